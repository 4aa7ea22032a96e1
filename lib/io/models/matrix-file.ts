// Matrices and vectors in any file that can hold one.
import { mismatch } from '../../base/errors';
import { isRecord } from '../../validate/fields';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import { checkNumbers } from '../../validate/vector';
import { allocate } from '../bytes/typed-arrays';
import { detect } from '../bytes/detect';
import { malformed } from '../failures';
import { parseJson } from './json';
import { parseMatrixMarket } from '../arrays/matrix-market';
import { parseMps } from './mps';
import { NpyArray } from '../numpy/npy';
import { Archive, denseMatrix, sparseMatrix } from '../arrays/npz';
import { doubles, inFile, plainMatrix } from '../plain';
import { checkArchiveVersion, matrixOfArchive, PROBLEM_ARRAYS, unwrapped } from './problem-file';
import { streamOf, type Source } from '../bytes/source';
import { checkReadOptions, warn } from '../options';
import { withSheet } from '../tables/open';
import type { OpenOptions } from '../tables/types';
import { readTableMatrix, withoutNumbering, type NamedMatrix } from '../tables/matrix';
import type { LoadedMatrix, ReadMatrixOptions } from '../types';

/** Which part of a problem a file is read as. */
export interface Role {
  /** The array or key to take from a file that holds several. */
  field?: string;
  /** The value of a missing entry; without it, one is an error. */
  absent?: number;
}

async function fromArchive(archive: Archive, chosen: string | undefined, role: Role): Promise<LoadedMatrix> {
  await checkArchiveVersion(archive);
  const { names } = archive;
  if (chosen === undefined && archive.has('format') && archive.has('shape')) return sparseMatrix(archive, '');
  const isProblem = names.every((name) => PROBLEM_ARRAYS.includes(name));
  const name = chosen ?? (names.length === 1 ? names[0] : (role.field ?? (isProblem ? 'A' : undefined)));
  if (name === undefined) {
    throw malformed(archive.file, `holds several arrays, ${archive.contents}; choose one with the option "array"`);
  }
  return name === 'A' ? matrixOfArchive(archive) : denseMatrix(await archive.array(name));
}

function fromJson(file: string, json: unknown, { field = 'A', absent }: Role): LoadedMatrix {
  const content = unwrapped(file, json);
  const value = isRecord(content) && !('format' in content) ? content[field] : content;
  if (value === undefined) throw malformed(file, `expected an array, or an object with the key "${field}"`);
  const isFlat = Array.isArray(value) && !Array.isArray(value[0]);
  return plainMatrix(file, isFlat ? [inFile(file, () => checkNumbers(field, value, absent))] : value);
}

async function load(source: Source, options: ReadMatrixOptions & OpenOptions, role: Role): Promise<NamedMatrix> {
  const file = await detect(source, options.encoding);
  switch (file.format) {
    case 'npy':
      return { matrix: await denseMatrix(await NpyArray.open(streamOf(source))) };
    case 'npz':
      return { matrix: await fromArchive(await Archive.open(source), options.array, role) };
    case 'mtx':
      return { matrix: await parseMatrixMarket(file.text) };
    case 'json':
      return { matrix: fromJson(source.name, await parseJson(file.text), role) };
    case 'mps':
      return { matrix: (await parseMps(file.text)).A };
    case 'table':
      return readTableMatrix(source, options, role.absent);
  }
}

/** A matrix, with the names of its rows and columns if it is a table that has them. */
export function readNamedMatrix(
  path: string | URL,
  options: ReadMatrixOptions & OpenOptions,
  role: Role = {},
): Promise<NamedMatrix> {
  return withSheet(path, options, (source, all) => load(source, all, role));
}

export async function readMatrix(path: string | URL, options?: ReadMatrixOptions): Promise<LoadedMatrix> {
  checkReadOptions(options, ['array']);
  if (options?.array !== undefined && typeof options.array !== 'string') {
    throw mismatch('array', "an array's name", options.array, 'ERR_ELP_INVALID_OPTION');
  }
  const read = await readNamedMatrix(path, { ...options, onNote: warn });
  if (!read.numbered || read.matrix.cols === 1) return read.matrix;
  const isHeader = read.numbered === 'likely';
  warn(
    `${path}: read the first row, 0, 1 and so on, as ${isHeader ? 'a header' : 'numbers'}; the option "header" decides.`,
  );
  return (isHeader ? withoutNumbering(read) : read).matrix;
}

/** The entries of a matrix of one row or one column. */
export function asVector(
  path: string,
  { matrix, rowNames, colNames }: NamedMatrix,
): { values: Float64Array; names?: string[] } {
  const { rows, cols } = matrix;
  if (rows > 1 && cols > 1) {
    const hint = cols === 2 ? '; if these are numbers with decimal commas, give --decimal comma' : '';
    throw malformed(path, `expected one row or one column of numbers, got ${rows} × ${cols}${hint}`);
  }
  const names = cols === 1 ? rowNames : colNames;
  if (matrix.format === 'dense') return { values: doubles(matrix.data), names };
  const values = allocate(Float64Array, rows * cols, path);
  forEachEntry(checkMatrix('A', matrix), (j, i, value) => (values[j + i] += value));
  return { values, names };
}
