// Decides, once, what the numbers of each margin are: shares, percentages or counts.
import { relativeGap, sumOf } from '../../sums';
import { figure, invalid, quoted } from '../../wording';
import type { MarginColumn } from '../records/levels';
import type { MarginTargets } from '../reweight/target-sets';

export interface GivenMargin {
  name: string;
  column: MarginColumn;
  targets: Float64Array;
  slack: number;
  /** Whether many groups have these same targets. */
  isShared: boolean;
}

export interface ReadMargin extends GivenMargin {
  sum: number;
  unit: MarginTargets['unit'];
  /** The sum that stands for everyone, if its numbers are fractions of the population. */
  whole?: number;
}

export interface Evidence {
  population?: number;
  /** The sum of the base weights; undefined for clusters, whose number may be left free. */
  baseSum?: number;
  hasBaseWeights: boolean;
  reconcile: boolean;
}

/** Whether `count` rounded numbers with this sum could have been parts of `whole`. */
const roundsTo = (sum: number, count: number, whole: number): boolean =>
  Math.abs(sum - whole) <= (whole / 100) * Math.min(5, Math.max(1, count / 2));

/** Whether counts that leave this share of the population to the exempt records treat them much like the others. */
export function isFairRoom(room: number, { missing, codes }: MarginColumn): boolean {
  const blank = missing / codes.length;
  return room >= blank / 4 && 1 - room >= (1 - blank) / 4;
}

/** The columns of a joint margin within whose every level it sums to `whole`. */
function sumsWithin({ column: { columns, parts }, targets }: GivenMargin, whole: number): string[] | undefined {
  if (columns.length < 2) return undefined;
  const places = [...columns.keys()];
  const choices = [...places.map((k) => [k]), ...places.map((k) => places.filter((other) => other !== k))];
  const found = choices.find((kept) => {
    const sums = new Map<string, [sum: number, count: number]>();
    targets.forEach((target, level) => {
      const key = kept.map((k) => parts[level][k]).join('\0');
      const [sum, count] = sums.get(key) ?? [0, 0];
      sums.set(key, [sum + target, count + 1]);
    });
    const all = [...sums.values()];
    return all.length > 1 && all.length < targets.length && all.every(([sum, count]) => roundsTo(sum, count, whole));
  });
  return found?.map((k) => columns[k]);
}

/** Refuses shares within groups that pose as a joint margin. Where they may well be counts, it only says so. */
export function checkJointMargins(margins: readonly GivenMargin[], evidence: Evidence): string[] {
  const suspects = margins.flatMap((margin) => {
    const whole = [1, 100].find((sum) => sumsWithin(margin, sum));
    return whole ? [{ margin, whole }] : [];
  });
  const known = margins.filter((margin) => !suspects.some((suspect) => suspect.margin === margin));
  const sizes = [evidence.population ?? NaN, ...known.map(({ targets }) => sumOf(targets))];
  return suspects.flatMap(({ margin, whole }) => {
    const { name, targets } = margin;
    const [sum, baseSum = sum] = [sumOf(targets), evidence.baseSum];
    if (sizes.some((size) => size > 0 && relativeGap(size, sum) < 0.01)) return [];
    const within = quoted(sumsWithin(margin, whole)?.join(':') ?? '');
    const finding = `margin ${quoted(name)} sums to ${whole} within each level of ${within}`;
    const advice = `For shares within groups, set by to ${within} and give each group's shares under groups`;
    const suitsBase = baseSum < 2 * sum && (!evidence.hasBaseWeights || baseSum > sum / 2);
    if (targets.every(Number.isInteger) && suitsBase && !sizes.some((size) => size > 2 * sum)) {
      return [`The ${finding}, and was read as counts. ${advice}.`];
    }
    throw invalid(`${finding}. ${advice}. If these are counts, set population to ${figure(sum)}`);
  });
}

export function readUnits(given: readonly GivenMargin[], { population, reconcile }: Evidence): ReadMargin[] {
  const sums = given.map(({ targets }) => sumOf(targets));
  // Beside a margin of shares, a sum of 0.9 is shares with a mistake, not a population of 0.9.
  const hasShares = sums.some((sum) => Math.abs(sum - 1) <= 0.05);
  const size = population ?? sums.find((sum, k) => sum >= 2 && given[k].column.missing === 0);
  return given.map((margin, k) => {
    const [sum, { column, targets, isShared }] = [sums[k], margin];
    if (hasShares && sum < 2) return { ...margin, sum, unit: 'shares', whole: 1 };
    if (!roundsTo(sum, targets.length, 100)) return { ...margin, sum, unit: 'counts' };
    if (isShared) return { ...margin, sum, unit: 'percentages', whole: 100 };
    const isPercent =
      reconcile ||
      (column.missing === 0 ? Math.abs(sum - 100) < 0.5 : size !== undefined && !isFairRoom(1 - sum / size, column));
    return { ...margin, sum, unit: isPercent ? 'percentages' : 'counts' };
  });
}
