// Finds the rows and the columns of a grid that only total the others, from their names, their amounts and their cells.
import { isTotalLabel, labelOf, mayBeData } from '../../io/tables/totals/labels';
import {
  inSomeRange,
  isSumOf,
  isTotalOf,
  largestIn,
  mayBeSumOf,
  rangesFor,
  termsOf,
} from '../../io/tables/totals/sums';
import { AGREEMENT, type Verdict } from '../../io/tables/totals/verdict';
import { relativeGap } from '../../jobs/sums';
import type { GridOptions } from '../reading';
import { positionsOf, spareTotals, type Amounts } from './amounts';

/** The rows of a grid, or its columns. */
export interface Axis {
  count: number;
  labels?: string[];
  amounts: Amounts;
  /** NaN for a blank. Absent where the grid is only a list of pairs. */
  cell?(line: number, across: number): number;
}

export interface TotalLine {
  at: number;
  verdict: Verdict;
}

interface Side extends Axis {
  /**
   * Each line's amount: NaN if it is not known, and undefined if the line has none. Absent if lines and amounts cannot
   * be matched.
   */
  own?: (number | undefined)[];
}

interface Signs {
  at: number;
  isLabelled: boolean;
  hasAmount: boolean;
  amountIsSum: boolean;
  cellsAreSums: boolean;
}

function sideOf(axis: Axis): Side {
  const { count, labels, amounts } = axis;
  const spare = spareTotals(amounts, () => amounts.values.length !== count + 1);
  const values = amounts.values.filter((_, k) => !spare.includes(k));
  const byPosition = values.length === count ? Array.from(values) : undefined;
  return { ...axis, own: positionsOf(labels, amounts)?.map((at) => amounts.values[at]) ?? byPosition };
}

/**
 * Whether each cell of line `at` is the sum of the lines `parts` or, as in a transport tableau, the other side's
 * amount. One cell, the corner, may be neither.
 */
function holdsSums({ cell, labels }: Side, other: Side, at: number, parts: readonly number[]): boolean {
  const holds = (areAmounts: boolean): boolean => {
    let [sums, misses] = [0, 0];
    for (let k = 0; cell && parts.length > 0 && k < other.count && misses < 2; k++) {
      const [value, line] = [cell(at, k), parts.map((part) => cell(part, k))];
      if (areAmounts ? value === other.own?.[k] : isTotalOf(value, line)) sums++;
      else if (!Number.isNaN(value) && (areAmounts || !mayBeSumOf(value, line))) misses++;
    }
    return misses < 2 && sums > misses;
  };
  return holds(false) || (labels !== undefined && holds(true));
}

/**
 * The evidence on each line that may be a total: those labelled as one, those with no amount, and the one with the
 * largest amount.
 */
function signsOn(side: Side, other: Side): Signs[] {
  const { count, labels, own, amounts } = side;
  const values = Float64Array.from({ length: count }, (_, k) => own?.[k] ?? NaN);
  const isOneShort = amounts.values.length === count - 1 && !amounts.otherwise?.(count);
  const lacking = own ? [...own.keys()].filter((at) => own[at] === undefined) : isOneShort ? [count - 1, 0] : [];
  const labelled = [...(labels?.keys() ?? [])].filter(
    (at) => labelOf(labels?.[at]) && (!mayBeData(labels?.[at]) || Number.isNaN(values[at])),
  );
  // Where most lines lack an amount, the names do not match.
  const marked = new Set([...labelled, ...(own && 2 * lacking.length > count ? [] : lacking)]);
  return [...new Set([...marked, largestIn(values)])]
    .filter((at) => at >= 0)
    .map((at) => {
      const isPart = (k: number): boolean => !own || !marked.has(k);
      const isLabelled = labelled.includes(at);
      const spans = marked.has(at) && own ? [...rangesFor(at, count, isPart)] : [[0, count]];
      const ranges = spans.map(([from, to]) => [...values.keys()].slice(from, to).filter((k) => k !== at && isPart(k)));
      return {
        at,
        isLabelled,
        hasAmount: !lacking.includes(at),
        amountIsSum: isLabelled
          ? inSomeRange(at, values, isPart, isSumOf)
          : isTotalOf(
              values[at],
              values.filter((_, k) => k !== at && isPart(k)),
            ),
        cellsAreSums: ranges.some((parts) => holdsSums(side, other, at, parts)),
      };
    });
}

/** The lines that are or may be totals: a list for the rows, and one for the columns. */
export function totalLines(axes: readonly Axis[], { summaryRows, mayDisagree }: GridOptions): TotalLine[][] {
  const sides = axes.map(sideOf);
  const signs = sides.map((side, axis) => signsOn(side, sides[1 - axis]));
  /** Each side's sum as it is given, and without the amounts that are sums. */
  const [given, bare] = [false, true].map((isBare) =>
    sides.map(({ own, amounts }, axis) => {
      const sums = new Set(signs[axis].flatMap(({ at, amountIsSum }) => (isBare && amountIsSum ? at : [])));
      return termsOf(own?.map((amount, k) => (sums.has(k) ? 0 : (amount ?? 0))) ?? amounts.values).sum;
    }),
  );
  const agree = (a: number, b: number): boolean => relativeGap(a, b) < AGREEMENT;
  const sinks = new Set(sides[1].labels);
  const shared = sides[0].labels?.filter((label) => sinks.has(label)) ?? [];

  function verdictOn(
    { at, isLabelled, hasAmount, amountIsSum, cellsAreSums }: Signs,
    axis: number,
  ): Verdict | undefined {
    const other = 1 - axis;
    const isNeeded = agree(given[axis], bare[other]) && !mayDisagree;
    if (isLabelled && (cellsAreSums || (amountIsSum && !isNeeded))) return 'total';
    // The lack of an amount for a line confirms that its sums are a total.
    if (!hasAmount) return cellsAreSums ? 'total' : isLabelled || summaryRows === 'drop' ? 'doubtful' : undefined;
    if (!amountIsSum || isNeeded) return undefined;
    if (cellsAreSums) return agree(bare[0], bare[1]) || isTotalLabel(sides[axis].labels?.[at]) ? 'total' : 'doubtful';
    // A line whose cells are not sums may be a real place. It is doubtful only if its amount keeps the two sides from
    // agreeing, or if both sides have its name and that is a total's label or the only name they share.
    const isInWay = !mayDisagree && !agree(given[0], given[1]) && agree(bare[0], bare[1]);
    const name = sides[axis].labels?.[at] ?? '';
    return isInWay || (shared.includes(name) && (shared.length === 1 || isTotalLabel(name))) ? 'doubtful' : undefined;
  }
  return signs.map((own, axis) => {
    const found = own.flatMap((line) => {
      const verdict = verdictOn(line, axis);
      return verdict ? [{ at: line.at, verdict }] : [];
    });
    // Amounts that are matched by position can lack only one line, so keep the surest.
    return sides[axis].own ? found : found.toSorted((a, b) => b.verdict.localeCompare(a.verdict)).slice(0, 1);
  });
}
