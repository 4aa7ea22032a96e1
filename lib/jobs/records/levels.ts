// Matches the levels in the data with those in the targets. None is ever merged or dropped.
import { listOf } from '../../core/messages';
import { recode } from '../../native/levels';
import { checkMissing, LevelReader, MISSING, readTogether, type LevelColumn } from './columns';
import type { Need } from './complete';
import { requireColumn, type Records } from './records';
import type { JobRun } from '../run';
import { gatherLevels, type Group } from './groups';
import { spellingFaults } from './spelling';
import { levelCounts } from './tally';
import type { MissingRule } from './types';
import { counted, invalid, quoted, quotedList } from '../wording';

/** The target of each level. */
export type Levels = ReadonlyMap<string, number>;

/** The columns behind a margin's name: one column, or several joined by colons. */
export function columnsOfMargin(name: string, has: (column: string) => boolean): string[] {
  return has(name) ? [name] : name.split(':');
}

/** The levels of a margin, which may cross several columns. */
export interface MarginColumn extends LevelColumn {
  columns: string[];
  /** For each level, its value in each of the columns. */
  parts: string[][];
  /** The columns that have missing values. */
  blankIn: string[];
}

export function asMargin(column: string, { codes, levels, missing }: LevelColumn): MarginColumn {
  const blankIn = missing > 0 ? [column] : [];
  return { codes, levels, missing, columns: [column], parts: levels.map((level) => [level]), blankIn };
}

async function crossed(place: string, left: MarginColumn, right: MarginColumn, run: JobRun): Promise<MarginColumn> {
  const parts: string[][] = [];
  const codes = new Int32Array(left.codes.length);
  const [levels, seen, known] = [[] as string[], new Set<string>(), new Map<number, number>()];
  const learn = (pair: number, i: number): number => {
    const level = `${left.levels[left.codes[i]]}:${right.levels[right.codes[i]]}`;
    if (seen.has(level)) {
      throw invalid(`${place}: two different combinations of values both read ${quoted(level)}; remove their colons`);
    }
    seen.add(level);
    parts.push([...left.parts[left.codes[i]], ...right.parts[right.codes[i]]]);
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
  const [columns, blankIn] = [left.columns.concat(right.columns), left.blankIn.concat(right.blankIn)];
  return { codes, levels, missing, columns, parts, blankIn };
}

/** The combinations of the columns' levels that some record has. */
export async function crossAll(
  place: string,
  [first, ...others]: readonly MarginColumn[],
  run: JobRun,
): Promise<MarginColumn> {
  let found = first;
  for (const part of others) found = await crossed(place, found, part, run);
  return found;
}

function withoutTargets({ codes, levels }: LevelColumn, targets: Levels): string[] {
  const untargeted = [...levels.keys()].filter((code) => !targets.has(levels[code]));
  const counts = untargeted.length > 0 ? levelCounts(codes, levels.length) : [];
  const met = untargeted.filter((code) => counts[code] > 0);
  const named = (code: number): string => `${quoted(levels[code])} (${counted(counts[code], 'record')})`;
  return met.length > 0 ? [`there is no target for ${listOf(met.slice(0, 100).map(named), met.length)}`] : [];
}

function withoutRecords({ levels }: LevelColumn, targets: Levels): string[] {
  const present = new Set(levels);
  return [...targets].filter(([level, target]) => Math.abs(target) > 0 && !present.has(level)).map(([level]) => level);
}

export function requireMatch(place: string, found: LevelColumn, targets: Levels): void {
  const untargeted = found.levels.filter((level) => !targets.has(level));
  const faults = spellingFaults([...targets.keys(), ...untargeted], targets);
  if (untargeted.length > 0) faults.push(...withoutTargets(found, targets));
  const empty = found.levels.length - untargeted.length < targets.size ? withoutRecords(found, targets) : [];
  if (empty.length > 0) {
    faults.push(`${quotedList(empty)} ${empty.length === 1 ? 'has a target' : 'have targets'} but no records`);
  }
  if (faults.length > 0) throw invalid(`${place}: ${faults.join('; ')}`);
}

/** The columns behind a margin, each with whether its blank text has a target. */
export function needsOfMargin(records: Records, name: string, targets: Levels): Need[] {
  const columns = columnsOfMargin(name, records.has);
  return columns.map((column, k) => ({
    column,
    blankIsLevel: [...targets.keys()].some((level) => (columns.length > 1 ? level.split(':')[k] : level) === ''),
  }));
}

function readersFor(records: Records, name: string, targets: Levels): LevelReader[] {
  return needsOfMargin(records, name, targets).map(({ column, blankIsLevel }) => {
    requireColumn(records, `margin ${quoted(name)}`, column);
    return new LevelReader(records, column, blankIsLevel);
  });
}

/** Each record's level in each margin. */
export async function readMarginColumns(
  records: Records,
  margins: ReadonlyMap<string, Levels>,
  rule: MissingRule | undefined,
  run: JobRun,
): Promise<Map<string, MarginColumn>> {
  const readers = [...margins].map(([name, targets]) => readersFor(records, name, targets));
  if (readers.length > 0) await readTogether(records, readers.flat(), run);
  for (const reader of readers.flat()) checkMissing(reader.column, reader, rule);
  const columns = new Map<string, MarginColumn>();
  for (const [k, name] of [...margins.keys()].entries()) {
    const parts = readers[k].map((reader) => asMargin(reader.column, reader));
    columns.set(name, await crossAll(`margin ${quoted(name)}`, parts, run));
  }
  return columns;
}

interface Coding {
  levels: string[];
  parts: string[][];
  /** For each level of the data, its place among the targets. */
  places: Int32Array;
}

const UNTARGETED = -2;

/** Codes a margin's records in the order of their targets. */
export class MarginReader {
  private readonly codings = new Map<Levels, Coding>();

  /** `anywhere` has every level that has a target for some of the records. */
  constructor(
    private readonly place: string,
    readonly found: MarginColumn,
    anywhere: Levels,
  ) {
    requireMatch(place, found, anywhere);
  }

  private codingFor(targets: Levels): Coding {
    const levels = [...targets.keys()];
    const position = new Map(levels.map((level, k) => [level, k]));
    const places = Int32Array.from(this.found.levels, (level) => position.get(level) ?? UNTARGETED);
    const parts = levels.map((level) => level.split(':'));
    places.forEach((place, code) => {
      if (place >= 0) parts[place] = this.found.parts[code];
    });
    const coding = { levels, parts, places };
    this.codings.set(targets, coding);
    return coding;
  }

  /** Without `members` it may be called only once, as it then recodes in place. */
  async select(wanted: Levels, { members, suffix }: Group, run: JobRun): Promise<MarginColumn> {
    const { levels, parts, places } = this.codings.get(wanted) ?? this.codingFor(wanted);
    const { found } = this;
    const { codes, missing } = gatherLevels(found, members);
    await run.inSlices(codes.length, (from, to) => recode(codes, places, from, to));
    if (members && codes.includes(UNTARGETED)) {
      throw invalid(`${this.place}${suffix}: ${withoutTargets(gatherLevels(found, members), wanted)[0]}`);
    }
    return { ...found, codes, levels, parts, missing };
  }
}
