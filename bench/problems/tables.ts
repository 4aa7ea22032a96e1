// Tables to fit to margins.
import { random, vector } from './building';

export interface FullTable {
  shape: number[];
  seed: Float64Array;
  margins: { axes: number[]; totals: Float64Array }[];
}

/** The cells of a symmetric square table that are not zero. */
export interface ContactMap {
  bins: number;
  row: Int32Array;
  col: Int32Array;
  counts: Float64Array;
}

const product = (lengths: readonly number[]): number => lengths.reduce((all, length) => all * length, 1);

/** Every set of `size` axes out of `count`, from the axis `first` on. */
function axisSets(count: number, size: number, first: number = 0): number[][] {
  if (size === 0) return [[]];
  const sets: number[][] = [];
  for (let axis = first; axis < count; axis++) {
    for (const rest of axisSets(count, size - 1, axis + 1)) sets.push([axis, ...rest]);
  }
  return sets;
}

/** A log-normal seed, with every margin of `order` axes taken from a table that has an effect for each of their totals. */
export function fullTable(shape: number[], order: number): FullTable {
  const r = random(41);
  const cells = product(shape);
  const strides = shape.map((_, axis) => product(shape.slice(axis + 1)));
  const totalOf = (cell: number, axes: number[]): number =>
    axes.reduce((total, axis) => total * shape[axis] + (Math.floor(cell / strides[axis]) % shape[axis]), 0);
  const [seed, truth] = [0, 1].map(() => vector(cells, () => Math.exp(r.normal())));
  const margins = axisSets(shape.length, order).map((axes) => ({
    axes,
    totals: new Float64Array(product(axes.map((axis) => shape[axis]))),
  }));
  for (const { axes, totals } of margins) {
    const effects = totals.map(() => Math.exp(r.normal() / Math.sqrt(margins.length)));
    for (let cell = 0; cell < cells; cell++) truth[cell] *= effects[totalOf(cell, axes)];
  }
  for (const { axes, totals } of margins) {
    for (let cell = 0; cell < cells; cell++) totals[totalOf(cell, axes)] += truth[cell];
  }
  return { shape, seed, margins };
}

/** Contacts between the bins of a chromosome. Each bin has a bias, and partners whose distances are even in their logarithm. */
export function contactMap(bins: number, partners: number): ContactMap {
  const r = random(42);
  const bias = vector(bins, () => Math.exp(r.normal() / 2));
  const [row, col, counts]: number[][] = [[], [], []];
  for (let i = 0; i < bins; i++) {
    const gaps = new Set([0, ...Array.from({ length: partners / 2 }, () => Math.floor(bins ** r.uniform()))]);
    for (const j of [...gaps].map((gap) => i + gap).filter((bin) => bin < bins)) {
      const count = Math.ceil((30 * bias[i] * bias[j] * r.uniform()) / Math.sqrt(1 + j - i));
      for (const [from, to] of i === j
        ? [[i, i]]
        : [
            [i, j],
            [j, i],
          ]) {
        row.push(from);
        col.push(to);
        counts.push(count);
      }
    }
  }
  return { bins, row: Int32Array.from(row), col: Int32Array.from(col), counts: Float64Array.from(counts) };
}
