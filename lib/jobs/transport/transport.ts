import type { Matrix, SolveOptions } from '../../base/types';
import { JobRun, refuted, verdictOf, type Contradiction, type Verdict } from '../run';
import { joined, RECONCILE_ADVICE, sumOf } from '../sums';
import type { JobOutcome } from '../types';
import { selfObjectives } from './debias';
import { marginsOf, type Margins } from './margins';
import { planWithMean } from './mean-cost';
import { objectiveOf } from './objective';
import { planAt, type FoundPlan } from './plan';
import { inOrderOf } from './points';
import { multipliersOf, potentialsOf } from './potentials';
import { checkTransport, type CheckedTransport } from './spec';
import type { Points, PointsResult, PointsSpec, TransportResult, TransportSpec } from './types';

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

type Targets = TransportResult['diagnostics']['targets'];

function findPlan(checked: CheckedTransport, margins: Margins, run: JobRun): Promise<FoundPlan> {
  const { goal, start, mass } = checked;
  if ('meanCost' in goal) return planWithMean(checked, margins, goal.meanCost, run);
  const warm = start && { u0: multipliersOf(start, goal.epsilon, mass !== undefined) };
  return planAt(checked, margins, goal.epsilon, { ...run.solveOptions(margins.slip), ...warm }, run);
}

/** A mean out of reach conflicts with all the margins together. */
function verdictOn({ verdict }: FoundPlan, { slip }: Margins, targets: Targets): Verdict {
  const { status, message, residual, iterations, phases, certificate } = verdict;
  if (status === 'infeasible' && !certificate) {
    return { status, message, residual, iterations, phases, certificate: new Float64Array(targets.length).fill(1) };
  }
  return verdictOf(
    verdict,
    targets.map(({ name }) => name),
    'no plan over the allowed pairs meets',
    slip,
  );
}

/** Trying it would take a whole solve, so only what the sums themselves rule out is left unsaid. */
const mayReconcile = ({ supply, demand }: CheckedTransport): boolean => sumOf(supply) > 0 && sumOf(demand) > 0;

/** A plan that moves less than this share of the smaller side moves nothing to speak of. */
const LEAST_MOVED = 1e-6;

function warningsOn({ supply, demand, penalties }: CheckedTransport, moved: number): string[] {
  const most = Math.min(sumOf(supply), sumOf(demand));
  if (most === 0) return ['Warning: the plan is all zero, as there is no mass to move.'];
  if (!penalties || moved > LEAST_MOVED * most) return [];
  return [
    'Warning: the plan is all zero, or next to it, as every pair is forbidden or costs far more than marginPenalty.',
  ];
}

/** Entropic optimal transport: the plan that meets supply and demand at the least Σ plan·(cost + epsilon·ln plan). */
export function transport<Cost extends Matrix>(
  spec: TransportSpec<Cost>,
  options?: SolveOptions,
): Promise<TransportResult<Cost>>;
/** Between two clouds of points, with their Sinkhorn divergence. */
export function transport<Sources extends Points>(
  spec: PointsSpec<Sources> & { debias: true },
  options?: SolveOptions,
): Promise<PointsResult<Sources> & { divergence: number }>;
/** The same between two clouds of points, in memory that is linear in their number. */
export function transport<Sources extends Points>(
  spec: PointsSpec<Sources>,
  options?: SolveOptions,
): Promise<PointsResult<Sources>>;
export async function transport(spec: TransportSpec | PointsSpec, options?: SolveOptions): Promise<JobOutcome> {
  const run = new JobRun(options);
  const checked = await checkTransport(spec, run);
  const { goal, routes, supply, names: lines } = checked;
  const margins = marginsOf(checked, run);
  const { names, contradiction } = margins;
  const found = contradiction ? undefined : await findPlan(checked, margins, run);
  const {
    cost = 0,
    epsilon = 'epsilon' in goal ? goal.epsilon : NaN,
    u = new Float64Array(names.length),
  } = found ?? {};
  const { flows = new Float64Array((routes.costs ?? routes.A.supply).length), sums = new Float64Array(lines.length) } =
    found ?? {};

  const moved = sumOf(sums.subarray(0, supply.length));
  const targets = names.map((name, j) => ({ name, target: margins.targets[j], after: sums[j] ?? moved }));
  if ('meanCost' in goal) targets.push({ name: 'mean cost', target: goal.meanCost, after: cost / moved || 0 });
  let verdict = found ? verdictOn(found, margins, targets) : refuted(contradiction as Contradiction, targets);
  if (verdict.certificate && verdict.certificate.length < targets.length)
    verdict.certificate = joined([verdict.certificate, [0]]);
  const objective = found ? objectiveOf(checked, margins, found) : 0;
  const own = checked.debias ? await selfObjectives(checked, margins, epsilon, verdict, run) : undefined;
  verdict = own?.verdict ?? verdict;
  const advice = contradiction?.isOfSums && mayReconcile(checked) ? [RECONCILE_ADVICE] : [];
  if (verdict.status === 'infeasible') {
    // Nothing of an infeasible job may pass for a plan.
    for (const values of [flows, u]) values.fill(NaN);
    for (const target of targets) target.after = NaN;
  }
  const figures = verdict.status === 'infeasible' ? { cost: NaN, objective: NaN } : { cost, objective };
  const points = routes.costs ? undefined : (spec as PointsSpec).points.supply;
  const answer = points
    ? { image: await laidOutLike(points, inOrderOf(points, flows), run) }
    : { plan: await laidOutLike((spec as TransportSpec).cost, flows, run) };
  return {
    ...run.finish(verdict, [
      ...advice,
      ...checked.notes,
      ...(verdict.status === 'optimal' ? warningsOn(checked, moved) : []),
    ]),
    ...answer,
    ...figures,
    ...(own && { divergence: objective - own.sum / 2 }),
    epsilon: 'meanCost' in goal && verdict.status === 'infeasible' ? NaN : epsilon,
    potentials: potentialsOf(u, supply.length, lines.length, epsilon),
    diagnostics: { targets },
  } as TransportResult | PointsResult;
}
