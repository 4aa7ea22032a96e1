// Splits delimited text into records, with Papa Parse.
import Papa from 'papaparse';
import { atLine, malformed } from './failures';
import { countLines, type Text } from './text';

export interface TextRecord {
  cells: string[];
  /** The line on which it starts, from 1. */
  line: number;
  /** Whether its first cell was in quotes. */
  quoted: boolean;
}

export interface Split {
  records: TextRecord[];
  /** The first record whose quotes are wrong, where it starts in the text, and whether more text might close them. */
  fault?: { line: number; start: number; isOpen: boolean };
}

/** The delimiter that stands for any run of spaces and tabs. */
export const SPACES = ' ';
const LONGEST_QUOTED = 2 ** 24;

export const isBlank = (cell: string): boolean => cell.trim() === '';

/** Papa Parse knows neither runs of spaces as a delimiter nor spaces before an opening quote. */
function tidied(text: string, delimiter: string): string {
  if (delimiter === SPACES) {
    const single = text.includes('"')
      ? text.replace(/("[^"]*")|[ \t]+/g, (_, quoted?: string) => quoted ?? SPACES)
      : text.replace(/[ \t]{2,}|\t/g, SPACES);
    return single.replace(/^ | (?=\r?$)/gm, '');
  }
  if (!text.includes(' "')) return text;
  const escaped = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(new RegExp(`(^|[${escaped}\\n]) *((?:"[^"]*")+)`, 'g'), '$1$2');
}

/** The records of `raw` that are not blank, up to `most` of them or the first fault. */
export function splitRecords(raw: string, delimiter: string, firstLine: number, most: number = Infinity): Split {
  // Papa Parse would drop a leading U+FEFF itself, and then report positions one too low.
  const text = tidied(raw.replace(/^\uFEFF+/, ''), delimiter);
  const split: Split = { records: [] };
  let [start, line] = [0, firstLine];
  Papa.parse<string[]>(text, {
    delimiter,
    newline: '\n',
    step({ data: cells, errors, meta }, parser) {
      if (errors.length > 0) {
        let rawStart = 0;
        for (let k = firstLine; k < line; k++) rawStart = raw.indexOf('\n', rawStart) + 1;
        split.fault = { line, start: rawStart, isOpen: errors[0].code === 'MissingQuotes' };
        return parser.abort();
      }
      const last = cells.length - 1;
      if (cells[last].endsWith('\r')) cells[last] = cells[last].slice(0, -1);
      if (!cells.every(isBlank)) split.records.push({ cells, line, quoted: text[start] === '"' });
      line += countLines(text, start, meta.cursor);
      start = meta.cursor;
      if (split.records.length >= most) parser.abort();
    },
  });
  return split;
}

/** The pieces of a text, less its first `skip` lines, and with comment lines emptied if `comments` matches them. */
export async function* piecesAfter(text: Text, skip: number, comments?: RegExp): AsyncGenerator<string> {
  for await (const piece of text.pieces()) {
    let start = 0;
    for (; skip > 0 && start < piece.length; skip--) start = piece.indexOf('\n', start) + 1 || piece.length;
    if (start < piece.length) yield comments ? piece.slice(start).replace(comments, '') : piece.slice(start);
  }
}

/** Every record that is not blank, a batch at a time. */
export async function* recordBatches(
  name: string,
  pieces: AsyncIterable<string>,
  delimiter: string,
  firstLine: number,
): AsyncGenerator<TextRecord[]> {
  let [rest, line] = ['', firstLine];
  for await (const piece of pieces) {
    const text = rest + (piece.endsWith('\n') ? piece : `${piece}\n`);
    const { records, fault } = splitRecords(text, delimiter, line);
    yield records;
    if (fault && !fault.isOpen) {
      throw malformed(atLine(name, fault.line), 'text follows a closing quote; a quote inside a cell must be doubled');
    }
    [rest, line] = fault ? [text.slice(fault.start), fault.line] : ['', line + countLines(text)];
    if (rest.length > LONGEST_QUOTED) break;
  }
  if (rest !== '') throw malformed(atLine(name, line), 'a quote is opened and never closed');
}
