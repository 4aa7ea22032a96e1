// Seeded numbers, and matrices made entry by entry.
import type { Problem } from '../../dist';

export interface Source {
  uniform(): number;
  normal(): number;
  /** A whole number from 0 to `count` − 1. */
  below(count: number): number;
}

export interface Columns {
  format: 'csc';
  rows: number;
  cols: number;
  indptr: Int32Array;
  indices: Int32Array;
  data: Float64Array;
}

export interface Dense {
  format: 'dense';
  order: 'col';
  rows: number;
  cols: number;
  data: Float64Array;
}

export type Instance<A extends Columns | Dense = Columns | Dense> = Problem & { A: A };

/** SplitMix, on 32 bits. */
export function random(seed: number): Source {
  const uniform = (): number => {
    seed = (seed + 0x9e3779b9) | 0;
    let z = Math.imul(seed ^ (seed >>> 16), 0x21f0aaad);
    z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
    return (((z ^ (z >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, below: (count) => Math.floor(uniform() * count) };
}

export const pick = <T>(r: Source, ...choices: T[]): T => choices[r.below(choices.length)];

/** Even in its logarithm. */
export const between = (r: Source, low: number, high: number): number => Math.round(low * (high / low) ** r.uniform());

export const vector = (length: number, entry: (k: number) => number): Float64Array =>
  Float64Array.from({ length }, (_, k) => entry(k));

export const sum = (values: Float64Array): number => values.reduce((total, value) => total + value, 0);

/** Collects a sparse matrix column by column. */
export class ColumnList {
  private indices = new Int32Array(1024);
  private data = new Float64Array(1024);
  private size = 0;
  private readonly indptr = [0];

  constructor(private readonly rows: number) {}

  put(row: number, value: number = 1): void {
    if (this.size === this.data.length) {
      const { indices, data, size } = this;
      (this.indices = new Int32Array(2 * size)).set(indices);
      (this.data = new Float64Array(2 * size)).set(data);
    }
    this.indices[this.size] = row;
    this.data[this.size++] = value;
  }

  /** Closes the column. */
  end(): void {
    this.indptr.push(this.size);
  }

  matrix(): Columns {
    const { rows, indptr, size } = this;
    const entries = { indices: this.indices.slice(0, size), data: this.data.slice(0, size) };
    return { format: 'csc', rows, cols: indptr.length - 1, indptr: Int32Array.from(indptr), ...entries };
  }
}

export function dense(rows: number, cols: number, entry: (row: number, column: number) => number): Dense {
  const data = new Float64Array(rows * cols);
  for (let i = 0, k = 0; i < cols; i++) for (let j = 0; j < rows; j++) data[k++] = entry(j, i);
  return { format: 'dense', order: 'col', rows, cols, data };
}

export function forEachEntry(A: Columns | Dense, visit: (row: number, column: number, value: number) => void): void {
  for (let i = 0, k = 0; i < A.cols; i++) {
    if (A.format === 'dense') for (let j = 0; j < A.rows; j++) visit(j, i, A.data[k++]);
    else for (; k < A.indptr[i + 1]; k++) visit(A.indices[k], i, A.data[k]);
  }
}

export function times(A: Columns | Dense, x: ArrayLike<number>): Float64Array {
  const y = new Float64Array(A.rows);
  forEachEntry(A, (j, i, a) => (y[j] += a * x[i]));
  return y;
}
