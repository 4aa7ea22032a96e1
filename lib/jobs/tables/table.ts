// A table to fit, whether its cells are an array or a list.
import type { Result } from '../../base/types';
import type { JobOptions } from '../../core/solve';
import type { ImplicitProblem } from '../../native/implicit';
import type { Layout, Margin } from '../targets/agreement';

export interface CheckedTable {
  seed: Float64Array;
  /** Whether some cells are negative. */
  isSigned: boolean;
  margins: Omit<Margin, 'rounding'>[];
  layout: Layout;
  /** The name of a total, by its index among the totals of all the margins. */
  nameOf(row: number): string;
  /** For each cell, which of a margin's totals it counts towards. */
  linesOf(margin: number): Int32Array;
  sumsOf(margin: number, values: Float64Array): Promise<Float64Array>;
  /** A value for each total, by margin, in the layout that the totals were given in. */
  likeTotals(values: Float64Array[]): Float64Array[] | Record<string, Record<string, number>>;
  /** Sentences on why no table has these totals, which are given margin by margin. */
  obstacles?(totals: readonly Float64Array[]): Promise<string[]>;
  /** Solves with a variable for each cell, which counts −1 where `signs` is negative. */
  solve(
    rest: Omit<ImplicitProblem, 'A'> & { prior: Float64Array },
    options: JobOptions,
    signs?: Float64Array,
  ): Promise<Result>;
}

/** For an index among the totals of all the margins: the margin, and the index within it. */
export function placeOfTotal(sizes: readonly number[], row: number): [margin: number, place: number] {
  let margin = 0;
  while (row >= sizes[margin]) row -= sizes[margin++];
  return [margin, row];
}
