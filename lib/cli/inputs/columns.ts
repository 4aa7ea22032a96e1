// Reads only the columns of the user's records that a job names.
import { readRecords } from '../../io/tables/records';
import type { LevelCheck } from '../../io/tables/totals/suspects';
import { columnNamed, namesIn, type Table } from '../../io/tables/table';
import type { OpenOptions, TableFile } from '../../io/tables/types';
import type { Arguments } from '../flags';
import { isColumn, variableAs } from './spelling';

/** The columns in a list. A `*` stands for any text. A list that is a column's whole name is not split. */
export function columnsMatching(list: string, file: TableFile): string[] {
  const known = namesIn(file);
  const matching = (name: string): string[] => {
    if (isColumn(known, name) || !name.includes('*')) return [variableAs(known, name)];
    const pattern = `^${name
      .split(/\*+/)
      .map((text) => text.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'))
      .join('.*')}$`;
    const [exact, loose] = ['s', 'is']
      .map((flags) => new RegExp(pattern, flags))
      .map((form) => known.filter((column) => form.test(column)));
    const found = exact.length > 0 ? exact : loose;
    return found.length > 0 ? found : [name];
  };
  return isColumn(known, list) ? matching(list) : list.split(',').flatMap((name) => matching(name.trim()));
}

export const listedColumns = (args: Arguments, flag: string, file: TableFile): string[] =>
  args.all(flag).flatMap((list) => columnsMatching(list, file));

export interface ColumnNames {
  /** The columns to read as text, because their spelling matters. */
  levels: readonly string[];
  numbers: readonly string[];
  /** By name, a check for each column of `levels` that has targets. */
  checks?: ReadonlyMap<string, LevelCheck>;
}

export function readColumns(
  file: TableFile,
  { levels, numbers, checks: targeted }: ColumnNames,
  options: OpenOptions,
): Promise<Table> {
  const wanted = new Map<number, 'text' | 'numbers'>();
  for (const name of numbers) wanted.set(columnNamed(file, name), 'numbers');
  for (const name of levels) wanted.set(columnNamed(file, name), 'text');
  const checks = new Map(levels.map((name) => [columnNamed(file, name), targeted?.get(name) ?? (() => undefined)]));
  return readRecords(file, wanted, options, checks);
}
