// Types and lengths of vectors. The addon checks the values, off the event loop.
import { types } from 'node:util';
import { ElpError, mismatch, type ErrorCode } from '../base/errors';
import type { NumericArray } from '../base/types';

export type IndexArray = NumericArray | BigInt64Array | BigUint64Array;

/** A typed array, or one number for every entry. */
export type CheckedVector = NumericArray | number;

export function isNumericArray(value: unknown): value is NumericArray {
  return types.isTypedArray(value) && !/^(Big|Float16)/.test(value[Symbol.toStringTag]);
}

/** A typed array as it is, or a plain array as a Float64Array with `absent`, if given, in place of `null`. */
export function checkNumbers(
  place: string,
  value: unknown,
  absent?: number,
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): NumericArray {
  if (isNumericArray(value)) return value;
  if (!Array.isArray(value)) throw mismatch(place, 'an array or a typed array of numbers', value, code);
  const numbers = new Float64Array(value.length);
  for (let k = 0; k < numbers.length; k++) {
    const entry: unknown = value[k];
    if (typeof entry === 'number') numbers[k] = entry;
    else if (entry === null && absent !== undefined) numbers[k] = absent;
    else throw mismatch(`${place}[${k}]`, 'a number', entry, code);
  }
  return numbers;
}

export function checkIndices(place: string, value: unknown): IndexArray {
  return types.isBigInt64Array(value) || types.isBigUint64Array(value) ? value : checkNumbers(place, value);
}

/** `because` says where the expected length comes from, such as "one per row of A". */
export function checkLength(
  place: string,
  { length }: { length: number },
  expected: number,
  because: string,
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): void {
  if (length !== expected)
    throw new ElpError(code, `${place}: expected ${expected} entries (${because}), got ${length}`);
}

export interface Extent {
  length: number;
  because: string;
}

/** `absent` is the value that `null` stands for. Without it `null` is refused, since JSON also saves NaN as `null`. */
export function checkVector(
  place: string,
  value: unknown,
  extent: Extent,
  absent?: number,
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): CheckedVector {
  if (absent !== undefined && (value === undefined || value === null)) return absent;
  if (typeof value === 'number') return value;
  const numbers = checkNumbers(place, value, absent, code);
  checkLength(place, numbers, extent.length, extent.because, code);
  return numbers;
}

export function entryOf(vector: CheckedVector, index: number): number {
  return typeof vector === 'number' ? vector : vector[index];
}
