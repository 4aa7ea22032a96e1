// Under `by`: whether the targets describe all the groups together, and if so, each group's part of the whole.
import type { JobRun } from '../../run';
import { RECONCILE_ADVICE, relativeGap, rescaledNote, sumOf } from '../../sums';
import { doubtsAbout, type Base } from '../../targets/units';
import { counted, figure, invalid } from '../../wording';
import type { Crossing } from './crossing';
import { leadingSize, type ReadTarget } from './population';

export interface SizeFacts {
  /** Each with its own margins and population. */
  groups: { name: string; margins: ReadTarget[]; population?: number }[];
  shared: { margins: ReadTarget[]; population?: number };
  /** The margins that cross `by` and describe all the records. */
  wholes: (Crossing & { read: ReadTarget })[];
  base: Base;
  reconcile: boolean;
}

export interface Division {
  /** Each group's share of the whole. Absent if the groups take their sizes from their own targets. */
  parts?: Map<string, number>;
  /** Of the whole. Absent if it is the sum of the base weights. */
  size?: number;
  notes: string[];
}

/** A population this near to the sum of the groups' own sizes describes all of them together. */
const ADDS_UP = 0.01;

/** A margin of `by` alone makes no rows, so its sum is checked here. */
function checkSum(
  { label, sum, whole, unit, slack }: ReadTarget,
  size: number | undefined,
  reconcile: boolean,
  run: JobRun,
): string[] {
  const expected = whole ?? size ?? sum;
  if (!run.differ(sum, expected) || Math.abs(sum - expected) <= slack * sum) return [];
  if (reconcile) return [rescaledNote(label, sum, expected)];
  const against = whole ? `${unit} must sum to` : 'the population is';
  throw invalid(`${label} sums to ${figure(sum)}, but ${against} ${figure(expected)}. ${RECONCILE_ADVICE}`);
}

/** `sizes` are the groups' own, or NaN. */
function byMargins(
  { groups, shared, wholes, base, reconcile }: SizeFacts,
  sizes: readonly number[],
  run: JobRun,
): Division {
  const ordered = wholes.toSorted((a, b) => Number(b.givesSizes) - Number(a.givesSizes));
  const leading = leadingSize(
    ordered.map(({ read }) => read),
    reconcile,
  );
  const notes = shared.population === undefined && leading?.margin ? doubtsAbout(leading.margin, base) : [];
  const { read, slices, givesSizes } =
    ordered.find((whole) => whole.givesSizes || whole.read === leading?.margin) ?? ordered[0];
  // Margins of counts give each group its size by themselves.
  if (shared.population === undefined && !givesSizes && wholes.every(({ read }) => read.unit === 'counts'))
    return { notes };

  const parts = groups.map(({ name }) => sumOf(slices.get(name)?.totals ?? []) / read.sum || 0);
  const sized = [...groups.keys()].filter((k) => sizes[k] > 0 && parts[k] > 0);
  const implied = sumOf(sized.map((k) => sizes[k])) / sumOf(sized.map((k) => parts[k]));
  const size = shared.population ?? leading?.size ?? (implied || undefined);
  if (givesSizes) notes.push(...checkSum(read, size, reconcile, run));
  return { parts: new Map(groups.map(({ name }, k) => [name, parts[k]])), size, notes };
}

/** A shared size holds in every group, though it may have been meant for all of them together. */
function notesOnSharedSize({ groups, shared: { margins, population } }: SizeFacts): string[] {
  const margin = population === undefined ? leadingSize(margins, false)?.margin : undefined;
  const size = population ?? margin?.sum;
  const takers = groups.filter(
    (own) => own.population === undefined && !own.margins.some(({ name }) => name === margin?.name),
  );
  if (size === undefined || takers.length < 2) return [];
  const finding = `${margin?.label ?? 'the population'} holds in each of ${counted(takers.length, 'group')}`;
  const advice = 'To divide it among them, give their shares of it as a margin of the by column';
  return [`Note: ${finding}, so each sums to ${figure(size)}. ${advice}.`];
}

export function divideAmongGroups(facts: SizeFacts, run: JobRun): Division {
  const { groups, shared, wholes, reconcile } = facts;
  const sizes = groups.map(({ margins, population }) => population ?? leadingSize(margins, reconcile)?.size ?? NaN);
  if (wholes.length > 0) return byMargins(facts, sizes, run);
  const [{ population }, sum] = [shared, sumOf(sizes) || 0];
  if (population !== undefined && groups.every((own) => own.population !== undefined)) {
    const warning = `Warning: the population, ${figure(population)}, was not used, as every group has its own.`;
    return { notes: run.differ(population, sum) ? [warning] : [] };
  }
  if (population !== undefined && groups.length > 1 && relativeGap(population, sum) < ADDS_UP) {
    return { parts: new Map(groups.map(({ name }, k) => [name, sizes[k] / sum])), size: population, notes: [] };
  }
  return { notes: notesOnSharedSize(facts) };
}
