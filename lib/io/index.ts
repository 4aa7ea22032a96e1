// The public readers and writers. Their code loads on first use, so that a program that only solves starts fast.
import { createRequire } from 'node:module';
import type { Problem } from '../base/types';
import type * as MatrixFile from './models/matrix-file';
import type * as ProblemFile from './models/problem-file';
import type * as TableData from './tables/data';
import type {
  LoadedMatrix,
  LoadedProblem,
  LoadedTable,
  ReadMatrixOptions,
  ReadOptions,
  ReadTableOptions,
} from './types';

const problemFile = (): typeof ProblemFile => createRequire(__filename)('./models/problem-file');
const matrixFile = (): typeof MatrixFile => createRequire(__filename)('./models/matrix-file');
const tableData = (): typeof TableData => createRequire(__filename)('./tables/data');

/** Reads a problem from JSON, `.npz` or MPS, gzipped or not. */
export async function readProblem(path: string | URL, options?: Pick<ReadOptions, 'encoding'>): Promise<LoadedProblem> {
  return problemFile().readProblem(path, options);
}

/**
 * Writes a problem, atomically, as `.json`, `.json.gz` or `.npz`. It reads back bit for bit.
 * Typed arrays are written in place: leave them unchanged until the promise settles.
 */
export async function writeProblem(path: string | URL, problem: Problem): Promise<void> {
  return problemFile().writeProblem(path, problem);
}

/** Reads a matrix from Matrix Market, `.npy`, `.npz`, JSON, or any table that `readTable` reads, gzipped or not. */
export async function readMatrix(path: string | URL, options?: ReadMatrixOptions): Promise<LoadedMatrix> {
  return matrixFile().readMatrix(path, options);
}

/** Reads delimited text, an `.xlsx` sheet or Parquet as an object of columns, which `calibrate` and `balance` take. */
export async function readTable(path: string | URL, options?: ReadTableOptions): Promise<LoadedTable> {
  return tableData().readTable(path, options);
}
