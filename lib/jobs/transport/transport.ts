import { withLazy } from '../../base/lazy';
import type { Matrix, SolveOptions } from '../../base/types';
import { JobRun, refuted, verdictOf, type Contradiction, type Verdict } from '../run';
import { joined, RECONCILE_ADVICE, sumOf, unknown } from '../sums';
import type { JobOutcome } from '../types';
import { selfObjectives } from './debias';
import { marginsOf, type Margins } from './margins';
import { planWithMean } from './mean-cost';
import { objectiveOf } from './objective';
import { planAt, type FoundPlan } from './plan';
import { inOrderOf } from './points';
import { multipliersOf, potentialsOf } from './potentials';
import { checkOutline, checkTransport, type CheckedTransport } from './spec';
import type { GridResult, GridSpec, Points, PointsResult, PointsSpec, TransportResult, TransportSpec } from './types';

/** Shares `flows` wherever the layout allows, since a plan is as large as its cost matrix. */
async function laidOutLike(cost: Matrix, flows: Float64Array, run: JobRun): Promise<Matrix> {
  if ('format' in cost) return { ...cost, data: flows };
  const cols = cost[0].length;
  const rows = cost.map((_, i) => flows.subarray(i * cols, (i + 1) * cols));
  if (!Array.isArray(cost[0])) return rows;
  const plan: number[][] = [];
  // Rows start as copies of an array of fractions, since V8 reallocates an array of integers at its first fraction.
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

async function answerOf(
  spec: TransportSpec | PointsSpec | GridSpec,
  flows: Float64Array,
  run: JobRun,
): Promise<{ image: Matrix } | { plan: Matrix }> {
  if (spec.points) return { image: await laidOutLike(spec.points.supply, inOrderOf(spec.points.supply, flows), run) };
  if (!spec.grid) return { plan: await laidOutLike(spec.cost, flows, run) };
  const cols = spec.grid.shape.length;
  return { image: { format: 'dense', rows: flows.length / cols, cols, data: flows } };
}

function findPlan(checked: CheckedTransport, margins: Margins, run: JobRun): Promise<FoundPlan> {
  const { goal, start, mass } = checked;
  if ('meanCost' in goal) return planWithMean(checked, margins, goal.meanCost, run);
  const warm = start && { u0: multipliersOf(start, goal.epsilon, mass !== undefined) };
  return planAt(checked, margins, goal.epsilon, { ...run.solveOptions(margins.slip), ...warm }, run);
}

/**
 * The plan's verdict. A mean cost out of reach conflicts with all the margins together, so its certificate names them
 * all.
 */
function verdictOn({ verdict }: FoundPlan, { slip }: Margins, count: number, { nameOf }: CheckedTransport): Verdict {
  const { status, message, residual, iterations, phases, certificate } = verdict;
  if (status === 'infeasible' && !certificate) {
    return { status, message, residual, iterations, phases, certificate: new Float64Array(count).fill(1) };
  }
  return verdictOf(verdict, nameOf, 'no plan over the allowed pairs meets', slip);
}

/** The entry for each target is made only if `targets` is read. */
function diagnosticsOf(
  nameOf: CheckedTransport['nameOf'],
  hasMean: boolean,
  targets: Float64Array,
  after: Float64Array,
): TransportResult['diagnostics'] {
  return withLazy({}, 'targets', () =>
    Array.from(targets, (target, row) => ({
      name: hasMean && row === targets.length - 1 ? 'mean cost' : nameOf(row),
      target,
      after: after[row],
    })),
  );
}

/** Whether to advise `reconcile`. Trying it would take a whole solve, so it is advised unless a side sums to 0. */
const mayReconcile = ({ supply, demand }: CheckedTransport): boolean => sumOf(supply) > 0 && sumOf(demand) > 0;

/** A plan that moves less than this share of the smaller side counts as all zero. */
const LEAST_MOVED = 1e-6;

function warningsOn({ supply, demand, penalties }: CheckedTransport, moved: number): string[] {
  const most = Math.min(sumOf(supply), sumOf(demand));
  if (most === 0) return ['Warning: the plan is all zero, as there is no mass to move.'];
  if (!penalties || moved > LEAST_MOVED * most) return [];
  return [
    'Warning: the plan is all zero, or next to it, as every pair is forbidden or costs far more than marginPenalty.',
  ];
}

type Found = Pick<PointsResult, 'cost' | 'objective' | 'divergence' | 'epsilon' | 'potentials' | 'diagnostics'> & {
  verdict: Verdict;
  notes: string[];
  /** The plan, or the images. */
  flows: Float64Array;
};

async function find(checked: CheckedTransport, entries: number, run: JobRun): Promise<Found> {
  const { goal, supply, demand, mass } = checked;
  const lines = supply.length + demand.length;
  const margins = marginsOf(checked, run);
  const { contradiction } = margins;
  const found = contradiction ? undefined : await findPlan(checked, margins, run);
  const { cost = 0, epsilon = 'epsilon' in goal ? goal.epsilon : NaN } = found ?? {};
  const {
    u = new Float64Array(lines),
    flows = new Float64Array(entries),
    sums = new Float64Array(lines),
  } = found ?? {};

  const moved = sumOf(sums.subarray(0, supply.length));
  const hasMean = 'meanCost' in goal;
  const targets = joined([margins.targets, hasMean ? [goal.meanCost] : []]);
  const after = joined([sums, mass === undefined ? [] : [moved], hasMean ? [moved === 0 ? 0 : cost / moved] : []]);
  let verdict = found
    ? verdictOn(found, margins, targets.length, checked)
    : refuted(contradiction as Contradiction, targets, after);
  if (verdict.certificate && verdict.certificate.length < targets.length)
    verdict.certificate = joined([verdict.certificate, [0]]);
  const objective = found ? objectiveOf(checked, margins, found) : 0;
  const own = checked.debias ? await selfObjectives(checked, margins, epsilon, verdict, run) : undefined;
  verdict = own?.verdict ?? verdict;
  const advice = contradiction?.isOfSums && mayReconcile(checked) ? [RECONCILE_ADVICE] : [];
  const isInfeasible = verdict.status === 'infeasible';
  // NaN throughout, so that an infeasible job's numbers cannot be mistaken for a plan.
  if (isInfeasible) for (const values of [flows, u, after]) values.fill(NaN);
  return {
    verdict,
    notes: [...advice, ...checked.notes, ...(verdict.status === 'optimal' ? warningsOn(checked, moved) : [])],
    flows,
    ...(isInfeasible ? { cost: NaN, objective: NaN } : { cost, objective }),
    ...(own && { divergence: objective - own.sum / 2 }),
    epsilon: hasMean && isInfeasible ? NaN : epsilon,
    potentials: potentialsOf(u, supply.length, lines, epsilon),
    diagnostics: diagnosticsOf(checked.nameOf, hasMean, targets, after),
  };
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
/** The same between the cells of a grid, such as two pictures. */
export function transport(
  spec: GridSpec & { debias: true },
  options?: SolveOptions,
): Promise<GridResult & { divergence: number }>;
export function transport(spec: GridSpec, options?: SolveOptions): Promise<GridResult>;
export async function transport(
  spec: TransportSpec | PointsSpec | GridSpec,
  options?: SolveOptions,
): Promise<JobOutcome> {
  const run = new JobRun(options);
  const outline = checkOutline(spec);
  const { goal, ground } = outline;
  const work = async (): Promise<Found> => find(await checkTransport(outline, run), ground.entries, run);
  const { verdict, notes, flows, ...figures } = await run.withinLimit(work, () => ({
    verdict: run.unanswered(),
    notes: [],
    flows: unknown(ground.entries),
    cost: NaN,
    objective: NaN,
    ...(spec.debias && { divergence: NaN }),
    epsilon: 'epsilon' in goal ? goal.epsilon : NaN,
    potentials: { supply: unknown(ground.rows), demand: unknown(ground.cols) },
    diagnostics: { targets: [] },
  }));
  const answer = await answerOf(spec, flows, run);
  return { ...run.finish(verdict, notes), ...answer, ...figures };
}
