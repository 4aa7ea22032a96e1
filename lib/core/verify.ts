// Judges a result from the definitions alone. It shares no arithmetic with the solver.
import { checkValues } from './check-values';
import { combinationOf, productsAt, type AnyMatrix } from './plain-products';
import { mismatch } from '../base/errors';
import type { Numbers, OperatorProblem, Problem, Status } from '../base/types';
import { checkChoice, checkFields, isRecord } from '../validate/fields';
import { DEFAULT_TOLERANCE, numberOption, TOLERANCE } from '../validate/options';
import { checkProblemOrOperator, type CheckedProblem } from '../validate/problem';
import { checkLength, checkNumbers, entryOf } from '../validate/vector';

/** What `verify` reads of a result. Plain arrays will do, so a result that went through JSON can be checked. */
export interface Claim {
  status: Status;
  x?: Numbers;
  u?: Numbers;
  objective?: number;
  certificate?: Numbers;
}

export interface Verification {
  /** Whether the result is proved: an optimum that passes every test, or a certificate that holds. */
  ok: boolean;
  /** Each reason why not; empty when `ok`. */
  failures: string[];
  /** Recomputed from x and u. NaN for a claim of infeasibility, which rests on the certificate alone. */
  residual: number;
  gap: number;
  objective: number;
  dualObjective: number;
}

/** Combines one part's values with the other parts', in place: the first `maxima` by maximum, the rest by sum. */
type Combine = (values: Float64Array, maxima: number) => Float64Array;

const STATUSES: readonly Status[] = ['optimal', 'infeasible', 'iteration-limit', 'time-limit', 'stalled'];

/** Sums taken in another order differ by rounding, so a point exactly at the tolerance gets this much room. */
const ROUNDING = 1e-13;

/** In a certificate, a sum this small relative to its terms counts as zero. */
const CANCELLATION = 1e-9;

/** The error of a row with a zero target is relative to |A|x, but to no less than this × max|aⱼᵢ| × the mean of x. */
const VANISHED = 1e-12;

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

/** The least value of `weight·y` over the range of row j. */
function leastOverRange(problem: CheckedProblem<AnyMatrix>, j: number, weight: number): number {
  return weight === 0 ? 0 : weight * entryOf(weight > 0 ? problem.bLower : problem.bUpper, j);
}

function certificateFailures(problem: CheckedProblem<AnyMatrix>, y: Numbers, combine: Combine): string[] {
  const { rows, cols } = problem.A;
  const [combined, terms] = combinationOf(problem.A, y);
  let [least, most, rowSize, size] = [0, 0, 0, 0];
  for (let j = 0; j < rows; j++) {
    if (!Number.isFinite(y[j])) return [`certificate[${j}] is ${y[j]}`];
    if (y[j] !== 0 && entryOf(problem.penalty, j) < Infinity) return [`the certificate uses soft row ${j}`];
    least += leastOverRange(problem, j, y[j]);
    rowSize += Math.abs(leastOverRange(problem, j, y[j]));
  }
  for (let i = 0; i < cols; i++) {
    const isForcedToZero = entryOf(problem.prior, i) === 0 || entryOf(problem.c, i) === -Infinity;
    if (isForcedToZero || (terms[i] < Infinity && Math.abs(combined[i]) <= CANCELLATION * terms[i])) continue;
    const term = combined[i] * entryOf(combined[i] > 0 ? problem.xUpper : problem.xLower, i);
    most += term;
    size += Math.abs(term);
  }
  [most, size] = combine(Float64Array.of(most, size), 0);
  if (least - most > CANCELLATION * (rowSize + size)) return [];
  return [`the certificate proves nothing: the rows need y·Ax ≥ ${least}, and the bounds allow up to ${most}`];
}

interface Measures extends Omit<Verification, 'ok' | 'failures'> {
  /** max(|objective|, Σx). */
  scale: number;
  /** Σ|x − x(u)| / Σx. */
  drift: number;
  /** The first variable that is not finite or not within its bounds, or −1. */
  stray: number;
}

/** The sums over the variables. `price` is c + Aᵀu. */
function sumVariables(
  { c, prior, xLower, xUpper }: CheckedProblem<AnyMatrix>,
  x: Numbers,
  price: Float64Array,
): Record<'objective' | 'dualObjective' | 'mass' | 'distance' | 'stray', number> {
  const commonLogPrior = typeof prior === 'number' ? Math.log(prior) : NaN;
  let objective = 0;
  let dualObjective = 0;
  let mass = 0;
  let distance = 0;
  let stray = -1;
  for (let i = 0; i < price.length; i++) {
    const logPrior = typeof prior === 'number' ? commonLogPrior : Math.log(prior[i]);
    const gain = entryOf(c, i) + logPrior;
    const low = entryOf(xLower, i);
    const high = gain === -Infinity ? 0 : entryOf(xUpper, i);
    const exponent = price[i] - 1 + logPrior;
    const free = Math.exp(exponent);
    const implied = clamp(free, low, high);
    if (stray < 0 && !(x[i] >= low && x[i] <= high && x[i] < Infinity)) stray = i;
    if (x[i] > 0) objective += x[i] * (gain - Math.log(x[i]));
    if (implied > 0) dualObjective += implied === free ? implied : implied * (exponent + 1 - Math.log(implied));
    mass += x[i];
    distance += Math.abs(x[i] - implied);
  }
  return { objective, dualObjective, mass, distance, stray };
}

function measure(problem: CheckedProblem<AnyMatrix>, x: Numbers, u: Numbers, combine: Combine): Measures {
  const { rows, cols } = problem.A;
  // native/dual/drift.cpp adds up c + Aᵀu in the same order.
  const price = typeof problem.c === 'number' ? new Float64Array(cols).fill(problem.c) : new Float64Array(problem.c);
  const { activity, absolute, largest } = productsAt(problem.A, x, u, price);
  const { stray, ...ofVariables } = sumVariables(problem, x, price);
  let { objective, dualObjective, mass, distance } = ofVariables;
  let residual = 0;
  for (const sums of [activity, absolute, largest]) combine(sums, sums === largest ? rows : 0);
  const [variables] = combine(Float64Array.of(cols), 0);
  [objective, dualObjective, mass, distance] = combine(Float64Array.of(objective, dualObjective, mass, distance), 0);
  for (let j = 0; j < rows; j++) {
    const [low, high, w] = [entryOf(problem.bLower, j), entryOf(problem.bUpper, j), entryOf(problem.penalty, j)];
    const y = activity[j] + u[j] / w;
    const target = u[j] > 0 ? low : u[j] < 0 ? high : clamp(y, low, high);
    const size = target === 0 ? VANISHED * largest[j] * (mass / variables) : Math.abs(target);
    if (y !== target) residual = Math.max(residual, Math.abs(y - target) / Math.max(absolute[j], size));
    if (w < Infinity) objective -= (w / 2) * (activity[j] - clamp(activity[j], low, high)) ** 2;
    dualObjective += (u[j] * (u[j] / w)) / 2 - leastOverRange(problem, j, u[j]);
  }
  const scale = Math.max(Math.abs(objective), mass);
  const gap = dualObjective === objective ? 0 : Math.abs(dualObjective - objective) / scale;
  return { residual, gap, objective, dualObjective, scale, drift: distance === 0 ? 0 : distance / mass, stray };
}

function optimumFailures(measures: Measures, reported: unknown, tolerance: number): string[] {
  const { residual, gap, objective, scale, drift, stray } = measures;
  const [tight, loose] = [tolerance + ROUNDING, 100 * tolerance + ROUNDING];
  const failures: string[] = [];
  if (stray >= 0) failures.push(`x[${stray}] is outside its bounds`);
  if (!(drift <= loose)) failures.push(`x differs from x(u) by ${drift} of its sum`);
  if (!(residual <= tight)) failures.push(`the residual ${residual} is above the tolerance ${tolerance}`);
  if (!(gap <= loose)) failures.push(`the duality gap ${gap} is above 100 times the tolerance ${tolerance}`);
  if (reported !== undefined && !(Math.abs(Number(reported) - objective) <= loose * scale)) {
    failures.push(`the objective is ${objective}, not the reported ${String(reported)}`);
  }
  return failures;
}

/** `verify`, where the problem and the result have only some of the columns. */
export function verifyPart(
  problem: Problem | OperatorProblem,
  result: Claim,
  options: unknown,
  combine: Combine,
): Verification {
  const checked = checkProblemOrOperator(problem);
  checkValues(checked);
  const fields = checkFields('options', options ?? {}, ['tolerance'], 'ERR_ELP_INVALID_OPTION');
  const tolerance = numberOption('options.tolerance', fields.tolerance, TOLERANCE, DEFAULT_TOLERANCE);
  if (!isRecord(result)) throw mismatch('result', 'an object', result);
  const status = checkChoice('result.status', result.status, STATUSES);
  const vector = (field: 'x' | 'u' | 'certificate'): Numbers => {
    const numbers = checkNumbers(`result.${field}`, result[field], NaN);
    if (field === 'x') checkLength('result.x', numbers, checked.A.cols, 'one per column of A');
    else checkLength(`result.${field}`, numbers, checked.A.rows, 'one per row of A');
    return numbers;
  };

  if (status === 'infeasible') {
    const failures = result.certificate
      ? certificateFailures(checked, vector('certificate'), combine)
      : ['no certificate'];
    return { ok: failures.length === 0, failures, residual: NaN, gap: NaN, objective: NaN, dualObjective: NaN };
  }
  const measures = measure(checked, vector('x'), vector('u'), combine);
  const failures = optimumFailures(measures, result.objective, tolerance);
  if (status !== 'optimal') failures.unshift(`the status "${status}" claims neither an optimum nor infeasibility`);
  const { residual, gap, objective, dualObjective } = measures;
  return { ok: failures.length === 0, failures, residual, gap, objective, dualObjective };
}

/** Checks a result against its problem. Give the `tolerance` it was solved to, if that was not the default. */
export function verify(
  problem: Problem | OperatorProblem,
  result: Claim,
  options?: { tolerance?: number },
): Verification {
  return verifyPart(problem, result, options, (values) => values);
}
