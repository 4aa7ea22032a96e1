// The influences of a calibration. Its targets are fixed, but for shares, whose size may be a sum of base weights.
import type { Group } from '../../records/groups';
import { addScaled } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import type { Fit } from '../estimates/estimates';
import type { Linearisation } from '../estimates/linearisation';
import type { Influence } from '../estimates/standard-errors';
import type { Calibration } from './calibration';

export function fitOfCalibration(
  { name, members }: Group,
  { base, moving }: Calibration,
  weights: Float64Array,
  linearisation: Linearisation | undefined,
  run: JobRun,
): Fit {
  const fit = { group: name, members, weights, arms: [{ from: 0, to: weights.length }] };
  if (!linearisation) return fit;
  const baseSum = sumOf(base);
  const influences = async (slopes: Float64Array[]): Promise<Influence[]> => {
    const found = slopes.map((own) => ({ own, common: 0 }));
    await linearisation.respond(slopes, async (response, k) => {
      if (!moving) return;
      const bySize = linearisation.byScale(response, moving.sets);
      if (moving.with === 'sample') found[k].common = bySize;
      else await addScaled(bySize / baseSum, base, slopes[k], run);
    });
    return found;
  };
  return { ...fit, influences };
}
