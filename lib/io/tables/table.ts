// The columns that were read from a table. Cells stay the user's own text until a column is asked for as numbers.
import { describe, ElpError } from '../../base/errors';
import { hint, isCode } from '../../validate/fields';
import { atLine, requireHeap } from '../failures';
import { NUMBER, type Column } from './column';
import { isText, NumberReader } from './numbers';
import type { Body, OpenOptions, TableFile, Wanted } from './types';

/** The header's cells without stray spaces. The column of R's row names has the name "". */
export const namesIn = ({ sample }: TableFile): string[] => sample[0].cells.map((cell) => cell.trim());

/** The position of the one column with this name. */
export function columnNamed(file: TableFile, name: string, names: string[] = namesIn(file)): number {
  const same = (other: string): boolean => other.normalize() === name.trim().normalize();
  const index = names.findIndex(same);
  if (index >= 0 && index === names.findLastIndex(same)) return index;
  const listed = `; the columns are ${names.slice(0, 12).map(describe).join(', ')}${names.length > 12 ? ', …' : ''}`;
  const problem =
    index >= 0
      ? `more than one column is called ${describe(name)}`
      : `no column is called ${describe(name)}${hint(name, names, listed + (file.advice ?? ''))}`;
  throw new ElpError('ERR_ELP_INVALID_INPUT', `${file.name}: ${problem}`);
}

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

  /** Without stray spaces. */
  cell(row: number, column: number): string {
    return this.columns[column].cell(row).trim();
  }

  cells(column: number): string[] {
    requireHeap(8 * this.rowCount, this.file.name);
    return this.columns[column].map((cell) => cell.trim());
  }

  /** Whether every cell of a column is a number or missing. */
  isNumeric(column: number): boolean {
    return !this.columns[column].texts.some(isText);
  }

  /** Whether some cell of a column has a leading zero, as codes do. */
  hasCodes(column: number): boolean {
    return this.columns[column].texts.some(isCode);
  }

  /** A column as numbers, with NaN for missing cells. Any other text is an error that names its line. */
  numbers(column: number): Float64Array {
    const { codes, texts, values, mark } = this.columns[column];
    if (texts.length === 0) return values;
    const reader = new NumberReader(this.file.hints, (code) => this.placeOf(codes.indexOf(code), column), mark);
    for (let row = 0; !mark && row < values.length; row++) reader.noteBare(values[row]);
    const ofText = reader.finish(Float64Array.from(texts, (text, code) => reader.read(text, code)));
    const numbers = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++)
      numbers[row] = codes[row] === NUMBER ? values[row] : ofText[codes[row]];
    return numbers;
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

  /** Of a table read without one: the same, with its first row as the header. */
  withHeader(): Table {
    return this.filter((row) => row > 0, true);
  }
}

export function tableFrom(file: TableFile, hasHeader: boolean, body: Body, { onNote }: OpenOptions): Table {
  const [note] = body.footnotes;
  if (note)
    onNote?.(`${atLine(file.name, note.line)}: left out ${describe(note.cells[0])} and what follows, as a footnote.`);
  return new Table(file, hasHeader, body.columns, body.lines);
}

/** Every column, and the first row too. The first `texts` columns keep the spelling of their numbers. */
export async function readBare(file: TableFile, options: OpenOptions, texts: number = Infinity): Promise<Table> {
  const wanted: Wanted = new Map(file.sample[0].cells.map((_, k) => [k, k < texts ? 'text' : 'numbers']));
  return tableFrom(file, false, await file.read(wanted, false), options);
}
