// Puts margins of counts and of shares on one scale, and finds those that disagree.
import { listOf } from '../../../core/messages';
import { agreeOn } from '../../targets/agreement';
import type { MarginColumn } from '../../records/levels';
import { layoutOfLevels, type NamedMargin } from '../../targets/named-margins';
import { doubtsAbout, dwarfsHundred, isFairRoom, type Base, type Reading } from '../../targets/units';
import type { JobRun } from '../../run';
import { INDISTINGUISHABLE, RECONCILE_ADVICE, relativeGap, rescaledNote, scaled, sumOf } from '../../sums';
import { figure, quoted } from '../../wording';
import type { MarginTargets } from '../reweight/target-sets';
import { checkJointMargins } from './joint-margins';

/** A margin whose unit has been read. */
export type ReadTarget = NamedMargin &
  Reading & {
    slack: number;
    blank: number;
    /** Whether its counts were worked out from shares of all the records. */
    isFromShares?: boolean;
  };

type ReadMargin = ReadTarget & { column: MarginColumn };

/** The sum of the weights, and a clause that says where it comes from. */
export interface Population {
  size: number;
  source: string;
  /** The margin that has this sum. */
  margin?: ReadTarget;
}

interface Evidence {
  population?: Population;
  /** Undefined for clusters, whose number may be left free. */
  base?: Base;
  reconcile: boolean;
}

export interface Scale {
  margins: MarginTargets[];
  /** The sum of the weights, unless it is free. */
  size?: number;
  /** Whether that sum is the base weights'. */
  followsBase?: boolean;
  /** Whether no margin implies that sum, so that it needs a row of its own. */
  needsSizeRow: boolean;
  /** The certificate's entries for each margin, and then for that row. */
  contradiction?: { message: string; rows: ArrayLike<number>[] };
  slip: number;
  notes: string[];
}

/** Sums this close, relatively, were meant to be equal. */
const ROUNDING = 1e-3;

const sumClause = ({ name, sum, whole, unit }: ReadTarget): string =>
  `${whole ? `the ${unit} of ${quoted(name)} sum` : `margin ${quoted(name)} sums`} to ${figure(sum)}`;

const sizeOf = (margin: ReadTarget): Population => ({ size: margin.sum, source: sumClause(margin), margin });

/** Of margins that all have slack: the first sum that each can reach, or else the middle of what they can. */
function reachableSize(margins: readonly ReadTarget[]): Population {
  const low = Math.max(...margins.map(({ sum, slack }) => sum * (1 - slack)));
  const high = Math.min(...margins.map(({ sum, slack }) => sum * (1 + slack)));
  const first = margins.find(({ sum }) => low > high || (sum >= low && sum <= high));
  return first ? sizeOf(first) : { size: (low + high) / 2, source: 'it lies within the slack of every margin' };
}

/** The size that margins of counts give, if they give one. */
export function leadingSize(margins: readonly ReadTarget[], reconcile: boolean): Population | undefined {
  const amounts = margins.filter(({ whole }) => !whole);
  // Percentages set the scale only if no margin counts a population that is plainly another.
  const counts = amounts.filter(({ written, sum }) => written || relativeGap(sum, 100) > 0.5);
  const leaders = reconcile && counts.some(({ sum }) => dwarfsHundred(sum)) ? counts : amounts;
  const complete = leaders.filter(({ blank }) => blank === 0);
  if (complete.length > 0) {
    const first = complete.find(({ slack }) => reconcile || slack === 0);
    return first ? sizeOf(first) : reachableSize(complete);
  }
  const [largest] = leaders.toSorted((a, b) => b.sum - a.sum);
  const isEchoed = leaders.length > 1 && leaders.every(({ sum }) => largest.sum - sum <= ROUNDING * largest.sum);
  return largest && (isEchoed || margins.some(({ unit }) => unit !== 'counts')) ? sizeOf(largest) : undefined;
}

/** What the margins leave in doubt about the sum of the weights, when no population settles it. */
function doubtsOnSize(
  margins: readonly ReadMargin[],
  found: Population | undefined,
  { base, reconcile }: Evidence,
): string[] {
  const amounts = margins.filter(({ whole }) => !whole);
  const leader = found?.margin ?? amounts.toSorted((a, b) => b.sum - a.sum).at(0);
  const doubts = leader ? doubtsAbout(leader, base) : [];
  const complete = amounts.filter(({ blank }) => blank === 0);
  const isOpen = !reconcile && complete.every(({ slack }) => slack > 0);
  if (found && isOpen && complete.some(({ sum }) => relativeGap(sum, found.size) > INDISTINGUISHABLE)) {
    doubts.push(`The weights sum to ${figure(found.size)}, since ${found.source}; set population for another sum.`);
  }
  return doubts;
}

/** Whether a margin's counts stop short of the population so as to leave room for its exempt records. */
function leavesRoom({ blank, sum, unit }: ReadMargin, size: number, reconcile: boolean): boolean {
  if (unit !== 'counts' || blank === 0) return false;
  const room = 1 - sum / size;
  return reconcile ? isFairRoom(room, blank) : room > Math.min(ROUNDING, 0.1 * blank);
}

function toScale(margin: ReadMargin, size: number | undefined, reconcile: boolean): MarginTargets {
  const { name, column, totals: targets, sum, unit, whole, slack } = margin;
  const roomFor = (totals: Float64Array): Float64Array | undefined => (slack > 0 ? scaled(totals, slack) : undefined);
  if (size === undefined || leavesRoom(margin, size, reconcile)) {
    return { name, unit, column, totals: targets, coversAll: false, room: roomFor(targets) };
  }
  const expected = whole ?? size;
  const meant = reconcile && sum > 0 && sum !== expected ? scaled(targets, expected / sum) : targets;
  const totals = whole ? scaled(meant, size / whole) : meant;
  const shares = whole ? scaled(meant, 1 / whole) : undefined;
  return {
    name,
    unit,
    column,
    totals,
    coversAll: true,
    shares,
    size: slack > 0 ? size : undefined,
    room: roomFor(totals),
  };
}

function noteOn(margin: ReadMargin, { coversAll }: MarginTargets, size: number, reconcile: boolean): string[] {
  const { name, sum, whole = size, blank } = margin;
  if (coversAll) {
    return reconcile && relativeGap(sum, whole) > INDISTINGUISHABLE
      ? [rescaledNote(`margin ${quoted(name)}`, sum, whole)]
      : [];
  }
  if (isFairRoom(1 - sum / size, blank)) return [];
  const [records, weight] = [blank, 1 - sum / size].map((part) => figure(100 * part, 4));
  const shares = `the ${records}% of records that have no value for it get ${weight}% of the weight`;
  return [`Warning: margin ${quoted(name)} was read as counts, so ${shares}. If it describes everyone, use reconcile.`];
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
    const key = column.blankIn.toSorted().join('\0');
    if (scale.margins[k].coversAll && slack === 0 && !alike.get(key)?.push(k)) alike.set(key, [k]);
  });
  for (const members of alike.values()) {
    const { layout, axes } = layoutOfLevels(members.map((k) => read[k].column));
    if (new Set(axes.flat()).size === axes.flat().length) continue;
    const margins = members.map((k, at) => ({
      label: read[k].label,
      axes: axes[at],
      totals: scale.margins[k].exact ?? scale.margins[k].totals,
    }));
    const { targets, exact, slip, notes, contradiction } = await agreeOn(margins, layout, { reconcile }, run);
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
  const notes = checkJointMargins(read, evidence.population?.size, base);
  const stated = evidence.population ?? leadingSize(read, reconcile);
  const followsBase = !stated && base && read.every(({ whole }) => whole) && (read.length > 0 || !hasTotals);
  const population = followsBase ? { size: base.sum, source: `the weights must sum to ${base.sum}` } : stated;
  const doubts = evidence.population ? [] : doubtsOnSize(read, stated, evidence);
  const margins = read.map((margin) => toScale(margin, population?.size, reconcile));
  if (!population) return { margins, needsSizeRow: false, slip: 0, notes: [...notes, ...doubts] };

  const { size, source } = population;
  const sums = margins.map(({ totals }) => sumOf(totals));
  const covering = [...margins.keys()].filter((k) => margins[k].coversAll);
  const odd = covering.filter((k) => Math.abs(sums[k] - size) > read[k].slack * sums[k] && run.differ(sums[k], size));
  const exact = covering.filter((k) => !odd.includes(k) && read[k].slack === 0);
  notes.push(...read.flatMap((margin, k) => (odd.includes(k) ? [] : noteOn(margin, margins[k], size, reconcile))));
  const scale: Scale = { margins, size, followsBase, needsSizeRow: exact.length === 0, slip: 0, notes };
  if (odd.length > 0) {
    const against = (k: number): string => (read[k].whole ? `${read[k].unit} must sum to ${read[k].whole}` : source);
    const clauses = odd.map((k) => sumClause(read[k]));
    const message = `${listOf(clauses)}, but ${listOf([...new Set(odd.map(against))])}. ${RECONCILE_ADVICE}`;
    const largest = { sum: Math.max(size, ...sums), isGiven: true };
    notes.push(...read.flatMap((margin) => doubtsAbout(margin, largest)));
    // Every record counts once in each of the two, so their difference is zero for any weights.
    const sign = Math.sign(sums[odd[0]] - size);
    const rows = margins.map(({ totals }, k) => totals.map(() => (k === odd[0] ? sign : k === exact[0] ? -sign : 0)));
    return { ...scale, contradiction: { message, rows: [...rows, [-sign]] } };
  }
  notes.push(...doubts);
  for (const k of exact) {
    const gap = relativeGap(sums[k], size);
    if (gap < 1e-13 || gap >= run.tolerance) continue;
    margins[k].exact = scaled(margins[k].totals, size / sums[k]);
    scale.slip = Math.max(scale.slip, gap);
  }
  await agreeOnColumns(scale, read, reconcile, run);
  return scale;
}
