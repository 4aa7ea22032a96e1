// Puts margins of counts and of shares on one scale, and finds those that disagree.
import { listOf } from '../../../core/messages';
import { agreeOn, type Layout } from '../../targets/agreement';
import type { JobRun } from '../../run';
import { INDISTINGUISHABLE, RECONCILE_ADVICE, relativeGap, rescaledNote, scaled, sumOf } from '../../sums';
import { figure, quoted } from '../../wording';
import type { MarginTargets } from '../reweight/target-sets';
import { checkJointMargins, isFairRoom, readUnits, type Evidence, type GivenMargin, type ReadMargin } from './units';

/** The sum of the weights, and a clause that says where it comes from. */
interface Population {
  size: number;
  source: string;
}

export interface Scale {
  margins: MarginTargets[];
  /** The sum of the weights, unless it is free. */
  size?: number;
  /** Whether no margin implies that sum, so that it needs a row of its own. */
  needsSizeRow: boolean;
  /** The certificate's entries for each margin, and then for that row. */
  contradiction?: { message: string; rows: ArrayLike<number>[] };
  slip: number;
  notes: string[];
}

/** Sums this close, relatively, were meant to be equal. */
const ROUNDING = 1e-3;

const sumClause = ({ name, sum, whole, unit }: ReadMargin): string =>
  `${whole ? `the ${unit} of ${quoted(name)} sum` : `margin ${quoted(name)} sums`} to ${figure(sum)}`;

function findPopulation(margins: ReadMargin[], evidence: Evidence, hasTotals: boolean): Population | undefined {
  const { population, baseSum } = evidence;
  if (population !== undefined) return { size: population, source: `the population is ${figure(population)}` };
  const amounts = margins.filter(({ whole }) => !whole);
  const hasShares = amounts.length < margins.length;
  if (amounts.length === 0) {
    const isFixed = baseSum !== undefined && (hasShares || !hasTotals);
    return isFixed ? { size: baseSum, source: `the weights must sum to ${baseSum}` } : undefined;
  }
  // Percentages set the scale only if no margin counts a population that is plainly another.
  const counts = amounts.filter(({ unit, sum }) => unit === 'counts' && relativeGap(sum, 100) > 0.5);
  const leaders = evidence.reconcile && counts.some(({ sum }) => sum > 100) ? counts : amounts;
  const isEchoed = leaders.length > 1 && leaders.every(({ sum }) => Math.abs(sum - leaders[0].sum) <= ROUNDING * sum);
  const needsSize = isEchoed || hasShares || amounts.some(({ unit }) => unit === 'percentages');
  const leader = leaders.find(({ column }) => column.missing === 0) ?? (needsSize ? leaders[0] : undefined);
  return leader && { size: leader.sum, source: sumClause(leader) };
}

/** Whether a margin's counts stop short of the population so as to leave room for its exempt records. */
function leavesRoom({ column, sum, unit }: ReadMargin, size: number, reconcile: boolean): boolean {
  if (unit !== 'counts' || column.missing === 0) return false;
  const room = 1 - sum / size;
  return reconcile ? isFairRoom(room, column) : room > Math.min(ROUNDING, (0.1 * column.missing) / column.codes.length);
}

function toScale(margin: ReadMargin, size: number | undefined, reconcile: boolean): MarginTargets {
  const { name, column, targets, sum, unit, whole, slack } = margin;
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
  const { name, sum, whole = size, column } = margin;
  if (coversAll) {
    return reconcile && relativeGap(sum, whole) > INDISTINGUISHABLE
      ? [rescaledNote(`margin ${quoted(name)}`, sum, whole)]
      : [];
  }
  if (isFairRoom(1 - sum / size, column)) return [];
  const [records, weight] = [column.missing / column.codes.length, 1 - sum / size].map((part) => figure(100 * part, 4));
  const shares = `the ${records}% of records that have no value for it get ${weight}% of the weight`;
  return [`Warning: margin ${quoted(name)} was read as counts, so ${shares}. If it describes everyone, use reconcile.`];
}

function layoutOf(margins: readonly ReadMargin[], columns: readonly string[]): Layout {
  const slots = new Map<string, number>();
  return {
    slotsOf(margin, axes) {
      const { columns: own, parts } = margins[margin].column;
      return Int32Array.from(parts, (values) => {
        const key = axes.map((axis) => `${columns[axis]} = ${values[own.indexOf(columns[axis])]}`).join(', ');
        return slots.get(key) ?? slots.set(key, slots.size).size - 1;
      });
    },
    slotName: (_, slot) => [...slots.keys()][slot],
  };
}

/** Margins that describe the same records must agree on the columns that they share. Changes `scale`. */
async function agreeOnColumns(scale: Scale, read: ReadMargin[], reconcile: boolean, run: JobRun): Promise<void> {
  const alike = new Map<string, number[]>();
  read.forEach(({ column, slack }, k) => {
    const key = column.blankIn.toSorted().join('\0');
    if (scale.margins[k].coversAll && slack === 0 && !alike.get(key)?.push(k)) alike.set(key, [k]);
  });
  for (const members of alike.values()) {
    const listed = members.flatMap((k) => read[k].column.columns);
    const columns = [...new Set(listed)];
    if (columns.length === listed.length) continue;
    const margins = members.map((k) => ({
      name: `margin ${quoted(read[k].name)}`,
      axes: read[k].column.columns.map((column) => columns.indexOf(column)),
      totals: scale.margins[k].exact ?? scale.margins[k].totals,
    }));
    const layout = layoutOf(
      members.map((k) => read[k]),
      columns,
    );
    const { targets, exact, slip, notes, contradiction } = await agreeOn(margins, layout, reconcile, run);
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
  given: readonly GivenMargin[],
  evidence: Evidence,
  hasTotals: boolean,
  run: JobRun,
): Promise<Scale> {
  const { reconcile } = evidence;
  const notes = checkJointMargins(given, evidence);
  const read = readUnits(given, evidence);
  const population = findPopulation(read, evidence, hasTotals);
  const margins = read.map((margin) => toScale(margin, population?.size, reconcile));
  if (!population) return { margins, needsSizeRow: false, slip: 0, notes };

  const { size, source } = population;
  const sums = margins.map(({ totals }) => sumOf(totals));
  const covering = [...margins.keys()].filter((k) => margins[k].coversAll);
  const odd = covering.filter((k) => Math.abs(sums[k] - size) > read[k].slack * sums[k] && run.differ(sums[k], size));
  const exact = covering.filter((k) => !odd.includes(k) && read[k].slack === 0);
  notes.push(...read.flatMap((margin, k) => (odd.includes(k) ? [] : noteOn(margin, margins[k], size, reconcile))));
  const scale: Scale = { margins, size, needsSizeRow: exact.length === 0, slip: 0, notes };
  if (odd.length > 0) {
    const against = (k: number): string => (read[k].whole ? `${read[k].unit} must sum to ${read[k].whole}` : source);
    const clauses = odd.map((k) => sumClause(read[k]));
    const message = `${listOf(clauses)}, but ${listOf([...new Set(odd.map(against))])}. ${RECONCILE_ADVICE}`;
    // Every record counts once in each of the two, so their difference is zero for any weights.
    const sign = Math.sign(sums[odd[0]] - size);
    const rows = margins.map(({ totals }, k) => totals.map(() => (k === odd[0] ? sign : k === exact[0] ? -sign : 0)));
    return { ...scale, contradiction: { message, rows: [...rows, [-sign]] } };
  }
  for (const k of exact) {
    const gap = relativeGap(sums[k], size);
    if (gap < 1e-13 || gap >= run.tolerance) continue;
    margins[k].exact = scaled(margins[k].totals, size / sums[k]);
    scale.slip = Math.max(scale.slip, gap);
  }
  await agreeOnColumns(scale, read, reconcile, run);
  return scale;
}
