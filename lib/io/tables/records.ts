// Reads the records of a table: its rows, less a row of totals below or above them.
import { describe } from '../../base/errors';
import { atLine, malformed } from '../failures';
import { isBlank } from './layout';
import { isNumber, isText, styledNumber } from './numbers';
import { Table, tableFrom } from './table';
import { countTerms, isSumOf, isTotalName, LEAST_TERMS, without } from './totals';
import type { OpenOptions, Row, TableFile, Wanted } from './types';

const MOST_CHECKED = 8;
/** Beside this many terms, one exact sum is no chance. */
const MANY_TERMS = 8;

/** The columns in which a row has a number that could be a sum of the `others`, and whether it has no other number. */
function possibleSums(file: TableFile, { cells }: Row, others: readonly Row[]): { columns: number[]; isAll: boolean } {
  const valueOf = (cell: string): number => styledNumber(cell, file.dialect.decimal) || 0;
  // An index has a blank name, and goes on counting.
  const numeric = [...cells.keys()].filter((k) => isNumber(cells[k]) && !isBlank(file.sample[0].cells[k]));
  const columns = numeric.filter((k) => {
    const seen = others.map((row) => valueOf(row.cells[k]));
    const isLarge = Math.abs(valueOf(cells[k])) >= 0.99 * seen.reduce((sum, value) => sum + value, 0);
    return !others.some((row) => isText(row.cells[k])) && (isLarge || seen.some((value) => value < 0));
  });
  return { columns: columns.slice(0, MOST_CHECKED), isAll: columns.length === numeric.length };
}

/** The row's label, if it totals the others. `at` is its place among the rows. */
async function totalLabel(table: Table, row: Row, at: number): Promise<string | undefined> {
  const { file, hasHeader, lines } = table;
  const others = file.sample
    .slice(Number(hasHeader))
    .filter(({ line }) => line !== lines[at] && line <= lines[lines.length - 1]);
  const isNew = (cell: string, k: number): boolean => others.every(({ cells }) => cells[k].trim() !== cell.trim());
  const labels = row.cells.filter((cell, k) => isText(cell) && isNew(cell, k));
  const name = labels.find(isTotalName);
  // Blank where every record has something, or text where every record has a number.
  const isOdd = row.cells.some((cell, k) =>
    isBlank(cell) ? isNew(cell, k) : isText(cell) && others.every(({ cells }) => isNumber(cells[k])),
  );
  if (others.length === 0 || (labels.length === 0 && !isOdd)) return undefined;
  const { columns, isAll } = possibleSums(file, row, others);
  if (columns.length === 0 || !(name || isAll)) return undefined;

  const isRead = columns.every((k) => table.columns[k]);
  const wanted: Wanted = new Map(columns.map((k) => [k, 'numbers']));
  const whole = isRead ? table : new Table(file, hasHeader, (await file.read(wanted, hasHeader)).columns, lines);
  const terms = columns.map((k) => {
    const values = styledNumbers(whole, k);
    const parts = without(values, at);
    return isSumOf(values[at], parts, name !== undefined) ? countTerms(parts) : -1;
  });
  const most = Math.max(...terms);
  if (name) return most >= (isOdd ? 1 : 2) ? name : undefined;
  const isConvincing = isOdd || terms.filter((count) => count >= LEAST_TERMS).length > 1 || most >= MANY_TERMS;
  return !terms.includes(-1) && most >= LEAST_TERMS && isConvincing ? (labels[0] ?? '') : undefined;
}

/** Text counts as nothing here, since the column may be one that the job never uses. */
function styledNumbers({ columns, file }: Table, column: number): Float64Array {
  const { codes, texts, values, mark = file.dialect.decimal } = columns[column];
  const ofText = texts.map((text) => styledNumber(text, mark));
  return Float64Array.from(codes, (code, row) => (code < 0 ? values[row] : ofText[code]));
}

export async function readRecords(file: TableFile, wanted: Wanted, options: OpenOptions): Promise<Table> {
  const hasHeader = options.header ?? true;
  const body = await file.read(wanted, hasHeader);
  const table = tableFrom(file, hasHeader, body, options);
  if (!body.last) throw malformed(file.name, 'expected rows below the header, got none');
  for (const [row, at] of [
    [body.last, table.rowCount - 1],
    [file.sample[Number(hasHeader)], 0],
  ] as const) {
    const label = row && (await totalLabel(table, { ...row, cells: row.cells.slice(0, table.names.length) }, at));
    if (label === undefined) continue;
    options.onNote?.(
      `${atLine(file.name, table.lines[at])}: left out the row ${describe(label.trim())}, which totals the others.`,
    );
    return table.filter((other) => other !== at);
  }
  return table;
}
