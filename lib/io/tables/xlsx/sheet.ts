// Streams the rows of one sheet.
import { describe } from '../../../base/errors';
import { atLine, malformed } from '../../failures';
import { clockText, momentCell, type Cell } from '../cells';
import { isBlank } from '../layout';
import { GENERAL } from './formats';
import { pastSheetLimit, SHEET_LIMITS } from './limits';
import { columnOf, lettersOf } from './references';
import { RichText, type Workbook } from './workbook';
import { unescaped, visited, type Attributes, type Visitor } from './xml';

export interface SheetRow {
  line: number;
  /** By the sheet's column, up to the last that is filled. An empty cell is a hole. */
  values: Cell[];
  /** The columns whose number is shown as a percentage. */
  percents?: number[];
}

/** Where a walk through a sheet is. A row or a cell with no address follows the one before it. */
export class Cursor {
  line = 0;
  column = -1;

  constructor(private readonly place: string) {}

  enterRow({ r }: Attributes): void {
    const line = r === undefined ? this.line + 1 : Number(r);
    if (line > SHEET_LIMITS.rows) throw pastSheetLimit(this.place, 'rows');
    if (!(Number.isInteger(line) && line > this.line))
      throw malformed(atLine(this.place, this.line), `the next row is numbered ${describe(r)}; the sheet is damaged`);
    [this.line, this.column] = [line, -1];
  }

  enterCell({ r }: Attributes): void {
    this.column = r === undefined ? this.column + 1 : columnOf(r);
    if (this.column >= SHEET_LIMITS.columns) throw pastSheetLimit(this.place, 'columns');
    if (this.column < 0) throw malformed(atLine(this.place, this.line), `${describe(r)} is no cell's address`);
  }
}

/** A strict workbook stores a date or a time as ISO 8601, with the stray digits of a serial number. */
function isoCell(text: string): Cell {
  const [, date, clock = '00:00:00', fraction = '0'] =
    /^(\d{4}-\d\d-\d\d)?T?(\d\d:\d\d:\d\d)?(\.\d+)?Z?$/.exec(text) ?? [];
  const milliseconds = Date.parse(`${date ?? '1970-01-01'}T${clock}Z`) + Math.round(1000 * Number(fraction));
  if (Number.isNaN(milliseconds) || !(date || text.includes(clock))) return text;
  const seconds = Math.floor(milliseconds / 1000);
  const digits = String(milliseconds - 1000 * seconds).padStart(3, '0');
  return date ? momentCell(seconds, digits) : { kind: 'time', text: clockText(seconds, digits) };
}

class RowReader implements Visitor {
  readonly rows: SheetRow[] = [];
  private row: SheetRow = { line: 0, values: [] };
  private readonly cursor: Cursor;
  private readonly rich = new RichText();
  private isInData = false;
  /** The attributes of the current cell. */
  private attributes: Attributes = {};
  private stored?: string;
  private formula?: string;
  private inside = '';

  constructor(
    private readonly book: Workbook,
    private readonly place: string,
  ) {
    this.cursor = new Cursor(place);
  }

  open(name: string, attributes: Attributes): void {
    this.inside = name;
    if (!this.isInData) this.isInData = name === 'sheetData';
    else if (name === 'c') {
      this.cursor.enterCell(attributes);
      this.attributes = attributes;
      this.stored = this.formula = undefined;
    } else if (name === 'v') this.stored = '';
    else if (name === 'f') this.formula = '';
    else if (name === 'row') {
      this.cursor.enterRow(attributes);
      this.row = { line: this.cursor.line, values: [] };
    } else this.rich.step(name, true);
  }

  text(text: string): void {
    if (this.inside === 'v') this.stored += text;
    else if (this.inside === 'f') this.formula += text;
    else this.rich.add(text);
  }

  close(name: string): void {
    this.inside = '';
    if (!this.isInData) return;
    if (name === 'c') {
      const cell = this.cell();
      if (cell !== '') this.row.values[this.cursor.column] = cell;
    } else if (name === 'row') {
      if (this.row.values.some((cell) => typeof cell !== 'string' || !isBlank(cell))) this.rows.push(this.row);
    } else if (name === 'sheetData') this.isInData = false;
    else this.rich.step(name, false);
  }

  /** A program that cannot calculate saves nothing for a formula, or else 0. */
  private isUnsaved(type: string): boolean {
    const { stored } = this;
    if (stored === undefined || stored === '') return type !== 'str' || stored === undefined;
    return stored === '0' && type === 'n' && this.book.awaitsCalculation;
  }

  private cell(): Cell {
    const { stored = '', formula } = this;
    const { t: type = 'n', s: style = 0 } = this.attributes;
    if (type === 'inlineStr') return this.rich.take() || unescaped(stored);
    if (formula !== undefined && this.isUnsaved(type)) return { kind: 'formula', text: `=${formula}` };
    if (stored === '' || type === 'str') return unescaped(stored);
    if (type === 's') return this.book.strings[Number(stored)] ?? this.refuse(stored);
    if (type === 'b') return stored === '1' || stored === 'true';
    if (type === 'e') return { kind: 'error', text: stored };
    if (type === 'd') return isoCell(stored);
    const value = Number(stored.replace(/^(-?)inf$/i, '$1Infinity'));
    if (Number.isNaN(value)) return /^nan$/i.test(stored) ? '' : this.refuse(stored);
    // Some programs store more digits than a double has.
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(stored)) return { kind: 'decimal', text: stored };
    const format = this.book.formats[Number(style)] ?? GENERAL;
    if (format.isPercent) (this.row.percents ??= []).push(this.cursor.column);
    return format.cellOf(value);
  }

  private refuse(stored: string): never {
    const { line, column } = this.cursor;
    throw malformed(`${this.place}, cell ${lettersOf(column)}${line}`, `holds ${describe(stored)}; it is damaged`);
  }
}

/** The rows that hold anything, in batches. `place` names the sheet in messages. */
export async function* sheetRows(
  book: Workbook,
  part: string,
  place: string,
  onProgress?: (done: number) => void,
): AsyncGenerator<SheetRow[]> {
  const [reader, size] = [new RowReader(book, place), book.parts.find(part)?.size ?? 1];
  let done = 0;
  for await (const piece of visited(place, book.parts.text(part), reader)) {
    onProgress?.(Math.min(1, (done += piece.length) / size));
    if (reader.rows.length > 0) yield reader.rows.splice(0);
  }
}
