// A table as the columns that `calibrate` and `balance` take.
import { describe, mismatch } from '../../base/errors';
import { checkReadOptions, warn } from '../options';
import type { LoadedTable, ReadTableOptions } from '../types';
import { Column } from './column';
import { isMissing, UNSAVED } from './numbers';
import { withTable } from './open';
import { readRecords } from './records';
import { columnNamed, namesIn, requireDecodedRow, Table } from './table';

/** Whole numbers of 16 digits or more are identifiers, and distinct ones could round to the same double. */
const isIdentifier = (cell: string): boolean => /^\s*-?\d{16,}\s*$/.test(cell);

/** Finds two spellings of one number, such as 1.1 and 1.10. No program writes both, so the column holds codes. */
function twinsIn(cells: readonly string[]): string[] | undefined {
  const spellings = new Map<number, string>();
  for (const cell of cells.map((text) => text.trim())) {
    if (!/^\d+\.\d+$/.test(cell) || Number.isInteger(Number(cell))) continue;
    const other = spellings.get(Number(cell)) ?? cell;
    if (other !== cell && cell.length < 16 && other.length < 16) return [other, cell];
    spellings.set(Number(cell), cell);
  }
  return undefined;
}

/** A column that was not asked for by name may never be used, so its formulas with no value are only warned of. */
function withoutUnsaved(table: Table): Table {
  const columns = table.columns.map((column, k) => {
    const code = column.texts.indexOf(UNSAVED);
    if (code < 0) return column;
    warn(`${table.placeOf(column.codes.indexOf(code), k)}: read the formulas with no saved value as missing.`);
    return new Column(column.codes, column.texts.with(code, ''), column.values, column.mark);
  });
  return new Table(table.file, table.hasHeader, columns, table.lines);
}

function valuesOf(table: Table, column: number): LoadedTable[string] {
  const { texts } = table.columns[column];
  if (table.isNumeric(column) && !table.hasCodes(column) && !texts.some(isIdentifier)) {
    const twins = twinsIn(texts);
    if (!twins) return table.numbers(column);
    warn(
      `${table.file.name}: kept ${describe(table.names[column])} as text, since it has both ${twins.join(' and ')}.`,
    );
  }
  return table.columns[column].map((cell) => (isMissing(cell) ? null : cell.trim()));
}

export async function readTable(path: string | URL, given?: ReadTableOptions): Promise<LoadedTable> {
  const options = { ...checkReadOptions(given, ['columns', 'summaryRows']), onNote: warn };
  const chosen = given?.columns;
  if (chosen !== undefined && !(Array.isArray(chosen) && chosen.every((name) => typeof name === 'string'))) {
    throw mismatch('columns', "an array of columns' names", chosen, 'ERR_ELP_INVALID_OPTION');
  }
  return withTable(path, options, async (file) => {
    const names = namesIn(file).map((name, k) => (options.header === false || name === '' ? `V${k + 1}` : name));
    const positions = (chosen ?? names).map((name) => columnNamed(file, name, names));
    let table = await readRecords(file, new Map(positions.map((k) => [k, 'numbers'])), options);
    // In a column with text, or with both "1.1" and "1.10", spelling matters, so the column is read again as text.
    const needsSpelling = (k: number): boolean => table.columns[k].mayRepeat || !table.isNumeric(k);
    const mixed = positions.filter((k) => table.columns[k].mark && file.format === 'csv' && needsSpelling(k));
    const kinds = new Map(positions.map((k) => [k, mixed.includes(k) ? 'text' : 'numbers'] as const));
    if (mixed.length > 0) table = await readRecords(file, kinds, { ...options, onNote: undefined });
    if (!chosen) table = withoutUnsaved(table);
    for (const k of positions) table.requireReadable(k);
    requireDecodedRow(file, { ...file.sample[0], cells: positions.map((k) => names[k]) });
    // A column goes by the name that it was asked for.
    return Object.fromEntries(positions.map((k, at) => [chosen?.[at].trim() ?? names[k], valuesOf(table, k)]));
  });
}
