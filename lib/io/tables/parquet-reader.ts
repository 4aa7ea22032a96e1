// A Parquet file, read with hyparquet: one group of rows at a time, and only the columns that are wanted.
import type { FileMetaData } from 'hyparquet' with { 'resolution-mode': 'import' };
import { requireMemory } from '../../base/machine';
import { bytesAt, type Source } from '../bytes/source';
import { refusedBy } from '../failures';
import { addCell, BodyBuilder, textOf } from './body';
import { SAMPLE_ROWS } from './layout';
import { checkGroup } from './parquet-pages';
import { extendedParquet } from './parquet-writer';
import { PLAIN_CSV, type Cell, type OpenOptions, type Row, type TableFile } from './types';

const BATCH_CELLS = 100_000;

function toCell(value: unknown): Cell {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object' || value === null || value instanceof Date) return (value ?? null) as Cell;
  return JSON.stringify(value, (_, entry) => (typeof entry === 'bigint' ? String(entry) : entry));
}

export async function openParquet(source: Source, options: OpenOptions): Promise<TableFile> {
  const [library, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
  const refuse = refusedBy(source.name, 'Parquet');
  const bytes = {
    byteLength: source.size,
    async slice(start: number, end: number = source.size): Promise<ArrayBuffer> {
      return new Uint8Array(await bytesAt(source, start, end - start)).buffer;
    },
  };
  const describeFile = async (): Promise<[FileMetaData, string[]]> => {
    const found = await library.parquetMetadataAsync(bytes);
    return [found, library.parquetSchema(found).children.map(({ element }) => element.name)];
  };
  const [metadata, names] = await describeFile().catch(refuse);
  const sizes = metadata.row_groups.map((group) => Number(group.num_rows));
  const count = sizes.reduce((sum, size) => sum + size, 0);
  if (
    names.length === 0 ||
    sizes.some((size) => !(size >= 0)) ||
    count !== Number(metadata.num_rows) ||
    count >= 2 ** 31
  ) {
    refuse(new Error('its counts of rows and columns are wrong'));
  }
  if (!names.every((name) => typeof name === 'string')) refuse(new Error('a column has no name'));

  /** The named columns of the rows [from, to), which lie in one group. */
  async function columnsOf(wanted: string[], group: number, from: number, to: number): Promise<unknown[][]> {
    const columns = wanted.map(() => new Array<unknown>(to - from));
    let filled = 0;
    const onChunk = ({
      columnName,
      columnData,
      rowStart,
    }: {
      columnName: string;
      columnData: ArrayLike<unknown>;
      rowStart: number;
    }): void => {
      const column = columns[wanted.indexOf(columnName)] ?? [];
      const end = Math.min(to, rowStart + columnData.length);
      for (let row = Math.max(from, rowStart); row < end; row++, filled++)
        column[row - from] = columnData[row - rowStart];
    };
    if (wanted.length > 0 && to > from) {
      await library.parquetRead({
        file: bytes,
        metadata,
        compressors,
        columns: wanted,
        rowStart: from,
        rowEnd: to,
        onChunk,
      });
    }
    if (filled !== wanted.length * (to - from)) throw new Error(`group ${group + 1} has too few or too many values`);
    return columns;
  }
  const readRows = (wanted: string[], group: number, from: number, to: number): Promise<unknown[][]> =>
    checkGroup(source, metadata, group, wanted, compressors)
      .then(() => columnsOf(wanted, group, from, to))
      .catch(refuse);
  function* groups(): Generator<[group: number, from: number, to: number]> {
    for (let [group, from] = [0, 0]; group < sizes.length; from += sizes[group++]) {
      if (sizes[group] > 0) yield [group, from, from + sizes[group]];
      options.onProgress?.((from + sizes[group]) / count);
    }
  }
  const rowAt = (columns: unknown[][], k: number, from: number): Row => {
    const values = columns.map((column) => toCell(column[k]));
    return { values, cells: values.map(textOf), line: from + k + 1 };
  };
  /** A column at a time, so that memory does not grow with the width. */
  async function someRows(group: number, from: number, to: number): Promise<Row[]> {
    const columns: unknown[][] = [];
    for (const name of names) columns.push(...(await readRows([name], group, from, to)));
    return columns[0].map((_, k) => rowAt(columns, k, from));
  }

  const header: Row = { cells: names, line: 0 };
  const [first] = groups();
  const sample = [header, ...(first ? await someRows(first[0], 0, Math.min(first[2], SAMPLE_ROWS)) : [])];
  const file: TableFile = {
    name: source.name,
    format: 'parquet',
    dialect: PLAIN_CSV,
    hints: { chosen: options.decimal, proved: [], delimiter: ',' },
    sample,
    squared: (row) => row,
    async *rows() {
      yield [header];
      const step = Math.ceil(BATCH_CELLS / names.length);
      for (const [group, from, to] of groups()) {
        const columns = await readRows(names, group, from, to);
        for (let at = 0; at < to - from; at += step) {
          yield Array.from({ length: Math.min(step, to - from - at) }, (_, k) => rowAt(columns, at + k, from));
        }
      }
    },
    async read(wanted, hasHeader) {
      requireMemory(count * (4 + 12 * wanted.size), `reading ${source.name}`);
      const body = new BodyBuilder(file, wanted);
      if (!hasHeader) body.add(header);
      for (const [group, from, to] of groups()) {
        for (const [k, position] of body.positions.entries()) {
          const [values] = await readRows([names[position]], group, from, to);
          for (const value of values) addCell(body.builders[k], toCell(value));
        }
        for (let row = from; row < to; row++) body.begin(row + 1);
        if (to === count) body.last = sample[count] ?? (await someRows(group, to - 1, to))[0];
      }
      return body.finish();
    },
    extended: (lines, added) => (lines.length === count ? extendedParquet(source, metadata, added) : undefined),
  };
  return file;
}
