// A table of numbers, with or without names above and beside them.
import { describe } from '../../base/errors';
import type { Source } from '../bytes/source';
import { Growable } from '../bytes/typed-arrays';
import { atLine, malformed, requireHeap } from '../failures';
import type { LoadedMatrix } from '../types';
import { numberIn } from './cells';
import { isBlank } from './layout';
import { isFailedFormula, isMissing, isNumber, isText, NumberReader, startsAsNumber } from './numbers';
import { openTable } from './open';
import { requireOnlyShape } from './sheets';
import { requireDecodedRow } from './table';
import type { OpenOptions, Row } from './types';

export interface NamedMatrix {
  matrix: LoadedMatrix;
  rowNames?: string[];
  colNames?: string[];
  /** Set if the first row, read as numbers, is 0, 1, 2 and so on: the header that pandas gives unnamed columns. */
  numbered?: 'possible' | 'likely';
}

/** Comment lines as NumPy, R and Octave write them, but not spreadsheet errors such as #N/A. */
const COMMENTS = /^[ \t]*(?:#(?!N\/A|NV|[A-Z\x80-\xff]+[!?/]|[,;\t])|%(?![,;\t])).*/gm;
const NAMES_COLUMN = /^(|row\.?_?names?|Unnamed: 0)$/i;

/** Whether column k holds names: some text, and no blank or number. Among names, "NA" is a name too. */
const areNames = (rows: readonly Row[], k: number): boolean =>
  rows.some(({ cells }) => isText(cells[k])) && rows.every(({ cells }) => !isBlank(cells[k]) && !isNumber(cells[k]));

/** Whether the first row holds names. `left` is the first column that is not empty. */
function hasHeader(name: string, [first, ...below]: Row[], left: number): boolean {
  const [corner, ...rest] = first.cells.slice(left);
  if (rest.length === 0) return isText(corner);
  if (rest.some(isText) && !rest.some(isNumber) && !isNumber(corner)) return true;
  const counts = rest.every((cell, k) => isNumber(cell) && Number(cell) === Number(rest[0]) + k);
  const hasNames = below.length === 0 || areNames(below, left);
  // pandas numbers both the rows and the columns from 0, and leaves the corner empty.
  const isIndexed = counts && Number(rest[0]) === 0 && Number(below[0]?.cells[left]) === 0;
  if (isBlank(corner) && below.length > 0 && (first.quoted || hasNames || isIndexed)) return true;
  const isYears = counts && rest.length > 1 && Number(rest[0]) >= 1900;
  const isOddCorner = isBlank(corner) || (isText(corner) && (!hasNames || isYears));
  if (!isOddCorner && !rest.some(isText)) return false;
  const odd = describe(isOddCorner ? corner : rest.find(isText));
  throw malformed(atLine(name, first.line), `expected a number, got ${odd}; if this row holds names, give --header`);
}

export const countsFromZero = (cells: readonly string[]): boolean =>
  cells.every((cell, k) => cell.trim() === String(k));

/** Whether a first row of 0, 1, 2 is a header. That is likely above floats: their writer would have put 0.0, 1.0. */
function numberingOf([first, ...below]: Row[]): NamedMatrix['numbered'] {
  if (below.length === 0 || !countsFromZero(first.cells)) return undefined;
  const cells = below.flatMap((row) => row.cells.slice(0, 100));
  const areFloats = cells.every((cell) => /[.,e]/.test(cell));
  return areFloats && (first.cells.length > 3 || cells.some((cell) => /[.,]0$/.test(cell))) ? 'likely' : 'possible';
}

/** The matrix without its first row of 0, 1, 2, which is taken as a header. */
export function withoutNumbering({ matrix }: NamedMatrix): NamedMatrix {
  return { matrix: { ...matrix, rows: matrix.rows - 1, data: matrix.data.subarray(matrix.cols) } as LoadedMatrix };
}

/** `absent` is the value of a missing cell; without it, one is an error. */
export async function readTableMatrix(source: Source, options: OpenOptions, absent?: number): Promise<NamedMatrix> {
  const file = await openTable(source, options, COMMENTS);
  const { name, sample, hints } = file;
  const [first] = sample;
  requireOnlyShape(file);
  const left = first.cells.findIndex((_, k) => sample.some(({ cells }) => !isBlank(cells[k])));
  const isHeaded =
    file.format === 'parquet' || (options.header ?? (file.subheaders !== undefined || hasHeader(name, sample, left)));
  const header = isHeaded ? first.cells.map((cell) => cell.trim()) : undefined;
  if (header) requireDecodedRow(file, first);
  const body = sample.slice(header ? 1 : 0);
  if (body.length === 0)
    throw malformed(atLine(name, first.line), `expected numbers, got only ${describe(first.cells[left])}`);
  const isLabelled = header && (NAMES_COLUMN.test(header[left]) || Boolean(file.indexColumns));
  const holdsNames = (k: number): boolean => first.cells.length > k + 1 && areNames(body, k);
  // An index column may come before the column of row names.
  const usual = file.indexColumns ? file.indexColumns - 1 : isLabelled && holdsNames(left + 1) ? left + 1 : left;
  const start = holdsNames(usual) || (first.cells.length > left + 1 && isLabelled) ? usual + 1 : usual;
  // Under a header, the row names may be in a later column, and columns of remarks may lie among the numbers.
  const isWords = (k: number): boolean =>
    isHeaded &&
    body.length > 1 &&
    body.some(({ cells }) => isText(cells[k])) &&
    !body.some(({ cells }) => isNumber(cells[k]) || startsAsNumber(cells[k]));
  const all = [...first.cells.keys()].slice(start);
  const numeric = all.some((k) => !isWords(k)) ? all.filter((k) => !isWords(k)) : all;
  const worded = numeric.length < all.length ? all.filter(isWords) : [];
  const nameAt = start > usual ? usual : worded.find((k) => areNames(body, k));
  for (const k of worded.filter((other) => other !== nameAt))
    options.onNote?.(`${name}: left out the column ${describe(first.cells[k])}, which has no numbers.`);
  const cols = numeric.length;

  const values = new Growable<Float64Array>(Float64Array, name);
  const [lines, rowNames]: [number[], string[]] = [[], []];
  const placeOf = (k: number): string =>
    `${atLine(name, lines[Math.floor(k / cols)])}, column ${numeric[k % cols] + 1}`;
  const reader = new NumberReader(hints, placeOf);
  for await (const batch of file.rows()) {
    requireHeap(12 * lines.length, name);
    for (const row of batch) {
      const { cells, values: typed, line } = file.squared(row);
      if (header && line <= (file.subheaders?.at(-1) ?? first).line) continue;
      lines.push(line);
      if (nameAt !== undefined) {
        requireDecodedRow(file, { cells: [cells[nameAt]], line });
        rowNames.push(cells[nameAt].trim());
      }
      if (left > 0 && !cells.slice(0, left).every(isBlank)) {
        throw malformed(atLine(name, line), 'a cell is filled in a column that is empty above it');
      }
      if (cells.length > first.cells.length)
        throw malformed(atLine(name, line), 'a cell is filled to the right of the matrix');
      for (const k of numeric) {
        const value = numberIn(typed?.[k]) ?? reader.read(cells[k], values.length);
        if (!Number.isNaN(value) || !isMissing(cells[k])) values.push(value);
        else if (absent !== undefined && !isFailedFormula(cells[k])) values.push(absent);
        else throw malformed(placeOf(values.length), `expected a number, got the missing value ${describe(cells[k])}`);
      }
    }
  }
  const data = reader.finish(values.finish());
  return {
    matrix: { format: 'dense', rows: lines.length, cols, order: 'row', data },
    rowNames: nameAt === undefined ? undefined : rowNames,
    colNames: header && numeric.map((k) => header[k]),
    numbered: header || options.header === false ? undefined : numberingOf(sample),
  };
}
