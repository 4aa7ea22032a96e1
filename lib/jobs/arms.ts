// The two groups of a comparison: the treated and the controls.
import { mismatch } from '../errors';
import { checkText } from './checks';
import { checkMissing, readLevels } from './columns';
import { requireColumn, type Records } from './records';
import type { JobRun } from './run';
import { counted, invalid, quoted, quotedList } from './wording';

export interface Arm {
  label: 'treated' | 'controls';
  /** The records' positions in the data. */
  members: Int32Array;
  base: Float64Array;
}

/** The entries of `values` at `members`. */
export function gather<T extends Float64Array | Int32Array>(values: T, members: Int32Array): T {
  const picked = new (values.constructor as new (length: number) => T)(members.length);
  for (let k = 0; k < members.length; k++) picked[k] = values[members[k]];
  return picked;
}

function treatedLevel(column: string, levels: readonly string[], treated: unknown): number {
  const found = `column ${quoted(column)} has ${counted(levels.length, 'value')}, ${quotedList(levels)}`;
  if (levels.length !== 2) throw invalid(`treatment: expected two groups, but ${found}`);
  if (treated === undefined) {
    const code = levels.findIndex((level) => /^(1(\.0*)?|true)$/i.test(level));
    if (code >= 0 && /^(0(\.0*)?|false)$/i.test(levels[1 - code])) return code;
    throw invalid(`treatment: ${found}; set treated to the one that marks the treated`);
  }
  if (!levels.includes(String(treated))) throw mismatch('treated', `one of ${quotedList(levels)}`, treated);
  return levels.indexOf(String(treated));
}

export async function readArms(
  records: Records,
  fields: { treatment?: unknown; treated?: unknown },
  base: Float64Array,
  run: JobRun,
): Promise<[treated: Arm, controls: Arm]> {
  const name = checkText('treatment', fields.treatment);
  requireColumn(records, 'treatment', name);
  const column = await readLevels(records, name, run);
  checkMissing(name, column);
  const { codes } = column;
  const armOf = (label: Arm['label'], code: number): Arm => {
    const positions = new Int32Array(codes.length);
    let count = 0;
    for (let i = 0; i < codes.length; i++) if (codes[i] === code) positions[count++] = i;
    const members = positions.subarray(0, count);
    const own = gather(base, members);
    if (!own.some((weight) => weight > 0)) throw invalid(`baseWeight: the ${label} all have a base weight of 0`);
    return { label, members, base: own };
  };
  const treated = treatedLevel(name, column.levels, fields.treated);
  return [armOf('treated', treated), armOf('controls', 1 - treated)];
}
