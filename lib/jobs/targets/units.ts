// The one rule for what the numbers of a margin are. A written unit wins. Bare numbers that sum to 1 are shares, and others
// are counts. Counts that may have been meant as shares or percentages are refused, unless the job's other figures bear them out.
import { rangeOf } from '../../native/range';
import { checkChoice, checkFields, isRecord } from '../../validate/fields';
import type { JobRun } from '../run';
import { hasUnknown } from '../sums';
import { figure, invalid } from '../wording';
import { isWithin, roundingOf } from './rounding';
import type { Unit } from './types';

/** What a complete margin sums to in each unit. */
const WHOLES = { counts: undefined, shares: 1, percentages: 100 };

/** Two sums that are further apart than this factor are not those of one population. */
const ALIKE = 2;
/** Fractions that sum to less than this are not taken for shares with a level or two left out. */
const LEAST_SHARES = 0.1;
/** Percentages with a typing error, or a small level left out, sum to within this of 100. */
const MISTYPED_PERCENTAGES = 20;
/**
 * A margin with unknown totals often has a small sum, so it is suspected of holding percentages only beside a size this
 * large.
 */
const LEAST_BESIDE_PARTIAL = 1000;

export interface Target {
  /** As in `margin "sex"`. */
  label: string;
  /** NaN where one is not known. */
  totals: Float64Array;
  /** The unit that the user wrote. */
  written?: Unit;
  /**
   * The indices of the margin's axes in the table, or of its columns in the data, ascending. They decide which margin
   * leads.
   */
  places: readonly number[];
  /** The share of the records that have no value for the margin. */
  blank?: number;
}

/** A sum, and how far the rounding of its terms may have moved it. */
export interface Sum {
  sum: number;
  rounding: number;
}

export interface Reading extends Sum {
  unit: Unit;
  /** 1 or 100 if the totals are parts of a size that comes from elsewhere. */
  whole?: number;
  /** For bare counts: the unit that they may have been meant in. */
  suspected?: Unit;
}

export interface Base {
  sum: number;
  /** Whether the user gave base weights. The default of 1 for each record says nothing of the population. */
  isGiven: boolean;
}

/** What a job knows beside its margins. */
export interface Evidence {
  population?: Sum;
  base?: Base;
  reconcile: boolean;
}

export const checkUnit = (place: string, value: unknown): Unit | undefined =>
  value === undefined ? undefined : checkChoice(place, value, Object.keys(WHOLES) as Unit[]);

export const wholeFor = (unit: Unit): number | undefined => WHOLES[unit];

/** Unpacks `{unit, totals}`. Anything else is bare totals, even if it has a level called "unit". */
export function unwrapUnit(place: string, value: unknown): { written?: Unit; totals: unknown } {
  if (!isRecord(value) || typeof value.unit !== 'string' || value.totals === undefined) return { totals: value };
  const { unit, totals } = checkFields(place, value, ['unit', 'totals']);
  return { written: checkUnit(`${place}.unit`, unit), totals };
}

export const isComplete = ({ totals }: Pick<Target, 'totals'>): boolean => !hasUnknown(totals);

function knownSum(totals: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < totals.length; k++) sum += totals[k] || 0;
  return sum;
}

export const areAlike = (a: number, b: number): boolean => a <= ALIKE * b && b <= ALIKE * a;

export const isNearHundred = (sum: number): boolean => Math.abs(sum - 100) <= MISTYPED_PERCENTAGES;

const mayBeMistyped = ({ written, whole, sum, totals }: Target & Reading): boolean =>
  !written && !whole && isNearHundred(sum) && !totals.some((total) => total > 100);

/** Whether two sums agree to the digits or the precision given, or within the tolerance. */
export const isSameSum = (a: Sum, b: Sum, run: JobRun): boolean =>
  isWithin(a.sum, b.sum, a.rounding + b.rounding) || !run.differ(a.sum, b.sum);

/** Whether these could be the rounded parts of `whole`. */
export function sumsTo(totals: Float64Array, whole: number, run: JobRun): boolean {
  const sum = knownSum(totals);
  if (!areAlike(sum, whole) || hasUnknown(totals) || rangeOf(totals).lowest < 0) return false;
  return isSameSum({ sum, rounding: roundingOf(totals, whole) }, { sum: whole, rounding: 0 }, run);
}

function suspectedUnit(target: Target, sum: number, run: JobRun): Unit | undefined {
  const { totals } = target;
  if (sum === 0 || sum > ALIKE * 100 || totals.some((total) => total < 0)) return undefined;
  const areFractions = (): boolean => !totals.some((total) => total > 1) && totals.some((total) => total % 1 > 0);
  if (sum > LEAST_SHARES && sum < ALIKE && areFractions()) return 'shares';
  return (isComplete(target) ? sumsTo(totals, 100, run) : sum <= 100) ? 'percentages' : undefined;
}

/** Reads the unit of one margin from its own numbers alone. */
export function readingOf(target: Target, run: JobRun): Reading {
  const { totals, written } = target;
  const unit = written ?? (sumsTo(totals, 1, run) ? 'shares' : 'counts');
  const [sum, whole] = [knownSum(totals), WHOLES[unit]];
  const suspected = written || whole ? undefined : suspectedUnit(target, sum, run);
  return { unit, sum, whole, suspected, rounding: roundingOf(totals, whole) };
}

/** The margin on the earliest axis comes first. So no answer depends on the order in which margins are listed. */
export function byPlaces(a: Target, b: Target): number {
  const at = a.places.findIndex((place, k) => place !== b.places[k]);
  if (at >= 0) return a.places[at] - (b.places[at] ?? -1);
  return a.places.length - b.places.length || knownSum(a.totals) - knownSum(b.totals);
}

/**
 * The margin of counts whose sum the others must have: the first credible one, or the least rounded of those that agree
 * with it.
 */
export function leaderOf<T extends Target & Reading>(margins: readonly T[], run: JobRun): T | undefined {
  const counts = margins.filter((margin) => !margin.whole && !margin.blank && isComplete(margin)).sort(byPlaces);
  const isDoubtful = (margin: T): boolean => margin.suspected !== undefined || mayBeMistyped(margin);
  const outdoes = (other: T, margin: T): boolean =>
    margin.sum === 0 || (isDoubtful(margin) && !isDoubtful(other) && !areAlike(margin.sum, other.sum));
  const isOutdone = (margin: T): boolean => counts.some((other) => other.sum !== 0 && outdoes(other, margin));
  const first = counts.find((margin) => !isOutdone(margin));
  return first && counts.filter((margin) => isSameSum(margin, first, run)).sort((a, b) => a.rounding - b.rounding)[0];
}

function refusal(margin: Target & Reading, unit: Unit, against: string, run: JobRun): Error {
  const { label, sum, totals } = margin;
  const finding = `${label} sums to ${figure(sum)}${isComplete(margin) ? '' : ' where it is known'}, but ${against}`;
  const mayStand = !isComplete(margin) || sumsTo(totals, WHOLES[unit] ?? NaN, run);
  const asParts = mayStand
    ? `give it the unit "${unit}", or in a file write them with %`
    : `correct them to sum to ${WHOLES[unit]}`;
  const asCounts = `give it the unit "counts"${unit === 'shares' ? '' : ', or in a file head them "count"'}`;
  return invalid(`${finding}. If it holds ${unit}, ${asParts}; if counts, ${asCounts}`);
}

/** Whether a size that the job states elsewhere speaks against reading a suspected margin as counts. */
function isAtOdds(margin: Target & Reading, size: Sum, run: JobRun): boolean {
  if (!isComplete(margin)) return size.sum >= (margin.suspected === 'shares' ? ALIKE : LEAST_BESIDE_PARTIAL);
  // Counts may fall short of the size by the weight of the records with no value, so any gap leaves the unit in doubt.
  return margin.blank ? !isSameSum(margin, size, run) : !areAlike(margin.sum, size.sum);
}

/** The unit in which a margin would keep the scale of the base weights, if reading it as counts would not. */
function unitOnScaleOf(base: Base, margin: Target & Reading, run: JobRun): Unit | undefined {
  const { totals, sum, suspected } = margin;
  if (suspected) {
    const own = { sum, rounding: roundingOf(totals, WHOLES[suspected]) };
    const isOff = !isSameSum(own, { sum: base.sum, rounding: 0 }, run);
    return isOff && (base.isGiven || suspected === 'shares') ? suspected : undefined;
  }
  return mayBeMistyped(margin) && base.isGiven && base.sum > ALIKE * sum ? 'percentages' : undefined;
}

/** Refuses counts that may be parts of a whole, where that would change the answer. */
export function requireSureUnits(margins: readonly (Target & Reading)[], evidence: Evidence, run: JobRun): void {
  const { population, base, reconcile } = evidence;
  const leader = leaderOf(margins, run);
  const size = population ?? leader;
  const source = population ? 'the population is' : `${leader?.label} sums to`;
  for (const margin of margins) {
    // Under reconcile, complete counts and parts are rescaled to the same totals.
    if (size && margin.suspected && !(reconcile && isComplete(margin)) && isAtOdds(margin, size, run))
      throw refusal(margin, margin.suspected, `${source} ${figure(size.sum)}`, run);
  }
  if (population) return;
  if (!base) {
    const parts = margins.find(({ whole }) => whole);
    if (parts && leader?.suspected === 'shares' && !reconcile)
      throw refusal(leader, 'shares', `${parts.label} holds ${parts.unit}`, run);
    return;
  }
  // A doubtful margin that may set the size is accepted only if an undoubted margin has the same sum.
  const maySize = (margin: Reading): boolean =>
    !leader || (reconcile ? isSameSum(margin, leader, run) : areAlike(margin.sum, leader.sum));
  const sizing = margins.filter((margin) => !margin.whole && maySize(margin));
  const sure = sizing.filter((margin) => !unitOnScaleOf(base, margin, run));
  for (const margin of sizing) {
    const unit = unitOnScaleOf(base, margin, run);
    if (unit && !sure.some((other) => !leader || margin.blank || isSameSum(margin, other, run)))
      throw refusal(margin, unit, `the base weights sum to ${figure(base.sum)}`, run);
  }
}

/** The reading of each margin of one table, transport or group of records. */
export function readUnits<T extends Target>(targets: readonly T[], evidence: Evidence, run: JobRun): (T & Reading)[] {
  const margins = targets.map((target) => ({ ...target, ...readingOf(target, run) }));
  requireSureUnits(margins, evidence, run);
  return margins;
}
