// Subsets of the records that are weighted on their own.
import { pick } from '../../native/levels';
import { checkText } from '../checks';
import type { JobRun } from '../run';
import { quoted } from '../wording';
import { checkMissing, MISSING, readLevels, type LevelColumn } from './columns';
import { requireColumn, type Records } from './records';
import { requireOneSpelling } from './spelling';

export interface Group {
  /** Its value of `by`. The group of all the records has none, and no `members`. */
  name?: string;
  /** What tells its targets from those of other groups: " (region = North)", or nothing. */
  suffix: string;
  /** Its records' positions in the data, ascending. */
  members?: Int32Array;
}

/** The entries of `values` at `members`; without `members`, `values` itself. */
export function gather<T extends Float64Array | Int32Array>(values: T, members?: Int32Array): T {
  if (!members) return values;
  const picked = new (values.constructor as new (length: number) => T)(members.length);
  pick(values, members, picked);
  return picked;
}

export function scatter<T extends Float64Array | Uint8Array>(
  values: T,
  members: Int32Array | undefined,
  whole: T,
): void {
  if (!members) return whole.set(values);
  for (let k = 0; k < members.length; k++) whole[members[k]] = values[k];
}

export function gatherLevels<Column extends LevelColumn>(column: Column, members?: Int32Array): Column {
  if (!members) return column;
  const codes = gather(column.codes, members);
  return { ...column, codes, missing: column.missing && codes.reduce((n, code) => n + Number(code === MISSING), 0) };
}

/** For each code below `count`, the positions that hold it. */
export function positionsByCode(codes: Int32Array, count: number): { starts: Int32Array; positions: Int32Array } {
  const starts = new Int32Array(count + 2);
  for (let i = 0; i < codes.length; i++) starts[codes[i] + 2]++;
  for (let k = 2; k < starts.length; k++) starts[k] += starts[k - 1];
  const positions = new Int32Array(codes.length);
  for (let i = 0; i < codes.length; i++) positions[starts[codes[i] + 1]++] = i;
  return { starts: starts.subarray(0, count + 1), positions };
}

/** A column that puts every record in one class. `place` is the field that names it. */
export async function readClasses(records: Records, place: string, name: unknown, run: JobRun): Promise<LevelColumn> {
  const column = checkText(place, name);
  requireColumn(records, place, column);
  const read = await readLevels(records, column, run);
  checkMissing(column, read);
  return read;
}

/** The groups of `by`, in the order in which they first appear, and then those that are only `named`. */
export async function readGroups(
  records: Records,
  by: unknown,
  named: readonly string[],
  run: JobRun,
): Promise<Group[]> {
  if (by === undefined) return [{ suffix: '' }];
  const { codes, levels } = await readClasses(records, 'by', by, run);
  const names = [...new Set([...levels, ...named])];
  requireOneSpelling(`by ${quoted(String(by))}`, names, new Set(named));
  const { starts, positions } = positionsByCode(codes, names.length);
  return names.map((name, k) => ({
    name,
    suffix: ` (${String(by)} = ${name})`,
    members: positions.subarray(starts[k], starts[k + 1]),
  }));
}
