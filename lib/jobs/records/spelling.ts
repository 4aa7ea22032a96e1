// Finds levels that look like one level spelled in two ways.
import { invalid, quotedList } from '../wording';
import { isNumberText } from './columns';

const withoutInvisibles = (level: string): string => level.normalize('NFKC').replace(/[\s\p{Cf}]/gu, '');

function spellingKey(level: string): string {
  const key = withoutInvisibles(level).toLowerCase();
  return isNumberText(key) && key.length < 16 ? String(Number(key)) : key;
}

/** A clause for each set of levels that look like one. `deliberate` levels may differ by case or by "1" against "01". */
export function spellingFaults(levels: Iterable<string>, deliberate: ReadonlySet<string> = new Set()): string[] {
  const alike = new Map<string, string[]>();
  for (const level of new Set(levels)) {
    const key = spellingKey(level);
    if (!alike.get(key)?.push(level)) alike.set(key, [level]);
  }
  const isMeant = (spellings: string[]): boolean =>
    spellings.every((level) => deliberate.has(level)) &&
    new Set(spellings.map((level) => level.normalize('NFC').trim())).size === spellings.length &&
    spellings.every((level) => level === level.trim());
  return [...alike.values()]
    .filter((spellings) => spellings.length > 1 && !isMeant(spellings))
    .slice(0, 10)
    .map((spellings) => `${quotedList(spellings)} look like spellings of one level`);
}

export function requireOneSpelling(place: string, levels: Iterable<string>, deliberate?: ReadonlySet<string>): void {
  const faults = spellingFaults(levels, deliberate);
  if (faults.length > 0) throw invalid(`${place}: ${faults.join('; ')}`);
}
