// Matrix Market: array and coordinate; real, integer and pattern; general, symmetric and skew-symmetric.
import { describe, type ElpError, type ErrorCode } from '../../base/errors';
import { MAX_DIMENSION } from '../../validate/matrix';
import { allocate } from '../bytes/typed-arrays';
import { atLine, malformed } from '../failures';
import { plainNumber } from '../tables/numbers';
import { forEachLine, type Text } from '../bytes/text';
import type { LoadedMatrix } from '../types';

type Fault = (problem: string, code?: ErrorCode) => ElpError;

interface Banner {
  isDense: boolean;
  field: string;
  /** What an entry is multiplied by across the diagonal: 1, −1, or 0 if the matrix is stored whole. */
  mirror: number;
}

/** Builds the matrix from the `count` entry lines that follow the size line. */
interface Body {
  count: number;
  add(fields: string[]): void;
  finish(): LoadedMatrix;
}

const MIRRORS = new Map(Object.entries({ general: 0, symmetric: 1, hermitian: 1, 'skew-symmetric': -1 }));

function readBanner(line: string, fault: Fault): Banner {
  const [mark, object, format, field, symmetry = ''] = line.trim().toLowerCase().split(/\s+/);
  if (field === 'complex') throw fault('the matrix is complex; only real data is supported', 'ERR_ELP_UNSUPPORTED');
  const mirror = MIRRORS.get(symmetry);
  const isKnown = /^(array|coordinate) (real|double|(unsigned-)?integer)$|^coordinate pattern$/.test(
    `${format} ${field}`,
  );
  if (!/^%%?matrixmarket$/.test(mark) || object !== 'matrix' || !isKnown || mirror === undefined) {
    throw fault(`expected a banner like "%%MatrixMarket matrix coordinate real general", got ${describe(line)}`);
  }
  return { isDense: format === 'array', field, mirror };
}

function whole(token: string, least: number, most: number, what: string, fault: Fault): number {
  const value = plainNumber(token);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw fault(`expected ${what} from ${least} to ${most}, got ${describe(token)}`);
}

function valueOf(token: string, field: string, fault: Fault): number {
  const value = plainNumber(token);
  const isInteger = field.endsWith('integer');
  if (isInteger ? Number.isInteger(value) : !Number.isNaN(value) || /^[+-]?nan$/i.test(token)) return value;
  throw fault(`expected ${isInteger ? 'an integer' : 'a number'}, got ${describe(token)}`);
}

/** What the line of sizes gives. `count` is the number of entries that follow. */
interface Sizes {
  rows: number;
  cols: number;
  count: number;
}

function denseBody(name: string, { field, mirror }: Banner, { rows, cols, count }: Sizes, fault: Fault): Body {
  const data = allocate(Float64Array, rows * cols, name);
  const topOf = (col: number): number => (mirror === 0 ? 0 : mirror > 0 ? col : col + 1);
  let [row, col] = [topOf(0), 0];
  return {
    count,
    add(fields) {
      if (fields.length !== 1) throw fault(`expected one number on the line, got ${fields.length} fields`);
      const value = valueOf(fields[0], field, fault);
      data[col * rows + row] = value;
      if (mirror !== 0 && row !== col) data[row * rows + col] = mirror * value;
      if (++row === rows) row = topOf(++col);
    },
    finish: () => ({ format: 'dense', rows, cols, order: 'col', data }),
  };
}

function sparseBody(name: string, { field, mirror }: Banner, { rows, cols, count }: Sizes, fault: Fault): Body {
  const room = mirror === 0 ? count : 2 * count;
  const data = allocate(Float64Array, room, name);
  const [row, col] = [allocate(Int32Array, room, name), allocate(Int32Array, room, name)];
  const width = field === 'pattern' ? 2 : 3;
  let stored = 0;
  const store = (j: number, i: number, value: number): void => {
    row[stored] = j;
    col[stored] = i;
    data[stored++] = value;
  };
  const cut = <T extends Float64Array | Int32Array>(array: T): T =>
    (stored < room ? array.slice(0, stored) : array) as T;
  return {
    count,
    add(fields) {
      if (fields.length !== width) throw fault(`expected ${width} fields on the line, got ${fields.length}`);
      const j = whole(fields[0], 1, rows, 'a row', fault) - 1;
      const i = whole(fields[1], 1, cols, 'a column', fault) - 1;
      const value = width === 2 ? 1 : valueOf(fields[2], field, fault);
      store(j, i, value);
      if (mirror !== 0 && i !== j) store(i, j, mirror * value);
    },
    finish: () => ({ format: 'coo', rows, cols, row: cut(row), col: cut(col), data: cut(data) }),
  };
}

function readSizes(text: Text, banner: Banner, fields: string[], fault: Fault): Body {
  const { isDense, mirror } = banner;
  if (fields.length !== (isDense ? 2 : 3)) {
    const sizes = isDense ? 'rows and columns' : 'rows, columns and entries';
    throw fault(`expected the numbers of ${sizes}, got ${describe(fields.join(' '))}`);
  }
  const [rows, cols] = fields.slice(0, 2).map((token) => whole(token, 0, MAX_DIMENSION, 'a size', fault));
  if (mirror !== 0 && rows !== cols) throw fault(`a symmetric matrix must be square, not ${rows} × ${cols}`);
  const listed = mirror === 0 ? rows * cols : (rows * (rows + mirror)) / 2;
  const count = isDense ? listed : whole(fields[2], 0, Number.MAX_SAFE_INTEGER, 'a count', fault);
  if (count * (isDense ? 2 : 4) > text.size) {
    throw fault(`the header claims ${count} entries, more than a file of ${text.size} bytes can hold`);
  }
  if (isDense) return denseBody(text.name, banner, { rows, cols, count }, fault);
  return sparseBody(text.name, banner, { rows, cols, count }, fault);
}

export async function parseMatrixMarket(text: Text): Promise<LoadedMatrix> {
  let [line, entries] = [1, 0];
  const fault: Fault = (problem, code) => malformed(atLine(text.name, line), problem, code);
  let banner: Banner | undefined;
  let body: Body | undefined;
  await forEachLine(text, (raw, number) => {
    line = number;
    const content = raw.trim();
    if (content === '' || (banner && content.startsWith('%'))) return;
    if (!banner) banner = readBanner(content, fault);
    else if (!body) body = readSizes(text, banner, content.split(/\s+/), fault);
    else if (entries++ < body.count) body.add(content.split(/\s+/));
    else throw fault(`the header declares ${body.count} entries, but there are more`);
  });
  if (!body) throw fault('the file ends before the sizes of the matrix; it is truncated');
  if (entries < body.count) throw fault(`the file ends after ${entries} of ${body.count} entries; it is truncated`);
  return body.finish();
}
