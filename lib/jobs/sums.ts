// Sums that must agree, such as those of two margins.
import { figure } from './wording';

/** No certificate can prove a smaller relative difference, so such sums are left to the solver and its tolerance. */
const INDISTINGUISHABLE = 2.1e-9;

export const differ = (a: number, b: number): boolean => Math.abs(a - b) > INDISTINGUISHABLE * Math.max(a, b);

export function sumOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k];
  return sum;
}

export const scaled = (values: Float64Array, factor: number): Float64Array => values.map((value) => value * factor);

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
