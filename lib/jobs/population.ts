// Puts margins of counts and of shares on one scale, and finds those whose sums disagree.
import { listOf } from '../messages';
import type { LevelColumn } from './columns';
import type { Contradiction } from './run';
import { differ, joined, RECONCILE_ADVICE, rescaledNote, scaled, sumOf } from './sums';
import type { MarginTargets } from './targets';
import { figure, quoted } from './wording';

export interface GivenMargin {
  name: string;
  column: LevelColumn;
  targets: Float64Array;
}

interface Margin extends GivenMargin {
  sum: number;
  isShares: boolean;
}

/** The sum of the weights, and a clause that says where it comes from. */
interface Population {
  size: number;
  source: string;
}

export interface ScaleSettings {
  population?: number;
  baseSum: number;
  hasTotals: boolean;
  reconcile: boolean;
}

export interface Scale {
  margins: MarginTargets[];
  /** The sum of the weights, when no margin implies it and it needs a row of its own, straight after the margins. */
  size?: number;
  contradiction?: Contradiction;
  notes: string[];
}

/** Sums this close, relatively, were meant to be equal. */
const ROUNDING = 1e-3;

function classify(given: readonly GivenMargin[]): Margin[] {
  const sums = given.map(({ targets }) => sumOf(targets));
  // Beside a margin of shares, a sum of 0.9 is shares with a mistake, not a population of 0.9.
  const hasShares = sums.some((sum) => Math.abs(sum - 1) <= 0.05);
  return given.map((margin, k) => ({ ...margin, sum: sums[k], isShares: hasShares && sums[k] < 2 }));
}

const sumClause = ({ name, sum, isShares }: Margin): string =>
  `${isShares ? `the shares of ${quoted(name)} sum` : `margin ${quoted(name)} sums`} to ${figure(sum)}`;

function findPopulation(margins: Margin[], { population, baseSum, hasTotals }: ScaleSettings): Population | undefined {
  if (population !== undefined) return { size: population, source: `the population is ${figure(population)}` };
  const counts = margins.filter((margin) => !margin.isShares);
  const hasShares = counts.length < margins.length;
  if (counts.length === 0) {
    return hasShares || !hasTotals ? { size: baseSum, source: `the weights must sum to ${baseSum}` } : undefined;
  }
  const isEchoed = counts.length > 1 && counts.every(({ sum }) => Math.abs(sum - counts[0].sum) <= ROUNDING * sum);
  const leader = counts.find(({ column }) => column.missing === 0) ?? (isEchoed || hasShares ? counts[0] : undefined);
  return leader && { size: leader.sum, source: sumClause(leader) };
}

/** Whether a margin's counts stop short of the population so as to leave room for its exempt records. */
function leavesRoom({ column, sum, isShares }: Margin, size: number): boolean {
  if (isShares || column.missing === 0) return false;
  return size - sum > size * Math.min(ROUNDING, (0.1 * column.missing) / column.codes.length);
}

function toScale(margin: Margin, population: Population | undefined, reconcile: boolean): MarginTargets {
  const { name, column, targets, sum, isShares } = margin;
  if (!population || leavesRoom(margin, population.size)) return { name, column, totals: targets, coversAll: false };
  const expected = isShares ? 1 : population.size;
  const meant = reconcile && sum > 0 && sum !== expected ? scaled(targets, expected / sum) : targets;
  const totals = isShares ? scaled(meant, population.size) : meant;
  return { name, column, totals, coversAll: true, shares: isShares ? meant : undefined };
}

export function settleScale(given: readonly GivenMargin[], settings: ScaleSettings): Scale {
  const classified = classify(given);
  const population = findPopulation(classified, settings);
  const margins = classified.map((margin) => toScale(margin, population, settings.reconcile));
  if (!population) return { margins, notes: [] };

  const { size, source } = population;
  const covering = [...margins.keys()].filter((k) => margins[k].coversAll);
  const odd = covering.filter((k) => differ(sumOf(margins[k].totals), size));
  const anchor = covering.find((k) => !odd.includes(k));
  const notes = covering.flatMap((k) => {
    const { name, sum, isShares } = classified[k];
    const expected = isShares ? 1 : size;
    return differ(sum, expected) && !odd.includes(k) ? [rescaledNote(`margin ${quoted(name)}`, sum, expected)] : [];
  });
  const scale = { margins, size: anchor === undefined ? size : undefined, notes };
  if (odd.length === 0) return scale;

  const against = (k: number): string => (classified[k].isShares ? 'shares must sum to 1' : source);
  const clauses = odd.map((k) => sumClause(classified[k]));
  const message = `${listOf(clauses)}, but ${listOf([...new Set(odd.map(against))])}. ${RECONCILE_ADVICE}`;
  // Every record counts once in each of the two, so their difference is zero for any weights.
  const sign = Math.sign(sumOf(margins[odd[0]].totals) - size);
  const rows = margins.map(({ totals }, k) => totals.map(() => (k === odd[0] ? sign : k === anchor ? -sign : 0)));
  return { ...scale, contradiction: { message, certificate: joined([...rows, anchor === undefined ? [-sign] : []]) } };
}
