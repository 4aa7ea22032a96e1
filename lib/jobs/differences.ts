// Standardised mean differences between the treated and the controls.
import { gather, type Arm } from './arms';
import { MISSING } from './columns';
import { levelShares, type Covariate } from './covariates';
import type { JobRun } from './run';
import { tallyValues } from './tally';
import type { BalanceResult, BalanceSpec } from './types';
import { invalid, quoted } from './wording';

type Differences = BalanceResult['diagnostics']['standardizedMeanDifferences'];

/** One entry for a numeric covariate, and one per level for a categorical one. */
interface Summary {
  before: ArrayLike<number>;
  after: ArrayLike<number>;
  variance: ArrayLike<number>;
}

/** The weighted variance, which for equal weights is the usual one with n − 1. */
function varianceOf(values: Float64Array, weights: Float64Array, mean: number, weight: number): number {
  let [deviations, squares] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    deviations += (weights[i] / weight) * (values[i] - mean) ** 2;
    squares += (weights[i] / weight) ** 2;
  }
  return squares < 1 ? deviations / (1 - squares) : 0;
}

async function summarize(covariate: Covariate, arm: Arm, weights: Float64Array, run: JobRun): Promise<Summary> {
  if ('column' in covariate) {
    const column = { ...covariate.column, codes: gather(covariate.column.codes, arm.members) };
    const before = await levelShares(column, arm.base, run);
    return { before, after: await levelShares(column, weights, run), variance: before.map((p) => p * (1 - p)) };
  }
  const values = gather(covariate.values, arm.members);
  const { mean, weight } = await tallyValues(values, arm.base, run);
  const isIndicator = !covariate.values.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value));
  const variance = isIndicator ? mean * (1 - mean) : varianceOf(values, arm.base, mean, weight);
  return { before: [mean], after: [(await tallyValues(values, weights, run)).mean], variance: [variance] };
}

/** Refuses a covariate that one of the groups never reports: the two cannot be compared on it. */
export function requireComparable(covariate: Covariate, { label, members, base }: Arm): void {
  const isKnown = (i: number): boolean =>
    'column' in covariate ? covariate.column.codes[i] !== MISSING : !Number.isNaN(covariate.values[i]);
  if (members.some((i, k) => base[k] > 0 && isKnown(i))) return;
  throw invalid(`covariate ${quoted(covariate.name)} is missing for all of the ${label}`);
}

export async function standardizedDifferences(
  covariates: readonly Covariate[],
  arms: readonly [Arm, Arm],
  weights: readonly Float64Array[],
  estimand: BalanceSpec['estimand'],
  run: JobRun,
): Promise<Differences> {
  const differences: Differences = [];
  for (const covariate of covariates) {
    const treated = await summarize(covariate, arms[0], weights[0], run);
    const control = await summarize(covariate, arms[1], weights[1], run);
    const { name } = covariate;
    const names = 'column' in covariate ? covariate.column.levels.map((level) => `${name} = ${level}`) : [name];
    names.forEach((label, k) => {
      const pooled = (treated.variance[k] + control.variance[k]) / 2;
      const own = estimand === 'ATE' ? pooled : (estimand === 'ATT' ? treated : control).variance[k];
      const standardized = (when: 'before' | 'after'): number =>
        treated[when][k] === control[when][k] ? 0 : (treated[when][k] - control[when][k]) / Math.sqrt(own || pooled);
      differences.push({ name: label, before: standardized('before'), after: standardized('after') });
    });
  }
  return differences;
}
