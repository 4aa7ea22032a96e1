// The products with A that `verify` needs, in plain arithmetic that the solver has no part in.
import type { Numbers, NumericArray, Operator } from '../base/types';
import { forEachEntry, type CheckedMatrix } from '../validate/matrix';
import { isNumericArray, type IndexArray } from '../validate/vector';

export type AnyMatrix = CheckedMatrix | Operator;

/** Whether each line's indices rise, so that none is repeated. */
function isAscending(starts: IndexArray, indices: IndexArray): boolean {
  for (let line = 0; line + 1 < starts.length; line++) {
    for (let k = Number(starts[line]) + 1, end = Number(starts[line + 1]); k < end; k++)
      if (indices[k] <= indices[k - 1]) return false;
  }
  return true;
}

/** A sparse matrix with repeated entries added up, since |A| and max|A| are those of the sums. */
function summed(A: CheckedMatrix): CheckedMatrix {
  if (A.format === 'dense' || (A.format !== 'coo' && isAscending(A.indptr, A.indices))) return A;
  const next = new Float64Array(A.rows + 1);
  forEachEntry(A, (j) => next[j + 1]++);
  for (let j = 0; j < A.rows; j++) next[j + 1] += next[j];
  const [indptr, indices, data] = [next.slice(), new Int32Array(A.data.length), new Float64Array(A.data.length)];
  forEachEntry(A, (j, i, a) => {
    indices[next[j]] = i;
    data[next[j]++] = a;
  });
  const firstAt = new Float64Array(A.cols).fill(-1);
  for (let j = 0; j < A.rows; j++) {
    for (let k = indptr[j]; k < indptr[j + 1]; k++) {
      const first = firstAt[indices[k]];
      if (first < indptr[j]) firstAt[indices[k]] = k;
      else [data[first], data[k]] = [data[first] + data[k], 0];
    }
  }
  return { format: 'csr', rows: A.rows, cols: A.cols, indptr, indices, data };
}

/** A matrix as rows or as columns, whichever are contiguous. A dense matrix has neither `starts` nor `indices`. */
interface Lines {
  isByRows: boolean;
  count: number;
  starts?: NumericArray;
  indices?: NumericArray;
  data: NumericArray;
}

function linesOf(given: CheckedMatrix): Lines {
  const A = summed(given);
  const isByRows = A.format === 'dense' ? A.order === 'row' : A.format === 'csr';
  const lines = { isByRows, count: isByRows ? A.rows : A.cols, data: A.data };
  const plain = (values: IndexArray): NumericArray =>
    isNumericArray(values) ? values : Float64Array.from(values as BigInt64Array, Number);
  return 'indptr' in A ? { ...lines, starts: plain(A.indptr), indices: plain(A.indices) } : lines;
}

type Vectors = Record<'x' | 'u' | 'prices', Float64Array>;
type RowSums = Record<'activity' | 'absolute' | 'largest', Float64Array>;

/** Sets row j's sums from its entries [first, end), and adds the row's part of Aᵀu to `prices`. */
function addRow(
  j: number,
  first: number,
  end: number,
  indices: Lines['indices'],
  data: NumericArray,
  { x, u, prices }: Vectors,
  sums: RowSums,
): void {
  const multiplier = u[j];
  let activity = 0;
  let absolute = 0;
  let largest = 0;
  for (let k = first; k < end; k++) {
    const i = indices ? indices[k] : k - first;
    const a = data[k];
    activity += a * x[i];
    absolute += Math.abs(a * x[i]);
    if (Math.abs(a) > largest) largest = Math.abs(a);
    prices[i] += a * multiplier;
  }
  [sums.activity[j], sums.absolute[j], sums.largest[j]] = [activity, absolute, largest];
}

function addColumn(
  i: number,
  first: number,
  end: number,
  indices: Lines['indices'],
  data: NumericArray,
  { x, u, prices }: Vectors,
  sums: RowSums,
): void {
  const { activity, absolute, largest } = sums;
  const value = x[i];
  let price = prices[i];
  for (let k = first; k < end; k++) {
    const j = indices ? indices[k] : k - first;
    const a = data[k];
    activity[j] += a * value;
    absolute[j] += Math.abs(a * value);
    if (Math.abs(a) > largest[j]) largest[j] = Math.abs(a);
    price += a * u[j];
  }
  prices[i] = price;
}

function productOf(multiply: Operator['multiply'], vector: Float64Array, length: number): Float64Array {
  const out = new Float64Array(length);
  multiply(vector, out);
  return out;
}

/** Ax, |A|x, and the size of each row's entries: the largest, or for an operator the mean. It adds Aᵀu to `prices`. */
export function productsAt(A: AnyMatrix, x: Numbers, u: Numbers, prices: Float64Array): RowSums {
  const { rows, cols } = A;
  if (A.format === 'operator') {
    const { multiply, multiplyTransposed, multiplyMagnitude = multiply } = A;
    productOf(multiplyTransposed, new Float64Array(u), cols).forEach((price, i) => (prices[i] += price));
    return {
      activity: productOf(multiply, new Float64Array(x), rows),
      absolute: productOf(multiplyMagnitude, new Float64Array(x), rows).map(Math.abs),
      largest: productOf(multiplyMagnitude, new Float64Array(cols).fill(1 / cols), rows),
    };
  }
  const sums = { activity: new Float64Array(rows), absolute: new Float64Array(rows), largest: new Float64Array(rows) };
  const [{ isByRows, count, starts, indices, data }, vectors] = [
    linesOf(A),
    { x: new Float64Array(x), u: new Float64Array(u), prices },
  ];
  for (let line = 0; line < count; line++) {
    const first = starts ? starts[line] : line * (isByRows ? cols : rows);
    const end = starts ? starts[line + 1] : first + (isByRows ? cols : rows);
    if (isByRows) addRow(line, first, end, indices, data, vectors, sums);
    else addColumn(line, first, end, indices, data, vectors, sums);
  }
  return sums;
}

/** Aᵀy and |A|ᵀ|y|. An operator with `multiplyMagnitude` may have both signs and cannot give |A|ᵀ|y|, so that is 0. */
export function combinationOf(A: AnyMatrix, y: Numbers): [combined: Float64Array, terms: Float64Array] {
  if (A.format === 'operator') {
    const sizes = new Float64Array(y).map((entry) => (A.multiplyMagnitude ? 0 : Math.abs(entry)));
    return [
      productOf(A.multiplyTransposed, new Float64Array(y), A.cols),
      productOf(A.multiplyTransposed, sizes, A.cols),
    ];
  }
  const [combined, terms] = [new Float64Array(A.cols), new Float64Array(A.cols)];
  forEachEntry(summed(A), (j, i, a) => {
    combined[i] += a * y[j];
    terms[i] += Math.abs(a * y[j]);
  });
  return [combined, terms];
}
