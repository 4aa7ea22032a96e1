// Writes a table in the format that its file's name asks for.
import { createRequire } from 'node:module';
import { arrayBytes } from '../numpy/writer';
import type { Content } from '../bytes/output';
import { extensionOf } from '../bytes/detect';
import { allocate } from '../bytes/typed-arrays';
import { malformed } from '../failures';
import { csvContent, dialectFor } from './csv/writer';
import type * as Parquet from './parquet/writer';
import { requireDecodedRow, type Table } from './table';
import { withTypes } from './typed-cells';
import type { Cell, NewColumn, TableFormat, TableOutput } from './types';
import { requireWithin } from './xlsx/limits';
import type * as Xlsx from './xlsx/writer';

const load = createRequire(__filename);

const OTHER_FORMATS =
  /^(xls[mb]?|ods|sav|zsav|por|dta|sas7bdat|xpt|rds|rdata|rda|feather|arrow|orc|json|jsonl|npz|mat|mtx|h5|pkl|pdf|docx|html?|xml|zip|bz2|xz|zst)$/;
const BATCH_CELLS = 50_000;

/** Any name that does not promise another format is CSV. */
export function tableFormatOf(path: string = '-'): TableFormat {
  const extension = extensionOf(path);
  if (extension === 'xlsx' || extension === 'npy') return extension;
  if (extension === 'parquet' || extension === 'pq') return 'parquet';
  if (!OTHER_FORMATS.test(extension)) return 'csv';
  throw malformed(
    path,
    `a table cannot be written as .${extension}; use .csv, .tsv, .xlsx, .parquet or .npy`,
    'ERR_ELP_INVALID_OPTION',
  );
}

/** Refuses now, rather than after a long solve, a table that the format cannot hold. */
export function requireRoom(path: string | undefined, rows: number, columns: number): void {
  if (!path || tableFormatOf(path) !== 'xlsx') return;
  requireWithin(path, 'rows', rows + 1);
  requireWithin(path, 'columns', columns);
}

export async function tableContent(path: string, table: TableOutput): Promise<Content> {
  const [format, dialect] = [tableFormatOf(path), dialectFor(path, table.dialect)];
  const shortcut = table.shortcut?.(format, dialect);
  if (shortcut) return shortcut;
  if (format === 'csv') return csvContent(table, dialect);
  if (format === 'npy') {
    if (!table.array)
      throw malformed(
        path,
        'this result is a list with names; write .csv, .xlsx or .parquet',
        'ERR_ELP_INVALID_OPTION',
      );
    return arrayBytes(path, table.array());
  }
  requireRoom(path, table.rowCount, table.header?.length ?? 1);
  if (format === 'xlsx') {
    const { CALENDAR, xlsxContent } = load('./xlsx/writer') as typeof Xlsx;
    return xlsxContent(path, await withTypes(table, CALENDAR));
  }
  const { CALENDAR, parquetContent } = load('./parquet/writer') as typeof Parquet;
  return parquetContent(await withTypes(table, CALENDAR));
}

/** The rows of a table whose row `k` is `rowAt(k)`. */
export function rowsFrom(rowCount: number, rowAt: (k: number) => Cell[]): Pick<TableOutput, 'rowCount' | 'rows'> {
  function* rows(): Generator<Cell[][]> {
    for (let k = 0; k < rowCount;) {
      const batch: Cell[][] = [];
      while (k < rowCount && batch.length * (batch[0]?.length ?? 0) < BATCH_CELLS) batch.push(rowAt(k++));
      yield batch;
    }
  }
  return { rowCount, rows };
}

/** The user's table, unchanged, with more columns on its right. Its file must still be open. */
export function withColumns({ file, lines, hasHeader }: Table, added: readonly NewColumn[]): TableOutput {
  return {
    header: hasHeader ? [...file.sample[0].cells, ...added.map(({ name }) => name)] : undefined,
    rowCount: lines.length,
    isComputed: (k) => k >= file.sample[0].cells.length,
    dialect: file.format === 'csv' ? file.dialect : undefined,
    shortcut: (format, dialect) =>
      format === file.format && hasHeader ? file.extended?.(lines, added, dialect) : undefined,
    array() {
      const values = allocate(Float64Array, lines.length * added.length, file.name);
      added.forEach((column, k) => values.set(column.values, k * lines.length));
      return {
        values,
        shape: added.length > 1 ? [lines.length, added.length] : [lines.length],
        isFortran: added.length > 1,
      };
    },
    async *rows() {
      let next = 0;
      requireDecodedRow(file, file.sample[0]);
      for await (const rows of file.rows()) {
        const batch: Cell[][] = [];
        for (const row of rows) {
          if (row.line !== lines[next]) continue;
          requireDecodedRow(file, row);
          const { cells, values = cells } = file.squared(row);
          batch.push([...values, ...added.map((column) => column.values[next])]);
          next++;
        }
        yield batch;
      }
      if (next < lines.length) throw malformed(file.name, 'changed while it was being read', 'ERR_ELP_FILE');
    },
  };
}
