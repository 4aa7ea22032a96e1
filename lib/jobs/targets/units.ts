// What the numbers of a margin are: counts, shares or percentages. Every job asks here, once, for all its margins.
import { checkChoice, checkFields, isRecord } from '../../validate/fields';
import { relativeGap } from '../sums';
import { figure } from '../wording';
import type { Unit } from './types';

/** The sum that stands for everyone. */
const WHOLES = { counts: undefined, shares: 1, percentages: 100 };

/** Shares that are rounded or mistyped sum to within this of 1. */
const NEAR_ONE = 0.05;
/** Beside a margin of shares, a smaller sum is shares with a mistake, not a tiny population. */
export const LEAST_COUNT = 2;
/** A sum this near 100 rounds to it. */
const NEAR_HUNDRED = 0.5;
/** Two sizes that are further apart than this factor are not those of one population. */
const ALIKE = 2;

export interface Target {
  /** As in `margin "sex"`. */
  label: string;
  /** NaN where one is not known. */
  totals: Float64Array;
  /** The unit that the user wrote. */
  written?: Unit;
}

export interface Base {
  sum: number;
  /** Whether there are base weights, and not just 1 for each record. */
  isGiven: boolean;
}

/** What a weighting knows of the records that a margin counts. */
export interface Evidence {
  /** Set for one group's own margin. */
  group?: string;
  /** Whether it holds in every group. */
  isShared?: boolean;
  population?: number;
  base?: Base;
  /** The share of the records that have no value for it. */
  blank?: number;
}

export interface Reading {
  unit: Unit;
  /** Of the totals that are known. */
  sum: number;
  /** 1 or 100 if the totals are parts of a size that comes from elsewhere. Bare percentages may also stand as counts. */
  whole?: number;
}

export const checkUnit = (place: string, value: unknown): Unit | undefined =>
  value === undefined ? undefined : checkChoice(place, value, Object.keys(WHOLES) as Unit[]);

export const wholeFor = (unit: Unit): number | undefined => WHOLES[unit];

/** Parts `{unit, totals}`. Anything else is bare totals, even if it has a level called "unit". */
export function unwrapUnit(place: string, value: unknown): { written?: Unit; totals: unknown } {
  if (!isRecord(value) || typeof value.unit !== 'string' || value.totals === undefined) return { totals: value };
  const { unit, totals } = checkFields(place, value, ['unit', 'totals']);
  return { written: checkUnit(`${place}.unit`, unit), totals };
}

export const isComplete = ({ totals }: Target): boolean => !totals.some(Number.isNaN);

const knownSum = ({ totals }: Target): number => totals.reduce((sum, total) => sum + (total || 0), 0);

const mayBeParts = ({ written, totals }: Target): boolean => !written && !totals.some((total) => total < 0);

/** Whether `count` rounded numbers with this sum could have been parts of `whole`. */
export const roundsTo = (sum: number, count: number, whole: number): boolean =>
  Math.abs(sum - whole) <= (whole / 100) * Math.min(5, Math.max(1, count / 2));

const sumsToOne = (target: Target): boolean =>
  mayBeParts(target) && isComplete(target) && Math.abs(knownSum(target) - 1) <= NEAR_ONE;

const sumsToHundred = (target: Target): boolean =>
  mayBeParts(target) && isComplete(target) && roundsTo(knownSum(target), target.totals.length, 100);

/** Whether this sum could be the count of what the records stand for. */
export const suitsBase = (sum: number, base: Base | undefined): boolean =>
  !base || (base.sum < ALIKE * sum && (!base.isGiven || sum < ALIKE * base.sum));

/** Whether a size is so far above 100 that a margin which sums to 100 cannot be counting the same things. */
export const dwarfsHundred = (size: number): boolean => size > ALIKE * 100;

/** Whether counts that leave this share of the population to the `blank` share of the records treat them like the rest. */
export const isFairRoom = (room: number, blank: number): boolean => room >= blank / 4 && 1 - room >= (1 - blank) / 4;

/** Whether the slices of one margin each hold parts of a whole of their own. */
export function arePartsWithin(all: readonly Target[]): boolean {
  const slices = all.filter((slice) => knownSum(slice) > 0);
  if (slices.length < 2 || slices[0].written === 'counts') return false;
  if (slices.every(sumsToHundred)) return true;
  const { written } = slices[0];
  const areParts = written || (slices.some(sumsToOne) && slices.every((slice) => knownSum(slice) < LEAST_COUNT));
  // Nearer to two wholes than to one.
  return (
    Boolean(areParts) &&
    slices.reduce((sum, slice) => sum + knownSum(slice), 0) > 1.5 * (WHOLES[written ?? 'shares'] ?? 1)
  );
}

/** The labels of the margins that hold percentages within groups, where they sum to 100. */
function percentagesOfGroups(targets: readonly (Target & Evidence)[]): Set<string> {
  const own = new Map<string, (Target & Evidence)[]>();
  for (const target of targets)
    if (target.group !== undefined && !own.get(target.label)?.push(target)) own.set(target.label, [target]);
  if (targets.some((target) => target.isShared && (target.written === 'percentages' || sumsToHundred(target))))
    return new Set(own.keys());
  const mayBeCounts = ({ totals, population, base }: Target & Evidence): boolean =>
    totals.every(Number.isInteger) && suitsBase(100, population ? { sum: population, isGiven: true } : base);
  const found = [...own].filter(([, all]) => all.length > 1 && all.every(sumsToHundred) && !all.every(mayBeCounts));
  return new Set(found.map(([label]) => label));
}

/** The reading of each of a job's margins. It does not depend on their order. */
export function readUnits<T extends Target & Evidence>(targets: readonly T[], reconcile: boolean): (T & Reading)[] {
  const hasShares = targets.some((target) => target.written === 'shares' || sumsToOne(target));
  const inPercent = percentagesOfGroups(targets);
  const sizes = new Map<string | undefined, number>();
  for (const target of targets) {
    if (!target.blank && !WHOLES[target.written ?? 'counts'] && knownSum(target) >= LEAST_COUNT)
      sizes.set(target.group, Math.max(sizes.get(target.group) ?? 0, knownSum(target)));
  }
  const readingOf = (target: T, sum: number): Omit<Reading, 'sum'> => {
    const { written, group, population, blank } = target;
    if (written) return { unit: written, whole: WHOLES[written] };
    const isPopulation = population !== undefined && population !== 1 && relativeGap(population, sum) < 1e-9;
    if (hasShares && sum < LEAST_COUNT && mayBeParts(target) && !isPopulation) return { unit: 'shares', whole: 1 };
    if (!sumsToHundred(target)) return { unit: 'counts' };
    if (target.isShared || (group !== undefined && inPercent.has(target.label)))
      return { unit: 'percentages', whole: 100 };
    const size = population ?? sizes.get(group) ?? sizes.get(undefined);
    const isPercent = blank
      ? size !== undefined && !isFairRoom(1 - sum / size, blank)
      : Math.abs(sum - 100) < NEAR_HUNDRED;
    return { unit: isPercent || reconcile ? 'percentages' : 'counts' };
  };
  return targets.map((target) => {
    const sum = knownSum(target);
    return { ...target, sum, ...readingOf(target, sum) };
  });
}

/** Says so if a bare margin stands as counts, though it looks like parts of `size`, which the job's other figures suggest. */
export function doubtsAbout(target: Target & Reading, size: Base | undefined): string[] {
  const { label, sum, whole } = target;
  if (whole || sum === 0 || !mayBeParts(target) || suitsBase(sum, size)) return [];
  const isKnown = isComplete(target);
  const likeShares = isKnown ? sum > 1 / ALIKE && sum < LEAST_COUNT : sum <= 1 && !target.totals.some((v) => v === 1);
  const likePercent = isKnown ? sumsToHundred(target) : sum <= 100 && (size?.sum ?? 0) >= 10 * 100;
  if (!likeShares && !likePercent) return [];
  const finding = `${label} sums to ${figure(sum)}${isKnown ? '' : ' where it is known'}, and was read as counts`;
  const unit = likeShares ? 'shares' : 'percentages';
  return [`Note: ${finding}. If it holds ${unit}, give it that unit; in a file, write % or head them "percent".`];
}
