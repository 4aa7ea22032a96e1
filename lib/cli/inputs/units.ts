// The unit that a table writes beside its numbers: a sign in their cells, or their heading.
import type { Unit } from '../../jobs/targets/types';
import { invalid, quoted } from '../../jobs/wording';

const PERCENT =
  /%|(^|[^\p{L}])(per ?cent\p{L}*|perc|pct|pro[zc]ent\p{L}*|po[u]?rcent\p{L}*|процент\p{L}*|відсот\p{L}*|shares?|prop|proportions?|anteil|доля|частка)($|[^\p{L}])/iu;

/** Whether a column's heading says that it holds parts of a whole, as percentages or as fractions. */
export const namesParts = (heading: string): boolean => PERCENT.test(heading);

/**
 * Whether shares are out of 1 or 100, since a spreadsheet stores 51% as 0.51. Undefined if they are too large to be
 * shares.
 */
export function wholeOf(parts: readonly number[] | Float64Array): 1 | 100 | undefined {
  if (parts.some((part) => part > 105)) return undefined;
  let sum = 0;
  for (const part of parts) sum += part || 0;
  return sum > 10 || parts.some((part) => part > 1.05) ? 100 : 1;
}

/** Other headings, such as "total" and "Freq", stand above shares as often as above counts. */
const COUNTS = /^(n|counts?)$/i;

const hasPercentSign = (cell: string): boolean => cell.includes('%');

/** The totals of one margin, and their unit if one is written. A cell of 51% has been read as the share 0.51. */
export function withWrittenUnit(
  values: Float64Array,
  heading: string,
  cellAt: (k: number) => [place: string, text: string],
): { totals: Float64Array; unit?: Unit } {
  const signed = values.findIndex((_, k) => hasPercentSign(cellAt(k)[1]));
  if (signed >= 0) {
    const odd = values.findIndex((value, k) => value > 1 && !hasPercentSign(cellAt(k)[1]));
    if (odd < 0) return { totals: values, unit: 'shares' };
    const [place, text] = cellAt(odd);
    throw invalid(
      `${place}: ${quoted(text)} stands beside ${quoted(cellAt(signed)[1])}; write % after all of a margin, or none`,
    );
  }
  const whole = namesParts(heading) ? wholeOf(values) : undefined;
  if (whole) return { totals: values.map((value) => value / whole), unit: 'shares' };
  // Numbers under a heading such as "n" may still be shares if all are at most 1 and some are fractions.
  const areCounts =
    COUNTS.test(heading) &&
    (values.some((value) => value > 1) || values.every((value) => Number.isInteger(value || 0)));
  return { totals: values, unit: areCounts ? 'counts' : undefined };
}
