// The products with A that `verify` needs, in plain arithmetic that the solver has no part in.
import type { Numbers, Operator } from '../base/types';
import { forEachEntry, type CheckedMatrix } from '../validate/matrix';

export type AnyMatrix = CheckedMatrix | Operator;

/** A sparse matrix with repeated entries added up, since |A| and max|A| are those of the sums. */
function summed(A: CheckedMatrix): CheckedMatrix {
  if (A.format === 'dense') return A;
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

function productOf(multiply: Operator['multiply'], vector: Float64Array, length: number): Float64Array {
  const out = new Float64Array(length);
  multiply(vector, out);
  return out;
}

/** Ax, |A|x, and the size of each row's entries: the largest, or for an operator the mean. It adds Aᵀu to `prices`. */
export function productsAt(
  A: AnyMatrix,
  x: Numbers,
  u: Numbers,
  prices: Float64Array,
): Record<'activity' | 'absolute' | 'largest', Float64Array> {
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
  const [activity, absolute, largest] = [0, 0, 0].map(() => new Float64Array(rows));
  forEachEntry(summed(A), (j, i, a) => {
    activity[j] += a * x[i];
    absolute[j] += Math.abs(a * x[i]);
    largest[j] = Math.max(largest[j], Math.abs(a));
    prices[i] += a * u[j];
  });
  return { activity, absolute, largest };
}

/** Aᵀy and |A|ᵀ|y|. An operator with entries of both signs does not give the second, which is then 0. */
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
