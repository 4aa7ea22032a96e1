// Compares the arms: their covariates' means, in standard deviations, and their missing values.
import { distributionGap } from '../../../native/estimates';
import type { JobRun } from '../../run';
import { joined, sumOf } from '../../sums';
import type { ArmRecords, Estimand } from './arms';
import { MISSING } from '../../records/columns';
import type { Covariate, Feature } from './covariates';
import { gather, type Group } from '../../records/groups';
import { levelTotals, tallyValues } from '../../records/tally';
import type { BalanceResult, CovariateDiagnostic, CovariateSummary } from '../types';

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

const isShare = (feature: Feature): boolean => 'column' in feature || feature.isIndicator;

/** The means and the weighted variances, which for equal weights are the usual ones with n − 1. */
async function momentsOf(
  feature: Feature,
  members: Int32Array,
  weights: Float64Array,
  run: JobRun,
): Promise<Record<'means' | 'variances', Float64Array>> {
  if ('column' in feature || feature.isIndicator) {
    const means = await meansOf(feature, members, weights, run);
    return { means, variances: means.map((p) => p * (1 - p)) };
  }
  const values = gather(feature.values, members);
  const { mean, weight } = await tallyValues(values, weights, run);
  let [deviations, squares] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    deviations += (weights[i] / weight) * (values[i] - mean) ** 2;
    squares += (weights[i] / weight) ** 2;
  }
  return { means: Float64Array.of(mean), variances: Float64Array.of(squares < 1 ? deviations / (1 - squares) : 0) };
}

/** The standard deviation of the arm that keeps its weights; pooled over the arms if there is none, or if it is 0. */
function standardOf(variances: readonly Float64Array[], arms: readonly ArmRecords[]): Float64Array {
  const fixed = variances[arms.findIndex((arm) => !arm.isReweighted)];
  return variances[0].map((_, k) => Math.sqrt(fixed?.[k] || sumOf(variances.map((own) => own[k])) / arms.length));
}

/** What a difference is measured in. */
export async function deviationsOf(feature: Feature, arms: readonly ArmRecords[], run: JobRun): Promise<Float64Array> {
  const variances: Float64Array[] = [];
  for (const { members, base } of arms) variances.push((await momentsOf(feature, members, base, run)).variances);
  return standardOf(variances, arms);
}

export const allMembers = (arms: readonly ArmRecords[]): Int32Array =>
  new Int32Array(joined(arms.map(({ members }) => members)));

/** Between each other arm and the first; or between each arm and the whole sample under its base weights. */
function distancesOf(
  all: Float64Array,
  arms: readonly ArmRecords[],
  weights: Float64Array,
  isAgainstAll: boolean,
): { arm: ArmRecords; before: number; after: number }[] {
  const samples = arms.map(({ members, base, isReweighted }) => {
    const values = gather(all, members);
    return [base, isReweighted ? gather(weights, members) : base].map((own) => ({ values, weights: own }));
  });
  const whole = isAgainstAll && {
    values: joined(samples.map(([{ values }]) => values)),
    weights: joined(arms.map(({ base }) => base)),
  };
  return arms.flatMap((arm, at) => {
    if (at === 0 && !whole) return [];
    const [before, after] = samples[at].map((own, when) => distributionGap(own, whole || samples[0][when]));
    return { arm, before, after };
  });
}

/**
 * Each arm's means and standard deviations, before and after. The differences are the treated minus each other arm; or,
 * for three arms or more under ATE, each arm minus the whole sample.
 */
export async function compareArms(
  covariate: Covariate,
  arms: readonly ArmRecords[],
  { weights, estimand, group }: { weights: Float64Array; estimand: Estimand; group: Group },
  run: JobRun,
): Promise<Pick<Diagnostics, 'covariates' | 'standardizedMeanDifferences' | 'kolmogorovSmirnovDistances'>> {
  const { name } = covariate;
  const names = 'column' in covariate ? covariate.column.levels.map((level) => `${name} = ${level}`) : [name];
  const figures: Record<'means' | 'variances', Float64Array>[][] = [];
  for (const { members, base, isReweighted } of arms) {
    const before = await momentsOf(covariate, members, base, run);
    figures.push([before, isReweighted ? await momentsOf(covariate, members, gather(weights, members), run) : before]);
  }
  const deviations = standardOf(
    figures.map(([before]) => before.variances),
    arms,
  );
  const isAgainstAll = estimand === 'ATE' && arms.length > 2;
  const whole = isAgainstAll && (await meansOf(covariate, allMembers(arms), joined(arms.map(({ base }) => base)), run));
  const summaryOf = (at: number, when: number, k: number): CovariateSummary => {
    const { means, variances } = figures[at][when];
    const gap = whole ? means[k] - whole[k] : figures[0][when].means[k] - means[k];
    const summary = { mean: means[k], standardDeviation: Math.sqrt(variances[k]) };
    return at > 0 || whole ? { ...summary, difference: gap && gap / deviations[k] } : summary;
  };
  const covariates = names.map((level, k): CovariateDiagnostic => ({
    name: level,
    ...(group.name !== undefined && { group: group.name }),
    unit: isShare(covariate) ? 'shares' : 'mean',
    arms: arms.map((arm, at) => ({ name: arm.name, before: summaryOf(at, 0, k), after: summaryOf(at, 1, k) })),
  }));
  const nameAt = (level: string, { label, hasRole }: ArmRecords): string => {
    const within = arms.length > 2 ? label : `${arms[0].label} minus ${arms[1].name}`;
    return `${level}${hasRole ? '' : ` (${within})`}${group.suffix}`;
  };
  const standardizedMeanDifferences = arms.flatMap((arm, at) =>
    covariates.flatMap(({ name: level, arms: { [at]: own } }) => {
      const [before, after] = [own.before.difference, own.after.difference];
      return before === undefined || after === undefined ? [] : [{ name: nameAt(level, arm), before, after }];
    }),
  );
  const distances =
    isShare(covariate) || 'column' in covariate ? [] : distancesOf(covariate.values, arms, weights, isAgainstAll);
  const kolmogorovSmirnovDistances = distances.map(({ arm, before, after }) => ({
    name: nameAt(name, arm),
    before,
    after,
  }));
  return { covariates, standardizedMeanDifferences, kolmogorovSmirnovDistances };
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
