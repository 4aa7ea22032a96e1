// Brings margins to one size: turns shares and percentages into counts, and rescales sums that were meant to agree.
import type { JobRun } from '../run';
import {
  gapOfSum,
  INDISTINGUISHABLE,
  NOISE,
  RECONCILE_ADVICE,
  relativeGap,
  rescaledNote,
  scaled,
  sumOf,
  withSum,
} from '../sums';
import { figure, invalid } from '../wording';
import { isWithin } from './rounding';
import { isComplete, leaderOf, readingOf, readUnits, type Reading, type Sum, type Target } from './units';

export interface Counts {
  totals: Float64Array;
  /** The rounding error of the sum, in counts. */
  rounding: number;
  notes: string[];
}

/** A margin as counts of `size`. Its sum is made exact if it is off only by rounding, or under `reconcile`. */
export function countsOf(margin: Target & Reading, size: Sum, reconcile: boolean): Counts {
  const { label, totals, sum, whole } = margin;
  const expected = whole ?? size.sum;
  const gap = isComplete(margin) && sum !== 0 ? gapOfSum(totals, sum, expected) : 0;
  const isRescaled =
    gap > NOISE && (reconcile || isWithin(sum, expected, margin.rounding + (whole ? 0 : size.rounding)));
  const meant = isRescaled ? withSum(totals, expected) : totals;
  const factor = whole ? size.sum / whole : 1;
  return {
    totals: factor === 1 ? meant : scaled(meant, factor),
    rounding: factor * margin.rounding,
    notes: isRescaled && gap > INDISTINGUISHABLE ? [rescaledNote(label, sum, expected)] : [],
  };
}

/** The size of a job that has no complete margin of counts. */
function sizeOfParts(margins: readonly (Target & Reading)[]): number {
  const parts = margins.find(({ whole }) => whole);
  const partial = margins.find((margin) => !margin.whole && !isComplete(margin) && (parts?.written || margin.sum > 1));
  if (parts && partial)
    throw invalid(`${parts.label} holds ${parts.unit}, but the sum of ${partial.label} is not known`);
  // Bare shares that already agree with each other are met as they stand.
  const [{ sum }] = margins;
  return margins.every((margin) => !margin.written && relativeGap(margin.sum, sum) <= NOISE) ? sum : 1;
}

/**
 * Puts margins on one scale, in a job whose size can come only from them. If their sums `mayDiffer`, none is checked
 * against another.
 */
export function onOneScale<T extends Target>(
  given: readonly T[],
  { reconcile, mayDiffer = false }: { reconcile: boolean; mayDiffer?: boolean },
  run: JobRun,
): { margins: (T & Counts)[]; notes: string[] } {
  const read = mayDiffer
    ? given.map((margin) => ({ ...margin, ...readingOf({ ...margin, written: margin.written ?? 'counts' }, run) }))
    : readUnits(given, { reconcile }, run);
  const counted = leaderOf(read, run);
  // Counts cannot give the size for shares if they sum to 0, or may be mistyped shares themselves.
  const isVoid = (counted?.sum === 0 || counted?.suspected === 'shares') && read.some(({ whole }) => whole);
  const leader = isVoid ? undefined : counted;
  const size = leader ?? { sum: sizeOfParts(read), rounding: 0 };
  const margins = read.map((margin) => {
    const standsAsGiven = !margin.written && !leader && relativeGap(margin.sum, size.sum) <= NOISE;
    if (standsAsGiven || (mayDiffer && !margin.whole)) return { ...margin, notes: [] };
    const counts = countsOf(margin, size, reconcile);
    const { label, unit, sum, whole } = margin;
    // Check each sum here: margins that all miss their whole by the same amount would agree with each other.
    if (whole && !mayDiffer && isComplete(margin) && run.differ(sumOf(counts.totals), size.sum)) {
      const advice = sum > 0 ? `. ${RECONCILE_ADVICE}` : '';
      throw invalid(`the ${unit} of ${label} sum to ${figure(sum)}, and not to ${whole}${advice}`);
    }
    if (whole && !margin.written && relativeGap(size.sum, 1) > INDISTINGUISHABLE)
      counts.notes.push(`Read ${label} as shares of ${figure(size.sum)}.`);
    return { ...margin, ...counts };
  });
  return { margins, notes: margins.flatMap(({ notes }) => notes) };
}
