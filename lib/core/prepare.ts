// Solves many problems that share one A and differ in their vectors.
import { ElpError } from '../base/errors';
import type { OperatorProblem, Problem, ProblemFields, Result, SolveOptions, Vector } from '../base/types';
import { copyOf } from '../native/buffers';
import { KeptMatrix } from '../native/kept';
import type { LoadedMatrix, NativeProblem } from '../native/addon';
import { checkFields } from '../validate/fields';
import { SOLVE_OPTIONS } from '../validate/options';
import { checkAround, checkProblemOrOperator, type CheckedProblem } from '../validate/problem';
import { solveChecked, solveOnKept } from './solve';

const VECTORS = ['b', 'bLower', 'bUpper', 'c', 'prior', 'xLower', 'xUpper', 'penalty'] as const;

/** Vectors that replace the problem's own, for one call. */
export type ProblemChanges = Pick<ProblemFields, 'c' | 'prior' | 'xLower' | 'xUpper' | 'penalty'> & {
  b?: Vector;
  bLower?: Problem['bLower'];
  bUpper?: Problem['bUpper'];
};

export type PrepareOptions = Pick<SolveOptions, 'signal' | 'threads' | 'kernels'>;

export interface PreparedProblem {
  /** Starts from the last optimum, unless `options.u0` is given. Calls may overlap. */
  solve(changes?: ProblemChanges, options?: Omit<SolveOptions, 'kernels'>): Promise<Result>;
  /** Frees the memory once the running calls have ended. Later calls are rejected. */
  close(): void;
}

type Fields = Partial<Record<(typeof VECTORS)[number] | 'rowNames' | 'colNames', unknown>>;

/** Copies every field but A, so that the caller may change or reuse its arrays. */
function copyFields(problem: CheckedProblem<unknown>): Fields {
  const { fromB, bLower, bUpper, c, prior, xLower, xUpper, penalty, rowNames, colNames } = problem;
  const targets = fromB ? { b: bLower } : { bLower, bUpper };
  const copies = Object.entries({ ...targets, c, prior, xLower, xUpper, penalty }).map(([name, value]) => [
    name,
    typeof value === 'number' ? value : copyOf(name, value),
  ]);
  return { ...Object.fromEntries(copies), rowNames: rowNames?.slice(), colNames: colNames?.slice() };
}

/** Applies one call's changes. `b` means bLower = bUpper, so `b` may replace a range, and a range may replace `b`. */
function withChanges(fields: Fields, changes: unknown): Fields {
  const given = checkFields('changes', changes ?? {}, VECTORS);
  const changed = { ...fields };
  if (given.b !== undefined) changed.bLower = changed.bUpper = undefined;
  else if (fields.b !== undefined && (given.bLower !== undefined || given.bUpper !== undefined))
    Object.assign(changed, { b: undefined, bLower: fields.b, bUpper: fields.b });
  for (const name of VECTORS) if (given[name] !== undefined) changed[name] = given[name];
  return changed;
}

/** `kept` is absent for an operator, of which there is nothing to keep. */
function prepared(A: NativeProblem['A'], own: Fields, kept?: KeptMatrix): PreparedProblem {
  let fields: Fields | undefined = own;
  let lastOptimum: Float64Array | undefined;
  return {
    async solve(changes, options) {
      const start = performance.now();
      if (!fields) throw new ElpError('ERR_ELP_INVALID_INPUT', 'this prepared problem has been closed');
      const problem = checkAround(A, withChanges(fields, changes));
      const given: SolveOptions = checkFields('options', options ?? {}, SOLVE_OPTIONS, 'ERR_ELP_INVALID_OPTION');
      if (given.kernels !== undefined)
        throw new ElpError(
          'ERR_ELP_INVALID_OPTION',
          'options.kernels: it decides how A is kept, so give it to prepare',
        );
      const solveFrom = (u0: SolveOptions['u0']): Promise<Result> =>
        kept ? solveOnKept(kept, problem, { ...given, u0 }, start) : solveChecked(problem, { ...given, u0 }, start);
      const warm = given.u0 === undefined ? lastOptimum : undefined;
      const solveWarmOrElseCold = async (): Promise<Result> => {
        const found = await solveFrom(warm ?? given.u0);
        // The last optimum can be a worse start than none, after a large change.
        return warm && found.status === 'stalled' ? solveFrom(undefined) : found;
      };
      const result = await (kept ? kept.use(solveWarmOrElseCold) : solveWarmOrElseCold());
      if (result.status === 'optimal') lastOptimum = result.u.slice();
      return result;
    },
    close() {
      fields = undefined;
      kept?.close();
    },
  };
}

/**
 * Checks and copies the problem, and does the work that depends on A alone. The caller may reuse its arrays once the
 * promise settles.
 */
export async function prepare(problem: Problem | OperatorProblem, options?: PrepareOptions): Promise<PreparedProblem> {
  const start = performance.now();
  const checked = checkProblemOrOperator(problem);
  const settings = checkFields('options', options ?? {}, ['signal', 'threads', 'kernels'], 'ERR_ELP_INVALID_OPTION');
  const fields = copyFields(checked);
  if (checked.A.format === 'operator') return prepared(checked.A, fields);
  const kept = new KeptMatrix({ keepsFactor: true });
  try {
    await solveOnKept(kept, checkAround(checked.A, fields), settings, start, { onlyLoads: true });
  } catch (error) {
    kept.close();
    throw error;
  }
  return prepared(kept.loaded as LoadedMatrix, fields, kept);
}
