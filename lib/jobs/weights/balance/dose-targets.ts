// The targets for a continuous treatment. The weights keep the total, the mean dose and each covariate's mean, and give
// the dose and each covariate a covariance of 0. All those means are the sample's, so they move with its base weights.
import { requireMemory } from '../../../base/machine';
import { MISSING } from '../../records/columns';
import { gather, type Group } from '../../records/groups';
import { addScaled, tallyValues } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import { quoted } from '../../wording';
import type { Linearisation } from '../estimates/linearisation';
import type { Influence } from '../estimates/standard-errors';
import { limitsOf } from '../reweight/bounds';
import { clustersAt } from '../reweight/clusters';
import type { Start } from '../reweight/reweight';
import type { Weighting } from '../reweight/system';
import type { Settings } from '../reweight/settings';
import { emptiness, meanSet, sizeSet, type TargetSet } from '../reweight/target-sets';
import { higherMoment, type Covariate } from './covariates';

/** The dose, a covariate, a power of one or the indicator of a level. `variable` is the name under which it has slack. */
export interface Measure {
  name: string;
  variable: string;
  values: Float64Array;
}

/** A measure among one group's records. */
interface Centred {
  name: string;
  /** Each value minus the mean under the base weights; NaN where the value is missing. */
  deviations: Float64Array;
  /** The total base weight of the records that have a value. */
  weight: number;
  ofMean: TargetSet;
}

export interface DoseProblem {
  weighting: Weighting;
  start: Start;
  dose: Centred;
  covariates: (Centred & { ofCovariance: TargetSet })[];
}

const OWNER = 'the records';

export async function measuresOf(covariate: Covariate, base: Float64Array, run: JobRun): Promise<Measure[]> {
  const { name, variable } = covariate;
  if ('column' in covariate) {
    const { codes, levels } = covariate.column;
    requireMemory(24 * codes.length * levels.length, `covariate ${quoted(name)}`);
    return levels.map((level, code) => {
      const values = base.map((_, i) => (codes[i] === MISSING ? NaN : Number(codes[i] === code)));
      return { name: `${name} = ${level}`, variable, values };
    });
  }
  const measures = [{ name, variable, values: covariate.values }];
  for (let power = 2; power <= covariate.moments; power++) {
    const { mean } = await tallyValues(covariate.values, base, run);
    measures.push({ name: `(${name} - mean)^${power}`, variable, values: higherMoment(covariate, mean, power).values });
  }
  return measures;
}

const productOf = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value * b[i]);

/**
 * The weighted covariance with the dose, over the records that have a value of `covariate`. Every record has a dose.
 */
export async function covarianceOf(
  dose: Centred,
  covariate: Centred,
  weights: Float64Array,
  run: JobRun,
): Promise<number> {
  const meanOf = async (values: Float64Array): Promise<number> => (await tallyValues(values, weights, run)).mean;
  const { deviations } = covariate;
  const center = await meanOf(deviations);
  return meanOf(deviations.map((value, i) => (value - center) * dose.deviations[i]));
}

/** The product of the two standard deviations, under the base weights. */
export async function unitOfCovariance(
  dose: Centred,
  covariate: Centred,
  base: Float64Array,
  run: JobRun,
): Promise<number> {
  const [ofDose, ofCovariate] = [
    await covarianceOf(dose, dose, base, run),
    await covarianceOf(covariate, covariate, base, run),
  ];
  return Math.sqrt(ofDose) * Math.sqrt(ofCovariate) || 0;
}

/** `all` are the base weights of all the records. */
export async function poseDose(
  { members, suffix }: Group,
  [doses, ...measures]: readonly Measure[],
  all: Float64Array,
  { bounds, clusters, slackOf }: Settings,
  run: JobRun,
): Promise<DoseProblem> {
  const base = gather(all, members);
  const size = sumOf(base);
  // A measure that no weighted record of the group has sets no target.
  const centre = async ({ name, values: ofAll }: Measure): Promise<Centred> => {
    const values = gather(ofAll, members);
    const { mean, weight } = await tallyValues(values, base, run);
    const ofMean = await meanSet(
      { name: `mean of ${name}${suffix}`, values, target: mean || 0, slack: 0 },
      base,
      OWNER,
      run,
    );
    return { name, deviations: values.map((value) => value - (mean || 0)), weight, ofMean };
  };
  const dose = await centre(doses);
  const covariates: DoseProblem['covariates'] = [];
  for (const measure of measures) {
    const [own, slack] = [await centre(measure), slackOf(measure.variable)];
    if (own.weight === 0) continue;
    const name = `covariance of ${dose.name} and ${own.name}${suffix}`;
    const slackUnit = slack > 0 ? await unitOfCovariance(dose, own, base, run) : 0;
    const target = { name, values: productOf(dose.deviations, own.deviations), target: 0, slack, slackUnit };
    covariates.push({ ...own, ofCovariance: await meanSet(target, base, OWNER, run) });
  }
  const sets = [
    ...covariates.map(({ ofCovariance }) => ofCovariance),
    ...[dose, ...covariates].map(({ ofMean }) => ofMean),
    sizeSet(`total weight${suffix}`, base.length, size),
  ];
  const weighting = {
    samples: [{ count: base.length, sets }],
    clusters: clusters && clustersAt(clusters, members),
    slip: 0,
    isPart: members !== undefined,
    contradiction: size > 0 ? undefined : emptiness(sets, 'its base weights are all 0.'),
  };
  return { weighting, start: { base, limits: bounds && (await limitsOf(base, bounds, size, run)) }, dose, covariates };
}

/** See Fit.influences. */
export async function influencesOfDose(
  { weighting, start: { base }, dose, covariates }: DoseProblem,
  linearisation: Linearisation,
  slopes: Float64Array[],
  run: JobRun,
): Promise<Influence[]> {
  const measures = [dose, ...covariates].map(({ deviations, weight }) => ({
    known: deviations.map((value) => Number(!Number.isNaN(value))),
    deviations: deviations.map((value) => value || 0),
    pulls: deviations.map((value, i) => (base[i] / weight) * value || 0),
  }));
  await linearisation.respond(slopes, async (response, k) => {
    // As a mean rises, the entries of its own row fall by 1, and those of a covariance by the other measure's deviation.
    const falling = (set: TargetSet, rates: Float64Array): number => -linearisation.byEntries(response, set, rates)[0];
    const byMeans = [dose, ...covariates].map(({ ofMean }, m) => falling(ofMean, measures[m].known));
    covariates.forEach(({ ofCovariance }, c) => {
      byMeans[0] += falling(ofCovariance, measures[c + 1].deviations);
      byMeans[c + 1] += falling(ofCovariance, productOf(dose.deviations, measures[c + 1].known));
    });
    await addScaled(linearisation.byScale(response, weighting.samples[0].sets) / dose.weight, base, slopes[k], run);
    for (const [m, { pulls }] of measures.entries()) await addScaled(byMeans[m], pulls, slopes[k], run);
  });
  return slopes.map((own) => ({ own, common: 0 }));
}
