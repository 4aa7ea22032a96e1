// How far a sum may be off because its terms were rounded: to some decimal, or to single precision.

/** Storing in single precision moves a sum by 2⁻²⁴ of itself at most, and dividing by such a sum by a few times that. */
const SINGLE = 2 ** -22;
/**
 * Printed singles have up to nine digits. Totals that sum to more than this many units of their last digit count as
 * unrounded.
 */
const MOST_UNITS = 1e10;
/** Shares are not published more coarsely than in whole percent, so coarser numbers, as in 0.6 + 0.3, are exact. */
const FEWEST_UNITS = 100;

const isWhole = (value: number): boolean =>
  Math.abs(value - Math.round(value)) <= 16 * Number.EPSILON * Math.abs(value);

/**
 * How far rounding may have moved the sum of `totals`. `whole` is 1 or 100 for shares or percentages, and absent for
 * counts, which are exact if they are integers.
 */
export function roundingOf(totals: Float64Array, whole?: number): number {
  let size = 0;
  let count = 0;
  for (let k = 0; k < totals.length; k++) {
    if (Number.isNaN(totals[k])) continue;
    size += Math.abs(totals[k]);
    count++;
  }
  let unitsInOne = 1;
  let areSingle = true;
  let areIntegers = true;
  // Stop early once the totals are known to be neither rounded decimals, singles nor integers.
  for (let k = 0; k < totals.length && (unitsInOne * size <= MOST_UNITS || areSingle || areIntegers); k++) {
    const total = totals[k];
    if (Number.isNaN(total)) continue;
    areSingle &&= Math.fround(total) === total;
    areIntegers &&= Number.isInteger(total);
    while (unitsInOne * size <= MOST_UNITS && !isWhole(total * unitsInOne)) unitsInOne *= 10;
  }
  if (whole === undefined && areIntegers) return 0;
  if (unitsInOne * size > MOST_UNITS) return areSingle ? SINGLE * size : 0;
  // Each term is off by half a unit at most, and among many the errors cancel: √count units are 3.5 standard deviations.
  const units = unitsInOne * (whole ?? size) >= FEWEST_UNITS ? Math.min(count / 2, Math.sqrt(count)) : 0;
  return Math.max(units / unitsInOne, SINGLE * size);
}

/** The limit itself is allowed, as 51.25 and 48.75 are published as 51.3 and 48.8. */
export const isWithin = (a: number, b: number, rounding: number): boolean => Math.abs(a - b) <= rounding * (1 + 1e-6);
