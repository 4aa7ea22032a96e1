// The columns that were read from a table. Cells stay the user's own text until a column is asked for as numbers.
import { describe, ElpError } from '../../base/errors';
import { hint, isCode } from '../../validate/fields';
import { atLine, malformed, requireHeap, undecoded } from '../failures';
import { NUMBER, type Column } from './column';
import { isFailedFormula, isNumber, isText, NumberReader, UNSAVED, unsavedFormula } from './numbers';
import type { Body, OpenOptions, Row, TableFile, Wanted } from './types';

/** The header's cells without stray spaces. The column of R's row names has the name "". */
export const namesIn = ({ sample }: TableFile): string[] => sample[0].cells.map((cell) => cell.trim());

const folded = (name: string): string => name.trim().normalize().toUpperCase().toLowerCase();

/** The position of the first exact match of `name`, or else of the only match that ignores case; −1 if neither. */
export function findName(names: readonly string[], name: string): number {
  const [exact, loose] = [name.trim().normalize(), folded(name)];
  const index = names.findIndex((other) => other.normalize() === exact);
  if (index >= 0) return index;
  const alike = [...names.keys()].filter((k) => folded(names[k]) === loose);
  return alike.length === 1 ? alike[0] : -1;
}

/** The position of the one column with this name. */
export function columnNamed(file: TableFile, name: string, names: string[] = namesIn(file)): number {
  const index = findName(names, name);
  if (index >= 0 && index === names.findLastIndex((other) => other.normalize() === names[index].normalize()))
    return index;
  const listed = `; the columns are ${names.slice(0, 12).map(describe).join(', ')}${names.length > 12 ? ', …' : ''}`;
  const lower = file.sample.slice(1).find(({ cells }) => cells.some((cell) => folded(cell) === folded(name)));
  const advice =
    lower && file.format !== 'parquet'
      ? `; if line ${lower.line} is the header, give --skip ${lower.line - 1}`
      : `${file.advice ?? ''}${file.sample[0].line > 1 ? `; line ${file.sample[0].line} was read as the header (see --skip)` : ''}`;
  const problem = names.some((other) => folded(other) === folded(name))
    ? `more than one column is called ${describe(name)}`
    : `no column is called ${describe(name)}${hint(name, names, listed + advice)}`;
  const garbled = names.find((other) => file.isUndecoded?.(other));
  throw new ElpError(
    'ERR_ELP_INVALID_INPUT',
    `${file.name}: ${problem}${garbled ? `; one is ${describe(garbled)}` : ''}`,
  );
}

const COUNTED = /^(n|number|freq|frequency|counts?|total|pop|population)$/i;

export class Table {
  /** Without a header the columns are called V1, V2 and so on, as in R. */
  readonly names: string[];

  constructor(
    readonly file: TableFile,
    readonly hasHeader: boolean,
    /** By position; only those that were read. */
    readonly columns: readonly Column[],
    /** The line on which each row starts. */
    readonly lines: Int32Array,
  ) {
    this.names = namesIn(file).map((name, k) => (hasHeader ? name : `V${k + 1}`));
  }

  get rowCount(): number {
    return this.lines.length;
  }

  indexOf(name: string): number {
    return columnNamed(this.file, name, this.names);
  }

  /** A cell's place, for messages. */
  placeOf(row: number, column: number): string {
    return `${atLine(this.file.name, this.lines[row])}, column ${describe(this.names[column])}`;
  }

  /** A cell's text, trimmed. */
  cell(row: number, column: number): string {
    return this.columns[column].cell(row).trim();
  }

  /** As `cell`, but a number that a workbook formats as a percentage is given as shown: "5%" for 0.05. */
  written(row: number, column: number): string {
    const { format, sample } = this.file;
    const isPercent =
      format === 'xlsx' && sample.find(({ line }) => line === this.lines[row])?.percents?.includes(column);
    return isPercent ? `${Number((100 * Number(this.cell(row, column))).toPrecision(12))}%` : this.cell(row, column);
  }

  /** Throws the `refusal` of the first cell in a column whose text passes `test`. */
  private refuse(
    column: number,
    test: (text: string) => unknown,
    refusal: (place: string, text: string) => Error,
  ): void {
    const { texts, codes } = this.columns[column];
    const code = texts.findIndex(test);
    if (code >= 0) throw refusal(this.placeOf(codes.indexOf(code), column), texts[code]);
  }

  requireDecoded(column: number): void {
    this.refuse(column, (text) => this.file.isUndecoded?.(text), undecoded);
  }

  /** Refuses a column in which some text does not decode, or some formula has no value. */
  requireReadable(column: number): void {
    this.requireDecoded(column);
    this.refuse(column, (text) => text === UNSAVED, unsavedFormula);
  }

  cells(column: number): string[] {
    requireHeap(8 * this.rowCount, this.file.name);
    return this.columns[column].map((cell) => cell.trim());
  }

  /** Whether every cell of a column is a number or missing. */
  isNumeric(column: number): boolean {
    return !this.columns[column].texts.some(isText);
  }

  holdsNumber(column: number): boolean {
    const { values, texts } = this.columns[column];
    return (values.length > 0 && this.columns[column].codes.includes(NUMBER)) || texts.some(isNumber);
  }

  /** Whether some cell of a column has a leading zero, as codes do. */
  hasCodes(column: number): boolean {
    return this.columns[column].texts.some(isCode);
  }

  /** A column as numbers, with NaN for missing cells. Any other text is an error that names its line. */
  numbers(column: number, areCounts: boolean = false): Float64Array {
    const { codes, texts, values, mark } = this.columns[column];
    if (texts.length === 0) return values;
    const reader = new NumberReader(
      this.file.hints,
      (code) => this.placeOf(codes.indexOf(code), column),
      mark,
      // Programs do write three decimals in comma-separated files, so there only a column named as a count is suspect.
      areCounts && (this.file.hints.delimiter !== ',' || COUNTED.test(this.names[column])),
    );
    for (let row = 0; !mark && row < values.length; row++) reader.noteBare(values[row]);
    const ofText = reader.finish(Float64Array.from(texts, (text, code) => reader.read(text, code)));
    const numbers = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++)
      numbers[row] = codes[row] === NUMBER ? values[row] : ofText[codes[row]];
    return numbers;
  }

  /**
   * As `numbers`, but refuses errors such as #DIV/0!. For columns where a blank has a meaning, such as a closed road.
   */
  figures(column: number, areCounts: boolean = false): Float64Array {
    this.refuse(column, isFailedFormula, (place, text) => malformed(place, `expected a number, got ${describe(text)}`));
    return this.numbers(column, areCounts);
  }

  /** As `figures`, for amounts that are added up. It refuses a merged cell, whose amount would count several times. */
  counts(column: number): Float64Array {
    const row = this.lines.indexOf(this.file.mergedLineIn?.(column) ?? -1);
    if (row >= 0)
      throw malformed(this.placeOf(row, column), 'this cell is merged with another; give each its own amount');
    return this.figures(column, true);
  }

  filter(keeps: (row: number) => boolean, hasHeader: boolean = this.hasHeader): Table {
    const rows = this.lines.map((_, row) => row).filter(keeps);
    const columns = this.columns.map((column) => column.pick(rows));
    return new Table(
      this.file,
      hasHeader,
      columns,
      rows.map((row) => this.lines[row]),
    );
  }

  /** For a table that was read without a header: the table with its first row as the header. */
  withHeader(): Table {
    return this.filter((row) => row > 0, true);
  }
}

export function tableFrom(file: TableFile, hasHeader: boolean, body: Body, { onNote }: OpenOptions): Table {
  const [note] = body.footnotes;
  if (note)
    onNote?.(`${atLine(file.name, note.line)}: left out ${describe(note.cells[0])} and what follows, as a footnote.`);
  const [table, subheaders] = [new Table(file, hasHeader, body.columns, body.lines), file.subheaders ?? []];
  return subheaders.length > 0
    ? table.filter((row) => !subheaders.some(({ line }) => line === body.lines[row]))
    : table;
}

/** Reads every column, with the first row as data. The first `texts` columns keep the spelling of their numbers. */
export async function readBare(file: TableFile, options: OpenOptions, texts: number = Infinity): Promise<Table> {
  const wanted: Wanted = new Map(file.sample[0].cells.map((_, k) => [k, k < texts ? 'text' : 'numbers']));
  return tableFrom(file, false, await file.read(wanted, false), options);
}

/** Refuses a row with text that did not decode. Such a row can be copied as bytes, but not shown or written anew. */
export function requireDecodedRow({ name, isUndecoded }: TableFile, { cells, line }: Row): void {
  const cell = isUndecoded && cells.find(isUndecoded);
  if (cell) throw undecoded(atLine(name, line), cell);
}
