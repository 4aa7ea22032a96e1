// The report of a general problem.
import type { Problem, Result } from '../base/types';
import { forEachEntry } from '../validate/matrix';
import { checkProblem, type CheckedProblem } from '../validate/problem';
import { entryOf } from '../validate/vector';
import { histogram } from './charts';
import { readable } from './markup';
import { convergenceSection, page, section, type Context, type Figure } from './page';
import { shownTargets, targetChart, targetTable, type TargetRow } from './targets';

const clamp = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));

/** "Before" is the optimum without any row. A range's target is its point nearest to the result. */
function rowsOf(problem: CheckedProblem, x: Float64Array): TargetRow[] {
  const { A, c, prior, xLower, xUpper, bLower, bUpper, rowNames } = problem;
  const free = x.map((_, i) =>
    clamp(Math.exp(entryOf(c, i) + Math.log(entryOf(prior, i)) - 1), entryOf(xLower, i), entryOf(xUpper, i)),
  );
  const [before, after] = [new Float64Array(A.rows), new Float64Array(A.rows)];
  forEachEntry(A, (j, i, a) => {
    if (a === 0) return;
    before[j] += a * free[i];
    after[j] += a * x[i];
  });
  return Array.from(after, (value, j) => ({
    name: rowNames?.[j] ?? `row ${j}`,
    target: clamp(value, entryOf(bLower, j), entryOf(bUpper, j)),
    before: before[j],
    after: value,
  }));
}

export function solveReport(problem: Problem, result: Result, context: Context): string {
  const [rows, isUsable] = [
    shownTargets(rowsOf(checkProblem(problem), result.x), result),
    result.status !== 'infeasible',
  ];
  const figures: Figure[] = [
    ['Variables', readable(result.x.length)],
    ['Rows', readable(rows.length)],
    ['Objective', readable(isUsable ? result.objective : NaN, 8)],
    ['Duality gap', readable(isUsable ? result.gap : NaN, 2)],
    ['Method', result.method],
  ];
  return page('Solution', context, result, figures, [
    convergenceSection(context),
    isUsable && section('Spread of x', histogram(result.x, 'value of x'), 'half'),
    targetChart(rows),
    targetTable(rows),
  ]);
}
