// Refuses a joint margin that holds shares within groups, which would otherwise be read as counts.
import type { MarginColumn } from '../../records/levels';
import type { JobRun } from '../../run';
import type { NamedMargin } from '../../targets/named-margins';
import { isSameSum, sumsTo, type Reading, type Sum } from '../../targets/units';
import { figure, invalid, quoted } from '../../wording';

type Margin = NamedMargin & Reading & { column: MarginColumn };

/** The columns of a joint margin within whose every level it sums to `whole`. */
function sumsWithin({ column: { columns, parts }, totals }: Margin, whole: number, run: JobRun): string[] | undefined {
  if (columns.length < 2) return undefined;
  const places = [...columns.keys()];
  const choices = [...places.map((k) => [k]), ...places.map((k) => places.filter((other) => other !== k))];
  const found = choices.find((kept) => {
    const slices = new Map<string, number[]>();
    totals.forEach((target, level) => {
      const key = kept.map((k) => parts[level][k]).join('\0');
      if (!slices.has(key)) slices.set(key, []);
      slices.get(key)?.push(target);
    });
    const isCut = slices.size > 1 && slices.size < totals.length;
    return isCut && [...slices.values()].every((slice) => sumsTo(Float64Array.from(slice), whole, run));
  });
  return found?.map((k) => columns[k]);
}

/**
 * A joint margin that sums to 1 or 100 within groups is taken as counts only if its sum is the job's size, or if no
 * size is known and it holds whole numbers.
 */
export function checkJointMargins(
  margins: readonly Margin[],
  { population, baseSum }: { population?: Sum; baseSum?: number },
  run: JobRun,
): void {
  const suspects = margins.flatMap((margin) => {
    const whole = margin.written !== 'counts' && [1, 100].find((sum) => sumsWithin(margin, sum, run));
    return whole ? [{ margin, whole }] : [];
  });
  const counts = margins.filter((margin) => !margin.whole && !suspects.some((suspect) => suspect.margin === margin));
  const sizes: Sum[] = population ? [population] : counts;
  if (sizes.length === 0 && baseSum !== undefined) sizes.push({ sum: baseSum, rounding: 0 });
  for (const { margin, whole } of suspects) {
    const { label, totals, sum, written } = margin;
    const areCounts =
      sizes.length > 0 ? sizes.some((size) => isSameSum(size, margin, run)) : totals.every(Number.isInteger);
    if (!written && areCounts) continue;
    const within = quoted(sumsWithin(margin, whole, run)?.join(':') ?? '');
    const finding = `${label} sums to ${whole} within each level of ${within}`;
    const advice = `For parts within groups, set by to ${within}${written || whole === 1 ? '' : ' and give the unit "percentages"'}`;
    throw invalid(
      `${finding}. ${advice}${written ? '' : `. If these are counts of ${figure(sum)} in all, give the unit "counts"`}`,
    );
  }
}
