// Writes tables.
import { exactText } from './numbers';
import type { Dialect, Table } from './table';

export type Cell = string | number;

export const PLAIN_CSV: Dialect = { delimiter: ',', decimal: '.', newline: '\n', bom: false };

/** The dialect that an output file's name asks for: tabs for .tsv, and otherwise that of the input. */
export function dialectFor(path: string | undefined, input: Dialect = PLAIN_CSV): Dialect {
  if (/\.tsv(\.gz)?$/i.test(path ?? '')) return { ...input, delimiter: '\t' };
  return /\.csv(\.gz)?$/i.test(path ?? '') && input.delimiter === ' ' ? { ...input, delimiter: ',' } : input;
}

/** A name that a spreadsheet would run as a formula, made plain text by a leading apostrophe. */
export function asText(name: string): string {
  return /^\s*[=+\-@]/.test(name) && Number.isNaN(Number(name)) ? `'${name}` : name;
}

function cellText(cell: Cell, { delimiter, decimal }: Dialect): string {
  let text = cell;
  if (typeof text === 'number') text = Number.isNaN(text) ? 'NA' : exactText(text).replace('.', decimal);
  const needsQuotes = text.includes(delimiter) || /["\r\n]/.test(text) || (delimiter === ' ' && /^$|\t/.test(text));
  return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The text of a table, a line at a time. Numbers are exact. Strings are written unchanged: see `asText`. */
export function* csvLines(rows: Iterable<readonly Cell[]>, dialect: Dialect = PLAIN_CSV): Generator<string> {
  if (dialect.bom) yield '\uFEFF';
  for (const row of rows) yield row.map((cell) => cellText(cell, dialect)).join(dialect.delimiter) + dialect.newline;
}

/** The user's table, header first and unchanged, with one more column on its right. */
export function* withColumn(table: Table, name: string, values: ArrayLike<Cell>): Generator<Cell[]> {
  yield [...table.header, name];
  for (let row = 0; row < table.rowCount; row++) {
    const cells: Cell[] = table.columns.map((column) => column[row]);
    cells.push(values[row]);
    yield cells;
  }
}
