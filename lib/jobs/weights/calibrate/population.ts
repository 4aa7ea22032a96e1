// Puts margins of counts and of shares on one scale, and finds those that disagree.
import { listOf } from '../../../core/messages';
import { agreeOn } from '../../targets/agreement';
import type { MarginColumn } from '../../records/levels';
import { layoutOfLevels, type NamedMargin } from '../../targets/named-margins';
import { roundingOf } from '../../targets/rounding';
import { countsOf, type Counts } from '../../targets/scale';
import { isSameSum, leaderOf, type Base, type Reading, type Sum } from '../../targets/units';
import type { JobRun } from '../../run';
import { NOISE, relativeGap, scaled, sumOf } from '../../sums';
import { figure, invalid, quoted } from '../../wording';
import { LEAST_SLACK, type MarginTargets } from '../reweight/target-sets';
import { checkJointMargins } from './joint-margins';

/** A margin whose unit has been read. */
export type ReadTarget = NamedMargin &
  Reading & {
    /** How far the margin's sum may lie from the population, as a fraction. A soft margin has no limit. */
    slack: number;
    /** Set for a soft margin, with the slack that the user gave it. */
    soft?: { importance: number; slack: number };
    blank: number;
    /** Whether its counts were worked out from shares of all the records. */
    isFromShares?: boolean;
  };

type ReadMargin = ReadTarget & { column: MarginColumn };

/** The sum of the weights, and a clause that says where it comes from. */
export interface Population extends Sum {
  source: string;
  /** The margin that has this sum. */
  margin?: ReadTarget;
}

interface Evidence {
  /** Under `by`, the group that these margins belong to. */
  group?: string;
  population?: Population;
  /** Undefined for clusters, whose number may be left free. */
  base?: Base;
  reconcile: boolean;
}

export interface Scale {
  margins: Scaled[];
  /** The sum of the weights, unless it is free. */
  size?: number;
  /** Whether `size` is the sum of the base weights. */
  followsBase?: boolean;
  /** Whether no exact margin implies `size`, which then needs a row of its own. */
  needsSizeRow: boolean;
  /** `rows` has the certificate's entries for each margin, and then for the size row. */
  contradiction?: { message: string; rows: ArrayLike<number>[] };
  slip: number;
  notes: string[];
}

/**
 * Records with no value may take the weight that a margin of counts leaves over, if both they and the other records
 * then keep at least 1/FAIR_ROOM of their share of the records.
 */
const FAIR_ROOM = 4;

const sumClause = ({ name, sum, whole, unit }: ReadTarget): string =>
  `${whole ? `the ${unit} of ${quoted(name)} sum` : `margin ${quoted(name)} sums`} to ${figure(sum)}`;

const sizeOf = (margin: ReadTarget): Population => ({
  sum: margin.sum,
  rounding: margin.rounding,
  source: sumClause(margin),
  margin,
});

export function statedSize(sum?: number): Population | undefined {
  if (sum === undefined) return undefined;
  return { sum, rounding: roundingOf(Float64Array.of(sum)), source: `the population is ${figure(sum)}` };
}

/**
 * The size for margins that all have slack: the harmonic mean of the largest and the smallest sum, which misses both by
 * the same fraction, or else the middle of the range that all can reach.
 */
function reachableSize(margins: readonly ReadTarget[]): Population {
  const sums = margins.map(({ sum }) => sum);
  const even = 2 / (1 / Math.min(...sums) + 1 / Math.max(...sums));
  const low = Math.max(...margins.map(({ sum, slack }) => sum * (1 - slack) || 0));
  const high = Math.min(...margins.map(({ sum, slack }) => sum * (1 + slack) || 0));
  const sum = low <= even && even <= high ? even : (low + high) / 2;
  return { sum, rounding: 0, source: `the weights must sum to ${figure(sum)}` };
}

/** The size that margins of counts give, if they give one. */
export function leadingSize(margins: readonly ReadTarget[], reconcile: boolean, run: JobRun): Population | undefined {
  const counts = margins.filter(({ whole }) => !whole);
  const complete = counts.filter(({ blank }) => blank === 0);
  const firm = leaderOf(
    complete.filter(({ slack }) => reconcile || slack === 0),
    run,
  );
  if (firm) return sizeOf(firm);
  const loose = leaderOf(complete, run);
  if (loose) return complete.every((margin) => isSameSum(margin, loose, run)) ? sizeOf(loose) : reachableSize(complete);
  // Every margin of counts has records with no value, so its sum is the size only with further evidence.
  const whole = leaderOf(
    counts.map((margin) => ({ ...margin, blank: 0 })),
    run,
  );
  if (!whole) return undefined;
  if (reconcile || (counts.length > 1 && counts.every((margin) => isSameSum(margin, whole, run)))) return sizeOf(whole);
  return counts.length < margins.length ? sizeOf(counts.reduce((a, b) => (b.sum > a.sum ? b : a))) : undefined;
}

/** Whether a margin's counts leave a plausible part of the population to its exempt records; see FAIR_ROOM. */
function leavesRoom(margin: ReadMargin, size: Sum, reconcile: boolean, run: JobRun): boolean {
  const { blank, sum, whole } = margin;
  if (whole || blank === 0 || reconcile || isSameSum(margin, size, run)) return false;
  const room = 1 - sum / size.sum;
  return FAIR_ROOM * room >= blank && FAIR_ROOM * (1 - room) >= 1 - blank;
}

type Scaled = MarginTargets & Counts;

function toScale(margin: ReadMargin, size: Sum | undefined, reconcile: boolean, run: JobRun): Scaled {
  const { name, column, unit, whole, slack } = margin;
  const coversAll = size !== undefined && !leavesRoom(margin, size, reconcile, run);
  const own = { sum: whole ?? margin.sum, rounding: 0 };
  return {
    ...{ name, unit, column, slack, coversAll },
    ...countsOf(margin, coversAll ? size : own, reconcile),
    shares: whole && coversAll ? countsOf(margin, { sum: 1, rounding: 0 }, reconcile).totals : undefined,
    size: coversAll && slack > 0 ? size.sum : undefined,
  };
}

/** A note for counts that fall short of the size by an implausible part for the records with no value. */
function noteOnRoom({ label, sum, whole, blank }: ReadMargin, size: number): string[] {
  if (whole || blank === 0 || sum >= size) return [];
  const [records, weight] = [blank, 1 - sum / size].map((part) => figure(100 * part, 3));
  const finding = `That would leave ${weight}% of the weight to the ${records}% of records with no value for ${label}`;
  return [`${finding}; if that is meant, give them a level and a target of their own.`];
}

/** Margins that describe the same records must agree on the columns that they share. Changes `scale`. */
async function agreeOnColumns(
  scale: Scale,
  read: readonly ReadMargin[],
  reconcile: boolean,
  run: JobRun,
): Promise<void> {
  const alike = new Map<string, number[]>();
  read.forEach(({ column, slack }, k) => {
    const key = column.missing > 0 ? column.blankIn.toSorted().join('\0') : '';
    const isFirm = slack === 0 || slack === LEAST_SLACK;
    if (scale.margins[k].coversAll && isFirm) alike.set(key, [...(alike.get(key) ?? []), k]);
  });
  for (const members of alike.values()) {
    const { layout, axes } = layoutOfLevels(members.map((k) => read[k].column));
    if (new Set(axes.flat()).size === axes.flat().length) continue;
    const margins = members.map((k, at) => ({
      label: read[k].label,
      axes: axes[at],
      places: read[k].places,
      rounding: scale.margins[k].rounding,
      totals: scale.margins[k].exact ?? scale.margins[k].totals,
    }));
    const { targets, exact, slip, notes, contradiction } = await agreeOn(margins, layout, { reconcile }, run);
    // The search for the least slack deals with margins that still disagree.
    if (contradiction && read[members[0]].slack > 0) continue;
    if (scale.slip + slip < run.tolerance) {
      scale.slip += slip;
      members.forEach((k, at) => (scale.margins[k].exact = exact[at]));
    }
    scale.notes.push(...notes);
    const rows: ArrayLike<number>[] = [...scale.margins.map(({ totals }) => totals.map(() => 0)), [0]];
    let offset = 0;
    members.forEach((k, at) => {
      const [margin, totals] = [scale.margins[k], targets[at]];
      if (totals !== margins[at].totals) {
        Object.assign(margin, { totals, exact: exact[at], shares: margin.shares && scaled(totals, 1 / sumOf(totals)) });
      }
      if (contradiction) rows[k] = contradiction.certificate.subarray(offset, (offset += totals.length));
    });
    if (contradiction) scale.contradiction ??= { message: contradiction.message, rows };
  }
}

export async function settleScale(
  read: readonly ReadMargin[],
  evidence: Evidence,
  hasTotals: boolean,
  run: JobRun,
): Promise<Scale> {
  const { reconcile, base } = evidence;
  checkJointMargins(read, { population: evidence.population, baseSum: base?.isGiven ? base.sum : undefined }, run);
  const stated = evidence.population ?? leadingSize(read, reconcile, run);
  const open = read.find(({ whole }) => !whole);
  if (base && !stated && open) {
    const finding = `${sumClause(open)}, which may or may not count the records that have no value for it`;
    const field = evidence.group === undefined ? 'population' : `groups[${quoted(evidence.group)}].population`;
    throw invalid(`${finding}; set ${field} to ${figure(open.sum)} if it does, or else to the size with them`);
  }
  const followsBase = !stated && base && (read.length > 0 || !hasTotals);
  const population = followsBase
    ? { sum: base.sum, rounding: 0, source: `the weights must sum to ${base.sum}` }
    : stated;
  const margins = read.map((margin) => toScale(margin, population, reconcile, run));
  const notes = margins.flatMap((margin) => margin.notes);
  if (!population) return { margins, needsSizeRow: false, slip: 0, notes };

  const { sum: size, source } = population;
  const sums = margins.map(({ totals }) => sumOf(totals));
  const covering = [...margins.keys()].filter((k) => margins[k].coversAll);
  const odd = covering.filter(
    (k) => !read[k].soft && Math.abs(sums[k] - size) > read[k].slack * sums[k] && run.differ(sums[k], size),
  );
  const exact = covering.filter((k) => !odd.includes(k) && read[k].slack === 0);
  const scale: Scale = { margins, size, followsBase, needsSizeRow: exact.length === 0, slip: 0, notes };
  if (odd.length > 0) {
    const against = (k: number): string => (read[k].whole ? `${read[k].unit} must sum to ${read[k].whole}` : source);
    const clauses = odd.map((k) => sumClause(read[k]));
    const message = `${listOf(clauses)}, but ${listOf([...new Set(odd.map(against))])}.`;
    notes.push(...odd.flatMap((k) => noteOnRoom(read[k], size)));
    // Every record counts once in the odd margin and once in an exact one (or the size row), so their difference is a
    // certificate.
    const sign = Math.sign(sums[odd[0]] - size);
    const rows = margins.map(({ totals }, k) => totals.map(() => (k === odd[0] ? sign : k === exact[0] ? -sign : 0)));
    return { ...scale, contradiction: { message, rows: [...rows, [-sign]] } };
  }
  if (stated && !evidence.population && !stated.margin)
    notes.push(`The weights sum to ${figure(size)}, between the margins' sums; set population for another sum.`);
  for (const k of exact) {
    const gap = relativeGap(sums[k], size);
    if (gap < NOISE || gap >= run.tolerance) continue;
    margins[k].exact = scaled(margins[k].totals, size / sums[k]);
    scale.slip = Math.max(scale.slip, gap);
  }
  await agreeOnColumns(scale, read, reconcile, run);
  return scale;
}
