// Reads only the columns of the user's records that a job names.
import { readRecords } from '../../io/tables/records';
import { columnNamed, namesIn, type Table } from '../../io/tables/table';
import type { OpenOptions, TableFile } from '../../io/tables/types';
import type { Arguments } from '../flags';

/** The columns that a flag lists. A `*` stands for any text. A value that is a column's whole name is not split. */
export function listedColumns(args: Arguments, flag: string, file: TableFile): string[] {
  const known = namesIn(file);
  const matching = (name: string): string[] => {
    if (known.includes(name) || !name.includes('*')) return [name];
    const pattern = new RegExp(
      `^${name
        .split(/\*+/)
        .map((text) => text.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'))
        .join('.*')}$`,
      's',
    );
    const found = known.filter((column) => pattern.test(column));
    return found.length > 0 ? found : [name];
  };
  return args
    .all(flag)
    .flatMap((value) => (known.includes(value) ? [value] : value.split(',').flatMap((name) => matching(name.trim()))));
}

export interface ColumnNames {
  /** Those whose spelling matters. */
  levels: readonly string[];
  numbers: readonly string[];
}

export function readColumns(file: TableFile, { levels, numbers }: ColumnNames, options: OpenOptions): Promise<Table> {
  const wanted = new Map<number, 'text' | 'numbers'>();
  for (const name of numbers) wanted.set(columnNamed(file, name), 'numbers');
  for (const name of levels) wanted.set(columnNamed(file, name), 'text');
  return readRecords(file, wanted, options);
}
