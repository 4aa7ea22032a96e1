// The shape of a matrix. The addon checks its entries and indices, off the event loop.
import { ElpError, mismatch } from '../base/errors';
import { requireMemory } from '../base/machine';
import type { NumericArray } from '../base/types';
import { checkChoice, checkFields, checkNumber, isRecord, wholeNumber } from './fields';
import { checkIndices, checkLength, checkNumbers, type IndexArray } from './vector';

/** BLAS takes each dimension as a 32-bit integer. The number of entries is not limited by this. */
export const MAX_DIMENSION = 2 ** 31 - 1;

interface Shape {
  rows: number;
  cols: number;
}

export type CheckedMatrix = Shape &
  (
    | { format: 'dense'; order: 'row' | 'col'; data: NumericArray }
    | { format: 'csr' | 'csc'; indptr: IndexArray; indices: IndexArray; data: NumericArray }
    | { format: 'coo'; row: IndexArray; col: IndexArray; data: NumericArray }
  );

const FIELDS = {
  dense: ['format', 'rows', 'cols', 'data', 'order'],
  csr: ['format', 'rows', 'cols', 'data', 'indptr', 'indices'],
  csc: ['format', 'rows', 'cols', 'data', 'indptr', 'indices'],
  coo: ['format', 'rows', 'cols', 'data', 'row', 'col'],
} as const;

function fromRows(place: string, list: unknown[]): CheckedMatrix {
  if (list.length === 0) {
    const remedy = `{format: 'dense', rows: 0, cols, data: []}`;
    throw new ElpError('ERR_ELP_INVALID_INPUT', `${place}: an empty array gives no column count; use ${remedy}`);
  }
  const [rows, cols] = [list.length, checkNumbers(`${place}[0]`, list[0]).length];
  requireMemory(8 * rows * cols, `${place}, ${rows} × ${cols},`);
  const data = new Float64Array(rows * cols);
  for (let j = 0; j < rows; j++) {
    const row = checkNumbers(`${place}[${j}]`, list[j]);
    checkLength(`${place}[${j}]`, row, cols, `as many as ${place}[0]`);
    data.set(row, j * cols);
  }
  return { format: 'dense', order: 'row', rows, cols, data };
}

/** Any accepted matrix as one flat layout of typed arrays. Typed arrays are not copied. */
export function checkMatrix(place: string, value: unknown): CheckedMatrix {
  if (Array.isArray(value)) return fromRows(place, value);
  if (!isRecord(value)) throw mismatch(place, 'an array of rows, or an object with a format', value);
  const format = checkChoice(`${place}.format`, value.format, ['dense', 'csr', 'csc', 'coo']);
  checkFields(place, value, FIELDS[format]);
  const rows = checkNumber(`${place}.rows`, value.rows, wholeNumber(0, MAX_DIMENSION));
  const cols = checkNumber(`${place}.cols`, value.cols, wholeNumber(0, MAX_DIMENSION));
  const data = checkNumbers(`${place}.data`, value.data);
  const indicesOf = (field: string, length: number, because: string): IndexArray => {
    const indices = checkIndices(`${place}.${field}`, value[field]);
    checkLength(`${place}.${field}`, indices, length, because);
    return indices;
  };
  const perEntry = (field: string): IndexArray => indicesOf(field, data.length, `as many as ${place}.data`);

  if (format === 'dense') {
    checkLength(`${place}.data`, data, rows * cols, `${rows} rows × ${cols} columns`);
    return { format, rows, cols, data, order: checkChoice(`${place}.order`, value.order ?? 'row', ['row', 'col']) };
  }
  if (format === 'coo') return { format, rows, cols, data, row: perEntry('row'), col: perEntry('col') };
  const indptr =
    format === 'csr' ? indicesOf('indptr', rows + 1, 'rows + 1') : indicesOf('indptr', cols + 1, 'cols + 1');
  return { format, rows, cols, data, indptr, indices: perEntry('indices') };
}

/** Visits every stored entry, in storage order. */
export function forEachEntry(A: CheckedMatrix, visit: (row: number, col: number, value: number) => void): void {
  const { data } = A;
  if (A.format === 'coo') {
    for (let k = 0; k < data.length; k++) visit(Number(A.row[k]), Number(A.col[k]), data[k]);
  } else if (A.format === 'dense' && A.order === 'row') {
    for (let j = 0, k = 0; j < A.rows; j++) for (let i = 0; i < A.cols; i++) visit(j, i, data[k++]);
  } else if (A.format === 'dense') {
    for (let i = 0, k = 0; i < A.cols; i++) for (let j = 0; j < A.rows; j++) visit(j, i, data[k++]);
  } else {
    for (let line = 0; line + 1 < A.indptr.length; line++) {
      for (let k = Number(A.indptr[line]), end = Number(A.indptr[line + 1]); k < end; k++) {
        if (A.format === 'csr') visit(line, Number(A.indices[k]), data[k]);
        else visit(Number(A.indices[k]), line, data[k]);
      }
    }
  }
}
