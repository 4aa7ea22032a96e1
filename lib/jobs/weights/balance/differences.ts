// Compares the arms: their covariates' means, in standard deviations, and their missing values.
import type { JobRun } from '../../run';
import { joined, sumOf } from '../../sums';
import type { ArmRecords, Estimand } from './arms';
import { MISSING } from '../../records/columns';
import type { Covariate, Feature } from './covariates';
import { gather } from '../../records/groups';
import { levelTotals, tallyValues } from '../../records/tally';
import type { BalanceResult } from '../types';

type Diagnostics = BalanceResult['diagnostics'];

/** One entry for numbers, and one per level for categories. */
export async function meansOf(
  feature: Feature,
  members: Int32Array,
  weights: Float64Array,
  run: JobRun,
): Promise<Float64Array> {
  if ('values' in feature)
    return Float64Array.of((await tallyValues(gather(feature.values, members), weights, run)).mean);
  const { codes, levels } = feature.column;
  const totals = await levelTotals(gather(codes, members), levels.length, weights, run);
  const sum = sumOf(totals);
  return totals.map((total) => total / sum);
}

/** The weighted variance, which for equal weights is the usual one with n − 1. */
async function variancesOf(feature: Feature, { members, base }: ArmRecords, run: JobRun): Promise<Float64Array> {
  if ('column' in feature || feature.isIndicator)
    return (await meansOf(feature, members, base, run)).map((p) => p * (1 - p));
  const values = gather(feature.values, members);
  const { mean, weight } = await tallyValues(values, base, run);
  let [deviations, squares] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    deviations += (base[i] / weight) * (values[i] - mean) ** 2;
    squares += (base[i] / weight) ** 2;
  }
  return Float64Array.of(squares < 1 ? deviations / (1 - squares) : 0);
}

/** The standard deviation of the arm that keeps its weights; pooled over the arms if there is none, or if it is 0. */
export async function deviationsOf(feature: Feature, arms: readonly ArmRecords[], run: JobRun): Promise<Float64Array> {
  const variances: Float64Array[] = [];
  for (const arm of arms) variances.push(await variancesOf(feature, arm, run));
  const fixed = variances[arms.findIndex((arm) => !arm.isReweighted)];
  return variances[0].map((_, k) => Math.sqrt(fixed?.[k] || sumOf(variances.map((own) => own[k])) / arms.length));
}

export const allMembers = (arms: readonly ArmRecords[]): Int32Array =>
  new Int32Array(joined(arms.map(({ members }) => members)));

/** The treated minus each other arm; or, for three arms or more under ATE, each arm minus the whole sample. */
export async function standardizedDifferences(
  covariate: Covariate,
  arms: readonly ArmRecords[],
  { weights, estimand, suffix }: { weights: Float64Array; estimand: Estimand; suffix: string },
  run: JobRun,
): Promise<Diagnostics['standardizedMeanDifferences']> {
  const { name } = covariate;
  const names = 'column' in covariate ? covariate.column.levels.map((level) => `${name} = ${level}`) : [name];
  const deviations = await deviationsOf(covariate, arms, run);
  const means: Float64Array[][] = [];
  for (const { members, base } of arms) {
    means.push([
      await meansOf(covariate, members, base, run),
      await meansOf(covariate, members, gather(weights, members), run),
    ]);
  }
  const isAgainstAll = estimand === 'ATE' && arms.length > 2;
  const whole = isAgainstAll && (await meansOf(covariate, allMembers(arms), joined(arms.map(({ base }) => base)), run));
  return arms.flatMap(({ label }, at) => {
    if (at === 0 && !whole) return [];
    const [left, right] = whole ? [means[at], [whole, whole]] : [means[0], means[at]];
    return names.map((level, k) => {
      const [before, after] = [0, 1]
        .map((when) => left[when][k] - right[when][k])
        .map((gap) => gap && gap / deviations[k]);
      return { name: `${level}${arms.length > 2 ? ` (${label})` : ''}${suffix}`, before, after };
    });
  });
}

export const isKnownAt = (covariate: Covariate, record: number): boolean =>
  'column' in covariate ? covariate.column.codes[record] !== MISSING : !Number.isNaN(covariate.values[record]);

export function missingShares(
  covariates: readonly Covariate[],
  arms: readonly ArmRecords[],
  weights: Float64Array,
): Diagnostics['missingShares'] {
  return covariates
    .filter(({ missing }) => missing > 0)
    .flatMap((covariate) =>
      arms.map(({ name, members, base }) => {
        const [before, after] = [base, gather(weights, members)].map(
          (own) => sumOf(own.filter((_, k) => !isKnownAt(covariate, members[k]))) / sumOf(own),
        );
        return { name: covariate.name, arm: name, before, after };
      }),
    );
}
