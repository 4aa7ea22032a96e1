// Writes delimited text.
import { isSpelled, textOf } from '../cells';
import { exactText } from '../numbers';
import { PLAIN_CSV, type Cell, type Dialect, type TableOutput } from '../types';

/** The dialect that an output file's name asks for: tabs for .tsv, and otherwise that of the input. */
export function dialectFor(path: string | undefined, input: Dialect = PLAIN_CSV): Dialect {
  if (/\.tsv(\.gz)?$/i.test(path ?? '')) return { ...input, delimiter: '\t' };
  return /\.csv(\.gz)?$/i.test(path ?? '') && input.delimiter === ' ' ? { ...input, delimiter: ',' } : input;
}

/** Puts an apostrophe before text that a spreadsheet would otherwise run as a formula. */
export function asText(name: string): string {
  return /^\s*[=+\-@]/.test(name) && Number.isNaN(Number(name)) ? `'${name}` : name;
}

function numberText(value: number, decimal: string): string {
  const text = Number.isNaN(value) ? 'NA' : exactText(value);
  return decimal === '.' ? text : text.replace('.', decimal);
}

export function cellText(cell: Cell, { delimiter, decimal }: Dialect): string {
  const plain = typeof cell === 'number' ? numberText(cell, decimal) : textOf(cell);
  const text = isSpelled(cell) && cell.kind === 'decimal' ? plain.replace('.', decimal) : plain;
  const needsQuotes = text.includes(delimiter) || /["\r\n]/.test(text) || (delimiter === ' ' && /^$|\t/.test(text));
  return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Numbers are exact. The cells of a text file are written as they were; other text is guarded by `asText`. */
export async function* csvContent(table: TableOutput, dialect: Dialect): AsyncGenerator<string> {
  const isGuarded = (cell: Cell): boolean =>
    isSpelled(cell) ? cell.kind !== 'decimal' : typeof cell === 'string' && !table.dialect;
  const textFor = (cell: Cell): string => cellText(isGuarded(cell) ? asText(textOf(cell)) : cell, dialect);
  const lineOf = (cells: readonly Cell[]): string => cells.map(textFor).join(dialect.delimiter) + dialect.newline;
  yield (dialect.bom ? '\uFEFF' : '') + (table.header ? lineOf(table.header) : '');
  for await (const rows of table.rows()) yield rows.map(lineOf).join('');
}
