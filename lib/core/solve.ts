import {
  addon,
  isFailure,
  toError,
  type NativeOutcome,
  type NativeProblem,
  type NativeReport,
  type NativeResources,
} from '../native/addon';
import { enterWhenFree, leave, tryEnter } from './admission';
import { entriesOf, mayBeBrief, runBriefly } from './brief-runs';
import { secureBuffers } from '../native/buffers';
import { withShape, type ImplicitProblem } from '../native/implicit';
import type { KeptMatrix } from '../native/kept';
import { makeProduct, withArrays, type NativeOperator } from '../native/products';
import { availableCores, availableMemory, withMemory } from '../base/machine';
import { explain } from './messages';
import type { OperatorProblem, Problem, Result, SolveOptions } from '../base/types';
import { checkOptions, type CheckedOptions } from '../validate/options';
import { checkAround, checkProblemOrOperator } from '../validate/problem';

const secondsSince = (start: number): number => (performance.now() - start) / 1000;

/** What a job or a rank adds to the usual resources, or puts in their place. */
type Extras = Partial<
  Pick<
    NativeResources,
    'ranks' | 'memoryBytes' | 'tally' | 'moves' | 'cutoffSeconds' | 'sensitivity' | 'kept' | 'onlyLoads' | 'model'
  >
>;

/** The options of one of a job's solves, which share a time limit. `clock` holds times of `performance.now()`. */
export interface JobOptions extends SolveOptions {
  /** The search for a better point ends at `deadline`. At `cutoff` all work ends, and the answer is NaN. */
  clock: { deadline: number; cutoff: number };
}

const secondsUntil = (time: number): number => Math.max(0, time - performance.now()) / 1000;

/** One run of the addon: its output arrays, the progress on the way, and the result at the end. */
class Attempt {
  readonly resources: NativeResources;
  private thrown?: { error: unknown };

  constructor(
    private readonly problem: NativeProblem,
    private readonly options: CheckedOptions,
    private readonly startedAt: number,
    extras?: Extras,
  ) {
    options.signal?.throwIfAborted();
    const { rows, cols } = problem.A;
    const what = `the result of a problem with ${cols} variables and ${rows} rows`;
    this.resources = {
      cores: availableCores(),
      memoryBytes: availableMemory(2 ** 20 + 64 * (rows + 1) * (rows + cols)),
      ...extras,
      ...withMemory(8 * (cols + 2 * rows), what, () => ({
        x: new Float64Array(cols),
        u: new Float64Array(rows),
        certificate: new Float64Array(rows),
      })),
    };
  }

  /** Writes the log, and hands progress to the caller. Returns whether the solve should go on. */
  report(batch: NativeReport[]): boolean {
    const { onProgress, signal } = this.options;
    try {
      for (const report of batch) {
        if (this.thrown || signal?.aborted) break;
        if (typeof report === 'string') process.stderr.write(`${report}\n`);
        else if (typeof report === 'number') makeProduct(this.problem.A as NativeOperator, report);
        else onProgress?.(report);
      }
    } catch (error) {
      this.thrown = { error };
    }
    return !this.thrown && !signal?.aborted;
  }

  finish(outcome: NativeOutcome): Result {
    if (this.thrown) throw this.thrown.error;
    this.options.signal?.throwIfAborted();
    if (isFailure(outcome)) throw toError(outcome);
    const { x, u, certificate, tally, moves } = this.resources;
    if (!outcome.hasAnswer) for (const values of [x, u, tally, moves]) values?.fill(NaN);
    const { status, objective, dualObjective, residual, gap, iterations, evaluations, method, phases } = outcome;
    const message = explain(outcome, certificate, this.options, this.problem);
    const seconds = secondsSince(this.startedAt);
    // Time spent outside the addon, checking the problem and waiting to start, is counted in the first phase.
    if (phases.length > 0)
      phases[0].seconds += Math.max(0, seconds - phases.reduce((sum, phase) => sum + phase.seconds, 0));
    const fields = {
      message,
      x,
      u,
      objective,
      dualObjective,
      residual,
      gap,
      iterations,
      evaluations,
      seconds,
      method,
      phases,
    };
    return status === 'infeasible' ? { status, ...fields, certificate } : { status, ...fields };
  }
}

function runOnThread(problem: NativeProblem, options: CheckedOptions, attempt: Attempt): Promise<NativeOutcome> {
  return new Promise((resolve) => {
    const abort = (): void => {
      if (!isFailure(started)) started();
    };
    const started = addon().start(problem, options, attempt.resources, (reports, outcome) => {
      if (!attempt.report(reports)) abort();
      if (!outcome) return;
      options.signal?.removeEventListener('abort', abort);
      resolve(outcome);
    });
    if (isFailure(started)) resolve(started);
    else options.signal?.addEventListener('abort', abort);
  });
}

function secureMatrix(A: NativeProblem['A']): NativeProblem['A'] {
  if (A.format === 'operator') return withMemory(8 * (A.cols + 2 * A.rows), 'the products of A', () => withArrays(A));
  return A.format === 'levels' ? { ...A, margins: A.margins.map(secureBuffers) } : secureBuffers(A);
}

export const secureProblem = (problem: NativeProblem): NativeProblem => ({
  ...secureBuffers(problem),
  A: secureMatrix(problem.A),
});

export async function solveChecked(
  checked: NativeProblem,
  given: SolveOptions | undefined,
  start: number,
  extras?: Extras,
  clock?: JobOptions['clock'],
): Promise<Result> {
  const options = secureBuffers(checkOptions(given, checked.A.rows));
  const problem = secureProblem(checked);
  const secondsLeft = (): number => secondsUntil(clock?.deadline ?? start + 1000 * options.timeLimitSeconds);
  const attemptWithin = (seconds: number): Attempt => {
    const cutoffSeconds = Math.min(seconds, secondsUntil(clock?.cutoff ?? Infinity));
    return new Attempt(problem, options, start, { ...extras, cutoffSeconds });
  };
  options.signal?.throwIfAborted();
  if (mayBeBrief(problem, options, secondsLeft())) {
    const finish = runBriefly((seconds) => {
      const [attempt, limited] = [attemptWithin(seconds), { ...options, timeLimitSeconds: secondsLeft() }];
      const outcome = addon().solveSync(problem, limited, attempt.resources, () => true);
      const wasStopped = !isFailure(outcome) && outcome.status === 'time-limit';
      return wasStopped ? undefined : () => attempt.finish(outcome);
    });
    // Finishing in a microtask lets an abort that comes right after the call still reject it.
    if (finish) return Promise.resolve().then(finish);
    for (const sums of [extras?.tally, extras?.moves]) sums?.fill(0);
  }
  if (!tryEnter()) await enterWhenFree(options.signal, secondsLeft());
  try {
    const attempt = attemptWithin(Infinity);
    return attempt.finish(await runOnThread(problem, { ...options, timeLimitSeconds: secondsLeft() }, attempt));
  } finally {
    leave();
  }
}

/** As `solveChecked`, on a matrix that is loaded by the first such solve and then kept. */
export function solveOnKept(
  kept: KeptMatrix,
  checked: NativeProblem,
  options: SolveOptions | undefined,
  start: number,
  extras?: Extras,
  clock?: JobOptions['clock'],
): Promise<Result> {
  return kept.use(async () => {
    const A = kept.loaded ?? checked.A;
    const result = await solveChecked({ ...checked, A }, options, start, { ...extras, kept: kept.handle }, clock);
    // Only the time limit ends a solve before A is loaded.
    if (result.status !== 'time-limit')
      kept.loaded ??= { format: 'kept', rows: A.rows, cols: A.cols, entries: entriesOf(A) };
    return result;
  });
}

/**
 * Solves off the event loop, unless the problem is small. Large typed arrays may be read in place: leave them unchanged
 * until the promise settles.
 */
export async function solve(problem: Problem | OperatorProblem, options?: SolveOptions): Promise<Result> {
  const start = performance.now();
  return solveChecked(checkProblemOrOperator(problem), options, start);
}

export function checkImplicit(problem: ImplicitProblem): NativeProblem {
  const { cScale, neutralMultipliers, nameOf, needsMultipliers } = problem;
  return {
    ...checkAround(withShape(problem.A), problem),
    cScale,
    neutralMultipliers,
    nameOf,
    wantsXAlone: !needsMultipliers,
  };
}

/** As `solve`, for the problems that the jobs pose. `kept` must always come with the same A. */
export async function solveImplicit(
  problem: ImplicitProblem,
  { clock, ...options }: JobOptions,
  kept?: KeptMatrix,
): Promise<Result> {
  const { tally, moves } = problem;
  const request = [checkImplicit(problem), options, performance.now(), { tally, moves }, clock] as const;
  return kept ? solveOnKept(kept, ...request) : solveChecked(...request);
}

/** As `solve`, for one rank's part. The arrays are never copied, so the user's code must not hold them. */
export async function solveInPlace(part: NativeProblem, options: CheckedOptions, extras: Extras): Promise<Result> {
  const attempt = new Attempt(part, options, performance.now(), extras);
  return attempt.finish(await runOnThread(part, options, attempt));
}

/** Has the addon fill in `sensitivity` at the multipliers `options.u0`. The arrays are read in place. */
export async function differentiateInPlace(
  problem: NativeProblem,
  options: CheckedOptions,
  sensitivity: NativeResources['sensitivity'],
): Promise<void> {
  if (!tryEnter()) await enterWhenFree(options.signal, Infinity);
  try {
    await solveInPlace(problem, options, { sensitivity });
  } finally {
    leave();
  }
}

/** As `solve`, but blocks the calling thread. It suits scripts, workers and very small problems. */
export function solveSync(problem: Problem | OperatorProblem, options?: SolveOptions): Result {
  const start = performance.now();
  const checked = checkProblemOrOperator(problem);
  const settings = checkOptions(options, checked.A.rows);
  // The caller's code could free a buffer during this call, but it runs only in an operator, in `onProgress`, or in a
  // replaced `process.stderr.write`.
  const runsCallersCode = checked.A.format === 'operator' || settings.onProgress || settings.verbose;
  const secured = runsCallersCode ? secureProblem(checked) : checked;
  const attempt = new Attempt(secured, settings, start);
  const limited = { ...settings, timeLimitSeconds: secondsUntil(start + 1000 * settings.timeLimitSeconds) };
  return attempt.finish(addon().solveSync(secured, limited, attempt.resources, (batch) => attempt.report(batch)));
}
