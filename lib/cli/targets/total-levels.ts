// Takes out of the targets the levels that only total the others.
import { requireHeap } from '../../io/failures';
import { isTotalLabel } from '../../io/tables/totals/labels';
import { isSumOf, termsOf } from '../../io/tables/totals/sums';
import { AGREEMENT, isLeftOut, namedAs, type Verdict } from '../../io/tables/totals/verdict';
import type { Table } from '../../io/tables/table';
import type { OpenOptions } from '../../io/tables/types';
import { relativeGap, sumOf } from '../../jobs/sums';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quoted } from '../../jobs/wording';
import { spellingsOf } from '../inputs/cells';
import { newLevelsOf } from '../inputs/recoding';
import { TARGET_BYTES } from './entries';
import { marginsOf, partsOf, targetedLevels, type Margin } from './margins';

/** A level of one of a margin's columns, each of whose cells is the sum of the matching cells at the other levels. */
interface Totalling {
  margin: Margin;
  column: string;
  level: string;
  cells: string[];
  /** Whether some cell sums more than one term. */
  isSum: boolean;
}

/** The level on this axis that totals the others, if any. Only the level with the largest sum can. */
function totallingLevel(margin: Margin, axis: number): Totalling | undefined {
  const entries = Object.entries(margin.levels).map(([cell, amount]) => ({
    cell,
    amount,
    parts: partsOf(margin, cell),
  }));
  const sums = new Map<string, number>();
  for (const { parts, amount } of entries) sums.set(parts[axis], (sums.get(parts[axis]) ?? 0) + Math.abs(amount || 0));
  const [level, most] = [...sums].reduce((best, next) => (next[1] >= best[1] ? next : best), ['', 0]);
  if (!(relativeGap(2 * most, sumOf([...sums.values()])) < 0.5)) return undefined;
  const lines = new Map<string, { total?: string; parts: number[] }>();
  for (const { cell, amount, parts } of entries) {
    const key = parts.filter((_, k) => k !== axis).join(':');
    const line = lines.get(key) ?? { parts: [] };
    if (parts[axis] === level) line.total = cell;
    else line.parts.push(amount);
    lines.set(key, line);
  }
  const summed = [...lines.values()].flatMap(({ total, parts }) =>
    total === undefined || parts.length === 0 ? [] : [{ total, parts }],
  );
  if (summed.length === 0 || summed.some(({ total, parts }) => !isSumOf(margin.levels[total], parts))) return undefined;
  const cells = [...lines.values()].flatMap(({ total }) => total ?? []);
  return {
    margin,
    column: margin.columns[axis],
    level,
    cells,
    isSum: summed.some(({ parts }) => termsOf(parts).nonZero > 1),
  };
}

/**
 * The levels that total others. One that only equals a single other level counts if it is labelled as a total, or if a
 * level of that name is a true sum elsewhere.
 */
function totallingLevels(margins: readonly Margin[]): Totalling[] {
  const found = margins.flatMap((margin) => margin.columns.flatMap((_, axis) => totallingLevel(margin, axis) ?? []));
  const names = new Set(found.filter(({ isSum }) => isSum).map(({ level }) => level));
  return found.filter(({ level }) => names.has(level) || isTotalLabel(level));
}

/** By column, the levels whose targets are the sums of the others'. */
export function summingLevels(spec: CalibrateSpec, known: readonly string[]): Map<string, Set<string>> {
  const levels = new Map<string, Set<string>>();
  for (const { column, level } of totallingLevels(marginsOf(spec, known)))
    levels.set(column, (levels.get(column) ?? new Set()).add(level));
  return levels;
}

/** Whether no record has the level, however it is spelled. */
function isAbsent(table: Table, column: string, level: string, targeted: ReadonlySet<string>): boolean {
  const position = table.indexOf(column);
  return (
    !table.columns[position].texts.includes(level) &&
    ![...spellingsOf(table, position, targeted).values()].includes(level)
  );
}

/**
 * A level that sums the others and has no records may still be one that the sample missed. Its label or the other
 * margins decide.
 */
function verdictOn(
  { margin, level }: Totalling,
  margins: readonly Margin[],
  suspects: readonly Totalling[],
): Verdict | undefined {
  if (isTotalLabel(level)) return 'total';
  if (suspects.some((other) => other.level === level && (other.margin !== margin || other.margin.columns.length > 1)))
    return 'total';
  const wholeOf = ({ levels }: Margin): number => termsOf(Object.values(levels)).sum;
  const whole = wholeOf(margin);
  const others = margins.filter(
    (other) => other.targets === margin.targets && !suspects.some((each) => each.margin === other),
  );
  const agrees = (sum: number): boolean => others.some((other) => relativeGap(wholeOf(other), sum) < AGREEMENT);
  if (agrees(whole / 2)) return 'total';
  return agrees(whole) ? undefined : 'doubtful';
}

/**
 * Deletes from `spec` the levels that sum the others and that no record has. Returns the levels that remain in each
 * column.
 */
export function dropTotals(spec: CalibrateSpec, table: Table, options: OpenOptions): Map<string, Set<string>> {
  const margins = marginsOf(spec, table.names);
  const count = margins.reduce((sum, { levels }) => sum + Object.keys(levels).length, 0);
  requireHeap(TARGET_BYTES * count, `${table.file.name}, with ${count} targets`);
  const targeted = targetedLevels(margins);
  const keyOf = ({ column, level }: Totalling): string => JSON.stringify([column, level]);
  const [absent, decided] = [new Map<string, boolean>(), new Map<string, boolean>()];
  const suspects = totallingLevels(margins).filter((found) => {
    const { column, level } = found;
    if (newLevelsOf(spec, column).includes(level)) return false;
    if (!absent.has(keyOf(found)))
      absent.set(keyOf(found), isAbsent(table, column, level, targeted.get(column) ?? new Set()));
    return absent.get(keyOf(found));
  });
  for (const found of suspects) {
    if (decided.has(keyOf(found))) continue;
    const verdict = verdictOn(found, margins, suspects);
    // A sure total has no records, so --summary-rows keep cannot apply to it.
    const rule = verdict === 'total' ? { onNote: options.onNote } : options;
    decided.set(
      keyOf(found),
      verdict !== undefined &&
        isLeftOut(verdict, `The targets of ${quoted(found.column)}`, namedAs('level', found.level), rule),
    );
  }
  for (const { margin, cells } of suspects.filter((found) => decided.get(keyOf(found)))) {
    for (const cell of cells) Reflect.deleteProperty(margin.levels, cell);
  }
  return suspects.length > 0 ? targetedLevels(margins) : targeted;
}
