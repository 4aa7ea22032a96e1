// Poses the balancing of a group of records: the targets that the estimand's population sets for each reweighted arm.
import type { JobRun } from '../../run';
import { joined, scaled, sumOf } from '../../sums';
import { invalid, quoted } from '../../wording';
import { subsetAt, type ArmRecords, type Subset } from './arms';
import { limitsOf, type Limits } from '../reweight/bounds';
import { clustersAt } from '../reweight/clusters';
import type { LevelColumn } from '../../records/columns';
import { higherMoment, type Covariate, type Feature } from './covariates';
import { allMembers, deviationsOf, isKnownAt, meansOf } from './differences';
import { gatherLevels, type Group } from '../../records/groups';
import type { Start } from '../reweight/reweight';
import type { Sample, Weighting } from '../reweight/system';
import type { Settings } from '../reweight/settings';
import { emptiness, marginSet, meanSet, sizeSet, type TargetSet } from '../reweight/target-sets';

/** A covariate or a power of one, with its means in the reference population and its targets in each reweighted arm. */
export interface Moment {
  means: Float64Array;
  sets: TargetSet[];
}

export interface Balanced {
  covariate: Covariate;
  /** The mean, and then any central moments. */
  moments: Moment[];
}

export interface Comparison {
  weighting: Weighting;
  start: Start;
  /** The positions in the data of the reweighted records. */
  moving: Int32Array;
  /** What each reweighted arm sums to. */
  size: number;
  /** The estimand's population: the arm that keeps its weights, or else all. */
  reference: Subset;
  covariates: Balanced[];
}

/** Why the arms cannot be compared at all, if they cannot. */
export function flawOf(covariates: readonly Covariate[], arms: readonly ArmRecords[]): string | undefined {
  for (const { label, owner, hasRole, members, base } of arms) {
    const who = hasRole ? label : `records of ${owner}`;
    if (members.length === 0) return `there are no ${who}`;
    if (!base.some((weight) => weight > 0)) return `baseWeight: the ${who} all have a base weight of 0`;
    const absent = covariates.find((covariate) => !members.some((i, k) => base[k] > 0 && isKnownAt(covariate, i)));
    if (absent) return `covariate ${quoted(absent.name)} is missing for all of the ${who}`;
  }
  return undefined;
}

/**
 * Marks the records that must keep their base weights, because their cluster has records in the arm that is not
 * reweighted.
 */
function pinnedIn(
  { base, limits }: Start,
  moving: Int32Array,
  fixed: ArmRecords,
  { codes, levels }: LevelColumn,
): Start['pinned'] {
  const held = new Set(fixed.members.filter((_, k) => fixed.base[k] > 0).map((i) => codes[i]));
  const pinned = Uint8Array.from(moving, (i) => Number(held.has(codes[i])));
  const outside =
    limits && moving.find((_, k) => pinned[k] === 1 && (base[k] < limits.xLower[k] || base[k] > limits.xUpper[k]));
  if (outside !== undefined) {
    throw invalid(
      `bounds: cluster ${quoted(levels[codes[outside]])} must keep its base weights, which lie outside them`,
    );
  }
  return pinned.includes(1) ? pinned : undefined;
}

function pinsNote({ pinned }: Start, fixed?: ArmRecords): string[] {
  if (!pinned || !fixed) return [];
  const count = `${sumOf(pinned)} of the ${pinned.length} records to be weighted`;
  return [`A cluster that spans the arms keeps its base weights, as ${fixed.owner} must, and that fixes ${count}.`];
}

export async function poseComparison(
  group: Group,
  covariates: readonly Covariate[],
  arms: readonly ArmRecords[],
  { bounds, clusters, slackOf }: Settings,
  run: JobRun,
): Promise<Comparison> {
  const reweighted = arms.filter(({ isReweighted }) => isReweighted);
  const fixed = arms.find(({ isReweighted }) => !isReweighted);
  const [moving, base] = [allMembers(reweighted), joined(reweighted.map((arm) => arm.base))];
  const reference = fixed ?? subsetAt(moving, base);
  const size = sumOf(reference.base);
  const samples = reweighted.map(({ members }): Sample => ({ count: members.length, sets: [] }));

  const addTargets = async (name: string, feature: Feature, slack: number): Promise<Moment> => {
    const means = await meansOf(feature, reference, reference.base, run);
    // Two arms that each keep within half the slack of the whole sample keep within the slack of each other.
    const unit = slack > 0 ? scaled(await deviationsOf(feature, arms, run), fixed ? 1 : 1 / 2) : undefined;
    for (const [k, { members, base, entriesOf, label, owner }] of reweighted.entries()) {
      const suffix = `${reweighted.length > 1 ? ` (${label})` : ''}${group.suffix}`;
      if ('column' in feature) {
        const column = gatherLevels(feature.column, members);
        const margin = {
          name,
          column,
          totals: scaled(means, size),
          shares: means,
          size,
          slack,
          slackUnit: unit && scaled(unit, size),
        };
        samples[k].sets.push(marginSet({ ...margin, unit: 'shares', coversAll: true }, { suffix, owner }, run));
      } else {
        const mean = { name: `mean of ${name}${suffix}`, target: means[0], slack, slackUnit: unit?.[0] };
        samples[k].sets.push(await meanSet({ ...mean, values: entriesOf(feature.values) }, base, owner, run));
      }
    }
    return { means, sets: samples.map(({ sets }) => sets[sets.length - 1]) };
  };
  const flaw = flawOf(covariates, arms);
  const balanced: Balanced[] = [];
  for (const covariate of flaw ? [] : covariates) {
    const [{ name }, slack] = [covariate, slackOf(covariate.variable)];
    const moments = [await addTargets(name, covariate, slack)];
    const [center] = moments[0].means;
    for (let power = 2; 'values' in covariate && power <= covariate.moments; power++) {
      moments.push(await addTargets(`(${name} - mean)^${power}`, higherMoment(covariate, center, power), slack));
    }
    balanced.push({ covariate, moments });
  }
  reweighted.forEach(({ label, hasRole, members }, k) => {
    const name = `total weight of ${hasRole ? 'the ' : ''}${label}${group.suffix}`;
    samples[k].sets.push(sizeSet(name, members.length, size));
  });

  const start: Start = { base };
  if (bounds) {
    const each: Limits[] = [];
    for (const arm of reweighted) each.push(await limitsOf(arm.base, bounds, size, run));
    start.limits = {
      xLower: joined(each.map(({ xLower }) => xLower)),
      xUpper: joined(each.map(({ xUpper }) => xUpper)),
    };
  }
  if (clusters && fixed) start.pinned = pinnedIn(start, moving, fixed, clusters);
  const weighting = {
    samples,
    clusters: clusters && clustersAt(clusters, moving),
    slip: 0,
    obstacles: async () => pinsNote(start, fixed),
    isPart: group.members !== undefined,
    contradiction: flaw
      ? emptiness(
          samples.flatMap(({ sets }) => sets),
          `${flaw}.`,
        )
      : undefined,
  };
  return { weighting, start, moving, size, reference, covariates: balanced };
}
