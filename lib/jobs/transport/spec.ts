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
import { checkPoints } from './points';
import { checkStart } from './potentials';
import { routesOf, type Routes } from './routes';
import type { Potentials } from './types';

const FIELDS = [
  ...['cost', 'points', 'metric', 'supply', 'demand', 'labels', 'reconcile'],
  ...['epsilon', 'meanCost', 'mass', 'marginPenalty', 'debias', 'start'],
];
const EXCLUSIVE = [
  ['cost', 'points'],
  ['cost', 'metric'],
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
  /** Of the sources, then the sinks. */
  names: string[];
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
  routes(): Promise<Routes>;
}

/** The costs, or the points that give them. */
async function checkGround(
  { cost, points, metric }: Record<string, unknown>,
  epsilon: number,
  run: JobRun,
): Promise<Ground> {
  if (points !== undefined) {
    const A = await checkPoints(points, metric, epsilon, run);
    const each: Ground['each'] = ['point of points.supply', 'point of points.demand'];
    return { rows: A.sources, cols: A.sinks, each, routes: async () => ({ A }) };
  }
  const matrix = checkMatrix('cost', cost);
  const { rows, cols } = matrix;
  if (rows === 0 || cols === 0) throw invalid(`cost: expected at least one source and one sink, got ${rows} × ${cols}`);
  return { rows, cols, each: ['row of cost', 'column of cost'], routes: () => routesOf(matrix, epsilon, run) };
}

export async function checkTransport(spec: unknown, run: JobRun): Promise<CheckedTransport> {
  const fields = checkFields('transport', spec, FIELDS);
  const clash = EXCLUSIVE.find((pair) => pair.every((name) => fields[name] !== undefined && fields[name] !== false));
  if (clash) throw invalid(`transport: ${clash.join(' and ')} cannot go together`);
  const goal: CheckedTransport['goal'] =
    fields.meanCost === undefined
      ? { epsilon: checkNumber('epsilon', fields.epsilon, POSITIVE) }
      : { meanCost: checkNumber('meanCost', fields.meanCost, FINITE) };
  const { rows, cols, each, routes } = await checkGround(fields, 'epsilon' in goal ? goal.epsilon : 1, run);
  requireMemory(200 * (rows + cols), `a transport between ${rows} sources and ${cols} sinks`);
  const extents = {
    supply: { length: rows, because: `one per ${each[0]}` },
    demand: { length: cols, because: `one per ${each[1]}` },
  };
  const labels = fields.labels === undefined ? undefined : checkFields('labels', fields.labels, ['supply', 'demand']);
  const names = (['supply', 'demand'] as const).flatMap((side) =>
    labels
      ? checkNames(`labels.${side}`, labels[side], extents[side]).map((label) => `${side} of ${label}`)
      : Array.from({ length: extents[side].length }, (_, k) => `${side}[${k}]`),
  );
  const reconcile = checkFlag('reconcile', fields.reconcile);
  const sides: Target[] = [];
  for (const side of ['supply', 'demand'] as const) {
    const even = fields.points !== undefined ? { unit: 'shares', totals: 1 / extents[side].length } : undefined;
    const { written, totals } = unwrapUnit(side, fields[side] ?? even);
    const amounts = await checkAmounts(side, totals, extents[side], run);
    // To ask that the demand be rescaled to the supply is to say that the supply's sum is meant.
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
    names,
    notes,
    goal,
    supply: margins[0].totals,
    demand: margins[1].totals,
    mass: fields.mass === undefined ? undefined : checkNumber('mass', fields.mass, POSITIVE),
    penalties: checkPenalties(fields.marginPenalty),
    debias: checkFlag('debias', fields.debias),
    start: fields.start === undefined ? undefined : await checkStart(fields.start, extents, run),
    routes: await routes(),
  };
}
