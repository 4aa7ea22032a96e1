import type { CompressedMatrix, CooMatrix, DenseMatrix, RowTargets } from '../base/types';

/** Settles what a text file leaves ambiguous. Each is detected when absent. */
export interface ReadOptions {
  /** One character. `' '` stands for any run of spaces and tabs. */
  delimiter?: string;
  decimal?: '.' | ',';
  /** Such as `'utf-8'` or `'windows-1251'`. A byte-order mark overrides it. */
  encoding?: string;
  /** The number of lines above the table. */
  skip?: number;
  /** Whether the table's first row holds names. */
  header?: boolean;
  /** The number of rows that the header takes, as in the exports of survey tools. The first has the names. */
  headerRows?: number;
  /** A workbook's sheet, by name or counted from 1. */
  sheet?: string | number;
}

export interface ReadTableOptions extends ReadOptions {
  /** The columns to read. Default: all. */
  columns?: readonly string[];
  /**
   * What to do with rows that may be totals of the others. By default a sure total is dropped, and a doubtful one is an
   * error.
   */
  summaryRows?: 'keep' | 'drop';
}

/** Columns by name. A missing value is NaN in a column of numbers, and null in a column of text. */
export type LoadedTable = Record<string, Float64Array | (string | null)[]>;

export interface ReadMatrixOptions extends ReadOptions {
  /** Which array of an `.npz` archive to read, if it holds several. */
  array?: string;
}

/** A matrix from a file, dense or sparse as stored. Values are doubles, but a dense float32 matrix stays float32. */
export type LoadedMatrix =
  (DenseMatrix & { data: Float64Array | Float32Array }) | ((CompressedMatrix | CooMatrix) & { data: Float64Array });

export type VectorField = 'b' | 'bLower' | 'bUpper' | 'c' | 'prior' | 'xLower' | 'xUpper' | 'penalty';

/** A problem from a file. It has the fields that the file has; a vector is one number if the file gives one. */
export type LoadedProblem = LoadedFields & RowTargets<LoadedVector, LoadedVector>;

export type LoadedVector = Float64Array | number;

export interface LoadedFields extends Partial<Record<Exclude<VectorField, keyof RowTargets>, LoadedVector>> {
  A: LoadedMatrix;
  rowNames?: string[];
  colNames?: string[];
}
