// A two-way table of numbers as a spreadsheet holds it, with or without names above and beside it.
import { atLine } from '../../io/failures';
import { countsFromZero } from '../../io/tables/matrix';
import { isNumber, isText } from '../../io/tables/numbers';
import type { Table } from '../../io/tables/table';
import { isLeftOut, namedAs } from '../../io/tables/summaries/verdict';
import type { Block, OpenOptions, TableOutput } from '../../io/tables/types';
import { rowsFrom } from '../../io/tables/write';
import { checkNames } from '../../jobs/checks';
import { sumOf } from '../../jobs/sums';
import { requireMemory } from '../../base/machine';
import type { HeatTable } from '../../report/heat-map';
import { matched, namedFor, spareTotals, type Amounts, type NamedAmounts } from './amounts';
import { headedIf, isIndexName, namesOf } from './cells';
import { totalLines, type Axis, type TotalLine } from './grid-totals';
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

/** Names may be numbers, such as years. They then show in an empty corner, or by being the names of the amounts. */
function frameOf(bare: Table, rows: Amounts, cols: Amounts): { hasHeader: boolean; left: number } {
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

/** The block of the user's own sheet, with `numbers` in its cells and their sums in its lines of totals. */
function blockOf(
  { lines }: Table,
  from: number,
  kept: number[][],
  totals: TotalLine[][],
  numbers: Float64Array,
): Block {
  const [down, across] = kept.map((own, axis) => {
    const parts: number[][] = [];
    own.forEach((line, k) => (parts[line] = [k]));
    for (const total of totals[axis])
      parts[total.at] = total.parts.flatMap((line) => (own.includes(line) ? parts[line] : []));
    return parts;
  });
  const sumOver = (rows: number[], cols: number[]): number =>
    sumOf(rows.flatMap((i) => cols.map((j) => numbers[i * kept[1].length + j])));
  return { lines, from, valuesOn: (row) => Float64Array.from(across, (cols) => sumOver(down[row], cols)) };
}

/** `bare` has the first row as data. `read` gives the numbers of one of the table's columns. */
export function readGrid(
  bare: Table,
  given: readonly Amounts[],
  read: (table: Table, column: number) => Float64Array,
  options: OpenOptions,
): Grid {
  const { hasHeader, left } = frameOf(bare, given[0], given[1]);
  const whole = headedIf(hasHeader, bare);
  const { file } = whole;
  requireMemory(16 * whole.rowCount * whole.names.length, file.name);
  const columns = whole.names.slice(left).map((_, k) => read(whole, left + k));
  const labels = [left > 0 ? whole.cells(left - 1) : undefined, hasHeader ? whole.names.slice(left) : undefined];
  const amounts = given.map((side, axis) => namedFor(labels[axis], side));
  const axes: Axis[] = [
    { count: whole.rowCount, labels: labels[0], amounts: amounts[0], cell: (row, col) => columns[col][row] },
    { count: columns.length, labels: labels[1], amounts: amounts[1], cell: (col, row) => columns[col][row] },
  ];
  const totals = totalLines(axes, options.summaryRows === 'drop').map((found, axis) =>
    found.filter(({ at, verdict }) => {
      const place = axis === 0 ? atLine(file.name, whole.lines[at]) : `${file.name}, column ${left + at + 1}`;
      return isLeftOut(verdict, place, namedAs(axis === 0 ? 'row' : 'column', labels[axis]?.[at]), options);
    }),
  );
  const isKept =
    (axis: number) =>
    (k: number): boolean =>
      !totals[axis].some(({ at }) => at === k);
  const [rows, cols] = [whole.lines, columns].map((lines, axis) => [...lines.keys()].filter(isKept(axis)));

  const table = totals[0].length > 0 ? whole.filter(isKept(0)) : whole;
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
    computedFrom: left,
    shortcut: (format) =>
      format === file.format ? file.refilled?.(blockOf(whole, left, [rows, cols], totals, numbers)) : undefined,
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
