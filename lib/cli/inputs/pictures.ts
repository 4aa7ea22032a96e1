// Masses on a regular grid: arrays in .npy files, with any number of axes, or tables of numbers.
import { mismatch } from '../../base/errors';
import { detect } from '../../io/bytes/detect';
import { streamOf } from '../../io/bytes/source';
import { malformed } from '../../io/failures';
import { readNamedMatrix } from '../../io/models/matrix-file';
import { NpyArray } from '../../io/numpy/npy';
import { withoutNumbering, type NamedMatrix } from '../../io/tables/matrix';
import { plainNumber } from '../../io/tables/numbers';
import { withSheet } from '../../io/tables/open';
import type { TableOutput } from '../../io/tables/types';
import { rowsFrom } from '../../io/tables/write';
import { requireMemory } from '../../base/machine';
import { invalid } from '../../jobs/wording';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import type { Arguments } from '../flags';
import { HEADER_FLAGS, mainOptions } from '../reading';

export const GRID_FLAGS = {
  spacing: { value: 'H', help: 'the distance between neighbouring cells, or one for each axis: 1,1,2.5 (default 1)' },
  ...HEADER_FLAGS,
};

export interface Picture extends Pick<NamedMatrix, 'rowNames' | 'colNames'> {
  shape: number[];
  /** With the last axis fastest. */
  values: Float64Array;
}

/** The numbers above 0 that a flag lists. */
export function positiveList(args: Arguments, flag: string, mayBeZero: boolean = false): number[] | undefined {
  const text = args.text(flag);
  const numbers = text?.split(',').map((entry) => plainNumber(entry.trim()));
  if (!numbers || numbers.every((number) => number < Infinity && (number > 0 || (mayBeZero && number === 0))))
    return numbers;
  const expected = `numbers ${mayBeZero ? 'of 0 or more' : 'above 0'}, between commas`;
  throw mismatch(`--${flag}`, expected, text, 'ERR_ELP_INVALID_OPTION');
}

export function spacingFor({ shape }: Picture, args: Arguments): number[] {
  const steps = positiveList(args, 'spacing') ?? [1];
  if (steps.length === 1 || steps.length === shape.length) return shape.map((_, axis) => steps[axis] ?? steps[0]);
  const expected = `one number, or one for each of the ${shape.length} axes`;
  throw mismatch('--spacing', expected, args.text('spacing'), 'ERR_ELP_INVALID_OPTION');
}

/** A cell's index along each axis. */
export function indicesOf(cell: number, shape: readonly number[]): number[] {
  const indices = [...shape];
  for (let axis = shape.length - 1, rest = cell; axis >= 0; rest = Math.floor(rest / shape[axis--]))
    indices[axis] = rest % shape[axis];
  return indices;
}

async function fromArray(array: NpyArray): Promise<Picture> {
  const { shape, isFortran } = array;
  const stored = await array.numbers();
  if (!isFortran) return { shape, values: stored };
  const placeOf = (cell: number): number =>
    indicesOf(cell, shape).reduceRight((place, index, axis) => place * shape[axis] + index, 0);
  return { shape, values: stored.map((_, cell) => stored[placeOf(cell)]) };
}

/** A table of numbers, or any other file that holds a matrix. */
export async function readPlainMatrix(path: string, args: Arguments): Promise<NamedMatrix> {
  const read = await readNamedMatrix(path, mainOptions(args));
  if (read.numbered === 'likely') return withoutNumbering(read);
  if (!read.numbered) return read;
  throw malformed(path, 'the first row counts from 0, and may be a header; give --header or --no-header');
}

async function readPicture(path: string, args: Arguments): Promise<Picture> {
  const array = await withSheet(path, mainOptions(args), async (source, { encoding }) =>
    (await detect(source, encoding)).format === 'npy' ? fromArray(await NpyArray.open(streamOf(source))) : undefined,
  );
  if (array) return array;
  const { matrix, rowNames, colNames } = await readPlainMatrix(path, args);
  const { rows, cols } = matrix;
  requireMemory(8 * rows * cols, path);
  const values = new Float64Array(rows * cols);
  forEachEntry(checkMatrix(path, matrix), (i, j, value) => (values[i * cols + j] += value));
  return { shape: cols === 1 ? [rows] : [rows, cols], values, rowNames, colNames };
}

/** Reads the pictures, and checks that they have one shape, and the same names where they have any. */
export async function readPictures(paths: readonly string[], args: Arguments): Promise<Picture[]> {
  const pictures: Picture[] = [];
  for (const path of paths) {
    const picture = await readPicture(path, args);
    const [{ shape, values }, first] = [picture, pictures.at(0) ?? picture];
    if (shape.length === 0 || values.length === 0) throw malformed(path, 'expected an array of masses, got none');
    const bad = values.findIndex((value) => !(value >= 0 && value < Infinity));
    if (bad >= 0) throw mismatch(`${path}[${indicesOf(bad, shape).join(', ')}]`, 'a mass of 0 or more', values[bad]);
    if (String(shape) !== String(first.shape))
      throw invalid(
        `expected one shape, but ${paths[0]} is ${first.shape.join(' × ')} and ${path} is ${shape.join(' × ')}`,
      );
    // The heading of a lone column names its masses, and not a place.
    for (const names of (['rowNames', 'colNames'] as const).slice(0, shape.length)) {
      const other = pictures.findIndex((own) => own[names]?.some((name, k) => name !== (picture[names]?.[k] ?? name)));
      const lines = names === 'rowNames' ? 'rows' : 'columns';
      if (other >= 0) throw invalid(`the ${lines} of ${paths[other]} and ${path} differ in their names or their order`);
    }
    pictures.push(picture);
  }
  return pictures;
}

/** With a row for each line along the last axis, or for each cell if there is only one axis. */
export function pictureOutput({ shape, values, rowNames, colNames }: Picture): TableOutput {
  const width = shape.length > 1 ? shape[shape.length - 1] : 1;
  const label = (row: number): string[] => (rowNames ? [rowNames[row]] : []);
  return {
    header: colNames && [...(rowNames ? [''] : []), ...colNames],
    isComputed: (column) => !rowNames || column > 0,
    array: () => ({ values, shape }),
    ...rowsFrom(values.length / width, (row) => [...label(row), ...values.subarray(row * width, (row + 1) * width)]),
  };
}
