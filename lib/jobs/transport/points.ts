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
import type { Metric, Points } from './types';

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

/** The coordinates point by point, and the largest absolute value among them. Row-major data is not copied. */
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

export const METRICS = ['sqeuclidean', 'euclidean', 'cosine'] as const;

/**
 * Scales each point to a length of √½, at which the squared distance is 1 − x·y / (‖x‖ ‖y‖). `scales` restores the
 * original lengths.
 */
async function onSphere(
  place: string,
  values: NumericArray,
  dims: number,
  run: JobRun,
): Promise<{ points: Float64Array; scales: Float64Array }> {
  requireMemory(8 * values.length, place);
  const [points, scales] = [new Float64Array(values), new Float64Array(values.length / dims)];
  const scale = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      let [largest, squares] = [0, 0];
      for (let k = i * dims; k < (i + 1) * dims; k++) largest = Math.max(largest, Math.abs(points[k]));
      const unit = 1 / largest;
      if (unit === Infinity)
        throw invalid(`${place}[${i}]: the metric "cosine" needs a direction, and this point is 0`);
      for (let k = i * dims; k < (i + 1) * dims; k++) squares += (points[k] *= unit) * points[k];
      const factor = 1 / Math.sqrt(2 * squares);
      for (let k = i * dims; k < (i + 1) * dims; k++) points[k] *= factor;
      scales[i] = largest / factor;
    }
  };
  await run.inSlices(scales.length, scale, 3 * dims);
  return { points, scales };
}

/** A cloud's coordinates as the addon takes them: under `'cosine'`, scaled onto a sphere. */
async function readUnder(
  metric: Metric,
  place: string,
  cloud: Cloud,
  epsilon: number,
  run: JobRun,
): Promise<{ points: NumericArray; scales?: Float64Array }> {
  const [points, reach] = await readCloud(place, cloud, run);
  if (!Number.isFinite((16 * cloud.dims * reach * reach) / Math.min(1, epsilon)))
    throw invalid(`points: with a coordinate of ${figure(reach)}, a squared distance over epsilon overflows`);
  return metric === 'cosine' ? onSphere(place, points, cloud.dims, run) : { points };
}

const nativeMetric = (metric: Metric): CloudsMatrix['metric'] => (metric === 'cosine' ? 'sqeuclidean' : metric);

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
  const chosen = checkChoice('metric', metric ?? 'sqeuclidean', METRICS);
  const read = async (epsilon: number, run: JobRun): Promise<CloudsMatrix> => {
    const { points: supply } = await readUnder(chosen, 'points.supply', clouds[0], epsilon, run);
    const { points: demand, scales: sinkScales } = await readUnder(chosen, 'points.demand', clouds[1], epsilon, run);
    return { format: 'clouds', metric: nativeMetric(chosen), ...shape, supply, demand, sinkScales };
  };
  return { ...shape, read };
}

/** As `checkPoints`, for the one cloud that a barycenter lies on. */
export function checkSupportPoints(
  points: unknown,
  metric: unknown,
): { count: number; read(epsilon: number, run: JobRun): Promise<Pick<CloudsMatrix, 'supply' | 'dims' | 'metric'>> } {
  const [cloud, chosen] = [checkCloud('points', points), checkChoice('metric', metric ?? 'sqeuclidean', METRICS)];
  return {
    count: cloud.count,
    async read(epsilon, run) {
      const { points: supply } = await readUnder(chosen, 'points', cloud, epsilon, run);
      return { supply, dims: cloud.dims, metric: nativeMetric(chosen) };
    },
  };
}

/** Images, given point by point, in the order of a dense matrix's entries. */
export function inOrderOf(points: Points, images: Float64Array): Float64Array {
  if (!('format' in points) || points.order !== 'col') return images;
  return images.map((_, k) => images[(k % points.rows) * points.cols + Math.floor(k / points.rows)]);
}
