import type { NumericArray } from '../base/types';
import { addon } from './addon';

/** Below this many numbers, a JavaScript loop is faster than a call of the addon. */
const FEW_NUMBERS = 512;

export interface Range {
  lowest: number;
  /** NaN if some number is NaN or Infinity. */
  highest: number;
}

/** The least and the greatest of the numbers [from, to). */
export function rangeOf(values: NumericArray, from: number = 0, to: number = values.length): Range {
  if (to - from >= FEW_NUMBERS) return addon().rangeOf({ values: values.subarray(from, to) });
  let [lowest, highest] = [Infinity, -Infinity];
  for (let k = from; k < to; k++) {
    if (values[k] < lowest) lowest = values[k];
    highest = Math.max(highest, values[k]);
  }
  return { lowest, highest: highest < Infinity ? highest : NaN };
}

/** The addon's cost for each number, relative to one step of a JavaScript loop; for JobRun.inSlices. */
export const RANGE_STEPS = 1 / 16;
