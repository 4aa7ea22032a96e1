// Reads one number for each row or each column of a grid: a supply, a demand or a margin.
import { existsSync } from 'node:fs';
import { malformed } from '../../io/failures';
import { isMissing, isNumber, plainNumber } from '../../io/numbers';
import { withSource } from '../../io/source';
import { parseTable, type Table } from '../../io/table';
import { openText } from '../../io/text';
import type { ReadOptions } from '../../io/types';
import { checkNames } from '../../jobs/checks';
import { counted, invalid, quotedList } from '../../jobs/wording';
import type { Arguments } from '../flags';
import { amountsOf, namesOf, requireRows } from './cells';

export interface Amounts {
  /** For messages. */
  flag: string;
  values: Float64Array;
  names?: string[];
}

export const isText = (cell: string): boolean => !isNumber(cell) && !isMissing(cell);

/** Reads a table with its first row as a header if `isHeader` says so of the table read without one. */
export function readWithOrWithoutHeader(
  path: string,
  options: ReadOptions,
  isHeader: (bare: Table) => boolean,
): Promise<{ bare: Table; table: Table; hasHeader: boolean }> {
  return withSource(path, async (source) => {
    const text = await openText(source, options.encoding);
    const bare = await parseTable(text, { ...options, header: false });
    const hasHeader = isHeader(bare);
    return {
      bare,
      table: hasHeader ? requireRows(await parseTable(text, { ...options, header: true })) : bare,
      hasHeader,
    };
  });
}

function fromTable(flag: string, table: Table, hasHeader: boolean): Amounts {
  const last = table.columns.length - 1;
  if (table.rowCount === 1 && last > 0 && table.isNumeric(0)) {
    const values = Float64Array.from(table.columns, (_, column) => amountsOf(table, column)[0]);
    return { flag, values, names: hasHeader ? checkNames(table.file, table.names) : undefined };
  }
  const columns = [...table.names.keys()].filter((k) => last < 2 || table.names[k] !== '');
  const numeric = columns.filter((k) => table.isNumeric(k));
  if (numeric.length !== 1 && columns.length > 2) {
    throw malformed(table.file, `expected one column of amounts, got ${counted(numeric.length, 'numeric column')}`);
  }
  const amounts = numeric.length === 1 && (columns.length > 2 || table.columns[last].every(isText)) ? numeric[0] : last;
  const label = columns.find((k) => k !== amounts);
  const names = label === undefined ? undefined : checkNames(table.file, namesOf(table, label));
  return { flag, values: amountsOf(table, amounts), names };
}

/** A header has an empty corner, or text above a number. */
const startsWithHeader = ({ columns }: Table): boolean =>
  columns[0][0].trim() === '' || columns.some(([top, below = '']) => isText(top) && isNumber(below));

/** The flag's value is a list such as "10,20,30", or a file with one row or column of amounts, named or not. */
export async function readAmounts(args: Arguments, name: string, { decimal, encoding }: ReadOptions): Promise<Amounts> {
  const [flag, value] = [`--${name}`, args.required(name)];
  const listed = Float64Array.from(value.split(','), (entry) => plainNumber(entry.trim()));
  if (!listed.some(Number.isNaN) && !existsSync(value)) return { flag, values: listed };
  const { table, hasHeader } = await readWithOrWithoutHeader(value, { decimal, encoding }, startsWithHeader);
  return fromTable(flag, table, hasHeader);
}

/** Whether the names are only the numbers that R and pandas put before each row. */
const areRowNumbers = (names: readonly string[]): boolean =>
  [0, 1].some((first) => names.every((name, k) => name === String(first + k)));

/** Names and amounts for the lines of a grid: matched by name when both have names, and otherwise by position. */
export function matched(
  amounts: Amounts,
  count: number,
  labels: string[] | undefined,
  line: string,
): Required<Amounts> {
  const { flag, values, names } = amounts;
  const position = new Map(names?.map((name, k) => [name, k]));
  const without = labels?.filter((label) => !position.has(label)) ?? [];
  if (labels && names && !(without.length === labels.length && (areRowNumbers(names) || areRowNumbers(labels)))) {
    const present = new Set(labels);
    const unknown = names.filter((name) => !present.has(name));
    const faults = [
      ...(without.length > 0 ? [`there is no amount for ${quotedList(without)}`] : []),
      ...(unknown.length > 0 ? [`there is no ${line} for ${quotedList(unknown)}`] : []),
    ];
    if (faults.length > 0) throw invalid(`${flag}: ${faults.join('; ')}`);
    return { flag, names: labels, values: Float64Array.from(labels, (label) => values[position.get(label) ?? -1]) };
  }
  if (values.length !== count) {
    throw invalid(`${flag}: expected ${counted(count, 'amount')}, one per ${line}, got ${values.length}`);
  }
  return { flag, values, names: labels ?? names ?? Array.from(values, (_, k) => String(k + 1)) };
}
