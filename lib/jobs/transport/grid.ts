// A regular grid, in place of the costs between its cells.
import { mismatch } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import type { CloudsMatrix, GridMatrix } from '../../native/implicit';
import { checkFields, checkNumber, POSITIVE, wholeNumber } from '../../validate/fields';
import { MAX_DIMENSION } from '../../validate/matrix';
import { checkLength, checkNumbers } from '../../validate/vector';
import { cellCount } from '../tables/cells';
import { figure, invalid } from '../wording';

export const MOST_AXES = 4;

export function checkGrid(value: unknown, epsilon: number): GridMatrix {
  const fields = checkFields('grid', value, ['shape', 'spacing']);
  const shape = Array.from(checkNumbers('grid.shape', fields.shape), (side, axis) =>
    checkNumber(`grid.shape[${axis}]`, side, wholeNumber(1)),
  );
  if (shape.length === 0 || shape.length > MOST_AXES)
    throw mismatch('grid.shape', `from 1 to ${MOST_AXES} axes`, shape.length);
  const cells = cellCount(shape);
  const most = Math.floor(MAX_DIMENSION / MOST_AXES);
  if (cells > most) throw mismatch('grid.shape', `at most ${most} cells`, cells);
  const { spacing: given = 1 } = fields;
  const steps = typeof given === 'number' ? undefined : checkNumbers('grid.spacing', given);
  if (steps) checkLength('grid.spacing', steps, shape.length, 'one per axis');
  const spacing = Float64Array.from(shape, (_, axis) =>
    checkNumber(steps ? `grid.spacing[${axis}]` : 'grid.spacing', steps?.[axis] ?? given, POSITIVE),
  );
  const reach = Math.max(...shape.map((side, axis) => side * spacing[axis]));
  if (!Number.isFinite((16 * shape.length * reach * reach) / Math.min(1, epsilon)))
    throw invalid(`grid: with a length of ${figure(reach)}, a squared distance over epsilon overflows`);
  return { format: 'grid', shape, spacing, sources: cells, sinks: cells, dims: shape.length };
}

/** A grid of up to this many cells has so few pairs that their costs are stored, and every method can solve it. */
const FEW_CELLS = 500;
/**
 * Where a step along every axis costs more than this many epsilons, the solve needs the preconditioners that only
 * points have.
 */
const SHARP_STEP = 0.5;
/**
 * A pass over points skips pairs that cost SKIPPED_DEPTH epsilons more than the best, and its tiles add about
 * TILE_MARGIN cells to each axis.
 */
const [SKIPPED_DEPTH, TILE_MARGIN] = [18, 6];
/** The cost of one pair of points, and of copying a cell to its line and back, in steps of a product along an axis. */
const [COST_OF_PAIR, COST_OF_GATHER] = [12, 50];
/** A product along an axis handles this many lines at once, and takes no less time for fewer. */
const LINES_AT_ONCE = 32;

/**
 * Compares the two costs: a pass over a grid reads whole lines, and a pass over points only the pairs that carry mass.
 */
function isQuickerAsPoints({ shape, spacing, sources }: GridMatrix, epsilon: number): boolean {
  const axes = [...shape.keys()].filter((axis) => shape[axis] > 1);
  const stepCost = (axis: number): number => spacing[axis] ** 2 / epsilon;
  if (sources <= FEW_CELLS || axes.every((axis) => stepCost(axis) > SHARP_STEP)) return true;
  const widths = axes.map((axis) => Math.min(shape[axis], 2 * Math.sqrt(SKIPPED_DEPTH / stepCost(axis)) + TILE_MARGIN));
  const costAlong = (side: number): number => (side + COST_OF_GATHER) * Math.max(1, (LINES_AT_ONCE * side) / sources);
  return COST_OF_PAIR * cellCount(widths) < axes.reduce((cost, axis) => cost + costAlong(shape[axis]), 0);
}

function asPoints({ shape, spacing, ...rest }: GridMatrix): CloudsMatrix {
  const { sources: cells, dims } = rest;
  requireMemory(8 * cells * dims, 'the places of the cells');
  const places = new Float64Array(cells * dims);
  for (let axis = dims - 1, stride = 1; axis >= 0; stride *= shape[axis--]) {
    for (let cell = 0; cell < cells; cell++)
      places[cell * dims + axis] = (Math.floor(cell / stride) % shape[axis]) * spacing[axis];
  }
  return { ...rest, format: 'clouds', metric: 'sqeuclidean', supply: places, demand: places };
}

/** The grid, or its cells as points where that is quicker, or where a method that needs stored costs is named. */
export function quickerForm(grid: GridMatrix, epsilon: number, method: string = 'auto'): GridMatrix | CloudsMatrix {
  return method !== 'auto' || isQuickerAsPoints(grid, epsilon) ? asPoints(grid) : grid;
}
