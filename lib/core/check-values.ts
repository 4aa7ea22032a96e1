import { addon, toError } from '../native/addon';
import { availableMemory } from '../base/machine';
import { checkProblem, type CheckedProblem } from '../validate/problem';

/** Every check that `solve` makes, values and indices included, for code that does not go on to solve. */
export function checkProblemFully(problem: unknown): CheckedProblem {
  const checked = checkProblem(problem);
  const failure = addon().checkValues(checked, availableMemory());
  if (failure) throw toError(failure);
  return checked;
}
