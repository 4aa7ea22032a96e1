// Reads the covariates of a comparison.
import { isCode } from '../../../validate/fields';
import type { JobRun } from '../../run';
import { invalid, quoted, quotedList } from '../../wording';
import { checkMissing, isNumberText, readLevels, tryNumbers, type LevelColumn } from '../../records/columns';
import { requireOneSpelling } from '../../records/spelling';
import { recode } from '../../records/levels';
import { requireColumn, type Records } from '../../records/records';
import type { MissingRule } from '../../records/types';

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

export interface CovariateSettings {
  isCategorical: boolean;
  /** Whether the user has said that it holds numbers, by naming it under `moments`. */
  isMeasured: boolean;
  moments: number;
  rule: MissingRule;
}

/** With more distinct numbers than this, text in a column is a stray value rather than one more level. */
const MOST_NUMERIC_LEVELS = 10;

/** Sorted, so that the targets do not depend on the order of the records. */
function sortLevels({ codes, levels, missing }: LevelColumn): LevelColumn {
  const order = [...levels.keys()].sort((a, b) => (levels[a] < levels[b] ? -1 : 1));
  const rank = new Int32Array(order.length);
  order.forEach((code, k) => (rank[code] = k));
  recode(codes, rank, 0, codes.length);
  return { codes, levels: order.map((code) => levels[code]), missing };
}

/** A column of k distinct values has only k − 1 independent moments. */
function usefulMoments(values: Float64Array, wanted: number): number {
  const distinct = new Set<number>();
  for (let i = 0; i < values.length && distinct.size <= wanted; i++) {
    if (!Number.isNaN(values[i])) distinct.add(values[i]);
  }
  return Math.max(1, distinct.size - 1);
}

/** Text with a leading zero, such as "01", is a code and not a quantity. */
async function holdsCodes(records: Records, name: string, run: JobRun): Promise<boolean> {
  const slice: unknown[] = [];
  let found = false;
  await run.inSlices(records.count, (from, to) => {
    records.copy(name, from, to, slice);
    found ||= slice.some((value) => typeof value === 'string' && isCode(value));
  });
  return found;
}

export async function readCovariate(
  records: Records,
  name: string,
  { isCategorical, isMeasured, moments, rule }: CovariateSettings,
  run: JobRun,
): Promise<Covariate> {
  requireColumn(records, 'covariates', name);
  const numbers = isCategorical ? undefined : await tryNumbers(records, name, run);
  if (numbers && 'values' in numbers && (isMeasured || !(await holdsCodes(records, name, run)))) {
    checkMissing(name, numbers, rule);
    const { values, missing } = numbers;
    const isIndicator = !values.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value));
    return { name, missing, values, isIndicator, moments: usefulMoments(values, moments) };
  }
  const column = await readLevels(records, name, run);
  const words = column.levels.filter((level) => !isNumberText(level));
  if (!isCategorical && words.length > 0 && column.levels.length - words.length > MOST_NUMERIC_LEVELS) {
    const remedy = 'correct those values, or list the column under categorical';
    throw invalid(`covariate ${quoted(name)} holds numbers, but also ${quotedList(words)}; ${remedy}`);
  }
  requireOneSpelling(`covariate ${quoted(name)}`, column.levels, new Set(isCategorical ? column.levels : []));
  checkMissing(name, column, rule);
  return { name, missing: column.missing, column: sortLevels(column) };
}

/** A central moment: plain powers of a column far from zero, such as a year, are all but collinear. */
export function higherMoment({ name, values }: Covariate & Numbers, center: number, power: number): Feature {
  const powers = values.map((value) => (value - center) ** power);
  if (powers.includes(Infinity) || powers.includes(-Infinity)) {
    throw invalid(`covariate ${quoted(name)}: moment ${power} overflows; rescale the column`);
  }
  return { values: powers, isIndicator: false };
}
