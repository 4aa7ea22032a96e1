// Problems in JSON, .npz and MPS files.
import { describe, ElpError, mismatch } from '../../base/errors';
import type { Problem } from '../../base/types';
import { checkFields, isRecord, hint } from '../../validate/fields';
import { PROBLEM_FIELDS } from '../../validate/problem';
import { detect, extensionOf } from '../bytes/detect';
import { malformed } from '../failures';
import { jsonChunks, parseJson, readableJson } from './json';
import { parseMps } from './mps';
import { Archive, denseMatrix, sparseMatrix } from '../arrays/npz';
import { npzChunks, type NpzValue } from '../numpy/writer';
import { writeAtomically, type Content } from '../bytes/output';
import { DEFAULTS, inFile, plainProblem, VECTOR_FIELDS } from '../plain';
import { checkPath, withSource } from '../bytes/source';
import type { LoadedMatrix, LoadedProblem, ReadOptions } from '../types';

/** Increase this only when an older reader would misread a file. Every earlier version must keep opening. */
export const FORMAT_VERSION = 1;

const SPARSE_PARTS = ['format', 'shape', 'data', 'indptr', 'indices', 'row', 'col'].map((part) => `A_${part}`);
export const PROBLEM_ARRAYS = [...PROBLEM_FIELDS, ...SPARSE_PARTS, 'formatVersion'];

export function checkVersion(file: string, version: unknown): void {
  if (version === undefined || version === FORMAT_VERSION) return;
  if (!(Number.isInteger(version) && Number(version) > FORMAT_VERSION)) {
    throw malformed(file, `formatVersion: expected a whole number, 1 or more, got ${describe(version)}`);
  }
  const problem = `has format version ${version}, and this entropy-lp reads up to ${FORMAT_VERSION}; upgrade the package`;
  throw malformed(file, problem, 'ERR_ELP_UNSUPPORTED');
}

export async function checkArchiveVersion(archive: Archive): Promise<void> {
  if (archive.has('formatVersion')) checkVersion(archive.file, await archive.vector('formatVersion'));
}

/** What a JSON file holds, bare or under the key `problem`. */
export function unwrapped(file: string, content: unknown): unknown {
  if (!isRecord(content)) return content;
  const { formatVersion, ...rest } = content;
  checkVersion(file, formatVersion);
  return Object.hasOwn(rest, 'problem') ? rest.problem : rest;
}

export async function matrixOfArchive(archive: Archive): Promise<LoadedMatrix> {
  if (!archive.has('A_format')) return denseMatrix(await archive.array('A'));
  if (archive.has('A')) throw malformed(archive.file, 'holds both a dense A and a sparse one');
  return sparseMatrix(archive, 'A_');
}

function onlyMatrix(file: string): ElpError {
  const remedy = 'read a matrix with readMatrix, or give it to elp as --A, with --b';
  return malformed(file, `expected a problem in JSON, .npz or MPS, got a matrix or other text; ${remedy}`);
}

async function fieldsOfArchive(archive: Archive): Promise<Record<string, unknown>> {
  await checkArchiveVersion(archive);
  if (archive.has('format') && archive.has('shape')) throw onlyMatrix(archive.file);
  const unknown = archive.names.find((name) => !PROBLEM_ARRAYS.includes(name));
  if (unknown !== undefined) {
    const problem = `${describe(unknown)} is not a field of a problem; the archive holds ${archive.contents}`;
    throw malformed(archive.file, problem + hint(unknown, PROBLEM_FIELDS), 'ERR_ELP_INVALID_INPUT');
  }
  const fields: Record<string, unknown> = { A: await matrixOfArchive(archive) };
  for (const field of VECTOR_FIELDS) if (archive.has(field)) fields[field] = await archive.vector(field);
  for (const field of ['rowNames', 'colNames']) if (archive.has(field)) fields[field] = await archive.strings(field);
  return fields;
}

export async function readProblem(path: string | URL, options?: Pick<ReadOptions, 'encoding'>): Promise<LoadedProblem> {
  checkFields('options', options ?? {}, ['encoding'], 'ERR_ELP_INVALID_OPTION');
  return withSource(path, async (source) => {
    if (source.size === 0) throw malformed(source.name, 'the file is empty');
    const file = await detect(source, options?.encoding);
    if (file.format === 'mps') return parseMps(file.text);
    if (file.format !== 'json' && file.format !== 'npz') throw onlyMatrix(source.name);
    const fields =
      file.format === 'json'
        ? unwrapped(source.name, await parseJson(file.text))
        : await fieldsOfArchive(await Archive.open(source));
    return inFile(source.name, () => plainProblem(fields));
  });
}

function arraysOf(A: LoadedMatrix): Record<string, NpzValue> {
  const { format, rows, cols, ...parts } = A;
  if (A.format === 'dense') return { A: { values: A.data, shape: [rows, cols], isFortran: A.order === 'col' } };
  const arrays = Object.entries({ format, shape: Int32Array.of(rows, cols), ...parts });
  return Object.fromEntries(arrays.map(([part, value]) => [`A_${part}`, value as NpzValue]));
}

/** JSON would turn NaN into the entry's default, and no problem may hold it. */
function refuseNaN(place: string, values: Float64Array | Float32Array | number | undefined): void {
  if (typeof values !== 'object') {
    if (Number.isNaN(values)) throw mismatch(place, 'a number', NaN);
  } else
    for (let k = 0; k < values.length; k++)
      if (Number.isNaN(values[k])) throw mismatch(`${place}[${k}]`, 'a number', NaN);
}

/** A problem as the content of a JSON or .npz file. `name` is the file's, for messages. */
export function problemContent(name: string, format: 'json' | 'npz', given: Problem): Content {
  const problem = plainProblem(given);
  refuseNaN('A.data', problem.A.data);
  for (const field of VECTOR_FIELDS) refuseNaN(field, problem[field]);
  if (format === 'json') return readableJson(name, jsonChunks({ formatVersion: FORMAT_VERSION, problem }, DEFAULTS));
  const { A, ...rest } = problem;
  return npzChunks({ formatVersion: BigInt(FORMAT_VERSION), ...arraysOf(A), ...rest });
}

export async function writeProblem(path: string | URL, problem: Problem): Promise<void> {
  const name = checkPath(path);
  const format = extensionOf(name);
  if (format !== 'json' && format !== 'npz') {
    throw malformed(name, 'expected a name that ends in .json, .json.gz or .npz', 'ERR_ELP_UNSUPPORTED');
  }
  await writeAtomically(name, problemContent(name, format, problem));
}
