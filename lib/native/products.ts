// How the addon asks for the products of an operator: it fills these arrays, reports a number, and waits.
import type { Operator } from '../base/types';

export interface NativeOperator extends Operator {
  overColumns: Float64Array;
  overRows: Float64Array;
  result: Float64Array;
}

/** The caller's functions see these arrays. They are shared memory, which cannot be freed under the solve. */
export function withArrays(A: Operator): NativeOperator {
  const shared = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length));
  return { ...A, overColumns: shared(A.cols), overRows: shared(A.rows), result: shared(A.rows) };
}

/** Computes the product that the addon asked for. `kind` is a value of the C++ enum CallerProducts::Kind. */
export function makeProduct(A: NativeOperator, kind: number): void {
  const { overColumns, overRows, result } = A;
  if (kind === 0) A.multiply(overColumns, result.fill(0));
  else if (kind === 1) A.multiplyTransposed(overRows, overColumns.fill(0));
  else if (kind === 2) A.multiplyMagnitude?.(overColumns, result.fill(0));
  else A.precondition?.(overRows, result.fill(0), overColumns);
}
