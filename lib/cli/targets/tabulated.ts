// Targets as a frequency table or a cross-tab.
import { malformed } from '../../io/failures';
import { type Table } from '../../io/tables/table';
import { isTotalLabel } from '../../io/tables/totals/labels';
import { inSomeRange, isSumOf } from '../../io/tables/totals/sums';
import { isLeftOut, namedAs } from '../../io/tables/totals/verdict';
import type { OpenOptions } from '../../io/tables/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { filledDown } from '../inputs/cells';
import { spelledAs } from '../inputs/spelling';
import { entriesOf } from './amount-column';
import { specOf, type Entry, type TargetContext } from './entries';
import { columnsSideBySide, columnWith, namedColumns } from './level-columns';

/** What stands between the two variables in the corner of a cross-tab. */
export const CORNER = /\s*[\\/:×]\s*|\s+(?:by|x)\s+/;

/**
 * Each axis's levels, with a blank repeating the level above, as merged cells are saved. The last of several axes may
 * have blanks only if at least half of it is blank.
 */
function levelsDown(table: Table, axes: readonly number[]): string[][] {
  const last = axes[axes.length - 1];
  const cells = table.cells(last);
  const blanks = cells.filter((cell) => cell === '').length;
  if (blanks > 0 && (2 * blanks < table.rowCount || axes.length === 1))
    throw malformed(table.placeOf(cells.indexOf(''), last), 'the level is blank; name it or delete its row');
  return axes.map((k) => filledDown(table.cells(k)));
}

/**
 * The table without a pivot table's margins: rows that are labelled as totals, have no last level, and sum other rows.
 */
export function withoutMargins(
  table: Table,
  axes: readonly number[],
  amounts: readonly number[],
  options: OpenOptions,
): Table {
  const captionOf = (row: number): string | undefined =>
    table.cell(row, axes[axes.length - 1]) === '' ? axes.map((k) => table.cell(row, k)).find(isTotalLabel) : undefined;
  const captions = Array.from(table.lines, (_, row) => captionOf(row));
  if (!captions.some(Boolean)) return table;
  const columns = amounts.map((k) => table.numbers(k));
  return table.filter((row) => {
    if (!captions[row]) return true;
    const isSum = columns.some((values) => inSomeRange(row, values, (k) => !captions[k], isSumOf));
    return !isLeftOut(
      isSum ? 'total' : 'doubtful',
      table.placeOf(row, axes[0]),
      namedAs('row', captions[row]),
      options,
    );
  });
}

/** A column for each variable of one margin, then its amounts: R's `as.data.frame(table(…))`. */
export function frequencyTargets(
  table: Table,
  axes: number[],
  others: number[],
  context: TargetContext,
): CalibrateSpec {
  const levels = levelsDown(table, axes);
  const known = namedColumns(context);
  // pandas' value_counts may leave the variable's name above the counts.
  const names = axes.map((k) => spelledAs(known, table.names[k] || table.names[others[0]]));
  names.forEach((name, k) => {
    if (!known.includes(name))
      names[k] = columnWith(table, levels[k], context, names, 'head them with the name of their column');
  });
  const variable = names.join(':');
  const describe = (row: number): Omit<Entry, 'value' | 'cell'> => ({
    kind: 'margins',
    variable,
    level: levels.map((cells) => cells[row]).join(':'),
  });
  return specOf(entriesOf(table, others, context, describe), context);
}

/** The levels of some variables down the side, and those of one more, or of several in turn, along the top. */
export function crossedTargets(
  table: Table,
  axes: number[],
  others: number[],
  context: TargetContext,
  sideName?: string,
): CalibrateSpec {
  const known = namedColumns(context);
  const [sides, top] = [levelsDown(table, axes), others.map((k) => table.names[k])];
  const names = axes.map((k) => spelledAs(known, table.names[k]));
  const corner = [sideName, names.pop()].filter(Boolean).join('\\');
  const [down, across] = known.includes(corner) ? [corner] : corner.split(CORNER).map((name) => spelledAs(known, name));
  const remedy = 'name both variables in the corner, as in "sex\\age", or choose one column with --targets-column';
  names.push(known.includes(down) ? down : columnWith(table, sides[sides.length - 1], context, names, remedy));
  const several = known.includes(across) ? undefined : columnsSideBySide(table, others, context, names);
  const one = several ? [] : [known.includes(across) ? across : columnWith(table, top, context, names, remedy)];
  const tops = several ?? top.map(() => one);
  const entries = others.flatMap((column, k) =>
    Array.from(table.counts(column), (value, row): Entry => ({
      kind: 'margins',
      variable: [...names, ...tops[k]].join(':'),
      level: [...sides.map((cells) => cells[row]), ...tops[k].map(() => top[k])].join(':'),
      value,
      cell: () => [table.placeOf(row, column), table.written(row, column)],
      // A pivot table leaves an empty combination blank. That gives no target, so the job refuses any records in it.
    })).filter((_, row) => context.mayBeBlank || table.cell(row, column) !== ''),
  );
  return specOf(entries, context);
}
