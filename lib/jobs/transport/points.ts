// Two clouds of points, in place of the costs between them.
import { mismatch } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import type { CloudsMatrix } from '../../native/implicit';
import { checkChoice, checkFields } from '../../validate/fields';
import { checkMatrix, MAX_DIMENSION } from '../../validate/matrix';
import type { JobRun } from '../run';
import { counted, figure, invalid } from '../wording';
import type { Points } from './types';

interface Cloud {
  count: number;
  dims: number;
  /** Point by point. */
  values: Float64Array;
  /** The largest size of a coordinate. */
  reach: number;
}

async function checkCloud(place: string, value: unknown, run: JobRun): Promise<Cloud> {
  if (Array.isArray(value) && value.length === 0) throw invalid(`${place}: expected at least one point, got none`);
  if (Array.isArray(value) && typeof value[0] === 'number')
    throw mismatch(`${place}[0]`, 'a point, as an array of its coordinates', value[0]);
  const matrix = checkMatrix(place, value);
  if (matrix.format !== 'dense') throw mismatch(`${place}.format`, '"dense"', matrix.format);
  const { rows: count, cols: dims, data, order } = matrix;
  if (count === 0 || dims === 0 || data.length > MAX_DIMENSION)
    throw invalid(`${place}: expected from 1 to ${MAX_DIMENSION} coordinates in all, got ${count} × ${dims}`);
  requireMemory(8 * data.length, place);
  const [values, [down, across]] = [new Float64Array(data.length), order === 'row' ? [dims, 1] : [1, count]];
  let reach = 0;
  const copy = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      for (let axis = 0; axis < dims; axis++) {
        const coordinate = (values[i * dims + axis] = data[i * down + axis * across]);
        if (!Number.isFinite(coordinate)) throw mismatch(`${place}[${i}][${axis}]`, 'a finite number', coordinate);
        reach = Math.max(reach, Math.abs(coordinate));
      }
    }
  };
  await run.inSlices(count, copy, dims);
  return { count, dims, values, reach };
}

export async function checkPoints(
  points: unknown,
  metric: unknown,
  epsilon: number,
  run: JobRun,
): Promise<CloudsMatrix> {
  const given = checkFields('points', points, ['supply', 'demand']);
  const supply = await checkCloud('points.supply', given.supply, run);
  const demand = await checkCloud('points.demand', given.demand, run);
  const { dims } = supply;
  if (demand.dims !== dims)
    throw invalid(
      `points: those of the supply have ${counted(dims, 'coordinate')}, but those of the demand ${demand.dims}`,
    );
  const reach = Math.max(supply.reach, demand.reach);
  if (!Number.isFinite((16 * dims * reach * reach) / Math.min(1, epsilon)))
    throw invalid(`points: with a coordinate of ${figure(reach)}, a squared distance over epsilon overflows`);
  return {
    format: 'clouds',
    metric: checkChoice('metric', metric ?? 'sqeuclidean', ['sqeuclidean', 'euclidean']),
    dims,
    sources: supply.count,
    sinks: demand.count,
    supply: supply.values,
    demand: demand.values,
  };
}

/** Images, given point by point, in the order of a dense matrix's entries. */
export function inOrderOf(points: Points, images: Float64Array): Float64Array {
  if (!('format' in points) || points.order !== 'col') return images;
  return images.map((_, k) => images[(k % points.rows) * points.cols + Math.floor(k / points.rows)]);
}
