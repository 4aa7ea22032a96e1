// Whether a number is the sum of others, and how easily chance could have made it so.

/** Sums of doubles differ by this much of their terms' size. */
const ROUND_OFF = 1e-9;
/** Figures that were each rounded may miss their total, but by no more than this share of it: 33 + 33 + 33. */
const MOST_ROUNDING = 0.011;

/** What is known of the terms of a sum. Unknown ones (NaN) are left out. */
export interface Terms {
  sum: number;
  /** The sum of their sizes. */
  size: number;
  count: number;
  nonZero: number;
}

export const noTerms = (): Terms => ({ sum: 0, size: 0, count: 0, nonZero: 0 });

export function addTerm(terms: Terms, value: number): void {
  if (!Number.isFinite(value)) return;
  terms.sum += value;
  terms.size += Math.abs(value);
  terms.count++;
  if (value !== 0) terms.nonZero++;
}

/** The terms with those of a range of values added. */
export function withTerms(terms: Terms, values: ArrayLike<number>, from: number, to: number): Terms {
  let { sum, size, count, nonZero } = terms;
  for (let k = from; k < to; k++) {
    const value = values[k];
    if (!Number.isFinite(value)) continue;
    sum += value;
    size += Math.abs(value);
    count++;
    if (value !== 0) nonZero++;
  }
  return { sum, size, count, nonZero };
}

export const termsOf = (parts: ArrayLike<number>): Terms => withTerms(noTerms(), parts, 0, parts.length);

/** The last decimal place that a number uses, or 1 if it is whole. */
export function placeOf(value: number, place: number = 1): number {
  while (place > ROUND_OFF && Math.abs(value / place - Math.round(value / place)) > 1e-4) place /= 10;
  return place;
}

function commonDivisor(a: number, b: number): number {
  while (b > 0) [a, b] = [b, a % b];
  return a;
}

/** The values that a column's ordinary rows take, as a model of what another might hold by chance. */
export class Spread {
  /** The last decimal place in use. */
  readonly place: number;
  /** The largest step of which all are multiples, in such places. Round numbers coincide far more easily. */
  private readonly step: number;
  private readonly counts = new Map<number, number>();
  private readonly count: number;
  private least = Infinity;
  private most = -Infinity;

  constructor(all: ArrayLike<number>) {
    const values = Array.from(all).filter(Number.isFinite);
    for (const value of values) {
      this.counts.set(value, (this.counts.get(value) ?? 0) + 1);
      [this.least, this.most] = [Math.min(this.least, value), Math.max(this.most, value)];
    }
    this.count = values.length;
    this.place = values.reduce((place, value) => placeOf(value, place), 1);
    this.step = values.reduce((step, value) => commonDivisor(step, Math.abs(Math.round(value / this.place))), 0) || 1;
  }

  /** The chance of a value within `margin` of this one. Beyond those seen, it falls with the square of the size. */
  chanceOf(value: number, margin: number): number {
    const place = placeOf(value);
    const width = 2 * margin + (place < this.place ? place : this.step * this.place);
    const largest = Math.max(this.most, -this.least);
    if (Math.abs(value) > largest) return Math.min(1, (width * Math.max(largest, width)) / value ** 2);
    const seen = (this.counts.get(value) ?? 0) / this.count;
    return Math.min(1, Math.max(seen, width / (this.most - this.least + width - 2 * margin)));
  }

  /** The chance that `total` is as near the sum of its terms as it is; undefined if it is not their sum. */
  chanceAsSum(total: number, { sum, size, count }: Terms): number | undefined {
    const miss = Math.abs(total - sum);
    if (count === 0) return undefined;
    if (miss <= ROUND_OFF * size) return this.chanceOf(total, ROUND_OFF * size);
    const rounding = Math.min((this.place * count + placeOf(total)) / 2, MOST_ROUNDING * Math.abs(sum));
    return miss <= rounding ? this.chanceOf(total, rounding) : undefined;
  }

  /** The same for their mean, rounded to the digits that it has. */
  chanceAsMean(mean: number, { sum, size, count }: Terms): number | undefined {
    const margin = placeOf(mean) / 2 + (ROUND_OFF * size) / count;
    return count > 1 && Math.abs(mean - sum / count) <= margin ? this.chanceOf(mean, margin) : undefined;
  }
}

/** See `Spread.chanceAsSum`. */
export function chanceAsSum(total: number, parts: ArrayLike<number>): number | undefined {
  const terms = termsOf(parts);
  return Math.abs(total - terms.sum) <= MOST_ROUNDING * terms.size
    ? new Spread(parts).chanceAsSum(total, terms)
    : undefined;
}

export const isSumOf = (total: number, parts: ArrayLike<number>): boolean => chanceAsSum(total, parts) !== undefined;

/** One term makes a copy, which is no sign of a total. */
export const isTotalOf = (total: number, parts: ArrayLike<number>): boolean =>
  termsOf(parts).nonZero > 1 && isSumOf(total, parts);

/** The chance of several coincidences. Equal ones are likely the same pattern over again, and count once. */
export const jointChance = (chances: readonly number[]): number =>
  [...new Set(chances.map((chance) => chance.toPrecision(6)))].reduce((product, chance) => product * Number(chance), 1);

export const without = (values: Float64Array, at: number): Float64Array => values.filter((_, k) => k !== at);

/** The position of the value of greatest size, which is the only one that can total values of one sign. */
export function largestIn(values: Float64Array): number {
  let [at, most] = [-1, -1];
  for (let k = 0; k < values.length; k++) if (Math.abs(values[k]) > most) [at, most] = [k, Math.abs(values[k])];
  return at;
}

const isNear = (value: number, sum: number): boolean => Math.abs(value - sum) <= ROUND_OFF * Math.abs(sum);

function subtotalsAlong(values: Float64Array, first: number, step: number): number[] {
  const found: number[] = [];
  let [run, all] = [noTerms(), 0];
  for (let k = first; k >= 0 && k < values.length; k += step) {
    const value = values[k];
    if (run.nonZero > 1 ? isNear(value, run.sum) : run.count === 0 && found.length > 1 && isNear(value, all)) {
      found.push(k);
      [all, run] = [all + run.sum, noTerms()];
    } else addTerm(run, value);
  }
  return run.count === 0 && found.length > 1 ? found : [];
}

/** The positions of subtotals, and of any grand total, if the values fall wholly into runs that each have one. */
export function subtotalsIn(values: Float64Array): number[] {
  const below = subtotalsAlong(values, 0, 1);
  return below.length > 0 ? below : subtotalsAlong(values, values.length - 1, -1).reverse();
}

/** What the entry `at` may be the total of: all the entries that are parts, or the run of them above or below it. */
export function rangesFor(at: number, count: number, isPart: (k: number) => boolean): number[][] {
  const runFrom = (step: number): number[] => {
    const run: number[] = [];
    for (let k = at + step; k >= 0 && k < count && isPart(k); k += step) run.push(k);
    return run;
  };
  const all = Array.from({ length: count }, (_, k) => k).filter((k) => k !== at && isPart(k));
  return [all, ...[runFrom(-1), runFrom(1)].filter(({ length }) => length > 0 && length < all.length)];
}
