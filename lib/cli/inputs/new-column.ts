// Names the columns that a command adds to the user's table.
import type { Table } from '../../io/tables/table';
import { quoted } from '../../jobs/wording';
import { usageError, type Arguments } from '../flags';
import { tell } from '../terminal';

/** A name for the new column that none of the user's has, alone or followed by any of `endings`. */
export function newColumnName(args: Arguments, table: Table, usual: string, endings: readonly string[] = []): string {
  const own = new Set(table.names.map((name) => name.toLowerCase()));
  const clashOf = (name: string): string | undefined =>
    ['', ...endings].map((ending) => name + ending).find((whole) => own.has(whole.toLowerCase()));
  const chosen = args.text('column');
  const clash = clashOf(chosen ?? usual);
  if (clash === undefined) return chosen ?? usual;
  if (chosen !== undefined) throw usageError(`--column: ${table.file.name} already has a column ${quoted(clash)}`);
  let k = 2;
  while (clashOf(`${usual}_${k}`) !== undefined) k++;
  tell(`The new column is ${quoted(`${usual}_${k}`)}, since ${quoted(clash)} is taken.`);
  return `${usual}_${k}`;
}
