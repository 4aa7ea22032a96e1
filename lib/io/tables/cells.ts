// The cells of formats that have types, in a form that loses nothing on the way to another format.
import type { ColumnBuilder } from './column';
import { UNSAVED } from './numbers';

/** A value that no JavaScript type holds exactly. */
export interface Spelled {
  /** `'error'` is a spreadsheet's, such as #N/A; `'formula'` is one with no saved value. */
  kind: 'decimal' | 'date' | 'time' | 'datetime' | 'error' | 'formula' | 'other';
  /** Digits with a point, or ISO 8601. */
  text: string;
  /** The number that a job reads from this cell, if any. */
  value?: number;
}

export type Cell = string | number | boolean | Spelled | null;

export const isSpelled = (cell: Cell | undefined): cell is Spelled => typeof cell === 'object' && cell !== null;

export const textOf = (cell: Cell): string => (isSpelled(cell) ? cell.text : String(cell ?? ''));

export const numberIn = (cell: Cell | undefined): number | undefined =>
  typeof cell === 'number' ? cell : isSpelled(cell) ? cell.value : undefined;

/** The text that a job reads from a cell: its number if it has one, or UNSAVED for a formula with no value. */
export const readingOf = (cell: Cell): string =>
  isSpelled(cell) && cell.kind === 'formula' ? UNSAVED : String(numberIn(cell) ?? textOf(cell));

export function addCell(builder: ColumnBuilder, cell: Cell, text?: string): void {
  const value = numberIn(cell);
  if (value === undefined || Number.isNaN(value)) builder.addText(text ?? readingOf(cell));
  else builder.addNumber(value);
}

/** A decimal's cell. Past 2⁵³ it gets no `value`, since rounding to a double could merge distinct identifiers. */
export function decimalCell(text: string): Spelled {
  const value = Number(text);
  return { kind: 'decimal', text, value: Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined };
}

export const DAY_SECONDS = 86_400;

/** `fraction` is the digits after the second's point. The hours may pass 24. */
export function clockText(seconds: number, fraction: string): string {
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const digits = fraction.replace(/(000)+$/, '');
  return parts.map((part) => String(part).padStart(2, '0')).join(':') + (digits && `.${digits}`);
}

/** The cell for a wall-clock time in seconds since 1970. Midnight with no `zone` ("Z", "+02:00") becomes a date. */
export function momentCell(seconds: number, fraction: string = '', zone: string = ''): Spelled {
  const days = Math.floor(seconds / DAY_SECONDS);
  const day = new Date(1000 * DAY_SECONDS * days);
  // Databases mark an endless period with a moment past any calendar.
  if (Number.isNaN(day.getTime())) return { kind: 'other', text: seconds < 0 ? '-infinity' : 'infinity' };
  const [date, clock] = [day.toISOString().split('T')[0], clockText(seconds - DAY_SECONDS * days, fraction)];
  if (zone) return { kind: 'other', text: `${date}T${clock}${zone}` };
  return clock === '00:00:00' ? { kind: 'date', text: date } : { kind: 'datetime', text: `${date}T${clock}` };
}

/** Of a date, a time or both: the milliseconds since 1970, or since midnight. NaN if that would drop digits. */
export function millisecondsOf({ kind, text }: Spelled): number {
  if (/\.\d{4}/.test(text)) return NaN;
  return Date.parse(kind === 'date' ? text : kind === 'time' ? `1970-01-01T${text}Z` : `${text}Z`);
}
