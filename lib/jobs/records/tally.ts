// Weighted sums over records.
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
}

type RunningTally = Omit<ValueTally, 'mean'> & { offset: number };

function addValues(
  tally: RunningTally,
  values: Float64Array,
  weights: Float64Array,
  origin: number,
  from: number,
  to: number,
): void {
  let offset = 0;
  let total = 0;
  let weight = 0;
  let { least, most } = tally;
  for (let i = from; i < to; i++) {
    const value = values[i];
    if (Number.isNaN(value) || weights[i] === 0) continue;
    offset += weights[i] * (value - origin);
    total += weights[i] * value;
    weight += weights[i];
    if (value < least) least = value;
    if (value > most) most = value;
  }
  tally.offset += offset;
  tally.total += total;
  tally.weight += weight;
  tally.least = least;
  tally.most = most;
}

/** Over the records that have both a value and some weight. */
export async function tallyValues(values: Float64Array, weights: Float64Array, run: JobRun): Promise<ValueTally> {
  // Measured from one of the values, so that a constant column has exactly that mean and a large offset costs no digits.
  const origin = values.find((value, i) => !Number.isNaN(value) && weights[i] > 0) ?? 0;
  const tally = { offset: 0, total: 0, weight: 0, least: Infinity, most: -Infinity };
  await run.inSlices(values.length, (from, to) => addValues(tally, values, weights, origin, from, to));
  const { offset, ...rest } = tally;
  return { ...rest, mean: origin + offset / tally.weight };
}

export function countWeighted(base: Float64Array): number {
  let count = 0;
  for (let i = 0; i < base.length; i++) if (base[i] > 0) count++;
  return count;
}
