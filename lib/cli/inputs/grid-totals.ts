// Finds the rows and the columns of a grid that only total the others, from their amounts and their cells.
import { chanceAsSum, isTotalOf, jointChance, largestIn, rangesFor } from '../../io/tables/summaries/sums';
import { Spread, subtotalsIn, termsOf, without } from '../../io/tables/summaries/sums';
import { CHANCE, type Verdict } from '../../io/tables/summaries/verdict';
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
  /** The lines that it sums. */
  parts: number[];
}

/** Two sides agree as nearly as rounded figures can. */
const AGREEMENT = 0.01;
/** A total's cells may be off where a part was suppressed or mistyped, and in the corner. */
const MOST_MISSES = 1 / 3;

interface Side extends Axis {
  /** By line: NaN if it is not known, and undefined if the line has none. Absent if they cannot be paired. */
  own?: (number | undefined)[];
}

interface Suspect {
  at: number;
  parts: number[];
  /** The chances of the cells that sum up their parts. Absent unless most do. */
  cells?: number[];
}

function sideOf(axis: Axis): Side {
  const { count, labels, amounts } = axis;
  const spare = spareTotals(amounts, () => amounts.values.length !== count + 1);
  const values = amounts.values.filter((_, k) => !spare.includes(k));
  const byPosition = values.length === count ? Array.from(values) : undefined;
  return { ...axis, own: positionsOf(labels, amounts)?.map((at) => amounts.values[at]) ?? byPosition };
}

/** What a total's cells may be: its parts' sums; in a table of costs, the other side's amounts too; or also means. */
type Reading = 'sums' | 'amounts' | 'means';

function cellChances({ cell }: Side, other: Side, at: number, parts: number[], reading: Reading): number[] | undefined {
  const chances: number[] = [];
  let misses = 0;
  for (let k = 0; cell && k < other.count; k++) {
    const [value, line] = [cell(at, k), parts.map((part) => cell(part, k))];
    if (Number.isNaN(value)) continue;
    const terms = termsOf(line);
    const chance =
      chanceAsSum(value, line) ??
      (reading !== 'sums' && value === other.own?.[k] ? new Spread(line).chanceOf(value, 0) : undefined) ??
      (reading === 'means' ? new Spread(line).chanceAsMean(value, terms) : undefined);
    if (chance !== undefined) chances.push(chance);
    else if (!(terms.count < line.length && value > terms.sum) && ++misses > MOST_MISSES * other.count)
      return undefined;
  }
  return chances.length > misses ? chances : undefined;
}

const isAtEnd = ({ count }: Side, at: number): boolean => at === 0 || at === count - 1;

/** Lines that have no amount cannot be places, so their cells alone decide. */
function linesWithoutAmounts(side: Side, other: Side, isForced: boolean): TotalLine[] {
  const { count, own, amounts } = side;
  const isOneShort = amounts.values.length === count - 1 && !amounts.otherwise?.(count);
  const lacking = own ? [...own.keys()].filter((at) => own[at] === undefined) : isOneShort ? [count - 1, 0] : [];
  // An amount that has no line either is more likely the same place, misspelled.
  const used = new Set(positionsOf(side.labels, amounts));
  const isMisspelled =
    used.size > 0 && amounts.values.length > used.size - 1 + spareTotals(amounts, (k) => used.has(k)).length;
  const isPart = (k: number): boolean => !own || own[k] !== undefined;
  const found: TotalLine[] = [];
  for (const at of !isMisspelled && (2 * lacking.length <= count || !own) ? lacking : []) {
    const ranges = rangesFor(at, count, isPart);
    const parts = ranges.find((range) => cellChances(side, other, at, range, side.labels ? 'amounts' : 'sums'));
    const isPossible =
      isAtEnd(side, at) && (isForced || (side.labels && cellChances(side, other, at, ranges[0], 'means')));
    if (parts || isPossible) found.push({ at, parts: parts ?? ranges[0], verdict: parts ? 'total' : 'doubtful' });
    else if (own) return [];
  }
  return own ? found : found.toSorted((a, b) => b.verdict.localeCompare(a.verdict)).slice(0, 1);
}

/** The lines whose amounts are the sums of the others', with the chances of that. */
function linesWithSums(side: Side, other: Side): { suspects: Suspect[]; amounts: number[]; rest: number } {
  const values = Float64Array.from(side.own ?? [], (amount) => amount ?? 0);
  const [subtotals, largest] = [subtotalsIn(values), largestIn(values)];
  const single = largest >= 0 && isTotalOf(values[largest], without(values, largest)) ? [largest] : [];
  const lines = new Set(subtotals.length > 0 ? subtotals : single);
  const amounts: number[] = [];
  const suspects = [...lines].map((at): Suspect => {
    const ranges = rangesFor(at, side.count, (k) => !lines.has(k) && side.own?.[k] !== undefined);
    const chances = ranges.map((range) =>
      chanceAsSum(
        values[at],
        range.map((k) => values[k]),
      ),
    );
    const best = Math.max(
      0,
      chances.findIndex((chance) => chance !== undefined),
    );
    amounts.push(chances[best] ?? 1);
    return {
      at,
      parts: ranges[best],
      cells: cellChances(
        side,
        other,
        at,
        ranges[best],
        !side.labels ? 'sums' : isAtEnd(side, at) ? 'means' : 'amounts',
      ),
    };
  });
  return { suspects, amounts, rest: values.reduce((sum, value, k) => sum + (lines.has(k) ? 0 : value), 0) };
}

/** A line at an end whose cells are sums beyond chance, though its amount is not known to be one. */
function lineOfSums(side: Side, other: Side): TotalLine[] {
  const { count, own = [] } = side;
  return (count > 2 && own.length > 0 ? [count - 1, 0] : []).flatMap((at): TotalLine[] => {
    const [parts] = rangesFor(at, count, () => true);
    const chance = jointChance(cellChances(side, other, at, parts, 'sums') ?? []);
    const known = termsOf(parts.map((k) => own[k] ?? NaN));
    const mayBeSum = Number.isNaN(own[at]) || (known.count < parts.length && Number(own[at]) > known.sum);
    return chance <= (mayBeSum ? CHANCE.remote : CHANCE.tiny)
      ? [{ at, parts, verdict: mayBeSum ? 'total' : 'doubtful' }]
      : [];
  });
}

/** Whether the suspects on both axes have one name, which no place has on both. */
function shareOnlyName([rows, cols]: Side[], [down, across]: Suspect[][]): boolean {
  const names = new Set(cols.labels);
  const shared = rows.labels?.filter((label) => names.has(label)) ?? [];
  return (
    shared.length === 1 &&
    down.some(({ at }) => rows.labels?.[at] === shared[0]) &&
    across.some(({ at }) => cols.labels?.[at] === shared[0])
  );
}

/** For the rows and for the columns. */
export function totalLines(axes: readonly Axis[], { summaryRows, mayDisagree }: GridOptions): TotalLine[][] {
  // The user has said that there are summaries to drop.
  const isForced = summaryRows === 'drop';
  const sides = axes.map(sideOf);
  const lacking = sides.map((side, axis) => linesWithoutAmounts(side, sides[1 - axis], isForced));
  const found = sides.map((side, axis) => linesWithSums(side, sides[1 - axis]));
  const wholes = sides.map(({ own, amounts }) =>
    Array.from(own ?? amounts.values).reduce((sum: number, value) => sum + (value ?? 0), 0),
  );
  const agree = (dropped: number[]): boolean => {
    const [rows, cols] = wholes.map((whole, axis) => (dropped.includes(axis) ? found[axis].rest : whole));
    return relativeGap(rows, cols) < AGREEMENT;
  };
  const suspected = [0, 1].filter((axis) => found[axis].suspects.length > 0 && lacking[axis].length === 0);
  const agreeing = [suspected, ...suspected.map((axis) => [axis]), []].find(agree);

  function verdictOn(chosen: number[]): Verdict | undefined {
    const suspects = chosen.flatMap((axis) => found[axis].suspects);
    const ofAmounts = chosen.flatMap((axis) => found[axis].amounts);
    const chance = jointChance([...ofAmounts, ...suspects.flatMap(({ cells = [] }) => cells)]);
    const isBorneOut = jointChance(suspects.flatMap(({ cells = [] }) => cells)) <= CHANCE.fair;
    if (!agreeing)
      return isBorneOut && chance <= CHANCE.remote
        ? 'total'
        : isBorneOut || chance <= CHANCE.tiny
          ? 'doubtful'
          : undefined;
    // Without it the job could not be done at all.
    if (!agree([]) && !mayDisagree) return isBorneOut || chance <= CHANCE.slight ? 'total' : 'doubtful';
    const isNamed = shareOnlyName(
      sides,
      found.map((each) => each.suspects),
    );
    if (isNamed || chance <= (isBorneOut ? CHANCE.slight : CHANCE.tiny)) return 'total';
    return isForced || isBorneOut || chance <= CHANCE.small ? 'doubtful' : undefined;
  }
  return sides.map((side, axis) => {
    if (lacking[axis].length > 0) return lacking[axis];
    if (!suspected.includes(axis)) return lineOfSums(side, sides[1 - axis]);
    const verdict = !agreeing ? verdictOn([axis]) : agreeing.includes(axis) ? verdictOn(agreeing) : undefined;
    return verdict ? found[axis].suspects.map(({ at, parts }) => ({ at, parts, verdict })) : [];
  });
}
