// Problems and matrices in the one form that files hold: doubles, or singles in a dense matrix; 32-bit indices; and only
// the fields that were given.
import { ElpError, mismatch } from '../base/errors';
import type { NumericArray } from '../base/types';
import { checkMatrix, type CheckedMatrix } from '../validate/matrix';
import { checkProblem } from '../validate/problem';
import type { IndexArray } from '../validate/vector';
import { malformed } from './failures';
import type { LoadedFields, LoadedMatrix, LoadedProblem, LoadedVector, VectorField } from './types';

/** Each vector of a problem, with its default. In a bound or a penalty, `null` stands for the default. */
export const DEFAULTS: Record<VectorField, number> = {
  b: NaN,
  bLower: -Infinity,
  bUpper: Infinity,
  c: 0,
  prior: 1,
  xLower: 0,
  xUpper: Infinity,
  penalty: Infinity,
};
export const VECTOR_FIELDS = Object.keys(DEFAULTS) as VectorField[];

const isA = (array: IndexArray, type: string): boolean => array[Symbol.toStringTag] === type;

export const doubles = (array: NumericArray): Float64Array =>
  isA(array, 'Float64Array') ? (array as Float64Array) : new Float64Array(array);

function checkedIndices(
  place: string,
  array: IndexArray,
  most: number,
  rising: boolean = false,
): Int32Array | Float64Array {
  const Type = most < 2 ** 31 ? Int32Array : Float64Array;
  const result = isA(array, Type.name) ? (array as Int32Array | Float64Array) : new Type(array.length);
  for (let k = 0, least = 0; k < array.length; k++) {
    const index = Number(array[k]);
    if (!(Number.isInteger(index) && index >= least && index <= most)) {
      throw mismatch(`${place}[${k}]`, `a whole number from ${least} to ${most}`, array[k]);
    }
    if (result !== array) result[k] = index;
    if (rising) least = index;
  }
  return result;
}

function plainLayout(A: CheckedMatrix): LoadedMatrix {
  const { rows, cols } = A;
  if (A.format === 'dense') {
    const data = isA(A.data, 'Float32Array') ? (A.data as Float32Array) : doubles(A.data);
    return { format: 'dense', rows, cols, order: A.order, data };
  }
  const data = doubles(A.data);
  if (A.format === 'coo') {
    const [row, col] = [checkedIndices('A.row', A.row, rows - 1), checkedIndices('A.col', A.col, cols - 1)];
    return { format: 'coo', rows, cols, row, col, data };
  }
  const indptr = checkedIndices('A.indptr', A.indptr, data.length, true);
  const last = indptr.length - 1;
  if (indptr[0] !== 0) throw mismatch('A.indptr[0]', '0', indptr[0]);
  if (indptr[last] !== data.length)
    throw mismatch(`A.indptr[${last}]`, `${data.length}, the length of A.data`, indptr[last]);
  const indices = checkedIndices('A.indices', A.indices, (A.format === 'csr' ? cols : rows) - 1);
  return { format: A.format, rows, cols, indptr, indices, data };
}

/** Runs a check, and names the file in its error. */
export function inFile<T>(file: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof ElpError ? malformed(file, error.message, error.code) : error;
  }
}

export const plainMatrix = (file: string, matrix: unknown): LoadedMatrix =>
  inFile(file, () => plainLayout(checkMatrix('A', matrix)));

/** Checks fields, lengths and indices. Whether the values make sense is for `solve` to say. */
export function plainProblem(given: unknown): LoadedProblem {
  const checked = checkProblem(given);
  const fields = given as Record<string, unknown>;
  const problem: LoadedFields & Partial<Record<VectorField, LoadedVector>> = { A: plainLayout(checked.A) };
  for (const field of VECTOR_FIELDS) {
    const isGiven = (fields[field] ?? null) !== null;
    const vector = checked[field === 'b' ? 'bLower' : field];
    if (isGiven) problem[field] = typeof vector === 'number' ? vector : doubles(vector);
  }
  if (checked.rowNames) problem.rowNames = [...checked.rowNames];
  if (checked.colNames) problem.colNames = [...checked.colNames];
  return problem as LoadedProblem;
}
