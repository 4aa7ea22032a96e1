// Chooses each column's type, for the formats that store one. A column that would not read back the same is text.
import { isSpelled, millisecondsOf, textOf, type Cell } from './cells';
import { isMissing, type Decimal } from './numbers';
import type { TableOutput } from './types';

export type Kind = 'integer' | 'number' | 'boolean' | 'date' | 'time' | 'datetime' | 'text';

export interface ColumnType {
  kind: Kind;
  /** The number of decimals, if all the column's numbers have that many and some end in a padding zero. */
  decimals?: number;
}

/** Dates and times are in milliseconds, as `millisecondsOf` counts them. A missing value is null. */
export type Stored = string | number | boolean | null;

export interface TypedTable {
  header?: readonly string[];
  types: ColumnType[];
  rows: AsyncIterable<Stored[][]>;
}

/** The moments that a format's calendar covers, in milliseconds since 1970. */
export type Calendar = readonly [first: number, last: number];

/** A number as programs print it. "007", "2E4" and "+44" are codes instead, and 16 digits are an identifier. */
const NUMERAL = /^-?(0|[1-9]\d{0,14})(?:([.,])(\d+))?([eE][+-]\d{1,3})?$/;
/** A double keeps any number of this many digits. */
const SURE_DIGITS = 15;
/** For a kind, the wider kind that can also hold its values. */
const WIDER: Partial<Record<Kind, Kind>> = { integer: 'number', date: 'datetime' };

/** Whether `value`, printed to the same precision, gives `digits` back. */
function survives(digits: string, value: number): boolean {
  const significant = digits.replace(/^0+|0+$/g, '');
  if (!Number.isFinite(value) || (value === 0 && significant !== '') || significant.length > 100) return false;
  if (significant.length <= SURE_DIGITS) return true;
  const printed = [value.toExponential(), value.toExponential(significant.length - 1)];
  return printed.some((text) => text.replace(/e.*|\D/g, '') === significant);
}

class ColumnProfile {
  private kind?: Kind;
  private readonly lengths = new Set<number>();
  private isPadded = false;
  private missingMark?: string;

  /** `decimal` is given where a string may stand for a number. */
  constructor(
    private readonly calendar: Calendar,
    private readonly decimal?: Decimal,
  ) {}

  add(cell: Cell): void {
    const kind = this.kind === 'text' ? undefined : this.kindOf(cell);
    if (kind === undefined || kind === this.kind || WIDER[kind] === (this.kind ?? '')) return;
    this.kind = this.kind === undefined || WIDER[this.kind] === kind ? kind : 'text';
  }

  private kindOf(cell: Cell): Kind | undefined {
    if (cell === null || cell === '' || Number.isNaN(cell)) return undefined;
    if (typeof cell === 'number') return Number.isSafeInteger(cell) && !Object.is(cell, -0) ? 'integer' : 'number';
    if (typeof cell === 'boolean') return 'boolean';
    if (typeof cell === 'string') {
      if (!this.decimal) return 'text';
      return isMissing(cell) ? this.kindOfMark(cell.trim()) : this.kindOfNumeral(cell.trim(), this.decimal);
    }
    const { kind, text } = cell;
    if (kind === 'decimal') return this.kindOfNumeral(text, '.');
    if (kind === 'error') return this.kindOfMark(text);
    if (kind === 'formula' || kind === 'other') return 'text';
    const moment = millisecondsOf(cell);
    return moment >= this.calendar[0] && moment <= this.calendar[1] ? kind : 'text';
  }

  /** Missing values become empty cells, so a column with two different marks for them must stay text. */
  private kindOfMark(mark: string): Kind | undefined {
    return mark === '' || (this.missingMark ??= mark) === mark ? undefined : 'text';
  }

  private kindOfNumeral(text: string, decimal: Decimal): Kind {
    const [, whole, mark = decimal, fraction = '', exponent] = NUMERAL.exec(text) ?? [];
    if (!whole || mark !== decimal || !survives(whole + fraction, Number(text.replace(',', '.')))) return 'text';
    this.lengths.add(exponent ? -1 : fraction.length);
    this.isPadded ||= !exponent && fraction.length > 1 && fraction.endsWith('0');
    return fraction || exponent || text === '-0' ? 'number' : 'integer';
  }

  finish(): ColumnType {
    const { kind = this.missingMark ? 'text' : 'number', lengths, isPadded } = this;
    const fractions = [...lengths].filter((length) => length > 0);
    // A program pads all fractions or none, so 1.10 beside 1.2 is a code.
    // And 1.200 beside 950 may have a mark for thousands.
    const mayBeGrouped = lengths.has(0) && fractions[0] === 3;
    if (isPadded && (fractions.length > 1 || mayBeGrouped) && this.decimal) return { kind: 'text' };
    return { kind, decimals: isPadded && lengths.size === 1 ? fractions[0] : undefined };
  }
}

function stored(cell: Cell, kind: Kind): Stored {
  if (cell === null || Number.isNaN(cell)) return null;
  if (kind === 'text') return textOf(cell) || null;
  if (typeof cell === 'string') return isMissing(cell) ? null : Number(cell.replace(',', '.'));
  if (!isSpelled(cell)) return cell;
  return cell.kind === 'error' ? null : cell.kind === 'decimal' ? Number(cell.text) : millisecondsOf(cell);
}

export async function withTypes(table: TableOutput, calendar: Calendar): Promise<TypedTable> {
  const { header, dialect } = table;
  const fresh = (): ColumnProfile => new ColumnProfile(calendar, dialect?.decimal);
  const profiles = header?.map(fresh) ?? [];
  for await (const batch of table.rows()) {
    for (const cells of batch) cells.forEach((cell, k) => (profiles[k] ??= fresh()).add(cell));
  }
  const types = profiles.map((profile, k): ColumnType =>
    table.isComputed?.(k) ? { kind: 'number' } : profile.finish(),
  );
  async function* rows(): AsyncGenerator<Stored[][]> {
    for await (const batch of table.rows())
      yield batch.map((cells) => cells.map((cell, k) => stored(cell, types[k].kind)));
  }
  return { header, types, rows: rows() };
}
