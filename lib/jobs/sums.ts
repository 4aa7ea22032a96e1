// Sums that must agree, such as those of two margins.
import { types } from 'node:util';
import type { RowTargets } from '../base/types';
import { addon } from '../native/addon';
import { largeArray } from '../native/large-array';
import { figure } from './wording';

/** No certificate can prove a smaller relative difference. */
export const INDISTINGUISHABLE = 2.1e-9;

/** The relative difference that adding the same numbers in another order can make. */
export const NOISE = 1e-13;

/** 0 if either is unknown (NaN). */
export const relativeGap = (a: number, b: number): number => Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b)) || 0;

/** JavaScript sums fewer numbers than this in less time than a call of the addon takes. */
const FEW_NUMBERS = 4096;

export function sumOf(values: ArrayLike<number>): number {
  if (values.length >= FEW_NUMBERS && types.isFloat64Array(values)) return addon().sumOf({ values });
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k];
  return sum;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
  return sum;
}

export const unknown = (length: number): Float64Array => largeArray(length).fill(NaN);

/** Several times as fast as `some(Number.isNaN)`. Finite numbers may overflow in a sum, but not make NaN. */
export const hasUnknown = (values: Float64Array): boolean => Number.isNaN(sumOf(values));

export function scaled(values: Float64Array, factor: number): Float64Array {
  const products = new Float64Array(values.length);
  for (let k = 0; k < values.length; k++) products[k] = values[k] * factor;
  return products;
}

/** How far the sum of these totals is from `wanted`. Totals of both signs may cancel, so their sizes set the scale. */
export function gapOfSum(totals: Float64Array, sum: number, wanted: number): number {
  let size = 0;
  for (let k = 0; k < totals.length; k++) size += Math.abs(totals[k]);
  return Math.abs(sum - wanted) / Math.max(size, Math.abs(wanted)) || 0;
}

/** The totals adjusted to sum to `wanted`, each by the same fraction of its absolute value. */
export function withSum(totals: Float64Array, wanted: number): Float64Array {
  const size = sumOf(totals.map(Math.abs));
  const [sum, isSigned] = [sumOf(totals), totals.some((total) => total < 0)];
  if (!(size > 0) || (!isSigned && wanted < 0)) return totals;
  return totals.map((total) => (isSigned ? total + (Math.abs(total) * (wanted - sum)) / size : total * (wanted / sum)));
}

export function joined(parts: readonly ArrayLike<number>[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export const rescaledNote = (what: string, from: number, to: number): string =>
  `Rescaled ${what} from a sum of ${figure(from)} to ${figure(to)}.`;

export const RECONCILE_ADVICE = 'Correct the targets, or use reconcile to rescale them.';

/** The fields of a problem whose rows have these targets. One that is not known (NaN) leaves its row free. */
export function rowTargets(totals: Float64Array): RowTargets {
  if (!hasUnknown(totals)) return { b: totals };
  const [bLower, bUpper] = [-Infinity, Infinity].map((end) =>
    totals.map((total) => (Number.isNaN(total) ? end : total)),
  );
  return { bLower, bUpper };
}
