// Whether a number is the sum or the mean of others, to the digits that they have.

/** The floating-point error allowed in a sum, relative to the sum of its terms' magnitudes. */
const ROUND_OFF = 1e-9;
/** Figures that were each rounded may miss their total, but by no more than this share of it: 33 + 33 + 33. */
const MOST_ROUNDING = 0.011;

/** What is known of the terms of a sum. Unknown ones (NaN) are left out. */
export interface Terms {
  sum: number;
  /** The sum of the terms' absolute values. */
  size: number;
  count: number;
  nonZero: number;
}

export function termsOf(parts: ArrayLike<number>): Terms {
  let [sum, size, count, nonZero] = [0, 0, 0, 0];
  for (let k = 0; k < parts.length; k++) {
    if (!Number.isFinite(parts[k])) continue;
    sum += parts[k];
    size += Math.abs(parts[k]);
    count++;
    if (parts[k] !== 0) nonZero++;
  }
  return { sum, size, count, nonZero };
}

/** The place value of a number's last decimal, such as 0.01 for 1.25, and at most `place`. */
export function lastPlaceOf(value: number, place: number = 1): number {
  while (place > ROUND_OFF && Math.abs(value / place - Math.round(value / place)) > 1e-4) place /= 10;
  return place;
}

export function isSumOf(total: number, parts: ArrayLike<number>): boolean {
  const { sum, size, count } = termsOf(parts);
  const miss = Math.abs(total - sum);
  if (count === 0 || !(miss <= MOST_ROUNDING * size)) return false;
  if (miss <= ROUND_OFF * size) return true;
  let place = 1;
  for (let k = 0; k < parts.length; k++) place = lastPlaceOf(parts[k], place);
  return miss <= Math.min((place * count + lastPlaceOf(total)) / 2, MOST_ROUNDING * Math.abs(sum));
}

/** As `isSumOf`, but needs two terms that are not 0, since a copy of one value is no sign of a total. */
export const isTotalOf = (total: number, parts: ArrayLike<number>): boolean =>
  isSumOf(total, parts) && termsOf(parts).nonZero > 1;

/** As `isSumOf`, but if some parts are suppressed (NaN), any total above the sum of the others is accepted. */
export function mayBeSumOf(total: number, parts: ArrayLike<number>): boolean {
  const { sum, count } = termsOf(parts);
  return isSumOf(total, parts) || (count < parts.length && total > sum);
}

export function isMeanOf(mean: number, parts: ArrayLike<number>): boolean {
  const { sum, size, count } = termsOf(parts);
  return count > 1 && Math.abs(mean - sum / count) <= lastPlaceOf(mean) / 2 + (ROUND_OFF * size) / count;
}

export const without = (values: Float64Array, at: number): Float64Array => values.filter((_, k) => k !== at);

/** The position of the value of greatest size, which is the only one that can total values of one sign. */
export function largestIn(values: Float64Array): number {
  let [at, most] = [-1, -1];
  for (let k = 0; k < values.length; k++) if (Math.abs(values[k]) > most) [at, most] = [k, Math.abs(values[k])];
  return at;
}

/** Where the parts that the entry `at` may total lie: in the run above it, in the run below it, or anywhere. */
export function* rangesFor(
  at: number,
  count: number,
  isPart: (k: number) => boolean,
): Generator<[from: number, to: number]> {
  let [from, to] = [at, at + 1];
  while (from > 0 && isPart(from - 1)) from--;
  yield [from, at];
  while (to < count && isPart(to)) to++;
  yield [at + 1, to];
  // The whole range is skipped if one run already held every other entry.
  if (Math.max(at - from, to - at - 1) < count - 1) yield [0, count];
}

/** Whether `test` holds for the entry `at` and the parts in one of the ranges of `rangesFor`. */
export function inSomeRange(
  at: number,
  values: Float64Array,
  isPart: (k: number) => boolean,
  test: (value: number, parts: Float64Array) => boolean,
): boolean {
  if (Number.isNaN(values[at])) return false;
  for (const [from, to] of rangesFor(at, values.length, isPart)) {
    let parts = values.subarray(from, to);
    if (to - from === values.length) {
      let kept = 0;
      parts = new Float64Array(to);
      for (let k = 0; k < to; k++) if (k !== at && isPart(k)) parts[kept++] = values[k];
      parts = parts.subarray(0, kept);
    }
    if (test(values[at], parts)) return true;
  }
  return false;
}
