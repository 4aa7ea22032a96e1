// A two-way table of numbers as a spreadsheet holds it, with or without names above and beside it.
import { atLine } from '../../io/failures';
import { countsFromZero } from '../../io/tables/matrix';
import { isNumber, isText } from '../../io/tables/numbers';
import { requireOnlyShape } from '../../io/tables/sheets';
import { requireDecodedRow, type Table } from '../../io/tables/table';
import { isLeftOut, namedAs } from '../../io/tables/totals/verdict';
import type { TableOutput } from '../../io/tables/types';
import { rowsFrom } from '../../io/tables/write';
import { checkNames } from '../../jobs/checks';
import { requireMemory } from '../../base/machine';
import type { HeatTable } from '../../report/heat-map';
import type { GridOptions } from '../reading';
import { matched, namedFor, spareTotals, type Amounts, type NamedAmounts } from './amounts';
import { headedIf, isIndexName, namesOf } from './cells';
import { totalLines, type Axis } from './grid-totals';
import { partners } from './names';

/** An index and a column of names may stand before the numbers. */
export const MOST_LABEL_COLUMNS = 2;

export interface Grid {
  /** Row by row, with NaN for a blank. */
  values: Float64Array;
  /** The amounts of the rows and of the columns, in the grid's order. */
  sides: NamedAmounts[];
  /** An output with the grid's own names and layout, and these numbers in its cells. */
  outputFor(values: Float64Array): TableOutput;
}

const hasTotal = (amounts: Amounts): boolean => spareTotals(amounts, () => false).length > 0;

function areNamesOf(cells: string[], amounts: Amounts): boolean {
  const { names } = namedFor(cells, amounts);
  const lacking = names ? names.length - partners(names, cells).size : Infinity;
  return lacking === 0 || (lacking === 1 && hasTotal(amounts));
}

/** Whether there is an amount for each of the lines with these `names`, given that either may have a total. */
function fits(names: string[], amounts: Amounts): boolean {
  const spare = amounts.values.length - names.length;
  if (spare === 0 || amounts.otherwise?.(names.length)) return true;
  if (spare === 1) return hasTotal(amounts);
  return spare < 0 && names.some(isText) && (spare === -1 || areNamesOf(names, amounts));
}

/**
 * Finds whether the grid has a header, and how many columns of names lead it. Names that are numbers, such as years,
 * are recognised by an empty corner or by matching the amounts' names.
 */
function frameOf(bare: Table, rows: Amounts, cols: Amounts): { hasHeader: boolean; left: number } {
  const { format, indexColumns } = bare.file;
  if (format === 'npy' || indexColumns) return { hasHeader: format !== 'npy', left: indexColumns ?? 0 };
  const head = bare.file.sample[0].cells.map((cell) => cell.trim());
  const [first, second] = [0, 1].map((k) => (k < head.length ? bare.cells(k) : []));
  const holdsNames =
    second.length > 1 && (second.slice(1).every(isText) || (areNamesOf(second, rows) && !areNamesOf(first, rows)));
  if (head.length > 2 && isIndexName(head[0]) && holdsNames && first.slice(1, -1).every(isNumber))
    return { hasHeader: true, left: 2 };

  const isTaller = fits(first.slice(1), rows);
  const isWider = fits(head.slice(1), cols);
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

interface Frame {
  /** With its header, if it has one. */
  whole: Table;
  /** The column of the rows' names. */
  label?: number;
  /** The columns of numbers. The others are copied. */
  numeric: number[];
}

/** Under a header, the names may stand in any column, and columns of remarks among the numbers. */
function framed(bare: Table, [rows, cols]: readonly Amounts[]): Frame {
  const { hasHeader, left } = frameOf(bare, rows, cols);
  const whole = headedIf(hasHeader, bare);
  const all = [...whole.names.keys()];
  const isWords = (k: number): boolean => !whole.isNumeric(k) && !whole.cells(k).some(isNumber);
  const places = partners(whole.names, cols.names ?? []);
  const worded = all.filter((k) => hasHeader && k >= left && isWords(k) && !places.has(whole.names[k]));
  const usual = left > 0 ? [left - 1] : [];
  const candidates = [...usual, ...worded];
  const label = candidates.find((k) => worded.length > 0 && areNamesOf(whole.cells(k), rows)) ?? candidates.at(0);
  const isPlace = (k: number): boolean => k >= left || (k !== label && places.has(whole.names[k]));
  return { whole, label, numeric: all.filter((k) => isPlace(k) && !worded.includes(k)) };
}

/** `bare` has the first row as data. `read` gives the numbers of one of the table's columns. */
export function readGrid(
  bare: Table,
  given: readonly Amounts[],
  read: (table: Table, column: number) => Float64Array,
  options: GridOptions,
): Grid {
  const { whole, label, numeric } = framed(bare, given);
  const { file, hasHeader } = whole;
  requireOnlyShape(file);
  requireDecodedRow(file, file.sample[0]);
  for (const k of whole.names.keys()) whole.requireDecoded(k);
  requireMemory(16 * whole.rowCount * whole.names.length, file.name);
  const columns = numeric.map((k) => read(whole, k));
  const labels = [
    label === undefined ? undefined : whole.cells(label),
    hasHeader ? numeric.map((k) => whole.names[k]) : undefined,
  ];
  const amounts = given.map((side, axis) => namedFor(labels[axis], side));
  const axes: Axis[] = [
    { count: whole.rowCount, labels: labels[0], amounts: amounts[0], cell: (row, col) => columns[col][row] },
    { count: columns.length, labels: labels[1], amounts: amounts[1], cell: (col, row) => columns[col][row] },
  ];
  const totals = (file.format === 'npy' ? [[], []] : totalLines(axes, options)).map((found, axis) =>
    found.filter(({ at, verdict }) => {
      const place = axis === 0 ? atLine(file.name, whole.lines[at]) : `${file.name}, column ${numeric[at] + 1}`;
      return isLeftOut(verdict, place, namedAs(axis === 0 ? 'row' : 'column', labels[axis]?.[at]), options);
    }),
  );
  const isKept =
    (axis: number) =>
    (k: number): boolean =>
      !totals[axis].some(({ at }) => at === k);
  const [rows, cols] = [whole.lines, columns].map((lines, axis) => [...lines.keys()].filter(isKept(axis)));

  const table = totals[0].length > 0 ? whole.filter(isKept(0)) : whole;
  const rowNames = label === undefined ? undefined : checkNames(`the rows of ${file.name}`, namesOf(table, label));
  const colNames = hasHeader
    ? checkNames(
        `the columns of ${file.name}`,
        cols.map((k) => table.names[numeric[k]]),
      )
    : undefined;
  const sides = [
    matched(amounts[0], rows.length, rowNames, 'row'),
    matched(amounts[1], cols.length, colNames, 'column'),
  ];
  const width = cols.length;
  const values = new Float64Array(rows.length * width);
  cols.forEach((col, j) => rows.forEach((row, i) => (values[i * width + j] = columns[col][row])));
  const [isNumeric, placeOf] = [new Set(numeric), new Map(cols.map((col, j) => [numeric[col], j]))];
  const written = [...table.names.keys()].filter((k) => placeOf.has(k) || !isNumeric.has(k));
  const places = written.map((k) => placeOf.get(k) ?? -1);
  const tableOf = (numbers: Float64Array): TableOutput => ({
    header: hasHeader ? written.map((k) => file.sample[0].cells[k]) : undefined,
    dialect: file.format === 'csv' ? file.dialect : undefined,
    isComputed: (k) => places[k] >= 0,
    array: () => ({ values: numbers, shape: [rows.length, width] }),
    ...rowsFrom(rows.length, (i) =>
      places.map((j, k) => (j < 0 ? table.columns[written[k]].cell(i) : numbers[i * width + j])),
    ),
  });
  const outputFor = (numbers: Float64Array): TableOutput => ({
    ...tableOf(numbers),
    shortcut: (format) => (format === file.format ? file.withSheet?.(tableOf(numbers)) : undefined),
  });
  return { values, sides, outputFor };
}

/** A grid as a heat map's table. `values` run row by row. */
export function gridView(rows: readonly string[], cols: readonly string[], values: Float64Array): HeatTable {
  const forEach: HeatTable['forEach'] = (visit) =>
    values.forEach((value, k) => visit(Math.floor(k / cols.length), k % cols.length, value));
  return { rows, cols, forEach };
}
