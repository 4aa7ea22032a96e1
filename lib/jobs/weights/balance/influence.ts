// The influences of a balancing. Its targets are the means and the size of the reference (the estimand's population),
// so they depend on the reference's base weights.
import { MISSING, type LevelColumn } from '../../records/columns';
import { gather } from '../../records/groups';
import { addScaled } from '../../records/tally';
import type { JobRun } from '../../run';
import { dot, joined, scaled, sumOf } from '../../sums';
import type { Fit } from '../estimates/fits';
import type { Linearisation, Response } from '../estimates/linearisation';
import type { Influence } from '../estimates/standard-errors';
import { whoCounts } from '../reweight/target-sets';
import type { ArmRecords } from './arms';
import type { Balanced, Comparison, Moment } from './comparison';
import { allMembers } from './differences';

/** One moment of a covariate, whose target moves with the reference's base weights. */
interface MovingMean {
  /** The derivatives of the estimate by the moment's target means. */
  slopes(response: Response): Float64Array;
  /**
   * For a central moment: the estimate's derivative by the centre (the first moment), with this moment's target fixed.
   */
  byCentre(response: Response): number;
  /** Adds to each reference record's influence the part that acts through these means. */
  spread(slopes: Float64Array, influence: Float64Array): Promise<void>;
}

/** What every moving mean needs. */
interface Frame extends Pick<Comparison, 'reference' | 'size'> {
  reweighted: readonly ArmRecords[];
  linearisation: Linearisation;
  run: JobRun;
}

/** A level's row has the target share × size, and a record with no level has that share as its entry in the row. */
function movingShares({ means, sets }: Moment, column: LevelColumn, frame: Frame): MovingMean {
  const {
    reference: { members, base },
    size,
    linearisation,
    run,
  } = frame;
  const codes = gather(column.codes, members);
  const weight = base.reduce((sum, own, i) => (codes[i] === MISSING ? sum : sum + own), 0);
  const blanks = sets.map((set) => set.ratio && whoCounts(set).map((counts) => 1 - counts));
  return {
    slopes(response) {
      const parts = sets.flatMap((set, k) => [
        scaled(linearisation.byEnds(response, set), size),
        ...(blanks[k] ? [linearisation.byEntries(response, set, blanks[k])] : []),
      ]);
      return means.map((_, level) => sumOf(parts.map((part) => part[level])));
    },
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

/**
 * A row's entries are value − mean. `values` are the reference's. For a central moment, `rates` says how fast the entries
 * of each arm rise with the centre.
 */
function movingValue({ means, sets }: Moment, values: Float64Array, frame: Frame, rates?: Float64Array[]): MovingMean {
  const [{ base }, { linearisation, run }] = [frame.reference, frame];
  const weight = base.reduce((sum, own, i) => (Number.isNaN(values[i]) ? sum : sum + own), 0);
  const pulls = values.map((value, i) => (base[i] / weight) * (value - means[0]) || 0);
  const counts = sets.map(whoCounts);
  const overArms = (response: Response, own: readonly Float64Array[]): number =>
    sumOf(sets.map((set, k) => linearisation.byEntries(response, set, own[k])[0]));
  return {
    slopes: (response) => Float64Array.of(-overArms(response, counts)),
    byCentre: (response) => (rates ? overArms(response, rates) : 0),
    spread: ([slope], influence) => addScaled(slope, pulls, influence, run),
  };
}

function movingMeans({ covariate, moments }: Balanced, frame: Frame): MovingMean[] {
  const [first, ...central] = moments;
  if ('column' in covariate) return [movingShares(first, covariate.column, frame)];
  const powersOf = ({ members }: Frame['reference'], power: number): Float64Array =>
    gather(covariate.values, members).map((value) => (value - first.means[0]) ** power);
  const higher = central.map((moment, k) => {
    // By the centre, (x − centre)ᵖ has the derivative −p (x − centre)ᵖ⁻¹, and its mean has −p times central moment p −
    // 1.
    const [power, before] = [k + 2, k > 0 ? central[k - 1].means[0] : 0];
    const rates = frame.reweighted.map((arm) =>
      powersOf(arm, power - 1).map((value) => -power * (value - before) || 0),
    );
    return movingValue(moment, powersOf(frame.reference, power), frame, rates);
  });
  return [movingValue(first, gather(covariate.values, frame.reference.members), frame), ...higher];
}

/** `items.map(work)` with pauses for the event loop, for `work` that makes passes over this many `records`. */
async function mapSlowly<T, U>(items: readonly T[], records: number, run: JobRun, work: (item: T) => U): Promise<U[]> {
  const found: U[] = [];
  await run.inSlices(items.length, (from, to) => found.push(...items.slice(from, to).map(work)), records);
  return found;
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
    const frame = { reference, size, reweighted, linearisation, run };
    const moving = await mapSlowly(covariates, weights.length, run, (own) => movingMeans(own, frame));
    // The mean of the arm that keeps its weights does not depend on the solved weights, so it needs no sensitivity.
    const solved = slopes.filter((slope) => slope.subarray(0, found.length).some((value) => value !== 0));
    const heads = solved.map((slope) => slope.subarray(0, found.length));
    await linearisation.respond(heads, async (response, k) => {
      // Find every derivative before calling `spread`, which may overwrite the response.
      const byMeans = await mapSlowly(moving, weights.length, run, (moments) => {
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
