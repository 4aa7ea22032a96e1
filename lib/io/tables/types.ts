// What CSV, xlsx and Parquet have in common.
import type { Shaped } from '../numpy/writer';
import type { Content } from '../bytes/output';
import type { ReadOptions, ReadTableOptions } from '../types';
import type { Cell } from './cells';
import type { Column, Keeping } from './column';
import type { Decimal, NumberHints } from './numbers';

export type { Cell };

export interface Row {
  cells: string[];
  /** The same cells with their types, in a format that has any. */
  values?: Cell[];
  /** The line on which the row starts, from 1. */
  line: number;
  /** Whether its first cell was in quotes. */
  quoted?: boolean;
  /** The columns whose number a workbook shows as a percentage. */
  percents?: number[];
}

/** How a table was written, so that output can be written the same way. */
export interface Dialect {
  delimiter: string;
  decimal: Decimal;
  newline: '\n' | '\r\n';
  /**
   * Whether to write a byte-order mark, by which spreadsheets know UTF-8. Set if the input had one or was not UTF-8.
   */
  bom: boolean;
}

export const PLAIN_CSV: Dialect = { delimiter: ',', decimal: '.', newline: '\n', bom: false };

export interface OpenOptions extends ReadOptions, Pick<ReadTableOptions, 'summaryRows'> {
  /** Is told of whatever is left out, or read in a way that the user may not expect. */
  onNote?: (sentence: string) => void;
  /** Is told how each table is read. */
  onLayout?: (sentence: string) => void;
  /** Is told how much of a pass over the file is done, from 0 to 1. */
  onProgress?: (done: number) => void;
}

/** The columns to read, by position, and how to keep each one's cells. */
export type Wanted = ReadonlyMap<number, Keeping>;

/** The rows below the header. */
export interface Body {
  /** By position; only those that were wanted. */
  columns: Column[];
  lines: Int32Array;
  /** The last few rows, with all their cells. `captioned` likewise has the rows that are captioned as subtotals. */
  last: Row[];
  captioned: Row[];
  footnotes: Row[];
}

export interface NewColumn {
  name: string;
  values: Float64Array;
}

export type TableFormat = 'csv' | 'xlsx' | 'parquet' | 'npy';

export interface TableFile {
  /** For messages. */
  name: string;
  format: TableFormat;
  dialect: Dialect;
  hints: NumberHints;
  /** The first rows, from the header on, all of one width. */
  sample: Row[];
  /** Rows below the header that belong to it. They are not in `sample`. */
  subheaders?: Row[];
  /** The end of a message about a column that is not there. */
  advice?: string;
  /** A workbook's other visible sheets, each with its first rows, unless a sheet was chosen. */
  otherSheets?: { name: string; rows: string[][] }[];
  /** The number of columns, from the first, that the file stores as an index. They are names, and never data. */
  indexColumns?: number;
  /** The command-line flags that would read the file as it is being read. */
  flags?: string[];
  /** Whether a cell that was read has bytes that are not text in the file's encoding. */
  isUndecoded?(cell: string): boolean;
  /** Every row from the header on, as it is. */
  rows(): AsyncIterable<Row[]>;
  /** The row, fitted to the table's width. Throws if it has too few or too many cells. */
  squared(row: Row): Row;
  read(wanted: Wanted, hasHeader: boolean): Promise<Body>;
  /** Among the rows read so far, a line on which this column's number only repeats a merged cell's. */
  mergedLineIn?(column: number): number | undefined;
  /**
   * The file in its own format with more columns, made without taking the rows apart; undefined if that cannot be done.
   * `lines` are the rows that the new values belong to, of those that were read below a header.
   */
  extended?(lines: Int32Array, added: readonly NewColumn[], dialect: Dialect): Content | undefined;
  /** The workbook, with `table` added on a new sheet. */
  withSheet?(table: TableOutput): Content;
}

export interface TableOutput {
  header?: readonly string[];
  rowCount: number;
  /** The rows in batches. It may be called twice: to choose the columns' types, and then to write them. */
  rows(): AsyncIterable<Cell[][]> | Iterable<Cell[][]>;
  /** Set if the strings are cells of the user's own text file, which may stand for numbers. */
  dialect?: Dialect;
  /** Whether a column holds results. They are stored as doubles even where they happen to be whole. */
  isComputed?(column: number): boolean;
  /** The computed values alone, for .npy output. */
  array?(): Shaped;
  shortcut?(format: TableFormat, dialect: Dialect): Content | undefined;
}
