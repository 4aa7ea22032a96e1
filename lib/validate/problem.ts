// The fields, types and lengths of a problem.
import { ElpError, mismatch } from '../base/errors';
import type { Operator } from '../base/types';
import { checkFields } from './fields';
import { checkMatrix, type CheckedMatrix } from './matrix';
import { checkOperator, isOperator } from './operator';
import { checkLength, checkVector, type CheckedVector, type Extent } from './vector';

export const PROBLEM_FIELDS = [
  'A',
  'b',
  'bLower',
  'bUpper',
  'c',
  'prior',
  'xLower',
  'xUpper',
  'penalty',
  'rowNames',
  'colNames',
] as const;

/** A problem with every default filled in, and `b` turned into equal `bLower` and `bUpper`. */
export interface CheckedProblem<M = CheckedMatrix> {
  A: M;
  bLower: CheckedVector;
  bUpper: CheckedVector;
  /** Whether the ranges came from `b`, so that messages name the field the user wrote. */
  fromB: boolean;
  c: CheckedVector;
  prior: CheckedVector;
  xLower: CheckedVector;
  xUpper: CheckedVector;
  penalty: CheckedVector;
  rowNames?: readonly string[];
  colNames?: readonly string[];
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;

function checkNames(place: string, value: unknown, extent: Extent): readonly string[] | undefined {
  if (!isGiven(value)) return undefined;
  if (!Array.isArray(value)) throw mismatch(place, 'an array of strings', value);
  checkLength(place, value, extent.length, extent.because);
  const bad = value.findIndex((name) => typeof name !== 'string');
  if (bad >= 0) throw mismatch(`${place}[${bad}]`, 'a string', value[bad]);
  return value;
}

function checkTargets(b: unknown, extent: Extent): CheckedVector {
  const at = Array.isArray(b) ? b.indexOf(null) : -1;
  if (at < 0) return checkVector('b', b, extent);
  const advice = 'which may be a NaN that was saved as JSON; to leave a row free, give bLower and bUpper';
  throw new ElpError('ERR_ELP_INVALID_INPUT', `b[${at}]: expected a number, got null, ${advice}`);
}

/** Checks every field but the matrix `A`, whose shape gives the expected lengths. */
export function checkAround<M extends { rows: number; cols: number }>(
  A: M,
  fields: Partial<Record<(typeof PROBLEM_FIELDS)[number], unknown>>,
): CheckedProblem<M> {
  const perRow = { length: A.rows, because: 'one per row of A' };
  const perColumn = { length: A.cols, because: 'one per column of A' };
  const fromB = isGiven(fields.b);
  const hasRanges = isGiven(fields.bLower) || isGiven(fields.bUpper);
  if (fromB && hasRanges) {
    throw new ElpError('ERR_ELP_INVALID_INPUT', 'problem: expected b, or bLower and bUpper, got both');
  }
  if (!fromB && !hasRanges && A.rows > 0) {
    throw new ElpError('ERR_ELP_INVALID_INPUT', 'problem: expected b, or bLower and bUpper, got neither');
  }
  const orDefault = (value: unknown, absent: number): unknown => (value === undefined ? absent : value);
  const b = fields.b === undefined ? undefined : checkTargets(fields.b, perRow);
  return {
    A,
    fromB,
    bLower: b ?? checkVector('bLower', fields.bLower, perRow, -Infinity),
    bUpper: b ?? checkVector('bUpper', fields.bUpper, perRow, Infinity),
    c: checkVector('c', orDefault(fields.c, 0), perColumn),
    prior: checkVector('prior', orDefault(fields.prior, 1), perColumn),
    xLower: checkVector('xLower', fields.xLower, perColumn, 0),
    xUpper: checkVector('xUpper', fields.xUpper, perColumn, Infinity),
    penalty: checkVector('penalty', fields.penalty, perRow, Infinity),
    rowNames: checkNames('rowNames', fields.rowNames, perRow),
    colNames: checkNames('colNames', fields.colNames, perColumn),
  };
}

/** As `checkProblem`, but accepts an operator too, for callers that need only products with A. */
export function checkProblemOrOperator(problem: unknown): CheckedProblem<CheckedMatrix | Operator> {
  const fields = checkFields('problem', problem, PROBLEM_FIELDS);
  return checkAround(isOperator(fields.A) ? checkOperator(fields.A) : checkMatrix('A', fields.A), fields);
}

export function checkProblem(problem: unknown): CheckedProblem {
  const fields = checkFields('problem', problem, PROBLEM_FIELDS);
  if (isOperator(fields.A))
    throw new ElpError('ERR_ELP_UNSUPPORTED', 'A.format: this needs the entries of A, which an operator does not give');
  return checkAround(checkMatrix('A', fields.A), fields);
}
