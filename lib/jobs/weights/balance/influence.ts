// The influences of a balancing. Its targets are the means and the size of the reference, the estimand's population, so
// they move with the base weights of that.
import { MISSING } from '../../records/columns';
import { gather } from '../../records/groups';
import { addScaled } from '../../records/tally';
import type { JobRun } from '../../run';
import { dot, joined, scaled, sumOf } from '../../sums';
import type { Fit } from '../estimates/estimates';
import type { Linearisation, Response } from '../estimates/linearisation';
import type { Influence } from '../estimates/standard-errors';
import { whoCounts } from '../reweight/target-sets';
import type { ArmRecords } from './arms';
import type { Comparison, Moment } from './comparison';
import { allMembers } from './differences';

/** One moment of a covariate, as something that moves. */
interface MovingMean {
  /** The derivatives of the estimate by its means. */
  slopes(response: Response): Float64Array;
  /** For a central moment: the derivative by the centre, which is the first moment, with its own mean fixed. */
  byCentre(response: Response): number;
  /** Adds to the reference's influences what reaches them through these means. */
  spread(slopes: Float64Array, influence: Float64Array): Promise<void>;
}

function sumOfAll(parts: readonly Float64Array[]): Float64Array {
  return parts[0].map((_, k) => sumOf(parts.map((part) => part[k])));
}

function movingMean(
  moments: readonly Moment[],
  power: number,
  { reference, size }: Comparison,
  arms: readonly ArmRecords[],
  linearisation: Linearisation,
  run: JobRun,
): MovingMean {
  const [{ feature, means, sets }, first] = [moments[power - 1], moments[0]];
  const { members, base } = reference;
  if ('column' in feature) {
    const codes = gather(feature.column.codes, members);
    const weight = sumOf(base.filter((_, i) => codes[i] !== MISSING));
    // A level's row ends at its share of the size, and a record with no level has that share as its entry.
    const blanks = sets.map((set) => set.ratio && whoCounts(set).map((counts) => 1 - counts));
    return {
      slopes: (response) =>
        sumOfAll(
          sets.flatMap((set, k) => [
            scaled(linearisation.byEnds(response, set), size),
            ...(blanks[k] ? [linearisation.byEntries(response, set, blanks[k])] : []),
          ]),
        ),
      byCentre: () => 0,
      spread(slopes, influence) {
        const mean = dot(slopes, means);
        return run.inSlices(codes.length, (from, to) => {
          for (let i = from; i < to; i++)
            if (codes[i] !== MISSING) influence[i] += (base[i] / weight) * (slopes[codes[i]] - mean);
        });
      },
    };
  }
  const values = gather(feature.values, members);
  const weight = sumOf(base.filter((_, i) => !Number.isNaN(values[i])));
  const pulls = values.map((value, i) => (base[i] / weight) * (value - means[0]) || 0);
  const overArms = (response: Response, rates: readonly Float64Array[]): number =>
    sumOf(sets.map((set, k) => linearisation.byEntries(response, set, rates[k])[0]));
  // The entries are (x − centre)ᵖ − mean, and the mean of the first term falls by p times the moment before it.
  const counts = sets.map(whoCounts);
  const before = power > 2 ? moments[power - 2].means[0] : 0;
  const rates = (power > 1 && 'values' in first.feature ? arms : []).map((arm) =>
    gather((first.feature as typeof feature).values, arm.members).map(
      (value) => -power * ((value - first.means[0]) ** (power - 1) - before) || 0,
    ),
  );
  return {
    slopes: (response) => Float64Array.of(-overArms(response, counts)),
    byCentre: (response) => (power > 1 ? overArms(response, rates) : 0),
    spread: ([slope], influence) => addScaled(slope, pulls, influence, run),
  };
}

export function fitOfComparison(
  group: string | undefined,
  comparison: Comparison,
  arms: readonly ArmRecords[],
  found: Float64Array,
  linearisation: Linearisation,
  run: JobRun,
): Fit {
  const { weighting, covariates, reference, size } = comparison;
  const [reweighted, fixed] = [true, false].map((is) => arms.filter(({ isReweighted }) => isReweighted === is));
  // The reweighted records lead, as they do in the solver's problem.
  const ordered = [...reweighted, ...fixed];
  const weights = joined([found, ...fixed.map(({ base }) => base)]);
  const sets = weighting.samples.flatMap((sample) => sample.sets);

  const influences = async (slopes: Float64Array[]): Promise<Influence[]> => {
    for (const slope of slopes) for (let i = found.length; i < weights.length; i++) slope[i] *= weights[i];
    const moving = covariates.map((moments) =>
      moments.map((_, k) => movingMean(moments, k + 1, comparison, reweighted, linearisation, run)),
    );
    // The mean of the arm that keeps its weights owes nothing to the solver.
    const solved = slopes.filter((slope) => slope.subarray(0, found.length).some((value) => value !== 0));
    const heads = solved.map((slope) => slope.subarray(0, found.length));
    await linearisation.respond(heads, async (response, k) => {
      // All are found before any is spread, which may overwrite the response.
      const byMeans = moving.map((moments) => {
        const own = moments.map((moment) => moment.slopes(response));
        own[0][0] += sumOf(moments.map((moment) => moment.byCentre(response)));
        return own;
      });
      const influence = solved[k].subarray(weights.length - reference.base.length);
      await addScaled(linearisation.byScale(response, sets) / size, reference.base, influence, run);
      for (const [c, moments] of moving.entries())
        for (const [p, moment] of moments.entries()) await moment.spread(byMeans[c][p], influence);
    });
    return slopes.map((own) => ({ own, common: 0 }));
  };
  const places = arms.map((arm) => {
    const from = sumOf(ordered.slice(0, ordered.indexOf(arm)).map(({ members }) => members.length));
    return { name: arm.name, from, to: from + arm.members.length };
  });
  return { group, members: allMembers(ordered), weights, arms: places, influences };
}
