// `--missing-values` and `--recode`, and the columns that they apply to.
import { ElpError, mismatch } from '../../base/errors';
import { isNumber, markProvedBy, styledNumber } from '../../io/tables/numbers';
import type { Table } from '../../io/tables/table';
import type { TableFile } from '../../io/tables/types';
import { CodedColumn } from '../../jobs/records/records';
import type { Recoding } from '../../jobs/records/types';
import { quoted } from '../../jobs/wording';
import { isRecord } from '../../validate/fields';
import type { Arguments, Flag } from '../flags';
import { levelsOf, type JobColumn } from './cells';
import { columnsMatching } from './columns';

export const RECODING_FLAGS: Record<string, Flag> = {
  'missing-values': {
    value: 'LIST',
    help: 'codes for no answer, as "age=98,99"; "q*=8..9" matches many',
    repeats: true,
  },
  recode: { value: 'LIST', help: 'new levels, as "age: young=..39; old=40.." or "party: other=3,4"', repeats: true },
};

export const codesIn = (text: string): string[] => text.split(',').map((code) => code.trim());

/** The two parts of `text` that `form` captures. */
function partsOf(flag: string, text: string, form: RegExp, example: string): [string, string] {
  const [, name, rest] = form.exec(text) ?? [];
  if (!name?.trim() || !rest.trim())
    throw mismatch(`--${flag}`, `a form such as "${example}"`, text, 'ERR_ELP_INVALID_OPTION');
  return [name.trim(), rest];
}

/** Only the flags that were given. A level's name may hold "=", as ">=65" does. */
export function recodingFrom(args: Arguments, file: TableFile): Recoding {
  // Without prototypes, a column or a level may be called anything.
  const missingValues: Record<string, string[]> = Object.create(null);
  const recode: Record<string, Record<string, string[]>> = Object.create(null);
  for (const text of args.all('missing-values').flatMap((value) => value.split(';'))) {
    const [names, codes] = partsOf('missing-values', text, /^([^=]*)=(.*)$/s, 'age=98,99');
    for (const column of columnsMatching(names, file)) (missingValues[column] ??= []).push(...codesIn(codes));
  }
  const example = 'age: young=..39; old=40..';
  for (const text of args.all('recode')) {
    const [names, levels] = partsOf('recode', text, /^([^:]*):(.*)$/s, example);
    for (const [level, codes] of levels
      .split(';')
      .map((part) => partsOf('recode', part, /^((?!.*=.*,.*=).*)=([^=]*)$/s, example))) {
      for (const column of columnsMatching(names, file))
        ((recode[column] ??= Object.create(null))[level] ??= []).push(...codesIn(codes));
    }
  }
  return { ...(args.has('missing-values') && { missingValues }), ...(args.has('recode') && { recode }) };
}

/** The keys of an object. Any other value has none here, and the job refuses it later. */
const keysOf = (value: unknown): string[] => (isRecord(value) ? Object.keys(value) : []);

export const recodedColumns = ({ missingValues, recode }: Recoding): string[] => [
  ...keysOf(missingValues),
  ...keysOf(recode),
];

export const newLevelsOf = ({ recode }: Recoding, column: string): string[] => keysOf(recode?.[column]);

/** The recoding of these columns alone. */
export function recodingOf({ missingValues = {}, recode = {} }: Recoding, columns: readonly string[]): Recoding {
  const picked = <T>(byColumn: Readonly<Record<string, T>>): Record<string, T> =>
    Object.fromEntries(Object.entries(byColumn).filter(([column]) => columns.includes(column)));
  return { missingValues: picked(missingValues), recode: picked(recode) };
}

/** Commas separate codes. Where they are decimal marks too, "99,9" reads two ways if the column holds that number. */
function requireOneReading(name: string, codes: readonly string[], cells: Iterable<unknown>): void {
  const pairs = codes.slice(1).map((second, k) => `${codes[k]}.${second}`);
  const decimals = new Set(pairs.filter((pair) => /^-?\d+\.\d*[1-9]\d*$/.test(pair)).map(Number));
  for (const cell of decimals.size > 0 ? cells : []) {
    if (!decimals.has(Number(cell))) continue;
    const [whole, fraction] = String(Number(cell)).split('.');
    const remedy = `write ${whole}.${fraction} for the number, or ${whole}.0,${fraction} for two codes`;
    throw new ElpError('ERR_ELP_INVALID_OPTION', `column ${quoted(name)} holds ${whole},${fraction}; ${remedy}`);
  }
}

/**
 * A column that the job will recode: its numbers, or else its cells, among which "Refused" may stand beside 39,5. `levels`
 * keep their spelling, as do the listed codes.
 */
export function rawColumn(
  table: Table,
  name: string,
  { missingValues, recode }: Recoding,
  levels: Iterable<string>,
): JobColumn {
  const column = table.indexOf(name);
  const listed = [
    missingValues?.[name] ?? [],
    ...newLevelsOf({ recode }, name).map((level) => recode?.[name][level]),
  ].flat();
  const kept = new Set([...levels, ...listed.map(String).filter((code) => !isNumber(code))]);
  const { texts, mark, mayRepeat } = table.columns[column];
  const checked = <T extends Float64Array | unknown[]>(cells: T): T => {
    if (mark === ',' || (!mark && texts.some((text) => text.includes(','))))
      requireOneReading(name, listed.map(String), cells);
    return cells;
  };
  const hasSpelling =
    table.hasCodes(column) || mayRepeat || texts.some((text) => kept.has(text.trim()) && !isNumber(text));
  if (
    table.isNumeric(column) &&
    !hasSpelling &&
    [...kept].every((level) => !isNumber(level) || String(Number(level)) === level)
  )
    return checked(table.numbers(column));
  const { codes, values } = levelsOf(table, column, kept);
  // A number whose comma is ambiguous stays text, which the job refuses where it needs a number.
  const plain = (cell: unknown): unknown => {
    if (typeof cell !== 'string' || !cell.includes(',') || kept.has(cell)) return cell;
    const decimal = mark ?? table.file.hints.chosen ?? markProvedBy(cell);
    return decimal && isNumber(cell) ? styledNumber(cell, decimal) : cell;
  };
  return new CodedColumn(codes, checked(values.map(plain)));
}
