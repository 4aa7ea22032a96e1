// Under `by`, a margin has one unit in all the groups, so what it holds in one is evidence for the others.
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import type { Unit } from '../../targets/types';
import { areAlike, isNearHundred, sumsTo, wholeFor, type Base, type Reading, type Target } from '../../targets/units';

/**
 * Whether each group's slice of a margin holds shares or percentages within that group, rather than of the whole
 * sample.
 */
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

/** Shared counts would repeat in every group, so a shared margin of bare numbers that sum to 100 holds percentages. */
export const unitOfShared = ({ written, totals }: Target, run: JobRun): Unit | undefined =>
  written ?? (sumsTo(totals, 100, run) ? 'percentages' : undefined);

export const holdsPlainCounts = ({ whole, suspected, sum }: Reading): boolean => !whole && !suspected && sum > 0;

/**
 * The unit of a group's margin of bare numbers, if the shared margin or another group's margin of that name settles it.
 */
export function unitByAnalogy(
  own: Target & Reading,
  elsewhere: { shared?: Unit; hasPlainCounts: boolean },
  base: Base,
): Unit | undefined {
  if (own.written) return undefined;
  if (own.suspected === 'percentages' && elsewhere.shared === 'percentages') return 'percentages';
  if (!elsewhere.hasPlainCounts) return undefined;
  // Where other groups hold counts, a sum of 1 or 100 is a coincidence: among many zones, some have that many
  // households.
  if (own.whole) return own.totals.every(Number.isInteger) ? 'counts' : undefined;
  return own.suspected !== 'shares' && (!base.isGiven || areAlike(own.sum, base.sum)) ? 'counts' : undefined;
}
