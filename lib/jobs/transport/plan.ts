// Solves a transport at one epsilon.
import { solveImplicit, type JobOptions } from '../../core/solve';
import type { Result } from '../../base/types';
import type { JobRun, Verdict } from '../run';
import { solveCells } from '../tables/live-cells';
import { quickerForm } from './grid';
import type { Margins } from './margins';
import type { CheckedTransport } from './spec';

export interface FoundPlan {
  epsilon: number;
  verdict: Verdict;
  /** The plan's entries; between clouds or on a grid, the sources' images instead. */
  flows: Float64Array;
  u: Float64Array;
  cost: number;
  /** What each source sends, then what each sink receives. */
  sums: Float64Array;
}

function solveAt(
  { routes, mass, nameOf }: CheckedTransport,
  margins: Margins,
  epsilon: number,
  tally: Float64Array,
  options: JobOptions,
  run: JobRun,
): Promise<Result> {
  const { A, costs } = routes;
  // A cost of Infinity must still forbid its pair when epsilon is infinite.
  const cScale = -Math.max(1 / epsilon, 1e-290);
  const rows = { ...margins.rowsAt(epsilon), cScale, tally, nameOf };
  if (!costs) {
    const places = A.format === 'grid' ? quickerForm(A, epsilon, options.method) : A;
    return solveImplicit({ ...rows, A: { ...places, hasTotal: mass !== undefined } }, options);
  }
  const rest = { ...rows, c: costs };
  if (A.format === 'table') {
    return solveCells(
      { ...rest, A: mass === undefined ? A : { ...A, margins: [...A.margins, []] } },
      'c',
      run,
      options,
    );
  }
  const total = mass === undefined ? [] : [{ levels: 1, codes: new Int32Array(costs.length) }];
  return solveImplicit({ ...rest, A: { ...A, margins: [...A.margins, ...total] } }, options);
}

export async function planAt(
  transport: CheckedTransport,
  margins: Margins,
  epsilon: number,
  options: JobOptions,
  run: JobRun,
): Promise<FoundPlan> {
  const rows = margins.targets.length;
  const tally = new Float64Array(rows + 1);
  const result = await solveAt(transport, margins, epsilon, tally, options, run);
  const sums = tally.subarray(0, transport.supply.length + transport.demand.length);
  return { epsilon, verdict: result, flows: result.x, u: result.u, cost: tally[rows], sums };
}
