// A two-way table of numbers as a spreadsheet holds it, with or without names above and beside it.
import type { Cell } from '../../io/csv';
import type { Table } from '../../io/table';
import { checkNames } from '../../jobs/checks';
import { requireMemory } from '../../machine';
import type { HeatTable } from '../../report/heat-map';
import { isText, matched, type Amounts } from './amounts';
import { namesOf } from './cells';

export interface Grid {
  table: Table;
  hasHeader: boolean;
  hasLabels: boolean;
}

function areNamesOf(cells: string[], { names }: Amounts): boolean {
  const present = new Set(cells);
  return names !== undefined && names.every((name) => present.has(name));
}

/** Names may be numbers, such as years. They then show in an empty corner, or by being the names of the amounts. */
export function gridFrame({ columns, rowCount }: Table, rows: Amounts, cols: Amounts): Omit<Grid, 'table'> {
  const [top, side] = [columns.map((column) => column[0].trim()), columns[0].map((cell) => cell.trim())];
  const [isTaller, isWider] = [rowCount === rows.values.length + 1, top.length === cols.values.length + 1];
  const isFramed = isTaller && isWider && (top[0] === '' || isText(top[0]));
  const hasHeader = isFramed || top.slice(1).some(isText) || (isTaller && (areNamesOf(top, cols) || top.every(isText)));
  const labels = side.slice(Number(hasHeader));
  const hasLabels = isFramed || labels.every(isText) || (isWider && (labels.some(isText) || areNamesOf(labels, rows)));
  return { hasHeader, hasLabels };
}

/** The amounts in the grid's order, with names. */
export function gridSides({ table, hasHeader, hasLabels }: Grid, rows: Amounts, cols: Amounts): Required<Amounts>[] {
  const header = table.names.slice(Number(hasLabels));
  const rowNames = hasLabels ? checkNames(`the rows of ${table.file}`, namesOf(table, 0)) : undefined;
  const colNames = hasHeader ? checkNames(`the columns of ${table.file}`, header) : undefined;
  return [matched(rows, table.rowCount, rowNames, 'row'), matched(cols, header.length, colNames, 'column')];
}

/** Row by row. `read` gives the numbers of one of the table's columns. */
export function gridValues({ table, hasLabels }: Grid, read: (column: number) => Float64Array): Float64Array {
  const [first, width] = [Number(hasLabels), table.columns.length - Number(hasLabels)];
  requireMemory(8 * table.rowCount * width, table.file);
  const values = new Float64Array(table.rowCount * width);
  for (let col = 0; col < width; col++) read(first + col).forEach((value, row) => (values[row * width + col] = value));
  return values;
}

/** The grid's own names around other numbers. */
export function* gridRows({ table, hasHeader, hasLabels }: Grid, values: Float64Array): Generator<Cell[]> {
  const width = values.length / table.rowCount;
  if (hasHeader) yield table.header;
  for (let row = 0; row < table.rowCount; row++) {
    yield [...(hasLabels ? [table.columns[0][row]] : []), ...values.subarray(row * width, (row + 1) * width)];
  }
}

/** For values that run row by row. */
export function gridView(rows: readonly string[], cols: readonly string[], values: Float64Array): HeatTable {
  const forEach: HeatTable['forEach'] = (visit) =>
    values.forEach((value, k) => visit(Math.floor(k / cols.length), k % cols.length, value));
  return { rows, cols, forEach };
}
