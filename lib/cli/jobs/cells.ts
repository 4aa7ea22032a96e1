// Turns the cells of a user's table into the values that the jobs take.
import { malformed } from '../../io/failures';
import { isMissing, type Table } from '../../io/table';
import { quoted } from '../../jobs/wording';
import { listOf } from '../../messages';
import { tell } from '../terminal';

/**
 * A column as levels, with null where it is missing. Stray spaces go, and 1.0 becomes 1; if that makes one level of two
 * spellings, the user is told. A cell that is one of the `targeted` levels, such as "NA" for Namibia, stays as it is.
 */
export function levelsOf(table: Table, column: number, targeted: ReadonlySet<string> = new Set()): (string | null)[] {
  const levelOf = (cell: string): string | null => {
    const text = cell.trim();
    if (targeted.has(text)) return text;
    return isMissing(text) ? null : text.replace(/^(-?\d+)\.0{1,2}$/, '$1');
  };
  const known = new Map<string, string | null>();
  const spellings = new Map<string | null, string[]>();
  const learn = (cell: string): string | null => {
    const level = levelOf(cell);
    known.set(cell, level);
    if (!spellings.get(level)?.push(cell)) spellings.set(level, [cell]);
    return level;
  };
  const levels = table.columns[column].map((cell) => known.get(cell) ?? (known.has(cell) ? null : learn(cell)));
  const merged = [...spellings].filter(([level, cells]) => level !== null && cells.length > 1);
  const clauses = merged.map(([level, cells]) => `${cells.map(quoted).join(' and ')} as ${quoted(level ?? '')}`);
  if (clauses.length > 0) tell(`In column ${quoted(table.names[column])}, read ${listOf(clauses)}.`);
  return levels;
}

/** A column of finite numbers, 0 or more, with none missing. */
export function amountsOf(table: Table, column: number): Float64Array {
  const amounts = table.numbers(column);
  const bad = amounts.findIndex((amount) => !(amount >= 0 && amount < Infinity));
  if (bad < 0) return amounts;
  const problem = `expected a finite number, 0 or more, got ${quoted(table.columns[column][bad])}`;
  throw malformed(table.placeOf(bad, column), problem, 'ERR_ELP_INVALID_INPUT');
}

/** A column of names, none of them blank. */
export function namesOf(table: Table, column: number): string[] {
  const names = table.columns[column].map((cell) => cell.trim());
  const blank = names.indexOf('');
  if (blank >= 0) throw malformed(table.placeOf(blank, column), 'expected a name, got an empty cell');
  return names;
}

export function requireRows(table: Table): Table {
  if (table.rowCount === 0) throw malformed(table.file, 'expected rows below the header, got none');
  return table;
}
