import { addon, isFailure, toError, type NativeMinimum } from '../native/addon';
import { mismatch } from '../base/errors';
import { availableCores, requireMemory } from '../base/machine';
import type { Numbers, RalgOptions } from '../base/types';
import { checkFields } from '../validate/fields';
import { checkRalg, ITERATIONS, numberOption, PAPER_RALG, RALG_FIELDS } from '../validate/options';
import { checkNumbers } from '../validate/vector';
import { WatchedOracle, type Oracle } from './oracle';

export interface MinimizeOptions extends RalgOptions {
  maxIterations?: number;
}

export interface MinimizeResult {
  /** `'optimal'` means that `epsx` or `epsg` was met; with an oracle alone there is no proof to check. */
  status: 'optimal' | 'iteration-limit' | 'stalled';
  message: string;
  /** The best point found. */
  x: Float64Array;
  value: number;
  iterations: number;
  evaluations: number;
}

const DEFAULTS = { ...PAPER_RALG, q1: 1, epsx: 1e-7, epsg: 1e-12 };

const ENDINGS: Record<NativeMinimum['ending'], Pick<MinimizeResult, 'status' | 'message'>> = {
  converged: { status: 'optimal', message: 'Converged: the step fell below epsx or the gradient below epsg.' },
  'iteration-limit': { status: 'iteration-limit', message: 'Stopped at the iteration limit.' },
  'no-minimum': {
    status: 'stalled',
    message: 'No minimum along the direction after 500 steps: the function may be unbounded below, or h0 too small.',
  },
  breakdown: { status: 'stalled', message: 'Stalled: no further step gives a new point with a finite value.' },
};

const AT_EDGE =
  "The search ran into the edge of the function's domain, beyond which it has no finite value, and cannot follow it. " +
  'Change variables so that the function is finite everywhere, as with x = exp(t), or extend it by a penalty.';

function checkStart(x0: unknown): Float64Array {
  const x = Float64Array.from(checkNumbers('x0', x0));
  if (x.length === 0) throw mismatch('x0', 'at least one entry', x0);
  const bad = x.findIndex((entry) => !Number.isFinite(entry));
  if (bad >= 0) throw mismatch(`x0[${bad}]`, 'a finite number', x[bad]);
  return x;
}

/** Minimises a convex function, smooth or not, by Shor's r-algorithm. It runs on the calling thread. */
export function minimize(oracle: Oracle, x0: Numbers, options?: MinimizeOptions): MinimizeResult {
  if (typeof oracle !== 'function') throw mismatch('oracle', 'a function', oracle);
  const x = checkStart(x0);
  const fields = checkFields('options', options ?? {}, [...RALG_FIELDS, 'maxIterations'], 'ERR_ELP_INVALID_OPTION');
  const settings = {
    ...checkRalg('options', fields, DEFAULTS),
    maxIterations: numberOption('options.maxIterations', fields.maxIterations, ITERATIONS, 10_000 + 50 * x.length),
    cores: availableCores(),
  };
  requireMemory(8 * x.length ** 2, `the r-algorithm in ${x.length} dimensions`);

  const watched = new WatchedOracle(oracle, x.length);
  const { point, gradient } = watched;
  const outcome = addon().minimize({ x, point, gradient }, settings, () => watched.evaluate());
  if (isFailure(outcome)) throw toError(outcome);
  const { ending, value, iterations } = outcome;
  const { status, message } = ENDINGS[ending];
  if (status === 'optimal') watched.requireGradient(x, value);
  const isAtEdge = status !== 'optimal' && watched.wasLatelyOutside;
  const told = isAtEdge ? `${status === 'stalled' ? 'Stalled.' : message} ${AT_EDGE}` : message;
  return { status, message: told, x, value, iterations, evaluations: watched.evaluations };
}
