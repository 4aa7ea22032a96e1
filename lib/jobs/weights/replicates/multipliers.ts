// Some surveys publish replicates as factors on the base weight, not as weights.
import type { JobRun } from '../../run';
import { dot, sumOf } from '../../sums';
import { areAlike } from '../../targets/units';
import { figure, invalid } from '../../wording';

export const REPLICATE_TYPES = ['weights', 'multipliers'] as const;
export type ReplicateType = (typeof REPLICATE_TYPES)[number];

/** Below this coefficient of variation, base weights are too even to show whether replicates rise with them. */
const LEAST_SPREAD = 0.1;

/**
 * Whether the replicates rise with the base weights. With both divided by their means, the regression slope is 1 for
 * weights and 0 for factors.
 */
async function riseWithBase(
  replicates: readonly Float64Array[],
  mean: number,
  base: Float64Array,
  run: JobRun,
): Promise<boolean> {
  const baseMean = sumOf(base) / base.length;
  const deviations = base.map((weight) => weight / baseMean - 1);
  const squares = dot(deviations, deviations);
  if (squares < LEAST_SPREAD ** 2 * base.length) return false;
  let products = 0;
  for (const replicate of replicates) {
    // The deviations sum to 0, so the replicates need not be centred.
    products += dot(deviations, replicate) / mean;
    await run.mayPause();
  }
  return products / (squares * replicates.length) > 0.5;
}

/**
 * Refuses replicates of no stated type, unless their values show that they are weights or both types give the same
 * result.
 */
export async function requireWeights(
  replicates: readonly Float64Array[],
  base: Float64Array,
  run: JobRun,
): Promise<void> {
  const [mean, baseMean] = [
    sumOf(replicates.map(sumOf)) / (replicates.length * base.length),
    sumOf(base) / base.length,
  ];
  if (!(mean > 0) || (areAlike(mean, baseMean) && !areAlike(mean, 1))) return;
  if (areAlike(mean, 1) && base.every((weight) => weight === 1)) return;
  const isFactorLike = areAlike(mean, 1) && !areAlike(mean, baseMean);
  if (!isFactorLike && (await riseWithBase(replicates, mean, base, run))) return;
  const finding = `they average ${figure(mean, 3)} beside base weights of ${figure(baseMean, 3)}`;
  throw invalid(`replicates: ${finding}, so they may be multipliers; set replicateType to "multipliers" or "weights"`);
}
