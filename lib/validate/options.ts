import { mismatch } from '../base/errors';
import type { Method, Progress, RalgOptions } from '../base/types';
import { checkChoice, checkFields, checkNumber, NON_NEGATIVE, POSITIVE, wholeNumber, type NumberRule } from './fields';
import { checkVector, type CheckedVector } from './vector';

const CODE = 'ERR_ELP_INVALID_OPTION';

export const METHODS = ['auto', 'ralg', 'lbfgs', 'newton'] as const;
export const KERNELS = ['auto', 'blas'] as const;

const RALG_RULES: Record<keyof RalgOptions, NumberRule> = {
  alpha: { expected: 'a finite number above 1', accepts: (v) => v > 1 && v < Infinity },
  h0: POSITIVE,
  q1: { expected: 'a number above 0 and at most 1', accepts: (v) => v > 0 && v <= 1 },
  q2: { expected: 'a finite number, 1 or more', accepts: (v) => v >= 1 && v < Infinity },
  nh: wholeNumber(1),
  epsx: NON_NEGATIVE,
  epsg: NON_NEGATIVE,
};
export const RALG_FIELDS = Object.keys(RALG_RULES) as (keyof RalgOptions)[];

/** The paper's settings. An `epsx` of −1 means that the residual, not the step length, ends the run. */
export const PAPER_RALG: Required<RalgOptions> = { alpha: 2, h0: 1, q1: 0.95, q2: 1.1, nh: 3, epsx: -1, epsg: 0 };

export const DEFAULT_TOLERANCE = 1e-8;
export const TOLERANCE: NumberRule = { expected: 'a number above 0 and below 1', accepts: (v) => v > 0 && v < 1 };
export const ITERATIONS: NumberRule = {
  expected: 'a whole number, 0 or more',
  accepts: (v) => v >= 0 && Math.floor(v) === v,
};
const SECONDS: NumberRule = { expected: 'a number, 0 or more', accepts: (v) => v >= 0 };

export const SOLVE_OPTIONS = [
  'method',
  'tolerance',
  'maxIterations',
  'timeLimitSeconds',
  'threads',
  'kernels',
  'u0',
  'presolve',
  'signal',
  'onProgress',
  'verbose',
  'ralg',
];

export interface CheckedOptions {
  method: Method | 'auto';
  tolerance: number;
  maxIterations: number;
  timeLimitSeconds: number;
  threads: number;
  kernels: (typeof KERNELS)[number];
  u0?: CheckedVector;
  presolve: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  verbose: boolean;
  ralg: Required<RalgOptions>;
}

export function numberOption(place: string, value: unknown, rule: NumberRule, fallback: number): number {
  return value === undefined ? fallback : checkNumber(place, value, rule, CODE);
}

export function checkRalg(
  place: string,
  fields: Record<string, unknown>,
  defaults: Required<RalgOptions>,
): Required<RalgOptions> {
  const checked = { ...defaults };
  for (const key of RALG_FIELDS) {
    if (fields[key] !== undefined) checked[key] = checkNumber(`${place}.${key}`, fields[key], RALG_RULES[key], CODE);
  }
  return checked;
}

function isSignal(value: unknown): value is AbortSignal {
  const signal = value as Partial<AbortSignal> | null;
  return typeof signal?.aborted === 'boolean' && typeof signal.addEventListener === 'function';
}

export function checkOptions(options: unknown, rows: number): CheckedOptions {
  const fields = checkFields('options', options ?? {}, SOLVE_OPTIONS, CODE);
  const { presolve = true, verbose = false, signal, onProgress, u0, ralg } = fields;
  if (typeof presolve !== 'boolean') throw mismatch('options.presolve', 'true or false', presolve, CODE);
  if (typeof verbose !== 'boolean') throw mismatch('options.verbose', 'true or false', verbose, CODE);
  if (signal !== undefined && !isSignal(signal)) throw mismatch('options.signal', 'an AbortSignal', signal, CODE);
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw mismatch('options.onProgress', 'a function', onProgress, CODE);
  }
  const perRow = { length: rows, because: 'one per row of A' };
  return {
    method: checkChoice('options.method', fields.method ?? 'auto', METHODS, CODE),
    tolerance: numberOption('options.tolerance', fields.tolerance, TOLERANCE, DEFAULT_TOLERANCE),
    maxIterations: numberOption('options.maxIterations', fields.maxIterations, ITERATIONS, 20_000),
    timeLimitSeconds: numberOption('options.timeLimitSeconds', fields.timeLimitSeconds, SECONDS, Infinity),
    threads: numberOption('options.threads', fields.threads, wholeNumber(1), Infinity),
    kernels: checkChoice('options.kernels', fields.kernels ?? 'auto', KERNELS, CODE),
    u0: u0 === undefined ? undefined : checkVector('options.u0', u0, perRow, 0, CODE),
    presolve,
    signal,
    onProgress: onProgress as CheckedOptions['onProgress'],
    verbose,
    ralg:
      ralg === undefined
        ? PAPER_RALG
        : checkRalg('options.ralg', checkFields('options.ralg', ralg, RALG_FIELDS, CODE), PAPER_RALG),
  };
}
