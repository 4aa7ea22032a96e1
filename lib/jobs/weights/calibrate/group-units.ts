// Under `by`, a margin has one unit in all the groups, so what it holds in one is evidence for the others.
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import type { Unit } from '../../targets/types';
import { areAlike, isNearHundred, sumsTo, wholeFor, type Base, type Reading, type Target } from '../../targets/units';

/** Whether the slices of one margin each hold parts of a whole of their own. */
export function arePartsWithin(all: readonly Target[], run: JobRun): boolean {
  const slices = all.filter(({ totals }) => sumOf(totals) > 0);
  const sums = slices.map(({ totals }) => sumOf(totals));
  if (slices.length < 2) return false;
  const { written } = slices[0];
  const isNearerTwoWholes = sumOf(sums) > 1.5 * (wholeFor(written ?? 'shares') ?? Infinity);
  if (written) return isNearerTwoWholes;
  if (sums.every(isNearHundred) && slices.some(({ totals }) => sumsTo(totals, 100, run))) return true;
  return isNearerTwoWholes && sums.every((sum) => sum < 2) && slices.some(({ totals }) => sumsTo(totals, 1, run));
}

/** Counts cannot hold in every group, so bare numbers that sum to 100 have only one reading there. */
export const unitOfShared = ({ written, totals }: Target, run: JobRun): Unit | undefined =>
  written ?? (sumsTo(totals, 100, run) ? 'percentages' : undefined);

export const holdsPlainCounts = ({ whole, suspected, sum }: Reading): boolean => !whole && !suspected && sum > 0;

/** The unit of a group's own bare margin, where that of the same name elsewhere settles it. */
export function unitByAnalogy(
  own: Target & Reading,
  elsewhere: { shared?: Unit; hasPlainCounts: boolean },
  base: Base,
): Unit | undefined {
  if (own.written) return undefined;
  if (own.suspected === 'percentages' && elsewhere.shared === 'percentages') return 'percentages';
  if (!elsewhere.hasPlainCounts) return undefined;
  // Among many zones, some have one household and some a hundred.
  if (own.whole) return own.totals.every(Number.isInteger) ? 'counts' : undefined;
  return own.suspected !== 'shares' && (!base.isGiven || areAlike(own.sum, base.sum)) ? 'counts' : undefined;
}
