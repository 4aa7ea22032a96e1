// A row or column is surely a total only on two signs: it sums the others, and a label or another margin confirms it.
import { describe } from '../../../base/errors';
import { malformed } from '../../failures';
import type { OpenOptions } from '../types';

/** `doubtful` means that a row or column shows only one of the two signs, and has no target of its own. */
export type Verdict = 'total' | 'doubtful';

/** The relative difference within which two margins of rounded figures count as agreeing. */
export const AGREEMENT = 0.01;

export const namedAs = (kind: string, name: string | undefined): string =>
  name?.trim() ? `the ${kind} ${describe(name.trim())}` : `the ${kind} with no name`;

export const noteOfTotal = (place: string, what: string): string =>
  `${place}: left out ${what}, which totals the others.`;

/** Whether to leave out a row or column, which `onNote` is then told. A doubtful one throws without `summaryRows`. */
export function isLeftOut(
  verdict: Verdict,
  place: string,
  what: string,
  { summaryRows, onNote }: OpenOptions,
): boolean {
  if (summaryRows === 'keep') return false;
  if (verdict === 'doubtful' && !summaryRows) {
    const remedy = 'give --summary-rows drop to leave out such lines, or --summary-rows keep if they are data';
    throw malformed(place, `${what} may be a total or other summary of the rest; ${remedy}`);
  }
  onNote?.(verdict === 'total' ? noteOfTotal(place, what) : `${place}: left out ${what}, as a summary.`);
  return true;
}
