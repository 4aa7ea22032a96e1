// The Sinkhorn divergence (Feydy and others, 2019): a plan's objective, less half that of each side against itself.
import type { CloudsMatrix, GridMatrix } from '../../native/implicit';
import { combinedWork, type JobRun, type Verdict } from '../run';
import { marginsOf, type Margins } from './margins';
import { objectiveOf } from './objective';
import { planAt } from './plan';
import type { CheckedTransport } from './spec';

/**
 * Sums the objectives of each side against itself. `verdict` is the main plan's; the one returned covers all three
 * solves.
 */
export async function selfObjectives(
  transport: CheckedTransport,
  { targets }: Margins,
  epsilon: number,
  verdict: Verdict,
  run: JobRun,
): Promise<{ sum: number; verdict: Verdict }> {
  const clouds = transport.routes.A as CloudsMatrix | GridMatrix;
  let sum = 0;
  for (const side of ['supply', 'demand'] as const) {
    if (verdict.status !== 'optimal') return { sum: NaN, verdict };
    const first = side === 'supply' ? 0 : clouds.sources;
    const amounts = targets.slice(first, first + transport[side].length);
    const count = amounts.length;
    const points = clouds.format === 'clouds' && { supply: clouds[side], demand: clouds[side], sinkScales: undefined };
    const A = { ...clouds, sources: count, sinks: count, ...points, omitsImages: true };
    const nameOf = (row: number): string => transport.nameOf(first + (row % count));
    const own = { ...transport, routes: { A }, supply: amounts, demand: amounts, nameOf };
    const margins = marginsOf(own, run);
    const plan = await planAt(own, margins, epsilon, { ...run.solveOptions(), u0: undefined }, run);
    sum += objectiveOf(own, margins, plan);
    const { status, message, residual } = plan.verdict;
    verdict = {
      ...combinedWork([verdict, plan.verdict]),
      status,
      residual: Math.max(residual, verdict.residual),
      message:
        status === 'optimal'
          ? verdict.message
          : `${message} That is for the ${side} against itself, which debias needs.`,
    };
  }
  return { sum: verdict.status === 'optimal' ? sum : NaN, verdict };
}
