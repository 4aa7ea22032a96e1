// The derivatives of a solution with respect to the targets and the linear term.
import { mismatch } from '../base/errors';
import { withMemory } from '../base/machine';
import type { Numbers, OperatorProblem, Problem, SolveOptions, Status } from '../base/types';
import type { NativeProblem } from '../native/addon';
import type { VarianceRequest } from '../native/estimate-requests';
import type { ImplicitProblem } from '../native/implicit';
import { checkFields, checkNumber, FINITE, isRecord } from '../validate/fields';
import { checkOptions, type CheckedOptions } from '../validate/options';
import { checkProblemOrOperator } from '../validate/problem';
import { checkLength, checkNumbers } from '../validate/vector';
import { checkImplicit, differentiateInPlace, secureProblem } from './solve';

export interface Sensitivity {
  /** The derivative by each row's target. For a range it is by the active end, and 0 if neither end is active. */
  b: Float64Array;
  /** The derivative by each entry of `c`, which equals that by the logarithm of each entry of `prior`. */
  c: Float64Array;
}

export type SensitivityOptions = Pick<SolveOptions, 'signal' | 'threads'>;

/** What `sensitivity` reads of a result. Plain arrays will do, so a result that went through JSON can be used. */
interface Solution {
  status: Status;
  u: Numbers;
  residual?: number;
}

/** Huge multipliers are rounded when they are returned, which can leave x(u) with a residual of nearly this. */
const ROUNDED_RESIDUAL = 1e-4;

/** Differentiates v·x for each v of `vectors`. Each v is overwritten, and returned as its result's `c`. */
async function differentiate(
  problem: NativeProblem,
  options: CheckedOptions,
  vectors: readonly Float64Array[],
  omitsCurvature: boolean,
): Promise<Sensitivity[]> {
  const functionals = vectors.map((c) => ({ b: new Float64Array(problem.A.rows), c }));
  await differentiateInPlace(problem, options, { functionals, omitsCurvature });
  return functionals;
}

/** The options for differentiating at a job's own optimum `u`, whose residual needs no check. */
const optionsAt = (u: Float64Array, { signal, threads }: SensitivityOptions): CheckedOptions => ({
  ...checkOptions({ signal, threads }, 0),
  u0: u,
  tolerance: Infinity,
});

/**
 * `sensitivity` for the jobs. Arrays are read in place, so the user's code must not hold them. All of `vectors` share
 * one factorisation. Each v is overwritten by v − Aᵀb and returned as `c`. Multiplied by x, that is the derivative by
 * `c` for a free variable, or by the logarithm of the bound for a variable at a bound.
 */
export function project(
  problem: ImplicitProblem,
  u: Float64Array,
  vectors: readonly Float64Array[],
  options: SensitivityOptions = {},
): Promise<Sensitivity[]> {
  return differentiate(checkImplicit(problem), optionsAt(u, options), vectors, true);
}

/** Fills in `variances.results` at a job's optimum `u`. As in `project`, arrays are read in place. */
export function findVariances(
  problem: ImplicitProblem,
  u: Float64Array,
  variances: VarianceRequest,
  options: SensitivityOptions,
): Promise<void> {
  return differentiateInPlace(checkImplicit(problem), optionsAt(u, options), {
    functionals: [],
    omitsCurvature: true,
    variances,
  });
}

/** The derivatives of v·x at an optimal result, from one linear system. It runs off the event loop, as `solve` does. */
export async function sensitivity(
  problem: Problem | OperatorProblem,
  result: Solution,
  v: Numbers | number,
  options?: SensitivityOptions,
): Promise<Sensitivity> {
  const checked = checkProblemOrOperator(problem);
  const { rows, cols } = checked.A;
  if (!isRecord(result)) throw mismatch('result', 'a result of solve', result);
  if (result.status !== 'optimal') throw mismatch('result.status', '"optimal"', result.status);
  const u = checkNumbers('result.u', result.u);
  checkLength('result.u', u, rows, 'one per row of A');
  const given = typeof v === 'number' ? checkNumber('v', v, FINITE) : checkNumbers('v', v);
  if (typeof given !== 'number') checkLength('v', given, cols, 'one per column of A');
  const settings = {
    ...checkOptions(checkFields('options', options ?? {}, ['signal', 'threads'], 'ERR_ELP_INVALID_OPTION'), rows),
    u0: new Float64Array(u),
    tolerance: Math.max(ROUNDED_RESIDUAL, 2 * Number(result.residual) || 0),
  };
  const copy = withMemory(8 * cols, `the derivatives by ${cols} entries of c`, () =>
    typeof given === 'number' ? new Float64Array(cols).fill(given) : new Float64Array(given),
  );
  return (await differentiate(secureProblem(checked), settings, [copy], false))[0];
}
