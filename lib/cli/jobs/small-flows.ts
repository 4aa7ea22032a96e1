// Entropy leaves a tiny flow on every allowed pair. The commands write 0 for flows that change no margin beyond the
// tolerance.
import { largeArray } from '../../native/large-array';
import { addByLevel } from '../../native/levels';
import { rangeOf } from '../../native/range';

/** One way to sum the flows, such as by row. */
export interface Lines {
  count: number;
  /** The line of each of the flows [from, to). The array is valid until the next call. */
  of(from: number, to: number): Int32Array;
}

/** The number of flows that are handled at once, so that they and their lines stay in the cache. */
const SLICE = 1 << 14;

export const listedLines = (count: number, lines: Int32Array): Lines => ({
  count,
  of: (from, to) => lines.subarray(from, to),
});

/** The lines along one axis of a dense table, in which neighbours on that axis are `stride` flows apart. */
export function axisLines(count: number, stride: number): Lines {
  const [slice, cycle] = [
    new Int32Array(SLICE),
    Int32Array.from({ length: stride === 1 ? count + SLICE : 0 }, (_, k) => k % count),
  ];
  const of = (from: number, to: number): Int32Array => {
    if (stride === 1) return cycle.subarray(from % count, (from % count) + to - from);
    for (let step = Math.floor(from / stride); step * stride < to; step++)
      slice.fill(step % count, Math.max(0, step * stride - from), (step + 1) * stride - from);
    return slice.subarray(0, to - from);
  };
  return { count, of };
}

function forSlices(flows: Float64Array, visit: (slice: Float64Array, from: number, to: number) => void): void {
  for (let from = 0; from < flows.length; from += SLICE)
    visit(flows.subarray(from, from + SLICE), from, Math.min(flows.length, from + SLICE));
}

function addSmall(
  flows: Float64Array,
  lines: Int32Array,
  room: Float64Array,
  sums: Float64Array,
  counts: Float64Array,
): void {
  for (let k = 0; k < flows.length; k++) {
    const size = Math.abs(flows[k]);
    if (size >= room[lines[k]] || size === 0) continue;
    sums[lines[k]] += size;
    counts[lines[k]]++;
  }
}

/** For each line, the size below which its flows together change its sum by no more than `tolerance`. */
function thresholds(flows: Float64Array, { count, of }: Lines, tolerance: number): Float64Array {
  const [sums, small, smallCount] = [0, 1, 2].map(() => new Float64Array(count));
  forSlices(flows, (slice, from, to) => addByLevel(sums, of(from, to), 0, slice.length, slice));
  const room = sums.map((sum) => tolerance * Math.abs(sum));
  const most = rangeOf(room).highest;
  forSlices(flows, (slice, from, to) => {
    if (rangeOf(slice).lowest < most) addSmall(slice, of(from, to), room, small, smallCount);
  });
  return room.map((size, line) => (small[line] <= size ? size : size / smallCount[line]));
}

function clearSmall(
  flows: Float64Array,
  most: number,
  lines: readonly Int32Array[],
  least: readonly Float64Array[],
): void {
  for (let k = 0; k < flows.length; k++) {
    const size = Math.abs(flows[k]);
    let isSmall = size < most;
    for (let way = 0; isSmall && way < lines.length; way++) isSmall = size < least[way][lines[way][k]];
    if (isSmall) flows[k] = 0;
  }
}

/** A copy of `flows` with 0 for each one that is negligible in all of `sums`; or `flows` itself, if none can be. */
export function withoutSmallFlows(flows: Float64Array, sums: readonly Lines[], tolerance: number): Float64Array {
  const least = sums.map((lines) => thresholds(flows, lines, tolerance));
  const most = Math.min(...least.map((own) => rangeOf(own).highest));
  if (rangeOf(flows).lowest >= most) return flows;
  const written = largeArray(flows.length);
  forSlices(flows, (slice, from, to) => {
    written.set(slice, from);
    clearSmall(
      written.subarray(from, to),
      most,
      sums.map(({ of }) => of(from, to)),
      least,
    );
  });
  return written;
}
