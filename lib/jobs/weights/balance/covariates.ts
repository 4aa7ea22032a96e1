// Reads the covariates of a comparison.
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import type { LevelColumn } from '../../records/columns';
import { isIndicator, readFeature, type FeatureSettings } from '../../records/features';
import type { Records } from '../../records/records';

interface Categories {
  column: LevelColumn;
}

interface Numbers {
  values: Float64Array;
  /** Whether it holds only 0 and 1. */
  isIndicator: boolean;
}

/** Something to balance: a covariate, or a power of one. */
export type Feature = Categories | Numbers;

export type Covariate = { name: string; missing: number } & (Categories | (Numbers & { moments: number }));

/** A column of k distinct values has only k − 1 independent moments. */
function usefulMoments(values: Float64Array, wanted: number): number {
  const distinct = new Set<number>();
  for (let i = 0; i < values.length && distinct.size <= wanted; i++) {
    if (!Number.isNaN(values[i])) distinct.add(values[i]);
  }
  return Math.max(1, distinct.size - 1);
}

export async function readCovariate(
  records: Records,
  name: string,
  settings: FeatureSettings & { moments: number },
  run: JobRun,
): Promise<Covariate> {
  const column = await readFeature(records, 'covariate', name, settings, run);
  if ('codes' in column) return { name, missing: column.missing, column };
  const { values, missing } = column;
  return { name, missing, values, isIndicator: isIndicator(values), moments: usefulMoments(values, settings.moments) };
}

/** A central moment: plain powers of a column far from zero, such as a year, are all but collinear. */
export function higherMoment({ name, values }: Covariate & Numbers, center: number, power: number): Feature {
  const powers = values.map((value) => (value - center) ** power);
  if (powers.includes(Infinity) || powers.includes(-Infinity)) {
    throw invalid(`covariate ${quoted(name)}: moment ${power} overflows; rescale the column`);
  }
  return { values: powers, isIndicator: false };
}
