// Reads NumPy's .npz archives, and the matrices in them.
import { describe } from '../../base/errors';
import { listOf } from '../../core/messages';
import { allocate } from '../bytes/typed-arrays';
import { malformed } from '../failures';
import { NpyArray } from '../numpy/npy';
import { plainMatrix } from '../plain';
import type { Source } from '../bytes/source';
import type { LoadedMatrix } from '../types';
import { listMembers, openMember, type Member } from '../bytes/zip';

export class Archive {
  private constructor(
    private readonly source: Source,
    private readonly members: Map<string, Member>,
  ) {}

  static async open(source: Source): Promise<Archive> {
    const members = await listMembers(source);
    const other = members.find(({ name }) => !name.endsWith('.npy'));
    if (other) {
      const isWorkbook = members.some(({ name }) => /^(xl\/|content\.xml$)/.test(name));
      const what = isWorkbook ? 'a workbook; save the sheet as CSV' : `not an .npz: it holds ${describe(other.name)}`;
      throw malformed(source.name, `this is ${what}`, 'ERR_ELP_UNSUPPORTED');
    }
    const byName = new Map(members.map((member) => [member.name.slice(0, -'.npy'.length), member]));
    if (byName.size < members.length) throw malformed(source.name, 'two arrays have the same name');
    return new Archive(source, byName);
  }

  get file(): string {
    return this.source.name;
  }

  get names(): string[] {
    return [...this.members.keys()];
  }

  /** The arrays' names as one phrase, for messages. */
  get contents(): string {
    return listOf(this.names.map(describe)) || 'nothing';
  }

  has(name: string): boolean {
    return this.members.has(name);
  }

  async array(name: string): Promise<NpyArray> {
    const member = this.members.get(name);
    if (!member) throw malformed(this.file, `no array is called ${describe(name)}; it holds ${this.contents}`);
    return NpyArray.open(await openMember(this.source, member));
  }

  async numbers(name: string): Promise<Float64Array> {
    return (await this.array(name)).numbers();
  }

  async indices(name: string): Promise<Int32Array> {
    return (await this.array(name)).indices();
  }

  async strings(name: string): Promise<string[]> {
    return (await this.array(name)).strings();
  }

  /** One number for an array of no dimensions. A single row or column counts as a vector. */
  async vector(name: string): Promise<Float64Array | number> {
    const array = await this.array(name);
    if (array.shape.filter((size) => size !== 1).length > 1) {
      throw malformed(array.name, `expected a vector, got shape (${array.shape.join(', ')})`);
    }
    return array.shape.length === 0 ? (await array.numbers())[0] : array.numbers();
  }
}

/** As in numpy.atleast_2d, a vector is one row. */
export async function denseMatrix(array: NpyArray): Promise<LoadedMatrix> {
  if (array.shape.length > 2) throw malformed(array.name, `expected a matrix, got shape (${array.shape.join(', ')})`);
  const [rows, cols] = [1, 1, ...array.shape].slice(-2);
  const order = array.isFortran ? 'col' : 'row';
  return plainMatrix(array.name, { format: 'dense', rows, cols, order, data: await array.entries() });
}

type Entries = { row: Int32Array; col: Int32Array; data: Float64Array };

/** The entries of `values` that are not zero, where `place` gives each one's row and column, or nothing for padding. */
function entriesOf(file: string, values: Float64Array, place: (k: number) => number[] | undefined): Entries {
  const [row, col] = [allocate(Int32Array, values.length, file), allocate(Int32Array, values.length, file)];
  let kept = 0;
  values.forEach((value, k) => {
    const at = value === 0 ? undefined : place(k);
    if (at) [row[kept], col[kept], values[kept++]] = [at[0], at[1], value];
  });
  return { row: row.slice(0, kept), col: col.slice(0, kept), data: values.slice(0, kept) };
}

async function fromDiagonals(archive: Archive, rows: number, cols: number): Promise<Entries> {
  const [array, offsets] = [await archive.array('data'), await archive.indices('offsets')];
  const [count, length] = array.shape;
  if (array.shape.length !== 2 || count !== offsets.length) throw malformed(array.name, 'expected one row per offset');
  return entriesOf(archive.file, await array.numbers(), (k) => {
    const [diagonal, col] = array.isFortran ? [k % count, Math.floor(k / count)] : [Math.floor(k / length), k % length];
    const row = col - offsets[diagonal];
    return row >= 0 && row < rows && col < cols ? [row, col] : undefined;
  });
}

async function fromBlocks(archive: Archive, rows: number, cols: number): Promise<Entries> {
  const array = await archive.array('data');
  const [count, height, width] = array.shape;
  if (array.shape.length !== 3 || array.isFortran) throw malformed(array.name, 'expected a list of blocks, in C order');
  const [indptr, indices] = [await archive.indices('indptr'), await archive.indices('indices')];
  const grid = { format: 'csr', rows: rows / height, cols: cols / width, indptr, indices };
  plainMatrix(archive.file, { ...grid, data: allocate(Float64Array, count, archive.file) });
  let band = 0;
  return entriesOf(archive.file, await array.numbers(), (k) => {
    const block = Math.floor(k / (height * width));
    while (indptr[band + 1] <= block) band++;
    return [band * height + (Math.floor(k / width) % height), indices[block] * width + (k % width)];
  });
}

/** A matrix stored as scipy.sparse.save_npz does it, with `prefix` before each array's name. */
export async function sparseMatrix(archive: Archive, prefix: string): Promise<LoadedMatrix> {
  const [format] = await archive.strings(`${prefix}format`);
  const shape = await archive.numbers(`${prefix}shape`);
  if (shape.length !== 2) throw malformed(archive.file, `expected a matrix, got ${shape.length} dimensions`);
  const [rows, cols] = shape;
  const matrix = (fields: object): LoadedMatrix => plainMatrix(archive.file, { format: 'coo', rows, cols, ...fields });
  if (format === 'dia') return matrix(await fromDiagonals(archive, rows, cols));
  if (format === 'bsr') return matrix(await fromBlocks(archive, rows, cols));
  const data = await archive.numbers(`${prefix}data`);
  if (format === 'csr' || format === 'csc') {
    const [indptr, indices] = [await archive.numbers(`${prefix}indptr`), await archive.indices(`${prefix}indices`)];
    return matrix({ format, indptr, indices, data });
  }
  if (format !== 'coo') throw malformed(archive.file, `unknown sparse format ${describe(format)}`);
  if (!archive.has('coords')) {
    return matrix({ row: await archive.indices(`${prefix}row`), col: await archive.indices(`${prefix}col`), data });
  }
  const coords = await archive.indices('coords');
  return matrix({ row: coords.slice(0, data.length), col: coords.slice(data.length), data });
}
