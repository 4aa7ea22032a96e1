// Shares within groups, given as a joint margin, would pass for counts.
import type { MarginColumn } from '../../records/levels';
import { relativeGap } from '../../sums';
import type { NamedMargin } from '../../targets/named-margins';
import { roundsTo, suitsBase, type Base, type Reading } from '../../targets/units';
import { figure, invalid, quoted } from '../../wording';

type Margin = NamedMargin & Reading & { column: MarginColumn };

/** The columns of a joint margin within whose every level it sums to `whole`. */
function sumsWithin({ column: { columns, parts }, totals }: Margin, whole: number): string[] | undefined {
  if (columns.length < 2) return undefined;
  const places = [...columns.keys()];
  const choices = [...places.map((k) => [k]), ...places.map((k) => places.filter((other) => other !== k))];
  const found = choices.find((kept) => {
    const sums = new Map<string, [sum: number, count: number]>();
    totals.forEach((target, level) => {
      const key = kept.map((k) => parts[level][k]).join('\0');
      const [sum, count] = sums.get(key) ?? [0, 0];
      sums.set(key, [sum + target, count + 1]);
    });
    const all = [...sums.values()];
    return all.length > 1 && all.length < totals.length && all.every(([sum, count]) => roundsTo(sum, count, whole));
  });
  return found?.map((k) => columns[k]);
}

/** Refuses shares within groups that pose as a joint margin. Where they may well be counts, it only says so. */
export function checkJointMargins(margins: readonly Margin[], population?: number, base?: Base): string[] {
  const suspects = margins.flatMap((margin) => {
    const whole = margin.written !== 'counts' && [1, 100].find((sum) => sumsWithin(margin, sum));
    return whole ? [{ margin, whole }] : [];
  });
  const known = margins.filter((margin) => !suspects.some((suspect) => suspect.margin === margin));
  const sizes = [population ?? NaN, ...known.map(({ sum }) => sum)];
  return suspects.flatMap(({ margin, whole }) => {
    const { label, totals, sum, written } = margin;
    if (!written && sizes.some((size) => size > 0 && relativeGap(size, sum) < 0.01)) return [];
    const within = quoted(sumsWithin(margin, whole)?.join(':') ?? '');
    const finding = `${label} sums to ${whole} within each level of ${within}`;
    const advice = `For shares within groups, set by to ${within} and give each group's shares under groups`;
    if (written) throw invalid(`${finding}. ${advice}`);
    if (totals.every(Number.isInteger) && suitsBase(sum, base) && !sizes.some((size) => size > 2 * sum)) {
      return [`The ${finding}, and was read as counts. ${advice}.`];
    }
    throw invalid(`${finding}. ${advice}. If these are counts, set population to ${figure(sum)}`);
  });
}
