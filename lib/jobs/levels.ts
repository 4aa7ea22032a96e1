// Matches the levels in the data with those in the targets. None is ever merged or dropped.
import { listOf } from '../messages';
import { checkMissing, isNumberText, LevelReader, MISSING, readTogether, type LevelColumn } from './columns';
import { requireColumn, type Records } from './records';
import type { JobRun } from './run';
import type { MissingRule } from './types';
import { counted, invalid, quoted, quotedList } from './wording';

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

/** The columns behind a margin's name: one column, or several joined by colons. */
export function columnsOfMargin(name: string, has: (column: string) => boolean): string[] {
  return has(name) ? [name] : name.split(':');
}

async function crossed(place: string, left: LevelColumn, right: LevelColumn, run: JobRun): Promise<LevelColumn> {
  const codes = new Int32Array(left.codes.length);
  const [levels, seen, known] = [[] as string[], new Set<string>(), new Map<number, number>()];
  const learn = (pair: number, i: number): number => {
    const level = `${left.levels[left.codes[i]]}:${right.levels[right.codes[i]]}`;
    if (seen.has(level)) {
      throw invalid(`${place}: two different combinations of values both read ${quoted(level)}; remove their colons`);
    }
    seen.add(level);
    known.set(pair, levels.length);
    return levels.push(level) - 1;
  };
  let missing = 0;
  await run.inSlices(codes.length, (from, to) => {
    for (let i = from; i < to; i++) {
      const pair = left.codes[i] * right.levels.length + right.codes[i];
      const isMissing = left.codes[i] === MISSING || right.codes[i] === MISSING;
      codes[i] = isMissing ? MISSING : (known.get(pair) ?? learn(pair, i));
      if (isMissing) missing++;
    }
  });
  return { codes, levels, missing };
}

function requireMatch(place: string, found: LevelColumn, targets: ReadonlyMap<string, number>): void {
  const present = new Set(found.levels);
  const faults = spellingFaults([...targets.keys(), ...found.levels], new Set(targets.keys()));
  const untargeted = [...found.levels.keys()].filter((code) => !targets.has(found.levels[code]));
  if (untargeted.length > 0) {
    const counts = new Int32Array(found.levels.length);
    for (const code of found.codes) if (code !== MISSING) counts[code]++;
    const named = (code: number): string => `${quoted(found.levels[code])} (${counted(counts[code], 'record')})`;
    faults.push(`there is no target for ${listOf(untargeted.slice(0, 100).map(named), untargeted.length)}`);
  }
  const empty = [...targets].filter(([level, target]) => target > 0 && !present.has(level)).map(([level]) => level);
  if (empty.length > 0) {
    faults.push(`${quotedList(empty)} ${empty.length === 1 ? 'has a target' : 'have targets'} but no records`);
  }
  if (faults.length > 0) throw invalid(`${place}: ${faults.join('; ')}`);
}

/** Replaces each code by its entry in `recoded`. */
export function recode(codes: Int32Array, recoded: Int32Array, from: number, to: number): void {
  for (let i = from; i < to; i++) if (codes[i] !== MISSING) codes[i] = recoded[codes[i]];
}

export interface MarginRequest {
  name: string;
  targets: ReadonlyMap<string, number>;
}

function readersFor(records: Records, { name, targets }: MarginRequest): LevelReader[] {
  const columns = columnsOfMargin(name, records.has);
  return columns.map((column, k) => {
    requireColumn(records, `margin ${quoted(name)}`, column);
    const blankIsLevel = [...targets.keys()].some((level) => (columns.length > 1 ? level.split(':')[k] : level) === '');
    return new LevelReader(records, column, blankIsLevel);
  });
}

async function matched({ name, targets }: MarginRequest, parts: LevelColumn[], run: JobRun): Promise<LevelColumn> {
  const place = `margin ${quoted(name)}`;
  let found = parts[0];
  for (const part of parts.slice(1)) found = await crossed(place, found, part, run);
  requireMatch(place, found, targets);
  const levels = [...targets.keys()];
  const position = new Map(levels.map((level, k) => [level, k]));
  const recoded = Int32Array.from(found.levels, (level) => position.get(level) ?? MISSING);
  const { codes, missing } = found;
  await run.inSlices(codes.length, (from, to) => recode(codes, recoded, from, to));
  return { codes, levels, missing };
}

/** Each record's level in each margin, coded in the order of the margin's targets. */
export async function readMargins(
  records: Records,
  margins: readonly MarginRequest[],
  rule: MissingRule,
  run: JobRun,
): Promise<LevelColumn[]> {
  const readers = margins.map((margin) => readersFor(records, margin));
  await readTogether(records, readers.flat(), run);
  for (const reader of readers.flat()) checkMissing(reader.column, reader, rule);
  const columns: LevelColumn[] = [];
  for (const [k, margin] of margins.entries()) columns.push(await matched(margin, readers[k], run));
  return columns;
}
