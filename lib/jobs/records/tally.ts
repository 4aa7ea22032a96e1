// Weighted sums over records.
import { VALUE_STEPS, ValueSums } from '../../native/estimates';
import { addByLevel } from '../../native/levels';
import type { JobRun } from '../run';

export async function levelTotals(
  codes: Int32Array,
  levels: number,
  weights: Float64Array,
  run: JobRun,
): Promise<Float64Array> {
  const totals = new Float64Array(levels);
  await run.inSlices(codes.length, (from, to) => addByLevel(totals, codes, from, to, weights));
  return totals;
}

/** y += factor·x */
export function addScaled(factor: number, x: Float64Array, y: Float64Array, run: JobRun): Promise<void> {
  return run.inSlices(x.length, (from, to) => {
    for (let i = from; i < to; i++) y[i] += factor * x[i];
  });
}

export function levelCounts(codes: Int32Array, levels: number): Float64Array {
  const counts = new Float64Array(levels);
  addByLevel(counts, codes, 0, codes.length);
  return counts;
}

export interface ValueTally {
  total: number;
  weight: number;
  mean: number;
  least: number;
  most: number;
  /** The records that have no value, whatever their weight. */
  missing: number;
  /** The weighted variance, which for equal weights is the usual one with n − 1. */
  variance(): Promise<number>;
}

/** The variance is summed again if (origin − mean)² exceeds this many variances, where it would lose two digits. */
const MOST_SHIFT = 100;

/** Over the records that have both a value and some weight. */
export async function tallyValues(values: Float64Array, weights: Float64Array, run: JobRun): Promise<ValueTally> {
  // Measured from one of the values, so that a constant column has exactly that mean and a large offset costs no digits.
  const origin = values.find((value, i) => !Number.isNaN(value) && weights[i] > 0) ?? 0;
  const sumsFrom = async (origin: number, weightScale: number): Promise<ReturnType<ValueSums['read']>> => {
    const sums = new ValueSums({ values, weights }, origin, weightScale);
    await run.inSlices(values.length, (from, to) => sums.add(from, to), VALUE_STEPS);
    return sums.read();
  };
  const first = await sumsFrom(origin, 1);
  const { total, weight, least, most, known, weighted } = first;
  const [shift, mean] = [first.offset / weight, origin + first.offset / weight];
  const variance = async (): Promise<number> => {
    let [spread, concentration] = [first.squares / weight - shift * shift, first.weightSquares / weight / weight];
    // The first sums serve unless the origin is far from the mean, or some square has left the range of doubles.
    if (!(shift * shift <= MOST_SHIFT * spread && spread < Infinity && concentration > 0 && concentration < 1))
      ({ squares: spread, weightSquares: concentration } = await sumsFrom(mean, 1 / weight));
    return weighted > 1 && concentration < 1 ? spread / (1 - concentration) : 0;
  };
  return { total, weight, least, most, mean, missing: values.length - known, variance };
}

export function countWeighted(base: Float64Array): number {
  let count = 0;
  for (let i = 0; i < base.length; i++) if (base[i] > 0) count++;
  return count;
}
