// A two-way table of numbers as a spreadsheet holds it, with or without names above and beside it.
import { countsFromZero } from '../../io/tables/matrix';
import { isNumber, isText } from '../../io/tables/numbers';
import type { Table } from '../../io/tables/table';
import { isTotalName } from '../../io/tables/totals';
import type { TableOutput } from '../../io/tables/types';
import { rowsFrom } from '../../io/tables/write';
import { checkNames } from '../../jobs/checks';
import { requireMemory } from '../../base/machine';
import type { HeatTable } from '../../report/heat-map';
import { matched, spareTotal, type Amounts, type NamedAmounts } from './amounts';
import { headedIf, isIndexName, namesOf, tellOfTotal } from './cells';
import { totalLines } from './grid-totals';
import { partners } from './names';

/** An index and a column of names may stand before the numbers. */
export const MOST_LABEL_COLUMNS = 2;

export interface Grid {
  /** Row by row, with NaN for a blank. */
  values: Float64Array;
  /** The amounts of the rows and of the columns, in the grid's order. */
  sides: NamedAmounts[];
  /** The grid's own names around other numbers. */
  outputFor(values: Float64Array): TableOutput;
}

const areNamesOf = (cells: string[], { names }: Amounts): boolean =>
  names !== undefined && partners(names, cells).size >= names.length - Number(isTotalName(names[names.length - 1]));

/** Whether there is an amount for each of `count` lines, given that either may end with a total. */
function fits(count: number, lastName: string, amounts: Amounts): boolean {
  const spare = amounts.values.length - count;
  if (spare === 0 || amounts.otherwise?.(count)) return true;
  return spare === 1 ? spareTotal(amounts, () => false) !== undefined : spare === -1 && isTotalName(lastName);
}

/** Names may be numbers, such as years. They then show in an empty corner, or by being the names of the amounts. */
function frameOf(bare: Table, rows: Amounts, cols: Amounts): { hasHeader: boolean; left: number } {
  const head = bare.file.sample[0].cells.map((cell) => cell.trim());
  const [first, second] = [0, 1].map((k) => (k < head.length ? bare.cells(k) : []));
  const holdsNames =
    second.length > 1 && (second.slice(1).every(isText) || (areNamesOf(second, rows) && !areNamesOf(first, rows)));
  if (head.length > 2 && isIndexName(head[0]) && holdsNames && first.slice(1, -1).every(isNumber))
    return { hasHeader: true, left: 2 };

  const isTaller = fits(bare.rowCount - 1, first[first.length - 1], rows);
  const isWider = fits(head.length - 1, head[head.length - 1], cols);
  const isFramed = isTaller && isWider && (head[0] === '' || isText(head[0]));
  const isNumbered = countsFromZero(head) && (rows.values.length < bare.rowCount || cols.values.length > head.length);
  const hasHeader =
    isFramed ||
    bare.file.format === 'parquet' ||
    head.slice(1).some(isText) ||
    (isTaller && (areNamesOf(head, cols) || head.every(isText) || isNumbered));
  const labels = first.slice(Number(hasHeader));
  const hasLabels = isFramed || labels.every(isText) || (isWider && (labels.some(isText) || areNamesOf(labels, rows)));
  return { hasHeader, left: Number(hasLabels) };
}

/** `bare` has the first row as data. `read` gives the numbers of one of the table's columns. */
export function readGrid(
  bare: Table,
  amounts: readonly Amounts[],
  read: (table: Table, column: number) => Float64Array,
): Grid {
  const { hasHeader, left } = frameOf(bare, amounts[0], amounts[1]);
  const whole = headedIf(hasHeader, bare);
  const { file } = whole;
  requireMemory(16 * whole.rowCount * whole.names.length, file.name);
  const columns = whole.names.slice(left).map((_, k) => read(whole, left + k));
  const labels = [left > 0 ? whole.cells(left - 1) : undefined, hasHeader ? whole.names.slice(left) : undefined];
  const totals = totalLines(columns, labels, amounts);
  const [rows, cols] = [whole.lines, columns].map((lines, axis) => [...lines.keys()].filter((k) => k !== totals[axis]));
  totals.forEach((at, axis) => at !== undefined && tellOfTotal(file.name, axis ? 'column' : 'row', labels[axis]?.[at]));

  const table = totals[0] === undefined ? whole : whole.filter((row) => row !== totals[0]);
  const rowNames = left > 0 ? checkNames(`the rows of ${file.name}`, namesOf(table, left - 1)) : undefined;
  const colNames = hasHeader
    ? checkNames(
        `the columns of ${file.name}`,
        cols.map((k) => table.names[left + k]),
      )
    : undefined;
  const sides = [
    matched(amounts[0], rows.length, rowNames, 'row'),
    matched(amounts[1], cols.length, colNames, 'column'),
  ];
  const width = cols.length;
  const values = new Float64Array(rows.length * width);
  cols.forEach((col, j) => rows.forEach((row, i) => (values[i * width + j] = columns[col][row])));
  const before = [...table.names.keys()].slice(0, left);
  const outputFor = (numbers: Float64Array): TableOutput => ({
    header: hasHeader ? [...before, ...cols.map((k) => left + k)].map((k) => file.sample[0].cells[k]) : undefined,
    dialect: file.format === 'csv' ? file.dialect : undefined,
    ...rowsFrom(rows.length, (i) => [
      ...before.map((k) => table.columns[k].cell(i)),
      ...numbers.subarray(i * width, (i + 1) * width),
    ]),
  });
  return { values, sides, outputFor };
}

/** For values that run row by row. */
export function gridView(rows: readonly string[], cols: readonly string[], values: Float64Array): HeatTable {
  const forEach: HeatTable['forEach'] = (visit) =>
    values.forEach((value, k) => visit(Math.floor(k / cols.length), k % cols.length, value));
  return { rows, cols, forEach };
}
