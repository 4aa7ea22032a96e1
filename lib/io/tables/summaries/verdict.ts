// What becomes of something that may only total the others.
import { describe } from '../../../base/errors';
import { malformed } from '../../failures';
import type { OpenOptions } from '../types';

export type Verdict = 'total' | 'doubtful';

/** Limits on the chance that real data would add up as well as a suspect does. */
export const CHANCE = {
  /** Enough to ask about a row with a caption, at an end, that sums all the others. */
  fair: 0.3,
  /** Enough to decide, where it could hardly be data anyway. */
  slight: 0.1,
  /** Enough to ask, where its place makes it the only suspect. */
  small: 1e-2,
  /** Enough to decide there. */
  remote: 1e-3,
  /** Enough to ask about one of many suspects. */
  tiny: 1e-5,
  /** Enough to decide on arithmetic alone. */
  none: 1e-8,
};

export const namedAs = (kind: string, name: string | undefined): string =>
  name?.trim() ? `the ${kind} ${describe(name.trim())}` : `a ${kind} with no name`;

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
