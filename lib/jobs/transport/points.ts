// Two clouds of points, in place of the costs between them.
import { mismatch } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import type { NumericArray } from '../../base/types';
import type { CloudsMatrix } from '../../native/implicit';
import { RANGE_STEPS, rangeOf } from '../../native/range';
import { checkChoice, checkFields } from '../../validate/fields';
import { checkMatrix, MAX_DIMENSION } from '../../validate/matrix';
import type { JobRun } from '../run';
import { counted, figure, invalid } from '../wording';
import type { Points } from './types';

interface Cloud {
  count: number;
  dims: number;
  data: NumericArray;
  order: 'row' | 'col';
}

function checkCloud(place: string, value: unknown): Cloud {
  if (Array.isArray(value) && value.length === 0) throw invalid(`${place}: expected at least one point, got none`);
  if (Array.isArray(value) && typeof value[0] === 'number')
    throw mismatch(`${place}[0]`, 'a point, as an array of its coordinates', value[0]);
  const matrix = checkMatrix(place, value);
  if (matrix.format !== 'dense') throw mismatch(`${place}.format`, '"dense"', matrix.format);
  const { rows: count, cols: dims, data, order } = matrix;
  if (count === 0 || dims === 0 || data.length > MAX_DIMENSION)
    throw invalid(`${place}: expected from 1 to ${MAX_DIMENSION} coordinates in all, got ${count} × ${dims}`);
  return { count, dims, data, order };
}

/** The coordinates point by point, and the largest size of one. Those that are in that order are read in place. */
async function readCloud(
  place: string,
  { count, dims, data, order }: Cloud,
  run: JobRun,
): Promise<[NumericArray, number]> {
  let values = data;
  if (order === 'col') {
    requireMemory(8 * data.length, place);
    values = new Float64Array(data.length);
    const transpose = (from: number, to: number): void => {
      for (let axis = 0; axis < dims; axis++)
        for (let i = from; i < to; i++) values[i * dims + axis] = data[axis * count + i];
    };
    await run.inSlices(count, transpose, dims);
  }
  let reach = 0;
  const measure = (from: number, to: number): void => {
    const { lowest, highest } = rangeOf(values, from, to);
    reach = Math.max(reach, -lowest, highest);
    for (let k = from; !(reach < Infinity) && k < to; k++) {
      if (!Number.isFinite(values[k]))
        throw mismatch(`${place}[${Math.floor(k / dims)}][${k % dims}]`, 'a finite number', values[k]);
    }
  };
  await run.inSlices(values.length, measure, RANGE_STEPS);
  return [values, reach];
}

/** Checks the shapes at once. `read` checks the coordinates. */
export function checkPoints(
  points: unknown,
  metric: unknown,
): Pick<CloudsMatrix, 'sources' | 'sinks' | 'dims'> & { read(epsilon: number, run: JobRun): Promise<CloudsMatrix> } {
  const given = checkFields('points', points, ['supply', 'demand']);
  const clouds = [checkCloud('points.supply', given.supply), checkCloud('points.demand', given.demand)];
  const { dims } = clouds[0];
  if (clouds[1].dims !== dims)
    throw invalid(
      `points: those of the supply have ${counted(dims, 'coordinate')}, but those of the demand ${clouds[1].dims}`,
    );
  const shape = { dims, sources: clouds[0].count, sinks: clouds[1].count };
  const chosen = checkChoice('metric', metric ?? 'sqeuclidean', ['sqeuclidean', 'euclidean']);
  const read = async (epsilon: number, run: JobRun): Promise<CloudsMatrix> => {
    const [supply, ofSupply] = await readCloud('points.supply', clouds[0], run);
    const [demand, ofDemand] = await readCloud('points.demand', clouds[1], run);
    const reach = Math.max(ofSupply, ofDemand);
    if (!Number.isFinite((16 * dims * reach * reach) / Math.min(1, epsilon)))
      throw invalid(`points: with a coordinate of ${figure(reach)}, a squared distance over epsilon overflows`);
    return { format: 'clouds', metric: chosen, ...shape, supply, demand };
  };
  return { ...shape, read };
}

/** Images, given point by point, in the order of a dense matrix's entries. */
export function inOrderOf(points: Points, images: Float64Array): Float64Array {
  if (!('format' in points) || points.order !== 'col') return images;
  return images.map((_, k) => images[(k % points.rows) * points.cols + Math.floor(k / points.rows)]);
}
