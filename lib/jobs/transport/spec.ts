// Checks the specification of a transport.
import { mismatch } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import { checkFields, checkNumber, FINITE, POSITIVE, type NumberRule } from '../../validate/fields';
import { checkMatrix } from '../../validate/matrix';
import { checkAmounts, checkFlag, checkNames } from '../checks';
import type { JobRun } from '../run';
import { onOneScale } from '../targets/scale';
import { sumsTo, unwrapUnit, type Target } from '../targets/units';
import { invalid } from '../wording';
import { checkGrid } from './grid';
import { checkPoints } from './points';
import { checkStart } from './potentials';
import { routesOf, type Routes } from './routes';
import type { Potentials } from './types';

const FIELDS = [
  ...['cost', 'points', 'grid', 'metric', 'supply', 'demand', 'labels', 'reconcile'],
  ...['epsilon', 'meanCost', 'mass', 'marginPenalty', 'debias', 'start'],
];
const EXCLUSIVE = [
  ['cost', 'points'],
  ['cost', 'grid'],
  ['grid', 'points'],
  ['cost', 'metric'],
  ['grid', 'metric'],
  ['cost', 'debias'],
  ['debias', 'mass'],
  ['debias', 'marginPenalty'],
  ['start', 'meanCost'],
  ['epsilon', 'meanCost'],
  ['marginPenalty', 'meanCost'],
  ['marginPenalty', 'mass'],
  ['reconcile', 'mass'],
  ['reconcile', 'marginPenalty'],
];
const PENALTY: NumberRule = { expected: 'a number above 0, or Infinity', accepts: (value) => value > 0 };

export interface CheckedTransport {
  routes: Routes;
  supply: Float64Array;
  demand: Float64Array;
  /** The name of a row. The rows are the sources, then the sinks, then the mass. */
  nameOf(row: number): string;
  goal: { epsilon: number } | { meanCost: number };
  mass?: number;
  /** For the supply and the demand. Absent if both are hard. */
  penalties?: number[];
  debias: boolean;
  start?: Potentials;
  /** How the amounts were read. */
  notes: string[];
}

function checkPenalties(value: unknown): number[] | undefined {
  if (value === undefined) return undefined;
  if (Array.isArray(value) && value.length !== 2)
    throw mismatch('marginPenalty', 'a number, or one for supply and one for demand', value);
  const penalties = [0, 1].map((side) =>
    Array.isArray(value)
      ? checkNumber(`marginPenalty[${side}]`, value[side] ?? Infinity, PENALTY)
      : checkNumber('marginPenalty', value, PENALTY),
  );
  return penalties.some(Number.isFinite) ? penalties : undefined;
}

interface Ground {
  rows: number;
  cols: number;
  /** What each source and each sink stands for. */
  each: [string, string];
  /** The number of entries in the plan, or in the images. */
  entries: number;
  routes(run: JobRun): Promise<Routes>;
}

/** The costs, or the points or the grid that give them. */
function checkGround({ cost, points, grid, metric }: Record<string, unknown>, epsilon: number): Ground {
  if (grid !== undefined) {
    const A = checkGrid(grid, epsilon);
    const each = 'cell of the grid';
    return {
      rows: A.sources,
      cols: A.sinks,
      each: [each, each],
      entries: A.sources * A.dims,
      routes: async () => ({ A }),
    };
  }
  if (points !== undefined) {
    const { sources, sinks, dims, read } = checkPoints(points, metric);
    const each: Ground['each'] = ['point of points.supply', 'point of points.demand'];
    return {
      rows: sources,
      cols: sinks,
      each,
      entries: sources * dims,
      routes: async (run) => ({ A: await read(epsilon, run) }),
    };
  }
  const matrix = checkMatrix('cost', cost);
  const { rows, cols, data } = matrix;
  if (rows === 0 || cols === 0) throw invalid(`cost: expected at least one source and one sink, got ${rows} × ${cols}`);
  const each: Ground['each'] = ['row of cost', 'column of cost'];
  return { rows, cols, each, entries: data.length, routes: (run) => routesOf(matrix, epsilon, run) };
}

/** What is known of a transport before any of its numbers is read. */
export interface Outline {
  fields: Record<string, unknown>;
  goal: CheckedTransport['goal'];
  ground: Ground;
}

export function checkOutline(spec: unknown): Outline {
  const fields = checkFields('transport', spec, FIELDS);
  const clash = EXCLUSIVE.find((pair) => pair.every((name) => fields[name] !== undefined && fields[name] !== false));
  if (clash) throw invalid(`transport: ${clash.join(' and ')} cannot go together`);
  const goal: CheckedTransport['goal'] =
    fields.meanCost === undefined
      ? { epsilon: checkNumber('epsilon', fields.epsilon, POSITIVE) }
      : { meanCost: checkNumber('meanCost', fields.meanCost, FINITE) };
  return { fields, goal, ground: checkGround(fields, 'epsilon' in goal ? goal.epsilon : 1) };
}

/** The result of a job keeps this closure, so it is made here, where it cannot capture the costs. */
function namerOf(sources: number, sinks: number, labels?: string[][]): CheckedTransport['nameOf'] {
  return (row) => {
    if (row === sources + sinks) return 'mass';
    const [side, place] = row < sources ? ['supply', row] : ['demand', row - sources];
    return labels ? `${side} of ${labels[Number(row >= sources)][place]}` : `${side}[${place}]`;
  };
}

export async function checkTransport({ fields, goal, ground }: Outline, run: JobRun): Promise<CheckedTransport> {
  const { rows, cols, each, routes } = ground;
  requireMemory(200 * (rows + cols), `a transport between ${rows} sources and ${cols} sinks`);
  const extents = {
    supply: { length: rows, because: `one per ${each[0]}` },
    demand: { length: cols, because: `one per ${each[1]}` },
  };
  const labels = fields.labels === undefined ? undefined : checkFields('labels', fields.labels, ['supply', 'demand']);
  const names =
    labels && (['supply', 'demand'] as const).map((side) => checkNames(`labels.${side}`, labels[side], extents[side]));
  const reconcile = checkFlag('reconcile', fields.reconcile);
  const sides: Target[] = [];
  for (const side of ['supply', 'demand'] as const) {
    const even = fields.cost === undefined ? { unit: 'shares', totals: 1 / extents[side].length } : undefined;
    const { written, totals } = unwrapUnit(side, fields[side] ?? even);
    const amounts = await checkAmounts(side, totals, extents[side], run);
    // `reconcile` rescales the demand to the supply, so a bare supply holds counts unless it sums to 1.
    const isMeant = reconcile && side === 'supply' && !sumsTo(amounts, 1, run);
    sides.push({
      label: `the ${side}`,
      written: written ?? (isMeant ? 'counts' : undefined),
      places: [sides.length],
      totals: amounts,
    });
  }
  const mayDiffer = fields.mass !== undefined || fields.marginPenalty !== undefined;
  const { margins, notes } = onOneScale(sides, { reconcile, mayDiffer }, run);
  return {
    nameOf: namerOf(rows, cols, names),
    notes,
    goal,
    supply: margins[0].totals,
    demand: margins[1].totals,
    mass: fields.mass === undefined ? undefined : checkNumber('mass', fields.mass, POSITIVE),
    penalties: checkPenalties(fields.marginPenalty),
    debias: checkFlag('debias', fields.debias),
    start: fields.start === undefined ? undefined : await checkStart(fields.start, extents, run),
    routes: await routes(run),
  };
}
