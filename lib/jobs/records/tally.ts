// Weighted sums over records.
import type { JobRun } from '../run';

// Many servers hold a read back until earlier writes are placed. So four records are read before any is written, and
// each has sums of its own: those of level k start at 4(k + 1), after those of a missing level.

function addByLevel(sums: Float64Array, codes: Int32Array, weights: Float64Array, from: number, to: number): void {
  let i = from;
  for (; i + 4 <= to; i = (i + 4) | 0) {
    const a = ((codes[i] << 2) + 4) | 0;
    const b = ((codes[(i + 1) | 0] << 2) + 5) | 0;
    const c = ((codes[(i + 2) | 0] << 2) + 6) | 0;
    const d = ((codes[(i + 3) | 0] << 2) + 7) | 0;
    const first = sums[a] + weights[i];
    const second = sums[b] + weights[(i + 1) | 0];
    const third = sums[c] + weights[(i + 2) | 0];
    sums[d] += weights[(i + 3) | 0];
    sums[a] = first;
    sums[b] = second;
    sums[c] = third;
  }
  for (; i < to; i++) sums[4 * codes[i] + 4] += weights[i];
}

/** With more levels than this, four sums for each would not stay in the cache. */
const FEW_LEVELS = 4096;

export async function levelTotals(
  codes: Int32Array,
  levels: number,
  weights: Float64Array,
  run: JobRun,
): Promise<Float64Array> {
  const totals = new Float64Array(levels);
  if (levels > Math.min(FEW_LEVELS, codes.length / 4)) {
    await run.inSlices(codes.length, (from, to) => {
      for (let i = from; i < to; i++) if (codes[i] >= 0) totals[codes[i]] += weights[i];
    });
    return totals;
  }
  const sums = new Float64Array(4 * (levels + 1));
  await run.inSlices(codes.length, (from, to) => addByLevel(sums, codes, weights, from, to));
  for (let k = 4; k < sums.length; k++) totals[(k >> 2) - 1] += sums[k];
  return totals;
}

/** y += factor·x */
export function addScaled(factor: number, x: Float64Array, y: Float64Array, run: JobRun): Promise<void> {
  return run.inSlices(x.length, (from, to) => {
    for (let i = from; i < to; i++) y[i] += factor * x[i];
  });
}

export function levelCounts(codes: Int32Array, levels: number): Int32Array {
  // A missing level is −1, so it takes the first place.
  const counts = new Int32Array(1 + levels);
  let i = 0;
  for (; i + 4 <= codes.length; i += 4) {
    const first = codes[i];
    const second = codes[i + 1];
    const third = codes[i + 2];
    const fourth = codes[i + 3];
    counts[1 + first]++;
    counts[1 + second]++;
    counts[1 + third]++;
    counts[1 + fourth]++;
  }
  for (; i < codes.length; i++) counts[1 + codes[i]]++;
  return counts.subarray(1);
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
