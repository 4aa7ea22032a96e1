import type { NumericArray } from '../base/types';
import { addon } from './addon';

/** Fewer numbers than this are done before a call of the addon has begun. */
const FEW_NUMBERS = 512;

export interface Range {
  lowest: number;
  /** NaN if some number is NaN or Infinity. */
  highest: number;
}

/** Of the numbers [from, to). */
export function rangeOf(values: NumericArray, from: number = 0, to: number = values.length): Range {
  if (to - from >= FEW_NUMBERS) return addon().rangeOf({ values: values.subarray(from, to) });
  let [lowest, highest] = [Infinity, -Infinity];
  for (let k = from; k < to; k++) {
    if (values[k] < lowest) lowest = values[k];
    highest = Math.max(highest, values[k]);
  }
  return { lowest, highest: highest < Infinity ? highest : NaN };
}

/** For JobRun.inSlices: the addon takes this many steps of JavaScript for each number. */
export const RANGE_STEPS = 1 / 16;
