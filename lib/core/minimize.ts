import { addon, isFailure, toError, type NativeMinimum } from '../native/addon';
import { ElpError, mismatch } from '../base/errors';
import { availableCores, requireMemory } from '../base/machine';
import type { Numbers, RalgOptions } from '../base/types';
import { checkFields } from '../validate/fields';
import { checkRalg, ITERATIONS, numberOption, PAPER_RALG, RALG_FIELDS } from '../validate/options';
import { checkNumbers } from '../validate/vector';

/** Returns f(x) and writes a subgradient at x into `gradientOut`, which arrives zeroed. Both arrays are reused. */
export type Oracle = (x: Float64Array, gradientOut: Float64Array) => number;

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

  const [point, gradient] = [new Float64Array(x.length), new Float64Array(x.length)];
  let atStart = true;
  const evaluate = (): number => {
    const value: unknown = oracle(point, gradient);
    if (typeof value !== 'number') throw mismatch("the oracle's value", 'a number', value);
    if (point.length !== x.length || gradient.length !== x.length) {
      throw new ElpError('ERR_ELP_INVALID_INPUT', 'the oracle transferred the buffer of one of its arguments');
    }
    if (atStart) {
      if (!Number.isFinite(value)) throw mismatch("the oracle's value at x0", 'a finite number', value);
      const bad = gradient.findIndex((entry) => !Number.isFinite(entry));
      if (bad >= 0) throw mismatch(`the oracle's gradientOut[${bad}] at x0`, 'a finite number', gradient[bad]);
      atStart = false;
    }
    return value;
  };
  const outcome = addon().minimize({ x, point, gradient }, settings, evaluate);
  if (isFailure(outcome)) throw toError(outcome);
  const { ending, value, iterations, evaluations } = outcome;
  return { ...ENDINGS[ending], x, value, iterations, evaluations };
}
