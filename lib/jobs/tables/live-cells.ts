// A table in which few cells can be above zero is solved as the list of those cells. Passes are then quicker, and the
// solver sees the pattern that a sparse factorisation needs.
import type { ImplicitProblem, TableMatrix } from '../../native/implicit';
import { largeArray } from '../../native/large-array';
import { solveImplicit, type JobOptions } from '../../core/solve';
import type { NumericArray, Result } from '../../base/types';
import type { JobRun } from '../run';
import { cellCount, shapeOf } from './cells';

const LEAST_CELLS = 10_000;
/** With a greater share of live cells, passes over the whole table are as quick. */
const FULLEST = 0.1;

/** The cells whose value is not `dead`, or undefined if they are too many. */
async function liveCells(values: NumericArray, dead: number, run: JobRun): Promise<number[] | undefined> {
  const [samples, prime] = [500, 2_147_483_659];
  let sampled = 0;
  for (let k = 0; k < samples; k++) if (values[(k * prime) % values.length] !== dead) sampled++;
  if (values.length < LEAST_CELLS || sampled > FULLEST * samples) return undefined;
  const cells: number[] = [];
  const most = 2 * FULLEST * values.length;
  await run.inSlices(values.length, (from, to) => {
    for (let cell = from; cell < to && cells.length <= most; cell++) if (values[cell] !== dead) cells.push(cell);
  });
  return cells.length > 0 && cells.length <= most ? cells : undefined;
}

/** Variable k has an entry, 1 or its sign, in row `inMargin[m][k]` of each margin m. */
export async function solveInRows(
  sizes: readonly number[],
  inMargin: readonly (Int32Array | Uint32Array)[],
  rest: Omit<ImplicitProblem, 'A'>,
  run: JobRun,
  options: JobOptions,
  signs?: Float64Array,
): Promise<Result> {
  if (!signs) {
    const margins = sizes.map((levels, m) => ({ levels, codes: inMargin[m] }));
    return solveImplicit({ ...rest, A: { format: 'levels', margins } }, options);
  }
  const [count, margins] = [inMargin[0].length, sizes.length];
  const indices = new Int32Array(count * margins);
  let rows = 0;
  for (const [m, size] of sizes.entries()) {
    await run.inSlices(count, (from, to) => {
      for (let k = from; k < to; k++) indices[k * margins + m] = rows + inMargin[m][k];
    });
    rows += size;
  }
  const indptr = new Float64Array(count + 1).map((_, k) => k * margins);
  const data = new Float32Array(indices.length).map((_, k) => (signs[Math.floor(k / margins)] < 0 ? -1 : 1));
  return solveImplicit({ ...rest, A: { format: 'csc', rows, cols: count, indptr, indices, data } }, options);
}

async function solveListed(
  { shape, margins, signs }: TableMatrix,
  cells: number[],
  rest: Omit<ImplicitProblem, 'A'>,
  run: JobRun,
  options: JobOptions,
): Promise<Result> {
  const sizes = margins.map((axes) => cellCount(shapeOf(shape, axes)));
  const inMargin = margins.map(() => new Int32Array(cells.length));
  const locate = (from: number, to: number): void => {
    margins.forEach((axes, m) => {
      const lines = inMargin[m];
      for (const axis of axes) {
        const [size, stride] = [shape[axis], cellCount(shape.slice(axis + 1))];
        for (let k = from; k < to; k++) lines[k] = lines[k] * size + (((cells[k] / stride) | 0) % size);
      }
    });
  };
  await run.inSlices(cells.length, locate, margins.flat().length);
  return solveInRows(sizes, inMargin, rest, run, options, signs && Float64Array.from(cells, (cell) => signs[cell]));
}

/**
 * As `solveImplicit`. `field` is the one that holds a value for each cell: a prior, in which 0 closes the cell, or the
 * costs of a transport, in which Infinity does.
 */
export async function solveCells<Field extends 'prior' | 'c'>(
  problem: ImplicitProblem & Record<Field, NumericArray>,
  field: Field,
  run: JobRun,
  options: JobOptions,
): Promise<Result> {
  const { A, ...rest } = problem;
  const values: NumericArray = problem[field];
  const cells = A.format === 'table' && (await liveCells(values, field === 'prior' ? 0 : Infinity, run));
  if (!cells) return solveImplicit(problem, options);
  const listed = new Float64Array(cells.length);
  await run.inSlices(cells.length, (from, to) => {
    for (let k = from; k < to; k++) listed[k] = values[cells[k]];
  });
  const result = await solveListed(A, cells, { ...rest, [field]: listed }, run, options);
  const x = largeArray(values.length);
  await run.inSlices(cells.length, (from, to) => {
    for (let k = from; k < to; k++) x[cells[k]] = result.x[k];
  });
  return { ...result, x };
}
