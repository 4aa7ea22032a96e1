// The solver's flags, and running a solve with a progress display and Ctrl-C.
import type { Progress, RalgOptions, SolveOptions } from '../base/types';
import { wholeNumber } from '../validate/fields';
import { checkOptions, ITERATIONS, KERNELS, METHODS, RALG_FIELDS, TOLERANCE } from '../validate/options';
import { usageError, type Arguments, type FlagGroup } from './flags';
import { interruptibly } from './interrupt';
import { drawProgress, eraseProgress, showsProgress } from './progress';

const SECONDS_BETWEEN_LINES = 2;

export const SOLVER_FLAGS: FlagGroup = {
  title: 'Solver',
  flags: {
    method: { value: 'NAME', help: 'auto (default), ralg, lbfgs or newton' },
    tolerance: { value: 'T', help: 'the largest relative error in a target (default 1e-8)' },
    'max-iterations': { value: 'N', help: 'stop after this many iterations' },
    'time-limit': { value: 'SECONDS', help: 'stop after this long', alias: 'time-limit-seconds' },
    threads: { value: 'N', help: 'the most threads to use (default: all cores)' },
    kernels: { value: 'NAME', help: 'auto (default), or blas to pass over a dense A by gemv' },
    'no-presolve': { help: 'run on the problem as written, with no scaling' },
    verbose: { help: "write how tables are read, and the solver's log, to standard error" },
    quiet: { help: 'show no progress' },
  },
};

export const RALG_FLAGS: FlagGroup = {
  title: 'The r-algorithm (each implies --method ralg)',
  flags: {
    alpha: { value: 'A', help: 'space dilation (default 2)' },
    h0: { value: 'H', help: 'the first step length (default 1)' },
    q1: { value: 'Q', help: 'shrinks the step after a search of one step (default 0.95)' },
    q2: { value: 'Q', help: 'grows the step during a search (default 1.1)' },
    nh: { value: 'N', help: 'steps between growths (default 3)' },
    epsx: { value: 'E', help: 'stop when a search travels less than this' },
    epsg: { value: 'E', help: "stop when the gradient's norm is below this" },
  },
};

/** The options that the flags give, checked. Call it before reading files, so that a typo is reported at once. */
export function solverOptions(args: Arguments): SolveOptions {
  const given = RALG_FIELDS.filter((name) => args.has(name));
  const ralg: RalgOptions = Object.fromEntries(given.map((name) => [name, args.number(name)]));
  const method = args.choice('method', METHODS) ?? (given.length > 0 ? 'ralg' : undefined);
  if (given.length > 0 && method !== 'ralg') throw usageError(`--${given[0]} goes with --method ralg`);
  const options = {
    method,
    tolerance: args.number('tolerance', TOLERANCE),
    maxIterations: args.number('max-iterations', ITERATIONS),
    timeLimitSeconds: args.number('time-limit', { expected: 'a number, 0 or more', accepts: (v) => v >= 0 }),
    threads: args.number('threads', wholeNumber(1)),
    kernels: args.choice('kernels', KERNELS),
    presolve: args.has('no-presolve') ? false : undefined,
    verbose: args.has('verbose') || undefined,
    ralg: given.length > 0 ? ralg : undefined,
  };
  checkOptions(options, 0);
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

const inWords = ({ method, iterations, residual, seconds }: Progress): string =>
  `${method}, iteration ${iterations}, residual ${residual.toExponential(1)}, ${seconds.toFixed(1)} s`;

/** Progress for a batch job's log: a whole line, now and then. */
export function loggedProgress(log: (line: string) => void): (progress: Progress) => void {
  let loggedAt = 0;
  return (progress) => {
    if (progress.seconds - loggedAt < SECONDS_BETWEEN_LINES) return;
    loggedAt = progress.seconds;
    log(inWords(progress));
  };
}

/** Calls `solve` with `options` plus the signal of Ctrl-C and, on a terminal, a line of progress on standard error. */
export async function runSolver<T>(
  args: Arguments,
  options: SolveOptions,
  solve: (options: SolveOptions) => Promise<T>,
): Promise<T> {
  if (options.verbose || !showsProgress(args)) return interruptibly((signal) => solve({ ...options, signal }));
  const { tolerance } = checkOptions({ tolerance: options.tolerance }, 0);
  const onProgress = (progress: Progress): void => {
    options.onProgress?.(progress);
    // The bar counts the digits of accuracy gained, of those that the tolerance asks for.
    drawProgress(Math.log(progress.residual) / Math.log(tolerance), inWords(progress));
  };
  eraseProgress();
  return interruptibly((signal) => solve({ ...options, signal, onProgress })).finally(eraseProgress);
}
