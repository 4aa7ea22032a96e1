// A table to fit, whether its cells are an array or a list.
import type { Result, SolveOptions } from '../../base/types';
import type { ImplicitProblem } from '../../native/implicit';
import type { Layout, Margin } from '../targets/agreement';

export interface CheckedTable {
  seed: Float64Array;
  margins: Omit<Margin, 'rounding'>[];
  layout: Layout;
  /** Of the totals of all the margins, in order. */
  names: string[];
  /** For each cell, which of a margin's totals it counts towards. */
  linesOf(margin: number): Int32Array;
  sumsOf(margin: number, values: Float64Array): Promise<Float64Array>;
  /** A value for each total, by margin, in the layout that the totals were given in. */
  likeTotals(values: Float64Array[]): Float64Array[] | Record<string, Record<string, number>>;
  /** Sentences on why no table has these totals, which are by margin. */
  obstacles?(totals: readonly Float64Array[]): Promise<string[]>;
  /** With a variable for each cell, which counts −1 where `signs` is negative. */
  solve(
    rest: Omit<ImplicitProblem, 'A'> & { prior: Float64Array },
    options: SolveOptions,
    signs?: Float64Array,
  ): Promise<Result>;
}
