// The sections that show targets before and after.
import { shiftChart, type Shift } from './charts';
import { readable, type Content } from './markup';
import { note, section, table, type Outcome } from './page';

export interface TargetRow extends Shift {
  target: number;
  /** Whether the target is part of the certificate of infeasibility. */
  conflicts?: boolean;
}

/**
 * The targets to show. Where `isUsable` is false, "after" becomes NaN, so that it cannot be mistaken for a solution.
 */
export function shownTargets(
  targets: readonly TargetRow[],
  { status, certificate }: Outcome & { certificate?: Float64Array },
  isUsable: (name: string) => boolean = () => status !== 'infeasible',
): TargetRow[] {
  return targets.map((row, k) =>
    isUsable(row.name) ? row : { ...row, after: NaN, conflicts: Boolean(certificate?.[k]) },
  );
}

const MOST_PLOTTED = 40;
const MOST_LISTED = 500;

/**
 * The indices of the `most` shifts furthest from zero, ascending. They are ranked by their miss after, and then before.
 */
export function furthest(shifts: readonly (Shift & Pick<TargetRow, 'conflicts'>)[], most: number): number[] {
  const size = (value: number = 0): number => (Math.abs(value) > 1e-4 ? Math.abs(value) : 0);
  const [after, before] = [
    shifts.map((shift) => (shift.conflicts ? Number.MAX_VALUE : size(shift.after))),
    shifts.map((shift) => size(shift.before)),
  ];
  const ranked = [...shifts.keys()].sort((a, b) => after[b] - after[a] || before[b] - before[a]);
  return ranked.slice(0, most).sort((a, b) => a - b);
}

export const omission = (shown: number, total: number): Content =>
  shown < total && note(`The ${shown} furthest off, of ${readable(total)}.`);

export function shiftSection(title: string, shifts: readonly Shift[], quantity: string, limit?: number): Content {
  const shown = furthest(shifts, MOST_PLOTTED).map((k) => shifts[k]);
  return (
    shown.length > 0 && section(title, [omission(shown.length, shifts.length), shiftChart(shown, quantity, limit)])
  );
}

/** A row as percentages off its target. For a target of 0, the larger of the two misses counts as 100. */
export function percentOff(row: TargetRow): TargetRow {
  const { target, before, after } = row;
  const unit = Math.abs(target) || Math.max(Math.abs(before ?? 0), Math.abs(after) || 0);
  const percent = (value: number): number => (value === target ? 0 : (100 * (value - target)) / unit);
  return { ...row, before: before === undefined ? undefined : percent(before), after: percent(after) };
}

export const targetChart = (targets: readonly TargetRow[]): Content =>
  shiftSection('Distance from each target', targets.map(percentOff), 'difference from the target, %');

/** The columns for which some target has a value. */
function targetColumns(targets: readonly TargetRow[]): { header: string[]; cellsOf(row: TargetRow): string[] } {
  const all: [string, boolean, (row: TargetRow) => string][] = [
    ['Target', true, ({ target }) => readable(target, 6)],
    ['Before', targets.some(({ before }) => before !== undefined), ({ before = NaN }) => readable(before, 6)],
    ['After', targets.some(({ after }) => !Number.isNaN(after)), ({ after }) => readable(after, 6)],
    ['In conflict', targets.some(({ conflicts }) => conflicts), ({ conflicts }) => (conflicts ? 'yes' : '')],
  ];
  const columns = all.filter(([, isShown]) => isShown);
  return { header: columns.map(([heading]) => heading), cellsOf: (row) => columns.map(([, , cell]) => cell(row)) };
}

export function targetTable(targets: readonly TargetRow[]): Content {
  const { header, cellsOf } = targetColumns(targets);
  const rows = furthest(targets.map(percentOff), MOST_LISTED).map((k) => [targets[k].name, ...cellsOf(targets[k])]);
  return (
    rows.length > 0 && section('Targets', [omission(rows.length, targets.length), table(['Name', ...header], rows)])
  );
}
