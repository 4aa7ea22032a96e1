import { requireMemory } from '../../machine';
import type { Matrix, SolveOptions } from '../../types';
import { checkFields, checkNumber, POSITIVE } from '../../validate/fields';
import { checkMatrix } from '../../validate/matrix';
import { checkAmounts, checkFlag, checkNames } from '../checks';
import { solveCells } from '../tables/live-cells';
import { routesOf, tallyFlows } from './routes';
import { JobRun, MOST_SLIP, refuted, verdictOf, type Verdict } from '../run';
import { joined, RECONCILE_ADVICE, relativeGap, rescaledNote, scaled, sumOf } from '../sums';
import type { JobOutcome } from '../types';
import type { Plan, TransportResult, TransportSpec } from './types';
import { figure, invalid } from '../wording';

const FIELDS = ['cost', 'supply', 'demand', 'epsilon', 'labels', 'reconcile'];

/** Shares `flows` wherever the layout allows, since a plan is as large as its cost matrix. */
async function laidOutLike(cost: Matrix, flows: Float64Array, run: JobRun): Promise<Matrix> {
  if ('format' in cost) return { ...cost, data: flows };
  const cols = cost[0].length;
  const rows = cost.map((_, i) => flows.subarray(i * cols, (i + 1) * cols));
  if (!Array.isArray(cost[0])) return rows;
  const plan: number[][] = [];
  // A row that started as integers would be allocated a second time when it took its first fraction.
  const blank = Array.from({ length: cols }, () => 0.5);
  const copyRows = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      const row = blank.slice();
      for (let j = 0; j < cols; j++) row[j] = rows[i][j];
      plan.push(row);
    }
  };
  await run.inSlices(rows.length, copyRows, cols);
  return plan;
}

type Solution = Omit<TransportResult, 'plan' | keyof JobOutcome> & {
  verdict: Verdict;
  notes: string[];
  flows: Float64Array;
};

async function findFlows(spec: TransportSpec, run: JobRun): Promise<Solution> {
  const fields = checkFields('transport', spec, FIELDS);
  const matrix = checkMatrix('cost', fields.cost);
  const { rows, cols } = matrix;
  if (rows === 0 || cols === 0) throw invalid(`cost: expected at least one source and one sink, got ${rows} × ${cols}`);
  requireMemory(200 * (rows + cols), `a transport between ${rows} sources and ${cols} sinks`);
  const epsilon = checkNumber('epsilon', fields.epsilon, POSITIVE);
  const extents = {
    supply: { length: rows, because: 'one per row of cost' },
    demand: { length: cols, because: 'one per column of cost' },
  };
  const labels = fields.labels === undefined ? undefined : checkFields('labels', fields.labels, ['supply', 'demand']);
  const names = (['supply', 'demand'] as const).flatMap((side) =>
    labels
      ? checkNames(`labels.${side}`, labels[side], extents[side]).map((label) => `${side} of ${label}`)
      : Array.from({ length: extents[side].length }, (_, k) => `${side}[${k}]`),
  );
  const supply = await checkAmounts('supply', fields.supply, extents.supply, run);
  const demand = await checkAmounts('demand', fields.demand, extents.demand, run);
  const [sent, wanted] = [sumOf(supply), sumOf(demand)];
  const isRescaled = checkFlag('reconcile', fields.reconcile) && sent > 0 && wanted > 0;
  const b = joined([supply, isRescaled ? scaled(demand, sent / wanted) : demand]);
  const routes = await routesOf(matrix, epsilon, run);

  // Sums that differ within the tolerance meet halfway.
  const gap = isRescaled ? 0 : relativeGap(sent, wanted);
  const slip = gap > 1e-13 && gap <= MOST_SLIP * run.tolerance ? gap / (2 - 2 * gap) : 0;
  const exact = slip > 0 ? b.map((amount, j) => (amount * (sent + wanted)) / 2 / (j < rows ? sent : wanted)) : b;
  const problem = { A: routes.A, b: exact, c: routes.costs, cScale: -1 / epsilon, rowNames: names };
  const result = run.differ(sent, wanted) && !isRescaled ? undefined : await solveCells(problem, 'c', run, slip);
  const flows = result?.x ?? new Float64Array(routes.costs.length);
  const { cost, sums } = await tallyFlows(routes, flows, rows, cols, run);
  const targets = names.map((name, j) => ({ name, target: b[j], after: sums[j] }));
  // The solver's x is exp(u + v − cost/ε − 1), and each side takes half of the 1.
  const potentials = (result?.u ?? new Float64Array(b.length)).map((u) => epsilon * (u - 0.5));
  const imbalance = {
    message: `the supply sums to ${figure(sent)}, but the demand sums to ${figure(wanted)}. ${RECONCILE_ADVICE}`,
    certificate: b.map((_, j) => Math.sign(j < rows ? sent - wanted : wanted - sent)),
  };
  const verdict = result
    ? verdictOf(result, names, 'no plan over the allowed pairs meets', slip)
    : refuted(imbalance, targets);
  return {
    verdict,
    notes: isRescaled && run.differ(sent, wanted) ? [rescaledNote('the demand', wanted, sent)] : [],
    flows,
    cost,
    epsilon,
    potentials: { supply: potentials.slice(0, rows), demand: potentials.slice(rows) },
    diagnostics: { targets },
  };
}

/** Entropic optimal transport: the plan that meets supply and demand at the least Σ plan·(cost + epsilon·ln plan). */
export async function transport<Cost extends Matrix>(
  spec: TransportSpec<Cost>,
  options?: SolveOptions,
): Promise<TransportResult<Cost>> {
  const run = new JobRun(options);
  const { verdict, notes, flows, ...rest } = await findFlows(spec, run);
  const plan = (await laidOutLike(spec.cost, flows, run)) as Plan<Cost>;
  return { ...run.finish(verdict, notes), plan, ...rest };
}
