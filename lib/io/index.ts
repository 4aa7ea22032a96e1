// The public face of the file formats. Their code loads on first use, so that a program that only solves starts fast.
import { createRequire } from 'node:module';
import type { Problem } from '../types';
import type * as MatrixFile from './matrix-file';
import type * as ProblemFile from './problem-file';
import type { LoadedMatrix, LoadedProblem, ReadMatrixOptions, ReadOptions } from './types';

const problemFile = (): typeof ProblemFile => createRequire(__filename)('./problem-file');
const matrixFile = (): typeof MatrixFile => createRequire(__filename)('./matrix-file');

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

/** Reads a matrix from Matrix Market, `.npy`, `.npz`, JSON, or comma-, tab- or space-separated text, gzipped or not. */
export async function readMatrix(path: string | URL, options?: ReadMatrixOptions): Promise<LoadedMatrix> {
  return matrixFile().readMatrix(path, options);
}
