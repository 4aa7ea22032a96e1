// Finds levels that look like one level spelled in two ways.
import { invalid, quotedList } from '../wording';
import { isNumberText } from './columns';

const withoutInvisibles = (level: string): string => level.normalize('NFKC').replace(/[\s\p{Cf}]/gu, '');

/** A fast path: these levels, the usual kind in a long list, are their own spelling key. */
const PLAIN_LEVEL = /^([1-9]\d{0,14}|[a-z][a-z\d_]*)$/;

function spellingKey(level: string): string {
  if (PLAIN_LEVEL.test(level)) return level;
  const key = withoutInvisibles(level).toLowerCase();
  return isNumberText(key) && key.length < 16 ? String(Number(key)) : key;
}

/** A clause for each set of levels that look like one. `deliberate` levels may differ by case or by "1" against "01". */
export function spellingFaults(
  levels: Iterable<string>,
  deliberate: Pick<ReadonlySet<string>, 'has'> = new Set(),
): string[] {
  const given = [...levels];
  const keys = given.map(spellingKey);
  // Of two spellings of one level, at least one is not the key.
  const alike = new Map(keys.filter((key, k) => key !== given[k]).map((key) => [key, new Set<string>()]));
  if (alike.size > 0) keys.forEach((key, k) => alike.get(key)?.add(given[k]));
  const isMeant = (spellings: string[]): boolean =>
    spellings.every((level) => deliberate.has(level)) &&
    new Set(spellings.map((level) => level.normalize('NFC').trim())).size === spellings.length &&
    spellings.every((level) => level === level.trim());
  return Array.from(alike.values(), (spellings) => [...spellings])
    .filter((spellings) => spellings.length > 1 && !isMeant(spellings))
    .slice(0, 10)
    .map((spellings) => `${quotedList(spellings)} look like spellings of one level`);
}

export function requireOneSpelling(place: string, levels: Iterable<string>, deliberate?: ReadonlySet<string>): void {
  const faults = spellingFaults(levels, deliberate);
  if (faults.length > 0) throw invalid(`${place}: ${faults.join('; ')}`);
}
