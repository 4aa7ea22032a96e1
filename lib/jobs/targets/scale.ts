// Turns shares and percentages into amounts, for a job whose size can come only from its margins.
import { INDISTINGUISHABLE, relativeGap, rescaledNote, scaled } from '../sums';
import { figure, invalid } from '../wording';
import { doubtsAbout, isComplete, LEAST_COUNT, readUnits, type Target } from './units';

export interface Scaling {
  reconcile: boolean;
  /** What bare shares beside counts are: parts of their sum, amounts with a note that they might be parts, or amounts. */
  bareShares: 'scaled' | 'doubted' | 'kept';
}

/** The margins in the units of the first that holds counts, or as parts of 1 if none does. */
export function onOneScale<T extends Target>(
  given: readonly T[],
  { reconcile, bareShares }: Scaling,
): { margins: T[]; notes: string[] } {
  const inferred = readUnits(given, reconcile);
  const hasCounts = inferred.some((margin) => !margin.whole && isComplete(margin) && margin.sum >= LEAST_COUNT);
  const read = inferred.map((margin) =>
    margin.written || (hasCounts && bareShares === 'scaled') ? margin : { ...margin, whole: undefined },
  );
  const counts = read.filter((margin) => !margin.whole && isComplete(margin));
  const partial = inferred.find((margin) => !margin.whole && !isComplete(margin));
  const size = (counts.find(({ sum }) => sum > 0) ?? counts.at(0))?.sum;
  const largest = { sum: Math.max(...counts.map(({ sum }) => sum)), isGiven: false };
  const notes: string[] = [];
  const margins = read.map((margin, k): T => {
    const { label, totals, unit, sum, whole, written } = margin;
    if (!whole) {
      if (bareShares !== 'kept') notes.push(...doubtsAbout(margin, largest));
      return given[k];
    }
    if (size === undefined && partial)
      throw invalid(`${label} holds ${unit}, but the sum of ${partial.label} is not known`);
    const isOff = isComplete(margin) && sum > 0 && relativeGap(sum, whole) > INDISTINGUISHABLE;
    if (isOff)
      notes.push(reconcile ? rescaledNote(label, sum, whole) : `Note: the ${unit} of ${label} sum to ${figure(sum)}.`);
    else if (!written) notes.push(`Read ${label} as shares of ${figure(size ?? 1)}.`);
    return { ...given[k], totals: scaled(totals, (size ?? 1) / (isOff && reconcile ? sum : whole)) };
  });
  return { margins, notes };
}
