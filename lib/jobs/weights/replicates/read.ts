// Checks and reads the fields on replicate weights.
import { requireMemory } from '../../../base/machine';
import { checkChoice, checkNumber, POSITIVE } from '../../../validate/fields';
import { checkNames } from '../../checks';
import { finiteInPlace, readWeights } from '../../records/columns';
import { requireColumn, type Records } from '../../records/records';
import type { JobRun } from '../../run';
import { invalid } from '../../wording';
import { REPLICATE_TYPES, requireWeights, type ReplicateType } from './multipliers';

/** What multiplies the sum of squares over R replicates, by the way in which they were made. */
export const REPLICATE_SCALES = {
  jackknife: (count: number): number => (count - 1) / count,
  brr: (count: number): number => 1 / count,
  bootstrap: (count: number): number => 1 / count,
  sdr: (count: number): number => 4 / count,
};

export interface ReplicateFields {
  names: string[];
  type?: ReplicateType;
  scale?: number;
}

function checkScale(value: unknown, count: number): number {
  if (count < 2) throw invalid(`replicateScale: a variance needs two replicates or more, got ${count}`);
  if (typeof value !== 'string') return checkNumber('replicateScale', value, POSITIVE);
  const methods = Object.keys(REPLICATE_SCALES) as (keyof typeof REPLICATE_SCALES)[];
  return REPLICATE_SCALES[checkChoice('replicateScale', value, methods)](count);
}

export function checkReplicates(records: Records, fields: Record<string, unknown>): ReplicateFields {
  const { replicates, replicateType, replicateScale } = fields;
  const names = checkNames('replicates', replicates ?? []);
  for (const name of names) requireColumn(records, 'replicates', name);
  const type = replicateType === undefined ? undefined : checkChoice('replicateType', replicateType, REPLICATE_TYPES);
  const stray = ['replicateType', 'replicateScale'].find((field) => fields[field] !== undefined);
  if (stray && replicates === undefined) throw invalid(`${stray}: needs replicates`);
  if (names.length > 0 && fields.baseWeight === undefined && type !== 'multipliers') {
    const remedy =
      'set baseWeight to its column, or if every record has a base weight of 1, set replicateType to "multipliers"';
    throw invalid(`replicates: they vary a base weight, and none is named; ${remedy}`);
  }
  if (replicateScale === undefined) return { names, type };
  const design = ['strata', 'psu', 'fpc'].find((field) => fields[field] !== undefined);
  if (design)
    throw invalid(`${design}: with replicateScale the replicates alone stand for the design; leave out one of the two`);
  return { names, type, scale: checkScale(replicateScale, names.length) };
}

/** The base weights of each replicate. They may be the caller's own arrays, and must not be changed. */
export async function readReplicates(
  records: Records,
  { names, type }: ReplicateFields,
  base: Float64Array,
  run: JobRun,
): Promise<Float64Array[]> {
  if (names.length === 0) return [];
  requireMemory(8 * records.count * names.length, 'replicates');
  const given = names.map((name) => (type === 'multipliers' ? undefined : finiteInPlace(records, name)));
  const read = await readWeights(
    records,
    'replicates',
    names.filter((_, k) => !given[k]),
    run,
    true,
  );
  const columns = given.map((values) => values ?? (read.shift() as Float64Array));
  if (!type) await requireWeights(columns, base, run);
  for (const column of type === 'multipliers' ? columns : []) {
    await run.inSlices(base.length, (from, to) => {
      for (let i = from; i < to; i++) column[i] *= base[i];
    });
  }
  return columns;
}
