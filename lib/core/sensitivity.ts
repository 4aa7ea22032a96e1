// The derivatives of a solution by the targets and by the linear term.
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
  /** By each row's target: by the end that holds a range, and 0 if neither does. */
  b: Float64Array;
  /** By each entry of `c`, which is also by the logarithm of each entry of `prior`. */
  c: Float64Array;
}

export type SensitivityOptions = Pick<SolveOptions, 'signal' | 'threads'>;

/** What is read of a result. Plain arrays will do, as in one that went through JSON. */
interface Solution {
  status: Status;
  u: Numbers;
  residual?: number;
}

/** Huge multipliers are rounded when they are returned, which can leave x(u) with a residual of nearly this. */
const ROUNDED_RESIDUAL = 1e-4;

/** Each of `vectors` holds a v, and is overwritten. */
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

/** Of a job's own optimum, which needs no check. */
const optionsAt = (u: Float64Array, { signal, threads }: SensitivityOptions): CheckedOptions => ({
  ...checkOptions({ signal, threads }, 0),
  u0: u,
  tolerance: Infinity,
});

/**
 * For the jobs, on arrays that no user's code has. All of `vectors` share one factor. Each v is overwritten by v − Aᵀb,
 * and comes back as `c`: times x, that is the derivative by `c` of a free variable, or by the logarithm of a bound that holds.
 */
export function project(
  problem: ImplicitProblem,
  u: Float64Array,
  vectors: readonly Float64Array[],
  options: SensitivityOptions = {},
): Promise<Sensitivity[]> {
  return differentiate(checkImplicit(problem), optionsAt(u, options), vectors, true);
}

/** For the jobs likewise. It fills in `variances.results`. */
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
