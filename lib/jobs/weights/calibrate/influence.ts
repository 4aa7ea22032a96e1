// The influences of a calibration. Its targets are fixed, except shares of a size that is a sum of base weights.
import type { Group } from '../../records/groups';
import { addScaled } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import type { Fit } from '../estimates/fits';
import type { Linearisation } from '../estimates/linearisation';
import type { Influence } from '../estimates/standard-errors';
import type { Calibration } from './calibration';

export function fitOfCalibration(
  { name, members }: Group,
  { weighting, base, size, growth, moving }: Calibration,
  weights: Float64Array,
  linearisation: Linearisation | undefined,
  run: JobRun,
): Fit {
  const fit = { group: name, members, weights, arms: [{ from: 0, to: weights.length }] };
  if (!linearisation) return fit;
  const influences = async (slopes: Float64Array[]): Promise<Influence[]> => {
    const [found, baseSum] = [slopes.map((own) => ({ own, common: 0 })), sumOf(base)];
    await linearisation.respond(slopes, async (response, k) => {
      // The penalties of soft targets depend on the base weights, scaled by size / Σ base.
      const byPrices = growth === undefined ? 0 : await linearisation.addThroughPenalties(response);
      const bySize = moving ? linearisation.byScale(response, moving.sets) + byPrices : 0;
      const byBaseSum = (moving?.with === 'group' ? bySize : 0) - (size === undefined ? 0 : byPrices);
      if (moving?.with === 'sample') found[k].common = bySize;
      if (byBaseSum !== 0) await addScaled(byBaseSum / baseSum, base, slopes[k], run);
    });
    return found;
  };
  if (weighting.clusters || growth !== undefined) return { ...fit, influences };
  return {
    ...fit,
    influences,
    variances: { rows: linearisation.rows, find: (query) => linearisation.findVariances(query, moving?.sets) },
  };
}
