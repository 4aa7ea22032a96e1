// Turns the cells of a user's table into the values that the jobs take.
import { malformed } from '../../io/failures';
import { isMissing, isNumber, isText } from '../../io/tables/numbers';
import { namedAs, noteOfTotal } from '../../io/tables/totals/verdict';
import type { Table } from '../../io/tables/table';
import { hasStrayWords } from '../../jobs/records/features';
import { CodedColumn } from '../../jobs/records/records';
import { quoted, quotedList } from '../../jobs/wording';
import { listOf } from '../../core/messages';
import { tell } from '../terminal';
import { partners, valueKey } from './names';

/** The level of each distinct cell of a column, or null for a missing one. See `levelsOf`. */
export function spellingsOf(
  table: Table,
  column: number,
  targeted: ReadonlySet<string> = new Set(),
): Map<string, string | null> {
  const levels = new Map<string, string | null>();
  table.requireReadable(column);
  for (const cell of table.columns[column].distinct()) {
    const text = cell.trim();
    levels.set(cell, targeted.has(text) ? text : isMissing(text) ? null : text.replace(/^(-?\d+)\.0{1,2}$/, '$1'));
  }
  if (targeted.size === 0) return levels;
  const inTargets = partners(
    [...levels.values()].filter((level) => level !== null),
    targeted,
    valueKey,
  );
  for (const [cell, level] of levels) if (level !== null) levels.set(cell, inTargets.get(level) ?? level);
  return levels;
}

/**
 * A column as levels, with null where it is missing. Stray spaces go, and 1.0 becomes 1; if that makes one level of two
 * spellings, the user is told. A value takes the spelling of the `targeted` level that stands for it, as 1 does for 01,
 * and a cell that is one of them, such as "NA" for Namibia, stays as it is.
 */
export function levelsOf(table: Table, column: number, targeted?: ReadonlySet<string>): CodedColumn {
  const levels = spellingsOf(table, column, targeted);
  const merged = new Map<string, string[]>();
  for (const [cell, level] of levels) {
    if (level === null || cell === level) continue;
    const spellings = merged.get(level);
    if (spellings) spellings.push(cell);
    else merged.set(level, levels.get(level) === level ? [level, cell] : [cell]);
  }
  const clauses = [...merged]
    .filter(([, cells]) => cells.length > 1)
    .map(([level, cells]) => `${cells.map(quoted).join(' and ')} as ${quoted(level)}`);
  if (clauses.length > 0) tell(`In column ${quoted(table.names[column])}, read ${listOf(clauses)}.`);
  const words = [...levels.keys()].filter((cell) => levels.get(cell) === null && /^\p{L}+$/u.test(cell.trim()));
  if (words.length > 0) {
    const remedy = 'a level of that name needs a target, or in calibrate and balance, --level';
    tell(`In column ${quoted(table.names[column])}, read ${quotedList(words)} as missing; ${remedy}.`);
  }
  const { codes, cells } = table.columns[column].coded();
  return new CodedColumn(
    codes,
    cells.map((cell) => levels.get(cell) ?? null),
  );
}

/** A column as a job takes it. */
export type JobColumn = CodedColumn | Float64Array | Int32Array;

/**
 * Refuses stray text among a column's numbers, naming its cell. Returns whether all the column's text is among `marks`,
 * the user's --level values.
 */
export function isMarkedAsLevels(table: Table, column: number, marks: readonly string[]): boolean {
  const cells = table.columns[column].distinct();
  const words = cells.filter((cell) => isText(cell) && !marks.includes(cell.trim()));
  if (!hasStrayWords(cells.filter(isNumber).length, words.length)) return words.length === 0;
  const remedy = 'write NA if it is missing, or list the column under --categorical';
  throw malformed(
    table.placeOf(table.cells(column).indexOf(words[0].trim()), column),
    `${quoted(words[0])} stands among numbers; ${remedy}`,
    'ERR_ELP_INVALID_INPUT',
  );
}

export interface AmountRule {
  isSigned?: boolean;
  mayBeBlank?: boolean;
}

/** A column of finite numbers, with NaN for any blank that the rule allows. */
export function amountsOf(table: Table, column: number, { isSigned, mayBeBlank }: AmountRule): Float64Array {
  const amounts = table.counts(column);
  const bad = amounts.findIndex((amount) =>
    Number.isNaN(amount) ? !mayBeBlank : !Number.isFinite(amount) || (amount < 0 && !isSigned),
  );
  if (bad < 0) return amounts;
  const problem = `expected a finite number${isSigned ? '' : ', 0 or more'}, got ${quoted(table.cell(bad, column))}`;
  throw malformed(table.placeOf(bad, column), problem, 'ERR_ELP_INVALID_INPUT');
}

/** A column of names, none of them blank. */
export function namesOf(table: Table, column: number): string[] {
  table.requireReadable(column);
  const names = table.cells(column);
  const blank = names.indexOf('');
  if (blank >= 0) throw malformed(table.placeOf(blank, column), 'expected a name, got an empty cell');
  return names;
}

/** A spreadsheet saves merged cells as one value with blanks below it. */
export function filledDown(cells: readonly string[]): string[] {
  let last = '';
  return cells.map((cell) => (last = cell || last));
}

/** `bare` was read with its first row as data. Makes that row the header if `isHeader`, and always for Parquet. */
export function headedIf(isHeader: boolean, bare: Table): Table {
  if (bare.file.format === 'npy' || (!isHeader && bare.file.format !== 'parquet')) return bare;
  if (bare.rowCount < 2) throw malformed(bare.file.name, 'expected rows below the header, got none');
  return bare.withHeader();
}

/** Whether a heading is that of the row numbers that R and pandas write. */
export const isIndexName = (heading: string): boolean => /^(|Unnamed: 0|__index_level_0__)$/.test(heading);

export function tellOfTotal(place: string, kind: string, name: string | undefined): void {
  tell(noteOfTotal(place, namedAs(kind, name)));
}
