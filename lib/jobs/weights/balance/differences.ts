// Compares the arms: their covariates' means, in standard deviations, and their missing values.
import { distributionGap } from '../../../native/estimates';
import type { JobRun } from '../../run';
import { joined, sumOf } from '../../sums';
import { subsetAt, type ArmRecords, type Estimand, type Subset } from './arms';
import { MISSING } from '../../records/columns';
import type { Covariate, Feature } from './covariates';
import { gather, type Group } from '../../records/groups';
import { levelTotals, tallyValues } from '../../records/tally';
import type { BalanceResult, CovariateDiagnostic, CovariateSummary } from '../types';

type Diagnostics = BalanceResult['diagnostics'];

/** One entry for numbers, and one per level for categories. */
export async function meansOf(
  feature: Feature,
  { entriesOf }: Subset,
  weights: Float64Array,
  run: JobRun,
): Promise<Float64Array> {
  if ('values' in feature) return Float64Array.of((await tallyValues(entriesOf(feature.values), weights, run)).mean);
  const { codes, levels } = feature.column;
  const totals = await levelTotals(entriesOf(codes), levels.length, weights, run);
  const sum = sumOf(totals);
  return totals.map((total) => total / sum);
}

const isShare = (feature: Feature): boolean => 'column' in feature || feature.isIndicator;

async function momentsOf(
  feature: Feature,
  arm: Subset,
  weights: Float64Array,
  run: JobRun,
): Promise<Record<'means' | 'variances', Float64Array>> {
  if ('column' in feature || feature.isIndicator) {
    const means = await meansOf(feature, arm, weights, run);
    return { means, variances: means.map((p) => p * (1 - p)) };
  }
  const values = arm.entriesOf(feature.values);
  const tally = await tallyValues(values, weights, run);
  return { means: Float64Array.of(tally.mean), variances: Float64Array.of(await tally.variance()) };
}

/**
 * The unit of a standardized difference: the standard deviation in the arm that keeps its weights, or the pooled one if
 * there is no such arm or its variance is 0.
 */
function standardOf(variances: readonly Float64Array[], arms: readonly ArmRecords[]): Float64Array {
  const fixed = variances[arms.findIndex((arm) => !arm.isReweighted)];
  return variances[0].map((_, k) => Math.sqrt(fixed?.[k] || sumOf(variances.map((own) => own[k])) / arms.length));
}

/** The standard deviations in which differences in `feature` are measured. */
export async function deviationsOf(feature: Feature, arms: readonly ArmRecords[], run: JobRun): Promise<Float64Array> {
  const variances: Float64Array[] = [];
  for (const arm of arms) variances.push((await momentsOf(feature, arm, arm.base, run)).variances);
  return standardOf(variances, arms);
}

export function allMembers(arms: readonly ArmRecords[]): Int32Array {
  if (arms.length === 1) return arms[0].members;
  const all = new Int32Array(sumOf(arms.map(({ members }) => members.length)));
  let first = 0;
  for (const { members } of arms) {
    all.set(members, first);
    first += members.length;
  }
  return all;
}

type Distances = Diagnostics['kolmogorovSmirnovDistances'];

/** An arm's values, and its weights before and after. */
interface WeightedArm {
  name: string;
  values: Float64Array;
  weights: Float64Array[];
}

/**
 * Kolmogorov–Smirnov distances, made on demand: of each other arm from the first, or of each arm from the whole sample.
 */
const distancesOf = (arms: readonly WeightedArm[], isAgainstAll: boolean) => (): Distances => {
  const whole = isAgainstAll && {
    values: joined(arms.map(({ values }) => values)),
    weights: joined(arms.map(({ weights }) => weights[0])),
  };
  return arms.slice(whole ? 0 : 1).map(({ name, values, weights }) => {
    const [before, after] = weights.map((own, when) =>
      distributionGap({ values, weights: own }, whole || { values: arms[0].values, weights: arms[0].weights[when] }),
    );
    return { name, before, after };
  });
};

/**
 * Each arm's means and standard deviations, before and after. The differences are the treated minus each other arm; or,
 * for three arms or more under ATE, each arm minus the whole sample. `weights` has those of each arm.
 */
export async function compareArms(
  covariate: Covariate,
  arms: readonly ArmRecords[],
  { weights, estimand, group }: { weights: readonly Float64Array[]; estimand: Estimand; group: Group },
  run: JobRun,
): Promise<Pick<Diagnostics, 'covariates' | 'standardizedMeanDifferences'> & { distances?(): Distances }> {
  const { name } = covariate;
  const names = 'column' in covariate ? covariate.column.levels.map((level) => `${name} = ${level}`) : [name];
  const figures: Record<'means' | 'variances', Float64Array>[][] = [];
  for (const [k, arm] of arms.entries()) {
    const before = await momentsOf(covariate, arm, arm.base, run);
    figures.push([before, arm.isReweighted ? await momentsOf(covariate, arm, weights[k], run) : before]);
  }
  const deviations = standardOf(
    figures.map(([before]) => before.variances),
    arms,
  );
  const isAgainstAll = estimand === 'ATE' && arms.length > 2;
  const everyone = isAgainstAll && subsetAt(allMembers(arms), joined(arms.map(({ base }) => base)));
  const whole = everyone && (await meansOf(covariate, everyone, everyone.base, run));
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
  if ('column' in covariate || covariate.isIndicator) return { covariates, standardizedMeanDifferences };
  const weighted = arms.map((arm, k) => ({
    name: nameAt(name, arm),
    values: arm.entriesOf(covariate.values),
    weights: [arm.base, weights[k]],
  }));
  return { covariates, standardizedMeanDifferences, distances: distancesOf(weighted, isAgainstAll) };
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
