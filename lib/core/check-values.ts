import { addon, toError } from '../native/addon';
import { availableMemory } from '../base/machine';
import type { Operator } from '../base/types';
import type { CheckedMatrix } from '../validate/matrix';
import { checkProblem, type CheckedProblem } from '../validate/problem';

/** Every check that `solve` makes, values and indices included, for code that does not go on to solve. */
export function checkProblemFully(problem: unknown): CheckedProblem {
  const checked = checkProblem(problem);
  checkValues(checked);
  return checked;
}

/** An operator has no values to check, so an empty matrix stands in for it. */
export function checkValues(problem: CheckedProblem<CheckedMatrix | Operator>): void {
  const { A } = problem;
  const none = new Float64Array(0);
  const stored =
    A.format === 'operator'
      ? ({ format: 'coo', rows: A.rows, cols: A.cols, row: none, col: none, data: none } as const)
      : A;
  const failure = addon().checkValues({ ...problem, A: stored }, availableMemory());
  if (failure) throw toError(failure);
}
