// The mass that lies nearest to several others, by the cost of entropic transport.
import { ElpError, mismatch } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import type { NumericArray, SolveOptions } from '../../base/types';
import { solveImplicit } from '../../core/solve';
import type { BarycenterMatrix } from '../../native/implicit';
import { rangeOf } from '../../native/range';
import { checkFields, checkNumber, POSITIVE } from '../../validate/fields';
import { checkMatrix } from '../../validate/matrix';
import { checkAmounts, checkFlag, checkList } from '../checks';
import { JobRun, MOST_SLIP, type Verdict } from '../run';
import { relativeGap, scaled, sumOf, unknown } from '../sums';
import { figure, invalid } from '../wording';
import { checkGrid } from './grid';
import { checkSupportPoints } from './points';
import type { BarycenterResult, BarycenterSpec } from './types';

const SUPPORTS = ['cost', 'grid', 'points'];

interface Support {
  sources: number;
  sinks: number;
  /** What each entry of a mass stands for. */
  each: string;
  read(run: JobRun): Promise<Omit<BarycenterMatrix, 'format' | 'sources' | 'sinks' | 'parts' | 'weights'>>;
}

function checkCosts(value: unknown, epsilon: number): Support {
  const cost = checkMatrix('cost', value);
  if (cost.format !== 'dense') throw mismatch('cost.format', '"dense"', cost.format);
  const { rows, cols, data, order } = cost;
  if (data.length === 0) throw invalid(`cost: expected at least one row and one column, got ${rows} × ${cols}`);
  async function read(run: JobRun): Promise<{ costs: NumericArray }> {
    let costs = data;
    if (order === 'col') {
      requireMemory(8 * data.length, 'cost');
      costs = new Float64Array(data.length);
      const transpose = (from: number, to: number): void => {
        for (let i = from; i < to; i++) for (let j = 0; j < cols; j++) costs[i * cols + j] = data[j * rows + i];
      };
      await run.inSlices(rows, transpose, cols);
    }
    const { lowest, highest } = rangeOf(costs);
    const isHuge = (entry: number): boolean => !Number.isFinite((4 * entry) / Math.min(1, epsilon));
    if (!isHuge(lowest) && !isHuge(highest)) return { costs };
    const at = costs.findIndex(isHuge);
    throw mismatch(
      `cost[${Math.floor(at / cols)}][${at % cols}]`,
      'a cost whose ratio to epsilon is finite',
      costs[at],
    );
  }
  return { sources: rows, sinks: cols, each: 'row of cost', read };
}

function checkSupport(fields: Record<string, unknown>, epsilon: number): Support {
  const given = SUPPORTS.filter((name) => fields[name] !== undefined);
  if (given.length !== 1)
    throw invalid(`barycenter: expected one of cost, grid and points, got ${given.join(' and ') || 'none'}`);
  if (fields.metric !== undefined && given[0] !== 'points')
    throw invalid(`barycenter: ${given[0]} and metric cannot go together`);
  if (given[0] === 'cost') return checkCosts(fields.cost, epsilon);
  if (given[0] === 'points') {
    const { count, read } = checkSupportPoints(fields.points, fields.metric);
    return { sources: count, sinks: count, each: 'point', read: (run) => read(epsilon, run) };
  }
  const { shape, spacing, sources, sinks } = checkGrid(fields.grid, epsilon);
  return { sources, sinks, each: 'cell of the grid', read: async () => ({ shape, spacing }) };
}

/** Each mass as shares of its sum; the common sum; and the largest relative distance of a mass's sum from that. */
async function checkMasses(
  given: readonly unknown[],
  { sources, each }: Support,
  reconcile: boolean,
  run: JobRun,
): Promise<{ shares: Float64Array[]; sum: number; slip: number }> {
  const masses: Float64Array[] = [];
  for (const [k, mass] of given.entries())
    masses.push(await checkAmounts(`masses[${k}]`, mass, { length: sources, because: `one per ${each}` }, run));
  const sums = masses.map(sumOf);
  const bad = sums.findIndex((sum) => !(sum > 0 && 1 / sum < Infinity && sum < Infinity));
  if (bad >= 0) throw mismatch(`masses[${bad}]`, 'a finite sum above 0', sums[bad]);
  const [least, most] = reconcile ? [sums[0], sums[0]] : [Math.min(...sums), Math.max(...sums)];
  if (relativeGap(least, most) > MOST_SLIP * run.tolerance) {
    const [one, other] = [least, most].map((sum) => `masses[${sums.indexOf(sum)}] sums to ${figure(sum)}`);
    throw invalid(`masses: all must have one sum, but ${one} and ${other}; use reconcile to rescale them`);
  }
  const shares = masses.map((mass, k) => scaled(mass, 1 / sums[k]));
  return { shares, sum: least + (most - least) / 2, slip: relativeGap(least, most) / 2 };
}

async function findMass(
  fields: Record<string, unknown>,
  support: Support,
  epsilon: number,
  run: JobRun,
): Promise<{ verdict: Verdict; mass: Float64Array }> {
  const given = checkList('masses', fields.masses, 'an array of masses');
  if (given.length === 0) throw invalid('masses: expected at least one, got none');
  if (typeof given[0] === 'number')
    throw mismatch('masses[0]', `an array with an entry for each ${support.each}`, given[0]);
  const weights = await checkAmounts(
    'weights',
    fields.weights ?? 1,
    { length: given.length, because: 'one per mass' },
    run,
  );
  const whole = sumOf(weights);
  if (!(whole > 0 && whole < Infinity)) throw mismatch('weights', 'a finite sum above 0', whole);
  const { shares, sum, slip } = await checkMasses(given, support, checkFlag('reconcile', fields.reconcile), run);
  // A mass with a weight of 0 does not affect the barycenter.
  const used = [...shares.keys()].filter((k) => weights[k] > 0);
  const { sources, sinks } = support;
  const A: BarycenterMatrix = {
    format: 'barycenter',
    sources,
    sinks,
    ...(await support.read(run)),
    parts: used.map((k) => ({ masses: shares[k] })),
    weights: Float64Array.from(used, (k) => weights[k] / whole),
  };
  const nameOf = (row: number): string =>
    `place ${row % sinks} of the plan from masses[${used[Math.floor(row / sinks)]}]`;
  const { status, message, residual, iterations, phases, x } = await solveImplicit(
    { A, b: 0, cScale: -1 / epsilon, nameOf },
    run.solveOptions(slip),
  );
  return { verdict: { status, message, residual: residual + slip, iterations, phases }, mass: scaled(x, sum) };
}

/** The mass q with the least Σ weightₖ·min (⟨P,C⟩ + epsilon·Σ P ln P), over the plans P from `masses[k]` to q. */
export async function barycenter(spec: BarycenterSpec, options?: SolveOptions): Promise<BarycenterResult> {
  const run = new JobRun(options);
  if (options?.u0 !== undefined || (options?.method ?? 'auto') !== 'auto')
    throw new ElpError('ERR_ELP_UNSUPPORTED', 'options: a barycenter takes no u0, and only the method "auto"');
  const fields = checkFields('barycenter', spec, [...SUPPORTS, 'metric', 'masses', 'weights', 'reconcile', 'epsilon']);
  const epsilon = checkNumber('epsilon', fields.epsilon, POSITIVE);
  const support = checkSupport(fields, epsilon);
  const { verdict, mass } = await run.withinLimit(
    () => findMass(fields, support, epsilon, run),
    () => ({ verdict: run.unanswered(), mass: unknown(support.sinks) }),
  );
  return { ...run.finish(verdict), mass };
}
