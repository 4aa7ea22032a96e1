// A table as the columns that `calibrate` and `balance` take.
import { mismatch } from '../../base/errors';
import { checkReadOptions, warn } from '../options';
import type { LoadedTable, ReadTableOptions } from '../types';
import { isMissing } from './numbers';
import { withTable } from './open';
import { readRecords } from './records';
import { columnNamed, namesIn, type Table } from './table';

/** Long whole numbers are identifiers, which doubles would run together. */
const isIdentifier = (cell: string): boolean => /^\s*\d{16,}\s*$/.test(cell);

function valuesOf(table: Table, column: number): LoadedTable[string] {
  if (table.isNumeric(column) && !table.hasCodes(column) && !table.columns[column].texts.some(isIdentifier)) {
    return table.numbers(column);
  }
  return table.columns[column].map((cell) => (isMissing(cell) ? null : cell.trim()));
}

export async function readTable(path: string | URL, given?: ReadTableOptions): Promise<LoadedTable> {
  const options = { ...checkReadOptions(given, ['columns']), onNote: warn };
  const chosen = given?.columns;
  if (chosen !== undefined && !(Array.isArray(chosen) && chosen.every((name) => typeof name === 'string'))) {
    throw mismatch('columns', "an array of columns' names", chosen, 'ERR_ELP_INVALID_OPTION');
  }
  return withTable(path, options, async (file) => {
    const names = namesIn(file).map((name, k) => (options.header === false || name === '' ? `V${k + 1}` : name));
    const positions = (chosen ?? names).map((name) => columnNamed(file, name, names));
    let table = await readRecords(file, new Map(positions.map((k) => [k, 'numbers'])), options);
    // Among text, "1.10" is not "1.1".
    const mixed = positions.filter((k) => table.columns[k].mark && file.format === 'csv' && !table.isNumeric(k));
    const kinds = new Map(positions.map((k) => [k, mixed.includes(k) ? 'text' : 'numbers'] as const));
    if (mixed.length > 0) table = await readRecords(file, kinds, { ...options, onNote: undefined });
    return Object.fromEntries(positions.map((k) => [names[k], valuesOf(table, k)]));
  });
}
