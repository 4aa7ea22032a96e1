// A text table of numbers, with or without names above and beside them.
import { describe } from '../errors';
import { Growable } from './arrays';
import { atLine, malformed, requireHeap } from './failures';
import { isMissing, isNumber, isText, NumberReader } from './numbers';
import { isBlank, type TextRecord } from './records';
import { openRows } from './table';
import type { Text } from './text';
import type { LoadedMatrix, ReadOptions } from './types';

export interface NamedMatrix {
  matrix: LoadedMatrix;
  rowNames?: string[];
  colNames?: string[];
}

/** As NumPy, R and Octave write them. */
const COMMENTS = /^[ \t]*(?:#(?!N\/A|[A-Z]+[!?/]|[,;\t])|%(?![,;\t])).*/gm;
const NAMES_COLUMN = /^(|row\.?_?names?|Unnamed: 0)$/i;

/** Whether the first row holds names. `left` is the first column that is not empty. */
function hasHeader(name: string, [first, ...below]: TextRecord[], left: number): boolean {
  const [corner, ...rest] = first.cells.slice(left);
  if (rest.length === 0) return isText(corner);
  if (rest.some(isText) && !rest.some(isNumber) && !isNumber(corner)) return true;
  const counts = rest.every((cell, k) => isNumber(cell) && Number(cell) === Number(rest[0]) + k);
  const hasNames = below.every(({ cells }) => isText(cells[left]));
  // pandas numbers both the rows and the columns from 0, and leaves the corner empty.
  const isIndexed = counts && Number(rest[0]) === 0 && Number(below[0]?.cells[left]) === 0;
  if (isBlank(corner) && below.length > 0 && (first.quoted || hasNames || isIndexed)) return true;
  const isYears = counts && rest.length > 1 && Number(rest[0]) >= 1900;
  const isOddCorner = isBlank(corner) || (isText(corner) && (!hasNames || isYears));
  if (!isOddCorner && !rest.some(isText)) return false;
  const odd = describe(isOddCorner ? corner : rest.find(isText));
  throw malformed(atLine(name, first.line), `expected a number, got ${odd}; if this row holds names, give --header`);
}

/** `absent` is the value of a missing cell; without it, one is an error. */
export async function parseTableMatrix(text: Text, options: ReadOptions, absent?: number): Promise<NamedMatrix> {
  const { name } = text;
  const { sample, hints, batches } = await openRows(text, options, COMMENTS);
  const [first] = sample;
  const left = first.cells.findIndex((_, k) => sample.some(({ cells }) => !isBlank(cells[k])));
  const header = (options.header ?? hasHeader(name, sample, left)) ? first.cells.map((cell) => cell.trim()) : undefined;
  const body = sample.slice(header ? 1 : 0);
  if (body.length === 0)
    throw malformed(atLine(name, first.line), `expected numbers, got only ${describe(first.cells[left])}`);
  const isLabelled = header && NAMES_COLUMN.test(header[left]);
  const hasNames = first.cells.length > left + 1 && (isLabelled || body.every(({ cells }) => isText(cells[left])));
  const start = left + (hasNames ? 1 : 0);
  const cols = first.cells.length - start;

  const values = new Growable<Float64Array>(Float64Array, name);
  const [lines, rowNames]: [number[], string[]] = [[], []];
  const placeOf = (k: number): string =>
    `${atLine(name, lines[Math.floor(k / cols)])}, column ${start + (k % cols) + 1}`;
  const reader = new NumberReader(hints, placeOf);
  for await (const batch of batches()) {
    requireHeap(12 * lines.length, name);
    for (const { cells, line } of batch) {
      if (header && line === first.line) continue;
      lines.push(line);
      if (hasNames) rowNames.push(cells[left].trim());
      if (left > 0 && !cells.slice(0, left).every(isBlank)) {
        throw malformed(atLine(name, line), 'a cell is filled in a column that is empty above it');
      }
      for (let k = start; k < cells.length; k++) {
        const value = reader.read(cells[k], values.length);
        if (!Number.isNaN(value) || !isMissing(cells[k])) values.push(value);
        else if (absent !== undefined) values.push(absent);
        else throw malformed(placeOf(values.length), `expected a number, got the missing value ${describe(cells[k])}`);
      }
    }
  }
  return {
    matrix: { format: 'dense', rows: lines.length, cols, order: 'row', data: reader.finish(values.finish()) },
    rowNames: hasNames ? rowNames : undefined,
    colNames: header?.slice(start),
  };
}
