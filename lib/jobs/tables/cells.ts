// Indexing of flat tables, last axis fastest.
import type { JobRun } from '../run';

export const cellCount = (shape: readonly number[]): number => shape.reduce((cells, size) => cells * size, 1);

export const shapeOf = (shape: readonly number[], axes: readonly number[]): number[] => axes.map((axis) => shape[axis]);

/** A cell's position along each axis. */
export function positionOf(shape: readonly number[], cell: number): number[] {
  const position = shape.map(() => 0);
  for (let axis = shape.length - 1, rest = cell; axis >= 0; axis--) {
    position[axis] = rest % shape[axis];
    rest = Math.floor(rest / shape[axis]);
  }
  return position;
}

/** The cell, of the margin that keeps `axes`, which holds the table's cell at `position`. */
export const marginCell = (shape: readonly number[], axes: readonly number[], position: readonly number[]): number =>
  axes.reduce((cell, axis) => cell * shape[axis] + position[axis], 0);

/** How far a step along each axis moves in the margin that keeps `axes`. */
export const stridesIn = (shape: readonly number[], axes: readonly number[]): number[] =>
  shape.map((_, axis) => (axes.includes(axis) ? cellCount(shapeOf(shape, axes.slice(axes.indexOf(axis) + 1))) : 0));

/** For each cell of a table, the cell of the margin that keeps `axes`. */
export function linesIn(shape: readonly number[], axes: readonly number[]): Int32Array {
  const lines = new Int32Array(cellCount(shape));
  const strides = stridesIn(shape, axes);
  // Each step along an axis repeats the entries of the later axes, shifted by the axis's stride.
  for (let axis = shape.length - 1, known = 1; axis >= 0; known *= shape[axis--]) {
    for (let cell = known; cell < known * shape[axis]; cell++) lines[cell] = lines[cell - known] + strides[axis];
  }
  return lines;
}

/** The sums of a table over every axis but `axes`. */
export async function marginSums(
  shape: readonly number[],
  table: Float64Array,
  axes: readonly number[],
  run: JobRun,
): Promise<Float64Array> {
  if (shape.length === 0) return table.slice();
  const sums = new Float64Array(cellCount(shapeOf(shape, axes)));
  const strides = stridesIn(shape, axes);
  const last = shape.length - 1;
  const [length, step] = [shape[last], strides[last]];
  const addLines = (from: number, to: number): void => {
    const position = positionOf(shape, from * length);
    let first = marginCell(shape, axes, position);
    for (let line = from; line < to; line++) {
      for (let k = 0, cell = line * length; k < length; k++) sums[first + k * step] += table[cell + k];
      for (let axis = last - 1; axis >= 0; axis--) {
        first += strides[axis];
        if (++position[axis] < shape[axis]) break;
        first -= strides[axis] * shape[axis];
        position[axis] = 0;
      }
    }
  };
  await run.inSlices(table.length / length, addLines, length);
  return sums;
}
