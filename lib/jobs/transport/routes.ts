// A cost matrix as the solver sees it: one variable per stored entry, each a route from a source to a sink.
import { mismatch } from '../../base/errors';
import type { CloudsMatrix, GridMatrix, LevelsMatrix, TableMatrix } from '../../native/implicit';
import { RANGE_STEPS, rangeOf } from '../../native/range';
import { requireMemory } from '../../base/machine';
import type { NumericArray } from '../../base/types';
import type { CheckedMatrix } from '../../validate/matrix';
import type { IndexArray } from '../../validate/vector';
import type { JobRun } from '../run';
import { sumOf } from '../sums';

export interface StoredRoutes {
  /** A list has two margins: the source of each route, and its sink. */
  A: TableMatrix | LevelsMatrix;
  costs: NumericArray;
}

/** Between clouds, or on a grid, every pair is a route. */
export type Routes = StoredRoutes | { A: CloudsMatrix | GridMatrix; costs?: undefined };

export const countOf = ({ A, costs }: Routes): number => (costs ? costs.length : A.sources * A.sinks);

async function checkedIndices(place: string, given: IndexArray, limit: number, run: JobRun): Promise<Int32Array> {
  const indices = new Int32Array(given.length);
  await run.inSlices(given.length, (from, to) => {
    for (let k = from; k < to; k++) {
      const index = Number(given[k]);
      if (!(Number.isInteger(index) && index >= 0 && index < limit)) {
        throw mismatch(`${place}[${k}]`, `a whole number from 0 to ${limit - 1}`, given[k]);
      }
      indices[k] = index;
    }
  });
  return indices;
}

/** The line of each entry of a compressed matrix. */
function linesOf(indptr: IndexArray, entries: number): Int32Array {
  const lines = new Int32Array(entries);
  for (let line = 0, start = 0; line < indptr.length; line++) {
    const end = Number(indptr[line]);
    const [least, most] = [line === indptr.length - 1 ? entries : start, line === 0 ? 0 : entries];
    if (!(Number.isInteger(end) && end >= least && end <= most)) {
      const expected = least === most ? String(least) : `a whole number from ${least} to ${most}`;
      throw mismatch(`cost.indptr[${line}]`, expected, indptr[line]);
    }
    lines.fill(line - 1, start, end);
    start = end;
  }
  return lines;
}

/** Whether the pairs rise, by `major` and then by `minor`, so that none is repeated. */
function areAscending(major: ArrayLike<number>, minor: ArrayLike<number>): boolean {
  for (let k = 1; k < major.length; k++)
    if (major[k] < major[k - 1] || (major[k] === major[k - 1] && minor[k] <= minor[k - 1])) return false;
  return true;
}

/** Repeated entries add up, so the first of them takes the whole cost and the rest are closed. */
async function withRepeatsAdded(A: LevelsMatrix, given: NumericArray, run: JobRun): Promise<NumericArray> {
  const [{ levels: sources, codes: source }, { levels: sinks, codes: sink }] = A.margins;
  if (areAscending(source, sink) || areAscending(sink, source)) return given;
  const [head, next] = [new Int32Array(sources).fill(-1), new Int32Array(source.length)];
  for (let k = source.length - 1; k >= 0; k--) {
    next[k] = head[source[k]];
    head[source[k]] = k;
  }
  const firstAt = new Int32Array(sinks).fill(-1);
  let costs = given;
  const scan = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      for (let k = head[i]; k >= 0; k = next[k]) {
        const first = firstAt[sink[k]];
        if (first < 0 || source[first] !== i) {
          firstAt[sink[k]] = k;
          continue;
        }
        if (costs === given) costs = new Float64Array(given);
        costs[first] += costs[k];
        costs[k] = Infinity;
      }
    }
  };
  await run.inSlices(sources, scan, source.length / sources);
  return costs;
}

async function checkCosts(
  { data }: CheckedMatrix,
  placeOf: (k: number) => string,
  limit: number,
  run: JobRun,
): Promise<void> {
  const check = (from: number, to: number): void => {
    const { lowest, highest } = rangeOf(data, from, to);
    if (lowest >= -limit && highest <= limit) return;
    for (let k = from; k < to; k++) {
      if (Math.abs(data[k]) <= limit || data[k] === Infinity) continue;
      const expected = Number.isFinite(data[k]) ? 'a cost whose ratio to epsilon is finite' : 'a finite cost';
      throw mismatch(placeOf(k), `${expected}, or Infinity to forbid the pair`, data[k]);
    }
  };
  await run.inSlices(data.length, check, RANGE_STEPS);
}

export async function routesOf(cost: CheckedMatrix, epsilon: number, run: JobRun): Promise<Routes> {
  const { rows, cols, data } = cost;
  const limit = Number.MAX_VALUE * Math.min(1, epsilon);
  if (cost.format === 'dense') {
    const byRow = cost.order === 'row';
    const position = (k: number): number[] => (byRow ? [k / cols, k % cols] : [k % rows, k / rows]).map(Math.floor);
    await checkCosts(cost, (k) => `cost[${position(k).join('][')}]`, limit, run);
    // Either way the sources' rows come first.
    const [shape, margins] = byRow
      ? [
          [rows, cols],
          [[0], [1]],
        ]
      : [
          [cols, rows],
          [[1], [0]],
        ];
    return { A: { format: 'table', shape, margins }, costs: data };
  }
  await checkCosts(cost, (k) => `cost.data[${k}]`, limit, run);
  requireMemory(12 * data.length, `a list of ${data.length} pairs`);
  const along = async (axis: 'row' | 'col', size: number): Promise<Int32Array> => {
    if (cost.format === 'coo') return checkedIndices(`cost.${axis}`, cost[axis], size, run);
    const isCompressed = (cost.format === 'csr') === (axis === 'row');
    return isCompressed ? linesOf(cost.indptr, data.length) : checkedIndices('cost.indices', cost.indices, size, run);
  };
  const margins = [
    { levels: rows, codes: await along('row', rows) },
    { levels: cols, codes: await along('col', cols) },
  ];
  const A = { format: 'levels', margins } as const;
  return { A, costs: await withRepeatsAdded(A, data, run) };
}

/** For a dense cost: how far apart in `costs` two sources lie, and two sinks. */
const stridesOf = ({ shape, margins }: TableMatrix): number[] => (margins[0][0] === 0 ? [shape[1], 1] : [1, shape[1]]);

/** For each source and then each sink, whether it has an allowed pair whose other end has an amount above 0. */
export function connectedLines({ A, costs }: Routes, amounts: Float64Array, sources: number): Uint8Array {
  if (!costs) {
    const hasMass = [amounts.subarray(0, sources), amounts.subarray(sources)].every((side) => sumOf(side) > 0);
    return new Uint8Array(amounts.map((amount) => Number(hasMass && amount > 0)));
  }
  const connected = new Uint8Array(amounts.length);
  const link = (i: number, j: number, k: number): void => {
    if (costs[k] < Infinity && amounts[i] > 0 && amounts[sources + j] > 0) connected[i] = connected[sources + j] = 1;
  };
  if (A.format === 'levels') {
    const [source, sink] = A.margins;
    source.codes.forEach((i, k) => link(i, sink.codes[k], k));
    return connected;
  }
  const [[down, across], sinks] = [stridesOf(A), amounts.length - sources];
  for (let i = 0; i < sources; i++) for (let j = 0; j < sinks && !connected[i]; j++) link(i, j, i * down + j * across);
  for (let j = 0; j < sinks; j++)
    for (let i = 0; i < sources && !connected[sources + j]; i++) link(i, j, i * down + j * across);
  return connected;
}

/**
 * A lower bound on the mean cost: each line of one side uses its cheapest pair, or all mass uses the cheapest pair if
 * `areCaps`.
 */
export function cheapestMean(
  { A, costs }: Routes,
  supply: Float64Array,
  demand: Float64Array,
  areCaps: boolean,
): number {
  if (!costs) return 0;
  if (areCaps) return rangeOf(costs).lowest;
  const amounts = A.format === 'table' && A.margins[0][0] === 1 ? demand : supply;
  const least = amounts.map((_, line) =>
    A.format === 'table' ? rangeOf(costs, line * A.shape[1], (line + 1) * A.shape[1]).lowest : Infinity,
  );
  if (A.format === 'levels') A.margins[0].codes.forEach((i, k) => (least[i] = Math.min(least[i], costs[k])));
  return sumOf(amounts.map((amount, line) => amount && amount * least[line])) / sumOf(amounts);
}
