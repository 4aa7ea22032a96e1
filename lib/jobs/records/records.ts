// The user's data, as row objects or as columns, behind one interface.
import { types } from 'node:util';
import { mismatch } from '../../base/errors';
import type { NumericArray } from '../../base/types';
import { rangeOf } from '../../native/range';
import { hint, isRecord } from '../../validate/fields';
import { checkLength } from '../../validate/vector';
import { invalid, quoted } from '../wording';

/** A column with each distinct value once, as the command reads it from a file. */
export class CodedColumn {
  readonly length: number;

  constructor(
    /** Each record's index in `values`. */
    readonly codes: Int32Array,
    readonly values: readonly unknown[],
  ) {
    this.length = codes.length;
  }

  at(record: number): unknown {
    return this.values[this.codes[record]];
  }
}

export interface Records {
  count: number;
  has(column: string): boolean;
  columnNames(): string[];
  /** The column's values for the records [from, to), with the first at `start`. They are valid until the next call. */
  slice(column: string, from: number, to: number): { values: readonly unknown[]; start: number };
  /**
   * Copies the values [from, to) to the same indices of `out`, up to the first that is no finite number, and returns
   * that index.
   */
  copyFinite(column: string, from: number, to: number, out: Float64Array): number;
  /** The column itself, if it is coded already. */
  coded?(column: string): CodedColumn | undefined;
  /** The column itself, if it is a typed array of numbers. */
  numbers?(column: string): NumericArray | undefined;
  /** Whether a record's values lie together in memory, rather than a column's. */
  isByRows: boolean;
  /** Where each record stands in the user's data, if some were dropped. */
  positions?: Int32Array;
}

function fromRows(rows: readonly unknown[]): Records {
  const values: unknown[] = [];
  return {
    count: rows.length,
    isByRows: true,
    // Getters of a class count as columns; what every object inherits does not.
    has: (column) =>
      rows.some((row) => isRecord(row) && (column in Object.prototype ? Object.hasOwn(row, column) : column in row)),
    columnNames: () => Object.keys(rows[0] as object),
    slice(column, from, to) {
      const isInherited = column in Object.prototype;
      for (let i = from; i < to; i++) {
        const row = rows[i] as Record<string, unknown> | null;
        if (typeof row !== 'object' || row === null) throw mismatch(`data[${i}]`, 'a row object', row);
        values[i - from] = isInherited && !Object.hasOwn(row, column) ? undefined : row[column];
      }
      return { values, start: 0 };
    },
    copyFinite(column, from, to, out) {
      for (let i = from; i < to; i++) {
        const value = (rows[i] as Record<string, unknown> | null | undefined)?.[column];
        if (typeof value !== 'number' || !Number.isFinite(value)) return i;
        out[i] = value;
      }
      return to;
    },
  };
}

function fromColumns(columns: Record<string, unknown>): Records {
  const names = Object.keys(columns);
  for (const name of names) {
    const place = `data[${quoted(name)}]`;
    const values = columns[name];
    if (!Array.isArray(values) && !types.isTypedArray(values) && !(values instanceof CodedColumn))
      throw mismatch(place, 'an array of values', values);
    checkLength(place, values, (columns[names[0]] as unknown[]).length, `as many as ${quoted(names[0])}`);
  }
  const coded = (column: string): CodedColumn | undefined =>
    columns[column] instanceof CodedColumn ? columns[column] : undefined;
  return {
    coded,
    numbers(column) {
      const values = columns[column];
      return types.isTypedArray(values) && typeof values[0] === 'number' ? (values as NumericArray) : undefined;
    },
    count: names.length > 0 ? (columns[names[0]] as unknown[]).length : 0,
    isByRows: false,
    has: (column) => Object.hasOwn(columns, column),
    columnNames: () => names,
    slice(column, from, to) {
      const own = coded(column);
      if (!own) return { values: columns[column] as unknown[], start: from };
      return { values: Array.from(own.codes.subarray(from, to), (code) => own.values[code]), start: 0 };
    },
    copyFinite(column, from, to, out) {
      if (coded(column)) return from;
      const values = columns[column] as unknown[];
      if (types.isFloat64Array(values)) {
        out.set(values.subarray(from, to), from);
        const { lowest, highest } = rangeOf(out, from, to);
        if (Number.isFinite(lowest) && Number.isFinite(highest)) return to;
        while (from < to && Number.isFinite(out[from])) from++;
        return from;
      }
      for (let i = from; i < to; i++) {
        const value = values[i];
        if (typeof value !== 'number' || !Number.isFinite(value)) return i;
        out[i] = value;
      }
      return to;
    },
  };
}

export function recordsOf(data: unknown): Records {
  if (!Array.isArray(data) && (!isRecord(data) || Symbol.toStringTag in data)) {
    throw mismatch('data', 'an array of row objects or an object of columns', data);
  }
  const records = Array.isArray(data) ? fromRows(data) : fromColumns(data);
  if (records.count === 0) throw invalid('data: expected at least one record, got none');
  if (Array.isArray(data) && !isRecord(data[0])) throw mismatch('data[0]', 'a row object', data[0]);
  return records;
}

/** The same records, with `columns` in place of those of their names. */
export function withReplaced(records: Records, columns: ReadonlyMap<string, unknown[] | CodedColumn>): Records {
  const replaced = fromColumns(Object.fromEntries(columns));
  const sourceOf = (column: string): Records => (columns.has(column) ? replaced : records);
  return {
    ...records,
    slice: (column, from, to) => sourceOf(column).slice(column, from, to),
    copyFinite: (column, from, to, out) => sourceOf(column).copyFinite(column, from, to, out),
    coded: (column) => sourceOf(column).coded?.(column),
    numbers: (column) => sourceOf(column).numbers?.(column),
  };
}

/** `place` is the field that names the column. */
export function requireColumn(records: Records, place: string, column: string): void {
  if (records.has(column)) return;
  throw invalid(`${place}: the data has no column ${quoted(column)}${hint(column, records.columnNames())}`);
}
