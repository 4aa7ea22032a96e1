// Loops over the records [from, to) of a column of codes. A negative code has no level, and is skipped.
import { addon, toError, type NativeFailure } from './addon';

/** Below this many records, a JavaScript loop is faster than a call of the addon. */
const FEW_RECORDS = 4096;

function check(failure: NativeFailure | undefined): void {
  if (failure) throw toError(failure);
}

/** Adds each record's weight, or 1 without `weights`, to the sum of its level. */
export function addByLevel(
  sums: Float64Array,
  codes: Int32Array,
  from: number,
  to: number,
  weights?: Float64Array,
): void {
  if (to - from >= FEW_RECORDS) {
    const slice = { codes: codes.subarray(from, to), weights: weights?.subarray(from, to) };
    return check(addon().sumByLevel({ ...slice, sums }));
  }
  for (let i = from; i < to; i++) if (codes[i] >= 0) sums[codes[i]] += weights ? weights[i] : 1;
}

/** Replaces each code by its entry in `recoded`. */
export function recode(codes: Int32Array, recoded: Int32Array, from: number, to: number): void {
  if (to - from >= FEW_RECORDS) return check(addon().recodeLevels({ codes: codes.subarray(from, to), recoded }));
  for (let i = from; i < to; i++) if (codes[i] >= 0) codes[i] = recoded[codes[i]];
}

/** out[k] = values[members[k]] */
export function pick<T extends Float64Array | Int32Array>(values: T, members: Int32Array, out: T): void {
  if (members.length >= FEW_RECORDS / 4) return check(addon().pickEntries({ values, members, out }));
  for (let k = 0; k < members.length; k++) out[k] = values[members[k]];
}
