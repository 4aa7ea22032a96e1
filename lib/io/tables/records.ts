// Reads the records of a table: its rows, less those that sum up the others.
import { atLine, malformed } from '../failures';
import { requireOnlyRecords } from './sheets';
import { countSubheaders } from './subheaders';
import { tableFrom, type Table } from './table';
import { withoutTotalRows } from './totals/rows';
import type { Ends, LevelChecks } from './totals/suspects';
import type { OpenOptions, TableFile, Wanted } from './types';

/** Reads the wanted columns of every row below the header, and all the cells of the rows that may be totals. */
export async function readRows(file: TableFile, wanted: Wanted, options: OpenOptions): Promise<[Table, Ends]> {
  const hasHeader = options.header ?? true;
  if (hasHeader && file.format === 'npy')
    throw malformed(file.name, 'expected a table with named columns, got NumPy data', 'ERR_ELP_UNSUPPORTED');
  requireOnlyRecords(file, [...wanted.keys()]);
  const subheaders =
    hasHeader && !file.subheaders && file.format !== 'parquet' ? countSubheaders(file.sample.slice(1)) : 0;
  if (subheaders > 0) {
    const remedy = `give --header-rows ${subheaders + 1}, or --header-rows 1 if it is a record`;
    throw malformed(atLine(file.name, file.sample[1].line), `this row looks like a part of the header; ${remedy}`);
  }
  const body = await file.read(wanted, hasHeader);
  const table = tableFrom(file, hasHeader, body, options);
  if (table.rowCount === 0) throw malformed(file.name, 'expected rows below the header, got none');
  return [table, body];
}

export async function recordsIn(table: Table, ends: Ends, checks: LevelChecks, options: OpenOptions): Promise<Table> {
  const { file, hasHeader } = table;
  const readMore = async (positions: number[]): Promise<Table> =>
    tableFrom(file, hasHeader, await file.read(new Map(positions.map((k) => [k, 'numbers'])), hasHeader), {});
  return options.summaryRows === 'keep' ? table : withoutTotalRows(table, ends, checks, readMore, options);
}

export async function readRecords(
  file: TableFile,
  wanted: Wanted,
  options: OpenOptions,
  checks: LevelChecks = new Map(),
): Promise<Table> {
  return recordsIn(...(await readRows(file, wanted, options)), checks, options);
}
