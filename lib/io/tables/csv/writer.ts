// Writes delimited text.
import type { Growable } from '../../bytes/typed-arrays';
import { malformed } from '../../failures';
import { isSpelled, textOf } from '../cells';
import { exactText } from '../numbers';
import { PLAIN_CSV, type Cell, type Dialect, type NewColumn, type TableOutput } from '../types';

/** The dialect that an output file's name asks for: tabs for .tsv, and otherwise that of the input. */
export function dialectFor(path: string | undefined, input: Dialect = PLAIN_CSV): Dialect {
  if (/\.tsv(\.gz)?$/i.test(path ?? '')) return { ...input, delimiter: '\t' };
  return /\.csv(\.gz)?$/i.test(path ?? '') && input.delimiter === ' ' ? { ...input, delimiter: ',' } : input;
}

/** Text that a spreadsheet would run as a formula, made plain by a leading apostrophe. */
export function asText(name: string): string {
  return /^\s*[=+\-@]/.test(name) && Number.isNaN(Number(name)) ? `'${name}` : name;
}

function numberText(value: number, decimal: string): string {
  const text = Number.isNaN(value) ? 'NA' : exactText(value);
  return decimal === '.' ? text : text.replace('.', decimal);
}

function cellText(cell: Cell, { delimiter, decimal }: Dialect): string {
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

/** Where records lie in a stream of bytes. */
export interface Spans {
  header?: [start: number, end: number];
  lines: Growable<Int32Array>;
  starts: Growable<Float64Array>;
  ends: Growable<Float64Array>;
}

/** The header, the `subheaders` rows below it and the records on `lines`, byte for byte, each followed by its new cells. */
export async function* copyRecords(
  name: string,
  pieces: AsyncIterable<Buffer>,
  spans: Spans,
  {
    lines,
    added,
    dialect,
    subheaders,
  }: { lines: Int32Array; added: readonly NewColumn[]; dialect: Dialect; subheaders: number },
): AsyncGenerator<Buffer> {
  // Latin-1 strings carry bytes unchanged, and joining them is quicker than copying many short ranges.
  const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
  const [delimiter, { decimal, newline }] = [asBytes(dialect.delimiter), dialect];
  const mayNeedQuotes = /[-+.]/.test(delimiter) || delimiter === decimal;
  const endingOf = (row: number): string => {
    let text = '';
    for (const { name, values } of added) {
      if (row < 0) text += delimiter + asBytes(cellText(row < -subheaders ? name : '', dialect));
      else text += delimiter + (mayNeedQuotes ? cellText(values[row], dialect) : numberText(values[row], decimal));
    }
    return text + newline;
  };
  let [start, end] = spans.header ?? [0, 0];
  let [row, span, offset] = [-1 - subheaders, 0, 0];
  const changed = (): Error => malformed(name, 'changed while it was being read', 'ERR_ELP_FILE');
  const copy = (text: string): string => {
    let out = '';
    while (row < lines.length && end < offset + text.length) {
      const after = text.charCodeAt(end - offset);
      if (after > 32 && after !== delimiter.charCodeAt(0)) throw changed();
      out += text.slice(Math.max(0, start - offset), end - offset) + endingOf(row);
      if (++row === lines.length) return out;
      if (row < 0) span = subheaders + row;
      else while (spans.lines.at(span) < lines[row]) span++;
      start = spans.starts.at(span);
      end = spans.ends.at(span);
    }
    return row < lines.length ? out + text.slice(Math.max(0, start - offset)) : out;
  };
  if (dialect.bom) yield Buffer.from('\uFEFF');
  for await (const piece of pieces) {
    yield Buffer.from(copy(piece.toString('latin1')), 'latin1');
    offset += piece.length;
  }
  if (row < lines.length) throw changed();
}
