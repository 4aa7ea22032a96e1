// Under `by`, finds each group's size: stated for the group, or its part of a margin. A size given once is never
// repeated in every group.
import type { JobRun } from '../../run';
import { INDISTINGUISHABLE, RECONCILE_ADVICE, relativeGap, rescaledNote, sumOf } from '../../sums';
import { byPlaces, isSameSum, type Sum } from '../../targets/units';
import { counted, figure, invalid, quoted } from '../../wording';
import { givesSizes, type Crossing } from './crossing';
import { leadingSize, type Population, type ReadTarget } from './population';

export interface SizeFacts {
  /** Each with the size that its own population or margins give, if they give one. */
  groups: { name: string; size?: Population }[];
  population?: Sum;
  /** The margins that cross `by` and describe all the records. */
  wholes: (Crossing & { read: ReadTarget })[];
  reconcile: boolean;
}

export interface Division {
  /** Each group's share of the whole. Absent if the groups take their sizes from their own targets. */
  parts?: Map<string, number>;
  /** The sum of the weights over all groups. Absent if it is the sum of the base weights. */
  size?: Sum;
  /** How far the parts may be off through rounding, as a share of the whole. */
  rounding: number;
  /** The relative miss of a margin of the `by` column alone. */
  slack: number;
  notes: string[];
}

const UNDIVIDED: Division = { rounding: 0, slack: 0, notes: [] };

/** The error for a count or a total that is given once for several groups. */
export const sharedAmount = (what: string, groups: number, remedy: string): Error =>
  invalid(
    `${what} would hold in each of ${counted(groups, 'group')}, though it may be meant for all together; ${remedy}`,
  );

/** A margin of `by` alone makes no rows, so its sum is checked here. */
function checkSum(
  margin: ReadTarget,
  size: Sum | undefined,
  reconcile: boolean,
  run: JobRun,
): Pick<Division, 'slack' | 'notes'> {
  const { label, sum, whole, unit, slack } = margin;
  const expected = whole ? { sum: whole, rounding: 0 } : (size ?? margin);
  const notes = relativeGap(sum, expected.sum) > INDISTINGUISHABLE ? [rescaledNote(label, sum, expected.sum)] : [];
  if (isSameSum(margin, expected, run) || (reconcile && sum > 0)) return { slack: 0, notes };
  const miss = Math.abs(sum - expected.sum) / sum;
  if (sum > 0 && miss <= slack) return { slack: miss, notes };
  const against = `${whole ? `${unit} must sum to` : 'the population is'} ${figure(expected.sum)}`;
  throw invalid(`${label} sums to ${figure(sum)}, but ${against}${sum > 0 ? `. ${RECONCILE_ADVICE}` : ''}`);
}

function byMargins({ groups, population, wholes, reconcile }: SizeFacts, run: JobRun): Division {
  const sizing = wholes.find(givesSizes);
  // Margins of counts give each group its size by themselves.
  if (!population && !sizing && wholes.every(({ read }) => read.unit === 'counts')) return UNDIVIDED;
  const leading = leadingSize(
    wholes.map(({ read }) => read),
    reconcile,
    run,
  );
  const { read, slices } =
    sizing ??
    wholes.find((whole) => whole.read === leading?.margin) ??
    wholes.toSorted((a, b) => byPlaces(a.read, b.read))[0];
  const parts = groups.map(({ name }) => sumOf(slices.get(name)?.totals ?? []) / read.sum || 0);
  const sized = [...groups.keys()].filter((k) => groups[k].size?.sum && parts[k] > 0);
  const implied = sumOf(sized.map((k) => groups[k].size?.sum ?? 0)) / sumOf(sized.map((k) => parts[k]));
  const size = population ?? leading ?? (implied ? { sum: implied, rounding: 0 } : undefined);
  const rounding = read.rounding / read.sum || 0;
  groups.forEach(({ name, size: own }, k) => {
    // A size that comes from the group's own margins is checked with their rows.
    if (!size || !own || own.margin || reconcile) return;
    const part = { sum: parts[k] * size.sum, rounding: rounding * size.sum };
    if (isSameSum(own, part, run)) return;
    const finding = `${read.label} gives ${figure(part.sum)} to group ${quoted(name)}, but its population is ${figure(own.sum)}`;
    throw invalid(`${finding}. ${RECONCILE_ADVICE}`);
  });
  const checked = sizing ? checkSum(read, size, reconcile, run) : UNDIVIDED;
  return { ...checked, parts: new Map(groups.map(({ name }, k) => [name, parts[k]])), size, rounding };
}

export function divideAmongGroups(facts: SizeFacts, run: JobRun): Division {
  const { groups, population, wholes, reconcile } = facts;
  if (wholes.length > 0) return byMargins(facts, run);
  if (!population || (groups.length === 1 && !groups[0].size)) return UNDIVIDED;
  const sizes = groups.map(({ size }) => size?.sum ?? NaN);
  const all = { sum: sumOf(sizes), rounding: sumOf(groups.map(({ size }) => size?.rounding ?? 0)) };
  const isSame = !Number.isNaN(all.sum) && isSameSum(all, population, run);
  if (!isSame && (!(all.sum > 0) || groups.some(({ size }) => size?.margin?.suspected))) {
    const remedy =
      "give the groups' shares of it as a margin of the by column, or each group's population under groups";
    throw sharedAmount(`the population, ${figure(population.sum)},`, groups.length, remedy);
  }
  if (!isSame && !reconcile) {
    const finding = `the groups' sizes add up to ${figure(all.sum)}, but the population is ${figure(population.sum)}`;
    throw invalid(`${finding}. ${RECONCILE_ADVICE}`);
  }
  const isMoved = relativeGap(all.sum, population.sum) > INDISTINGUISHABLE;
  return {
    parts: new Map(groups.map(({ name }, k) => [name, sizes[k] / all.sum])),
    size: population,
    rounding: isSame && isMoved ? (all.rounding + population.rounding) / all.sum : 0,
    slack: 0,
    notes: isMoved ? [rescaledNote("the groups' sizes", all.sum, population.sum)] : [],
  };
}
