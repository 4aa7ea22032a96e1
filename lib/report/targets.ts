// The sections that show targets before and after.
import { shiftChart, type Shift } from './charts';
import { readable, type Content } from './markup';
import { note, section, table } from './page';

export interface TargetRow extends Shift {
  target: number;
}

const MOST_PLOTTED = 40;
const MOST_LISTED = 500;

/** The `most` furthest from zero, in their own order. What still misses comes before what only used to. */
function furthest(shifts: readonly Shift[], most: number): number[] {
  const size = (value: number = 0): number => (Math.abs(value) > 1e-4 ? Math.abs(value) : 0);
  const [after, before] = [shifts.map((shift) => size(shift.after)), shifts.map((shift) => size(shift.before))];
  const ranked = [...shifts.keys()].sort((a, b) => after[b] - after[a] || before[b] - before[a]);
  return ranked.slice(0, most).sort((a, b) => a - b);
}

const omission = (shown: number, total: number): Content =>
  shown < total && note(`The ${shown} furthest off, of ${readable(total)}.`);

export function shiftSection(title: string, shifts: readonly Shift[], quantity: string): Content {
  const shown = furthest(shifts, MOST_PLOTTED).map((k) => shifts[k]);
  return shown.length > 0 && section(title, [omission(shown.length, shifts.length), shiftChart(shown, quantity)]);
}

/** A target of 0 has no percentages, so its larger miss counts as 100. */
function percentOff({ name, target, before, after }: TargetRow): Shift {
  const unit = Math.abs(target) || Math.max(Math.abs(before ?? 0), Math.abs(after));
  const percent = (value: number): number => (value === target ? 0 : (100 * (value - target)) / unit);
  return { name, before: before === undefined ? undefined : percent(before), after: percent(after) };
}

export const targetChart = (targets: readonly TargetRow[]): Content =>
  shiftSection('Distance from each target', targets.map(percentOff), 'difference from the target, %');

export function targetTable(targets: readonly TargetRow[]): Content {
  const hasBefore = targets.some(({ before }) => before !== undefined);
  const rows = furthest(targets.map(percentOff), MOST_LISTED).map((k) => {
    const { name, target, before = NaN, after } = targets[k];
    return [name, ...(hasBefore ? [target, before, after] : [target, after]).map((value) => readable(value, 6))];
  });
  const header = hasBefore ? ['Name', 'Target', 'Before', 'After'] : ['Name', 'Target', 'After'];
  return rows.length > 0 && section('Targets', [omission(rows.length, targets.length), table(header, rows)]);
}
