// The one reader of text tables. Cells stay the user's own text until a column is asked for as numbers.
import { describe, ElpError, mismatch } from '../errors';
import { checkChoice, checkFields, checkNumber, nearestName, wholeNumber } from '../validate/fields';
import { atLine, malformed, requireHeap } from './failures';
import { detectDelimiter, detectLayout, NO_DELIMITER, SAMPLE_RECORDS } from './layout';
import { isMissing, isText, markProvedBy, NumberReader, type Decimal, type NumberHints } from './numbers';
import { isBlank, piecesAfter, recordBatches, SPACES, splitRecords, type TextRecord } from './records';
import { withSource } from './source';
import { countLines, openText, type Text } from './text';
import type { ReadOptions } from './types';

export { isMissing };

/** How a table was written, so that output can be written the same way. */
export interface Dialect {
  delimiter: string;
  decimal: Decimal;
  newline: '\n' | '\r\n';
  /** Output is always UTF-8. A spreadsheet needs this mark to see that, where the input had one or was not UTF-8. */
  bom: boolean;
}

const OPTION = 'ERR_ELP_INVALID_OPTION';

export function checkReadOptions(options: unknown, others: string[] = []): ReadOptions {
  const fields = checkFields(
    'options',
    options ?? {},
    ['delimiter', 'decimal', 'encoding', 'skip', 'header', ...others],
    OPTION,
  );
  const { delimiter, decimal, skip, header } = fields;
  if (delimiter !== undefined && (typeof delimiter !== 'string' || !/^[^"\r\n\w\uFEFF]$/.test(delimiter))) {
    throw mismatch('delimiter', 'one character, such as "," or "\\t"', delimiter, OPTION);
  }
  if (decimal !== undefined) checkChoice('decimal', decimal, ['.', ','], OPTION);
  if (skip !== undefined) checkNumber('skip', skip, wholeNumber(0), OPTION);
  if (header !== undefined && typeof header !== 'boolean') throw mismatch('header', 'true or false', header, OPTION);
  return fields;
}

/** A table's records from its header, or its first row, on. All have the same number of cells. */
export interface Rows {
  dialect: Dialect;
  hints: NumberHints;
  /** The first few records. */
  sample: TextRecord[];
  batches(): AsyncGenerator<TextRecord[]>;
}

async function sampleOf(pieces: AsyncIterable<string>): Promise<string> {
  let [sample, lines] = ['', 0];
  for await (const piece of pieces) {
    sample += piece;
    lines += countLines(piece);
    if (lines >= SAMPLE_RECORDS || (lines >= 3 && sample.length > 2 ** 22)) break;
  }
  return sample.endsWith('\n') ? sample : `${sample}\n`;
}

/** Lines that `comments` matches are passed over. */
export async function openRows(text: Text, options: ReadOptions, comments?: RegExp): Promise<Rows> {
  const { name } = text;
  let skip = options.skip ?? 0;
  let head = await sampleOf(piecesAfter(text, skip, comments));
  const [hint, declared] = /^"?sep=([^"\w\s]|\t)"?[^\w\n]*\n/i.exec(head) ?? [];
  if (hint) [head, skip] = [head.slice(hint.length), skip + 1];
  const delimiter = options.delimiter ?? declared ?? detectDelimiter(name, head, skip + 1, options.decimal);
  const allBatches = (): AsyncGenerator<TextRecord[]> =>
    recordBatches(name, piecesAfter(text, skip, comments), delimiter, skip + 1);
  const { records, fault } = splitRecords(head, delimiter, skip + 1, SAMPLE_RECORDS);
  // A fault here is either real, and then reported in full, or a quoted cell that the sample cut short.
  if (fault && records.length < 2) for await (const batch of allBatches()) void batch;
  if (records.length === 0) throw malformed(name, 'expected a table, but the file has no rows');

  const { width, first, isShortHeader } = detectLayout(records, options.skip === undefined);
  const firstLine = records[first].line;
  const squared = (record: TextRecord): TextRecord => {
    const { cells, line } = record;
    if (isShortHeader && line === firstLine) cells.unshift('');
    while (cells.length > width && isBlank(cells[cells.length - 1])) cells.pop();
    if (cells.length === width) return record;
    const between = delimiter === SPACES ? 'spaces' : describe(delimiter);
    const remedy = 'if the table was misread, see --delimiter, --decimal and --skip';
    const problem = `expected ${width} cells separated by ${between}, got ${cells.length}; ${remedy}`;
    throw malformed(atLine(name, line), problem);
  };
  const sample = records.slice(first).map(squared);
  const marks = new Set(sample.flatMap(({ cells }) => cells.slice(0, 200).map(markProvedBy)));
  const proved = (['.', ','] as const).filter((mark) => marks.has(mark));
  const usesCommas = !marks.has('.') && (marks.has(',') ? delimiter !== ',' : delimiter === ';');
  const decimal = options.decimal ?? (usesCommas ? ',' : '.');
  return {
    sample,
    hints: { chosen: options.decimal, proved, delimiter },
    dialect: {
      delimiter: delimiter !== NO_DELIMITER ? delimiter : decimal === ',' ? ';' : ',',
      decimal,
      newline: head.includes('\r\n') ? '\r\n' : '\n',
      bom: text.hasBom || text.encoding !== 'utf-8',
    },
    async *batches() {
      for await (const batch of allBatches()) yield batch.filter(({ line }) => line >= firstLine).map(squared);
    },
  };
}

export class Table {
  /** The header's cells without stray spaces. The column of R's row names has the name "". */
  readonly names: string[];

  constructor(
    readonly file: string,
    /** The header as the user wrote it. */
    readonly header: string[],
    /** The cells as the user wrote them, column by column. */
    readonly columns: string[][],
    /** The line on which each row starts. */
    readonly lines: number[],
    readonly dialect: Dialect,
    private readonly hints: NumberHints,
  ) {
    this.names = header.map((cell) => cell.trim());
  }

  get rowCount(): number {
    return this.lines.length;
  }

  /** The position of the one column with this name. */
  indexOf(name: string): number {
    const same = (other: string): boolean => other.normalize() === name.trim().normalize();
    const index = this.names.findIndex(same);
    if (index >= 0 && index === this.names.findLastIndex(same)) return index;
    const problem =
      index >= 0
        ? `more than one column is called ${describe(name)}`
        : `no column is called ${describe(name)}; did you mean ${describe(nearestName(name, this.names))}?`;
    throw new ElpError('ERR_ELP_INVALID_INPUT', `${this.file}: ${problem}`);
  }

  /** A cell's place, for messages. */
  placeOf(row: number, column: number): string {
    return `${atLine(this.file, this.lines[row])}, column ${describe(this.names[column])}`;
  }

  /** Whether every cell of a column is a number or missing. */
  isNumeric(column: number): boolean {
    return !this.columns[column].some(isText);
  }

  /** A column as numbers, with NaN for missing cells. Any other text is an error that names its line. */
  numbers(column: number): Float64Array {
    const cells = this.columns[column];
    const reader = new NumberReader(this.hints, (row) => this.placeOf(row, column));
    const values = new Float64Array(cells.length);
    for (let row = 0; row < cells.length; row++) values[row] = reader.read(cells[row], row);
    return reader.finish(values);
  }
}

/** Keeps one string for each level of a column, which saves most of the memory of categorical data. */
function shared(levels: Map<string, string>, cell: string): string {
  if (levels.size > 1000) return cell;
  return levels.get(cell) ?? (levels.set(cell, cell), cell);
}

export async function parseTable(text: Text, options: ReadOptions): Promise<Table> {
  const rows = await openRows(text, options);
  const [{ cells, line: firstLine }] = rows.sample;
  const header = options.header === false ? cells.map((_, k) => `V${k + 1}`) : cells;
  requireHeap(400 * header.length, text.name);
  const columns = header.map((): string[] => []);
  const levels = header.map(() => new Map<string, string>());
  const lines: number[] = [];
  for await (const batch of rows.batches()) {
    requireHeap(12 * lines.length * header.length, text.name);
    for (const { cells, line } of batch) {
      if (line === firstLine && options.header !== false) continue;
      lines.push(line);
      for (let k = 0; k < cells.length; k++) columns[k].push(shared(levels[k], cells[k]));
    }
  }
  return new Table(text.name, header, columns, lines, rows.dialect, rows.hints);
}

/** Reads a table with a header. With `header: false` the columns are called V1, V2 and so on, as in R. */
export async function readTable(path: string, given?: ReadOptions): Promise<Table> {
  const options = checkReadOptions(given);
  return withSource(path, async (source) => parseTable(await openText(source, options.encoding), options));
}
