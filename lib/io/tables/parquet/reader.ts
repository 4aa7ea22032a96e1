// A Parquet file as a table: one group of rows at a time, and only the columns that are wanted.
import { requireMemory } from '../../../base/machine';
import type { Source } from '../../bytes/source';
import { refusedBy } from '../../failures';
import { BodyBuilder } from '../body';
import { addCell, readingOf, type Cell } from '../cells';
import { SAMPLE_ROWS } from '../layout';
import { END_ROWS } from '../totals/suspects';
import { PLAIN_CSV, type OpenOptions, type Row, type TableFile } from '../types';
import { openColumns } from './columns';
import { extendedParquet } from './writer';

const BATCH_CELLS = 100_000;

export async function openParquet(source: Source, options: OpenOptions): Promise<TableFile> {
  const refuse = refusedBy(source.name, 'Parquet');
  const { names, indexColumns, sizes, read } = await openColumns(source).catch(refuse);
  const count = sizes.reduce((sum, size) => sum + size, 0);

  /** Yields each row group that is not empty, with the number of rows before it. */
  function* groups(onProgress?: OpenOptions['onProgress']): Generator<[group: number, before: number]> {
    for (let [group, before] = [0, 0]; group < sizes.length; before += sizes[group++]) {
      if (sizes[group] > 0) yield [group, before];
      onProgress?.((before + sizes[group]) / count);
    }
  }
  async function columnsOf(group: number, from: number, to: number): Promise<Cell[][]> {
    const columns: Cell[][] = [];
    for (const column of names.keys()) columns.push(await read(column, group, from, to).catch(refuse));
    return columns;
  }
  const rowAt = (columns: Cell[][], k: number, before: number): Row => {
    const values = columns.map((column) => column[k]);
    return { values, cells: values.map(readingOf), line: before + k + 1 };
  };

  const header: Row = { cells: [...names], line: 0 };
  const sample = [header];
  for (const [group, before] of groups()) {
    const columns = await columnsOf(group, 0, Math.min(sizes[group], SAMPLE_ROWS - before));
    sample.push(...columns[0].map((_, k) => rowAt(columns, k, before)));
    if (sample.length > SAMPLE_ROWS) break;
  }
  async function rowsFrom(first: number): Promise<Row[]> {
    const rows: Row[] = [];
    for (const [group, before] of groups()) {
      const from = Math.max(0, first - before);
      if (from >= sizes[group]) continue;
      const columns = await columnsOf(group, from, sizes[group]);
      rows.push(...columns[0].map((_, k) => rowAt(columns, k, before + from)));
    }
    return rows;
  }
  /** The table's last rows, cached because reading them decodes every column. */
  let last = sample.length > count ? sample.slice(1).slice(-END_ROWS) : undefined;
  const file: TableFile = {
    name: source.name,
    format: 'parquet',
    dialect: PLAIN_CSV,
    hints: { chosen: options.decimal, proved: [], suggested: [], delimiter: ',' },
    sample,
    indexColumns,
    squared: (row) => row,
    async *rows() {
      yield [header];
      const step = Math.ceil(BATCH_CELLS / names.length);
      for (const [group, before] of groups(options.onProgress)) {
        const columns = await columnsOf(group, 0, sizes[group]);
        for (let at = 0; at < sizes[group]; at += step) {
          yield Array.from({ length: Math.min(step, sizes[group] - at) }, (_, k) => rowAt(columns, at + k, before));
        }
      }
    },
    async read(wanted, hasHeader) {
      requireMemory(count * (4 + 12 * wanted.size), `reading ${source.name}`);
      const body = new BodyBuilder(file, wanted);
      if (!hasHeader) body.add(header);
      for (const [group, before] of groups(options.onProgress)) {
        const size = sizes[group];
        for (const [k, position] of body.positions.entries()) {
          for (const cell of await read(position, group, 0, size).catch(refuse)) addCell(body.builders[k], cell);
        }
        for (let row = 1; row <= size; row++) body.begin(before + row);
      }
      for (const row of (last ??= await rowsFrom(count - END_ROWS))) body.keep(row);
      return body.finish();
    },
    extended: (lines, added) => extendedParquet(source, lines, added),
  };
  return file;
}
