// A total takes two signs: it is the sum of the others, and it is labelled as one or another margin bears it out.
import { describe } from '../../../base/errors';
import { malformed } from '../../failures';
import type { OpenOptions } from '../types';

/** `doubtful` is what has one sign, and no target of its own. */
export type Verdict = 'total' | 'doubtful';

/** Two margins agree as nearly as rounded figures can. */
export const AGREEMENT = 0.01;

export const namedAs = (kind: string, name: string | undefined): string =>
  name?.trim() ? `the ${kind} ${describe(name.trim())}` : `the ${kind} with no name`;

export const noteOfTotal = (place: string, what: string): string =>
  `${place}: left out ${what}, which totals the others.`;

/** Whether to leave it out, which is then told. What is doubtful is refused, unless the user has chosen. */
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
