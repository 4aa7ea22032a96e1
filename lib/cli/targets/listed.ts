// Targets as a list: a row for each, with its variable, its level and its amount.
import { malformed } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { isSumOf } from '../../io/tables/totals/sums';
import { namesIn } from '../../io/tables/table';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quoted } from '../../jobs/wording';
import { filledDown, tellOfTotal } from '../inputs/cells';
import { codesIn } from '../inputs/recoding';
import { isColumn, namesVariable, variableAs } from '../inputs/spelling';
import { entriesOf } from './amount-column';
import { byMargin, isOfMargin, specOf, type Entry, type TargetContext } from './entries';

/** In place of a level, these mark a target for a numeric column. */
const NUMERIC_KINDS = new Map<string, Entry['kind']>([
  ['', 'totals'],
  ['(total)', 'totals'],
  ['(mean)', 'means'],
  ['(sd)', 'standardDeviations'],
]);

/** A blank marks a target that all groups share, unless the cells were merged: each name once, above its blanks. */
function groupsIn(cells: string[]): string[] {
  return cells.every((cell, row) => cell === '' || cells[row + 1] === '') ? filledDown(cells) : cells;
}

/**
 * Whether an entry only totals others: a row with no level that sums its variable's levels, or a row that sums the list
 * and whose variable is among `unknownNames`, which name no column.
 */
function isSubtotal(entry: Entry, entries: Entry[], unknownNames: ReadonlySet<string>): boolean {
  const { kind, variable, level, group, value } = entry;
  const isCaption = (): boolean =>
    level === '' ||
    level === variable ||
    (isOfMargin(entry) && entries.every((other) => other.variable !== variable || other.level === level));
  const isOverall = kind !== 'population' && unknownNames.has(variable) && isCaption();
  if (!isOverall && (kind !== 'totals' || level !== '')) return false;
  const others = entries.filter(
    (other) =>
      other !== entry &&
      other.group === group &&
      (isOverall ? other.variable !== variable : other.variable === variable),
  );
  const sums = [...byMargin(others), ...(isOverall ? [others, others.filter(isOfMargin)] : [])];
  return sums.some((parts) =>
    isSumOf(
      value,
      parts.map((part) => part.value),
    ),
  );
}

/** A column that holds one number for each variable, on any of its rows. */
function byVariableIn(
  table: Table,
  column: number,
  variables: (string | undefined)[],
  what: string,
): Record<string, number> {
  const found = new Map<string, number>();
  table.numbers(column).forEach((value, row) => {
    const variable = variables[row];
    if (Number.isNaN(value) || variable === undefined) return;
    if ((found.get(variable) ?? value) !== value) {
      throw malformed(table.placeOf(row, column), `${quoted(variable)} has another ${what} already`);
    }
    found.set(variable, value);
  });
  return Object.fromEntries(found);
}

/** A column that lists the data's values for each level. */
function recodeIn(table: Table, column: number, variables: string[], levels: string[]): CalibrateSpec['recode'] {
  const recode: Record<string, Record<string, string[]>> = Object.create(null);
  table.cells(column).forEach((cell, row) => {
    if (cell === '') return;
    if (NUMERIC_KINDS.has(levels[row].toLowerCase()))
      throw malformed(table.placeOf(row, column), 'only a level can have values to recode');
    ((recode[variables[row]] ??= Object.create(null))[levels[row]] ??= []).push(...codesIn(cell));
  });
  return recode;
}

/** `columns` are all the table's columns except an index. `variable` and `level` are two of them. */
export function listedTargets(
  table: Table,
  columns: number[],
  [variable, level]: number[],
  context: TargetContext,
): CalibrateSpec {
  const others = columns.filter((k) => k !== variable && k !== level);
  const find = (...names: (string | undefined)[]): number | undefined =>
    others.length > 1
      ? others.find((k) => names.some((name) => name?.toLowerCase() === table.names[k].toLowerCase()))
      : undefined;
  const [group, slack, importance, codes, per] = [
    find('group', context.by),
    ...['slack', 'importance', 'recode', 'per'].map((name) => find(name)),
  ];
  const known = namesIn(context.data);
  const spellings = table.columns[variable].map((cell) => cell.trim() && variableAs(known, cell.trim()));
  const [variables, levels] = [filledDown(spellings), table.cells(level)];
  if (variables[0] === '') throw malformed(table.placeOf(0, variable), 'expected a name, got an empty cell');
  const groups = group === undefined ? [] : groupsIn(table.cells(group));
  const isPerCluster = (row: number): boolean => {
    const unit = per === undefined ? '' : table.cell(row, per).toLowerCase();
    if (/^(|record|cluster)$/.test(unit)) return unit === 'cluster';
    throw malformed(table.placeOf(row, per ?? 0), `expected "record" or "cluster", got ${quoted(unit)}`);
  };
  const candidates = others.filter((k) => ![group, slack, importance, codes, per].includes(k));
  const entries = entriesOf(table, candidates, context, (row, value) => {
    // A variable's name alone on its row heads the levels below it, or is a remark at the foot.
    const isAlone = levels[row] === '' && Number.isNaN(value);
    const isLast = row === table.rowCount - 1;
    if (isAlone && (isLast ? !isColumn(known, variables[row]) : table.cell(row + 1, variable) === '')) return undefined;
    const numeric =
      variables[row].toLowerCase() === '(population)' ? 'population' : NUMERIC_KINDS.get(levels[row].toLowerCase());
    const kind = numeric ?? (isPerCluster(row) ? 'clusterMargins' : 'margins');
    return { kind, variable: variables[row], level: levels[row], group: groups[row] || undefined };
  });
  const unknownNames = new Set([...new Set(variables)].filter((name) => !namesVariable(known, name)));
  const kept = entries.filter((entry) => {
    if (!isSubtotal(entry, entries, unknownNames)) return true;
    tellOfTotal(entry.cell()[0], 'row', entry.variable);
    return false;
  });
  const withLevels = new Set(kept.filter(isOfMargin).map((entry) => entry.variable));
  const lone = kept.find((entry) => entry.kind === 'totals' && entry.level === '' && withLevels.has(entry.variable));
  if (lone) {
    const remedy = 'name the level, delete the row, or write (total) for the sum of a numeric column';
    throw malformed(lone.cell()[0], `the level is blank, though ${quoted(lone.variable)} has levels; ${remedy}`);
  }
  // A row of totals that was left out has no slack or importance either.
  const targeted = new Set(kept.map((entry) => entry.variable));
  const owners = variables.map((name) => (targeted.has(name) ? name : undefined));
  return Object.assign(
    specOf(kept, context),
    slack !== undefined && { slack: byVariableIn(table, slack, owners, 'slack') },
    importance !== undefined && { importance: byVariableIn(table, importance, owners, 'importance') },
    codes !== undefined && { recode: recodeIn(table, codes, variables, levels) },
  );
}
