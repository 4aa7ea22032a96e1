// Solves a transport at one epsilon.
import { solveImplicit } from '../../solve';
import type { Result, SolveOptions } from '../../types';
import type { JobRun, Verdict } from '../run';
import { solveCells, solveInRows } from '../tables/live-cells';
import type { Margins } from './margins';
import { tallyFlows } from './routes';
import type { CheckedTransport } from './spec';

export interface FoundPlan {
  epsilon: number;
  verdict: Verdict;
  flows: Float64Array;
  u: Float64Array;
  cost: number;
  /** What each source sends, then what each sink receives. */
  sums: Float64Array;
}

function solveAt(
  { routes, mass }: CheckedTransport,
  margins: Margins,
  epsilon: number,
  options: SolveOptions,
  run: JobRun,
): Promise<Result> {
  const { A, costs } = routes;
  // A cost of Infinity must still forbid its pair when epsilon is infinite.
  const cScale = -Math.max(1 / epsilon, 1e-290);
  const rest = { ...margins.rowsAt(epsilon), c: costs, cScale, rowNames: margins.names };
  if (A.format === 'table') {
    return solveCells(
      { ...rest, A: mass === undefined ? A : { ...A, margins: [...A.margins, []] } },
      'c',
      run,
      options,
    );
  }
  if (mass === undefined) return solveImplicit({ ...rest, A }, options);
  return solveInRows([A.sources, A.sinks, 1], [A.source, A.sink, new Int32Array(costs.length)], rest, run, options);
}

export async function planAt(
  transport: CheckedTransport,
  margins: Margins,
  epsilon: number,
  options: SolveOptions,
  run: JobRun,
): Promise<FoundPlan> {
  const result = await solveAt(transport, margins, epsilon, options, run);
  const tally = await tallyFlows(transport.routes, result.x, transport.supply.length, transport.demand.length, run);
  return { epsilon, verdict: result, flows: result.x, u: result.u, ...tally };
}
