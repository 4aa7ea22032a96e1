// Margins of the same things must agree in their grand totals and on the axes they share. A total may be unknown (NaN).
import { solve } from '../../core/solve';
import { rangeOf } from '../../native/range';
import { MOST_SLIP, type Contradiction, type JobRun } from '../run';
import {
  hasUnknown,
  INDISTINGUISHABLE,
  joined,
  NOISE,
  relativeGap,
  rescaledNote,
  rowTargets,
  sumOf,
  withSum,
} from '../sums';
import { figure, quoted } from '../wording';
import { isWithin } from './rounding';
import { byPlaces, type Target } from './units';

export interface Margin extends Target {
  axes: number[];
  /** How far the rounding of its totals may have moved a sum of them. */
  rounding: number;
}

/**
 * Where the cells of margins lie. A slot is one combination of levels of some axes, and has the same index in all
 * margins.
 */
export interface Layout {
  slotsOf(margin: number, axes: readonly number[]): Int32Array;
  slotName(axes: readonly number[], slot: number): string;
}

export interface Agreement {
  /** Each margin's targets: as given, or as reconciled. */
  targets: Float64Array[];
  /** The same, moved by at most the fraction `slip` so that they agree exactly. */
  exact: Float64Array[];
  slip: number;
  notes: string[];
  contradiction?: Contradiction;
}

/** A margin's totals summed into the slots of some axes, and the sums of their absolute values. */
interface SlotSums {
  sums: Float64Array;
  sizes: Float64Array;
}

/** A margin summed over all but some of its axes. Many comparisons share one, so it caches its slots and sums. */
class Projection {
  private knownSlots?: Int32Array;
  private readonly known = new Map<Float64Array, SlotSums>();

  constructor(
    private readonly margin: number,
    private readonly axes: readonly number[],
    private readonly layout: Layout,
  ) {}

  slotsFor({ length }: Float64Array): Int32Array {
    return (this.knownSlots ??=
      this.axes.length > 0 ? this.layout.slotsOf(this.margin, this.axes) : new Int32Array(length));
  }

  /** The margin's sums by slot. The arrays may end before the last slot; the missing entries are 0. */
  sumsOf(all: readonly Float64Array[]): SlotSums {
    const totals = all[this.margin];
    const known = this.known.get(totals);
    if (known) return known;
    const slots = this.slotsFor(totals);
    const count = Math.max(0, rangeOf(slots).highest) + 1;
    const [sums, sizes] = [new Float64Array(count), new Float64Array(count)];
    for (let cell = 0; cell < totals.length; cell++) {
      sums[slots[cell]] += totals[cell];
      sizes[slots[cell]] += Math.abs(totals[cell]);
    }
    this.known.set(totals, { sums, sizes });
    return { sums, sizes };
  }
}

/** Two margins, along the axes that they share. */
interface Comparison {
  pair: [number, number];
  axes: number[];
  sides: Projection[];
}

interface Clash {
  /** The slot. */
  at: number;
  sums: number[];
  arePartial: boolean[];
}

/** In each pair, the margin that comes earlier in `order` is first. */
function comparisonsOf(margins: readonly Margin[], order: readonly number[], layout: Layout): Comparison[] {
  const leader = order.find((k) => !Number.isNaN(sumOf(margins[k].totals))) ?? -1;
  const projections = margins.map(() => new Map<string, Projection>());
  const compare = (pair: [number, number], axes: number[]): Comparison => {
    const key = axes.join();
    const sides = pair.map((k) => {
      if (!projections[k].has(key)) projections[k].set(key, new Projection(k, axes, layout));
      return projections[k].get(key) as Projection;
    });
    return { pair, axes, sides };
  };
  const grand: Comparison[] = [];
  const overlaps: Comparison[] = [];
  order.forEach((later, rank) => {
    if (leader >= 0 && later !== leader) grand.push(compare([leader, later], []));
    for (const earlier of order.slice(0, rank)) {
      const axes = margins[earlier].axes.filter((axis) => margins[later].axes.includes(axis));
      if (axes.length > 0) overlaps.push(compare([earlier, later], axes));
    }
  });
  return [...grand, ...overlaps];
}

/** Three arrays by slot: each of the two margins' sums, and the larger of their sums of absolute values. */
function sumsOf({ sides }: Comparison, totals: readonly Float64Array[]): Float64Array[] {
  const [one, other] = sides.map((side) => side.sumsOf(totals));
  const slots = new Float64Array(Math.max(one.sums.length, other.sums.length));
  const [first, second] = [one, other].map(({ sums }) => slots.map((_, slot) => sums[slot] ?? 0));
  return [first, second, slots.map((_, slot) => Math.max(one.sizes[slot] ?? 0, other.sizes[slot] ?? 0))];
}

function isExact({ sides }: Comparison, totals: readonly Float64Array[], rounding: number = 0): boolean {
  const one = sides[0].sumsOf(totals);
  const other = sides[1].sumsOf(totals);
  for (let slot = Math.max(one.sums.length, other.sums.length); slot-- > 0;) {
    const size = Math.max(one.sizes[slot] ?? 0, other.sizes[slot] ?? 0);
    if (size > 0 && !isWithin(one.sums[slot] ?? 0, other.sums[slot] ?? 0, rounding + NOISE * size)) return false;
  }
  return true;
}

/**
 * The totals nearest to the later margin's that agree with the earlier margins, or its own totals if no such totals
 * exist.
 */
async function agreeing(overlaps: Comparison[], totals: Float64Array[], run: JobRun): Promise<Float64Array> {
  const own = totals[overlaps[0].pair[1]];
  const wanted = overlaps.map((overlap) => {
    const [first, , sizes] = sumsOf(overlap, totals);
    return first.map((sum, slot) => (Number.isNaN(sizes[slot]) ? NaN : sum));
  });
  const indices = new Int32Array(own.length * overlaps.length);
  let rows = 0;
  overlaps.forEach(({ sides }, k) => {
    sides[1].slotsFor(own).forEach((slot, cell) => (indices[cell * overlaps.length + k] = rows + slot));
    rows += wanted[k].length;
  });
  const indptr = new Float64Array(own.length + 1).map((_, cell) => cell * overlaps.length);
  const data = new Float64Array(indices.length).map((_, k) => (own[Math.floor(k / overlaps.length)] < 0 ? -1 : 1));
  const A = { format: 'csc', rows, cols: own.length, indptr, indices, data } as const;
  const options = { tolerance: 1e-12, signal: run.options?.signal, threads: run.options?.threads };
  const { status, x } = await solve(
    { A, ...rowTargets(joined(wanted)), c: 1, prior: own.map((total) => Math.abs(total) || 0) },
    options,
  );
  return status === 'optimal' ? x.map((size, cell) => size * Math.sign(own[cell])) : own;
}

/** Each margin in turn, made to agree with those before it. */
async function mended(
  given: Float64Array[],
  order: readonly number[],
  comparisons: Comparison[],
  run: JobRun,
): Promise<Float64Array[]> {
  const totals = [...given];
  for (const later of order) {
    const own = comparisons.filter(({ pair }) => pair[1] === later);
    const grand = own.find(({ axes }) => axes.length === 0);
    if (grand && !isExact(grand, totals)) totals[later] = withSum(totals[later], sumOf(totals[grand.pair[0]]));
    const overlaps = own.filter((comparison) => comparison !== grand);
    if (!overlaps.every((overlap) => isExact(overlap, totals))) totals[later] = await agreeing(overlaps, totals, run);
  }
  return totals;
}

function largestMove(from: Float64Array, to: Float64Array): number {
  let most = 0;
  for (let cell = 0; from !== to && cell < from.length; cell++)
    most = Math.max(most, relativeGap(from[cell], to[cell]));
  return most;
}

function noteOn({ label, totals }: Margin, reconciled: Float64Array): string {
  const [from, to] = [sumOf(totals), sumOf(reconciled)];
  if (relativeGap(from, to) > INDISTINGUISHABLE) return rescaledNote(label, from, to);
  return `Rescaled ${label} to agree with the other margins on the axes they share.`;
}

/**
 * Where two margins first disagree, if they do. Unless cells may be negative, the totals that are known cannot exceed a
 * sum of which they are part.
 */
function clashIn(
  comparison: Comparison,
  totals: readonly Float64Array[],
  isSigned: boolean,
  run: JobRun,
): Clash | undefined {
  const sums = sumsOf(comparison, totals);
  const isPartial = !isSigned && hasUnknown(sums[2]);
  const [first, second, sizes] = isPartial
    ? sumsOf(
        comparison,
        totals.map((own) => own.map((total) => total || 0)),
      )
    : sums;
  const at = first.findIndex((sum, slot) => {
    const lesser = sum < second[slot] ? 0 : 1;
    return run.differ(sum, second[slot], sizes[slot]) && !Number.isNaN(sums[lesser][slot]);
  });
  return at < 0
    ? undefined
    : { at, sums: [first[at], second[at]], arePartial: [0, 1].map((side) => Number.isNaN(sums[side][at])) };
}

export async function agreeOn(
  margins: readonly Margin[],
  layout: Layout,
  { reconcile, isSigned = false }: { reconcile: boolean; isSigned?: boolean },
  run: JobRun,
): Promise<Agreement> {
  const given = margins.map(({ totals }) => totals);
  // Without `reconcile`, a more coarsely rounded margin is adjusted to a more precise one.
  const order = [...margins.keys()].sort(
    (a, b) => (reconcile ? 0 : margins[a].rounding - margins[b].rounding) || byPlaces(margins[a], margins[b]),
  );
  const comparisons = comparisonsOf(margins, order, layout);
  let areExact = true;
  const compare = (from: number, to: number): void => {
    for (let k = from; k < to && areExact; k++) areExact = isExact(comparisons[k], given);
  };
  await run.inSlices(comparisons.length, compare, Math.max(...given.map(({ length }) => length)));
  if (areExact && !given.some(hasUnknown)) return { targets: given, exact: given, slip: 0, notes: [] };
  const exact = areExact ? given : await mended(given, order, comparisons, run);
  const isRounded = (comparison: Comparison): boolean =>
    isExact(comparison, given, sumOf(comparison.pair.map((k) => margins[k].rounding)));
  const mayRescale = !areExact && (reconcile || comparisons.every(isRounded));
  const isRescaled = given.map((totals, k) => mayRescale && largestMove(totals, exact[k]) > INDISTINGUISHABLE);
  const targets = given.map((totals, k) => (isRescaled[k] ? exact[k] : totals));
  const notes = margins.flatMap((margin, k) => (isRescaled[k] ? [noteOn(margin, exact[k])] : []));
  for (const comparison of comparisons) {
    const { pair, axes, sides } = comparison;
    const clash = clashIn(comparison, targets, isSigned, run);
    if (!clash) continue;
    const { at, sums, arePartial } = clash;
    // Both margins sum the same cells in this slot, so their difference there is a certificate.
    const sign = Math.sign(sums[0] - sums[1]);
    const rows = targets.map((totals, k) => {
      const side = pair.indexOf(k);
      return totals.map((total, cell) =>
        side >= 0 && sides[side].slotsFor(totals)[cell] === at && !Number.isNaN(total) ? [sign, -sign][side] : 0,
      );
    });
    const where = axes.length > 0 ? `for ${quoted(layout.slotName(axes, at))}, ` : '';
    const [one, other] = pair.map(
      (k, side) => `${margins[k].label} sums to ${figure(sums[side])}${arePartial[side] ? ' where it is known' : ''}`,
    );
    const contradiction = { message: `${where}${one}, but ${other}.`, certificate: joined(rows), isOfSums: true };
    return { targets, exact: targets, slip: 0, notes, contradiction };
  }
  const slip = Math.max(...targets.map((totals, k) => largestMove(totals, exact[k])));
  return slip <= MOST_SLIP * run.tolerance
    ? { targets, exact, slip, notes }
    : { targets, exact: targets, slip: 0, notes };
}
