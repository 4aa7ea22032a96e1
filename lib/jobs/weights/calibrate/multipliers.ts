// Some surveys publish replicates as factors on the base weight, not as weights.
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';

/** A few replicates show what all of them are. */
const MOST_EXAMINED = 10;
/** Below this coefficient of variation, base weights are too even to show whether replicates rise with them. */
const LEAST_SPREAD = 0.1;

const isNear = (a: number, b: number): boolean => a < 2 * b && b < 2 * a;

/** Factors average 1, and unlike weights they are unrelated to the base weights. */
export async function warnOfMultipliers(
  all: readonly Float64Array[],
  base: Float64Array,
  run: JobRun,
): Promise<string[]> {
  const replicates = all.slice(0, MOST_EXAMINED);
  const mean = sumOf(replicates.map(sumOf)) / (replicates.length * base.length);
  if (!isNear(mean, 1)) return [];
  const baseMean = sumOf(base) / base.length;
  const sums = new Float64Array(2);
  for (const replicate of replicates) {
    await run.inSlices(base.length, (from, to) => {
      for (let i = from; i < to; i++) {
        const deviation = base[i] / baseMean - 1;
        sums[0] += deviation * deviation;
        sums[1] += deviation * (replicate[i] / mean - 1);
      }
    });
  }
  const isEven = sums[0] < LEAST_SPREAD ** 2 * replicates.length * base.length;
  // The slope on the base weights is 1 for weights, and 0 for factors.
  if (isEven ? isNear(mean, baseMean) : sums[1] / sums[0] > 0.5) return [];
  return [
    'Warning: the replicates look like multipliers of the base weight, but were taken as weights. ' +
      'If they are multipliers, multiply each by the base weight first.',
  ];
}
