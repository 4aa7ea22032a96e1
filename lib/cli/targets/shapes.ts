// Tells the shapes of a targets table apart, by what its headings and cells name in the data.
import { malformed, requireHeap } from '../../io/failures';
import { isNumber } from '../../io/tables/numbers';
import { findName, namesIn, type Table } from '../../io/tables/table';
import type { OpenOptions } from '../../io/tables/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quotedList } from '../../jobs/wording';
import { filledDown, headedIf, isIndexName } from '../inputs/cells';
import { areRowNumbers, valueKey } from '../inputs/names';
import { AMOUNT, mayHoldAmounts } from '../inputs/roles';
import { isColumn, namesVariable } from '../inputs/spelling';
import { namesParts } from '../inputs/units';
import { TARGET_BYTES, type TargetContext } from './entries';
import { listedTargets } from './listed';
import { columnsWith, namedColumns, SHAPES } from './level-columns';
import { CORNER, crossedTargets, frequencyTargets, withoutMargins } from './tabulated';

/** What R calls the axes of a table that has no names for them. */
const UNNAMED_AXIS = /^(Var\d+|)$/;

/**
 * Whether the first row is already a variable, a level and a number. A cross-tab's header may end in a number too, but
 * it has no level beside its corner and no variable below it.
 */
function isListWithoutHeader(bare: Table, known: readonly string[]): boolean {
  const head = namesIn(bare.file);
  if (head.length !== 3 || head[0] === '' || !isNumber(head[2]) || isColumn(known, head[1])) return false;
  const below = bare.cells(0).slice(1);
  return (
    (!isNumber(head[1]) && head[2] !== '0') ||
    below.length === 0 ||
    below.some((cell) => cell === '' || namesVariable(known, cell))
  );
}

/** Numbers under a blank heading are an index, unless they are the levels down the side of a cross-tab. */
function hasIndex(table: Table, context: TargetContext): boolean {
  const { names, file } = table;
  const isStored = Boolean(file.indexColumns) && !isColumn(namedColumns(context), names[0]);
  if (!(isStored || isIndexName(names[0])) || names.length < 3 || !table.isNumeric(0)) return false;
  if (!table.isNumeric(1)) return true;
  return areRowNumbers(table.cells(0)) && !isNumber(names[1]) && columnsWith(names.slice(1), context, []).length === 0;
}

/** Whether the first column is only a caption, such as SPSS's "Valid": one word with no heading and blanks below. */
function hasSideCaption(table: Table, known: readonly string[]): boolean {
  if (table.names[0] !== '' || table.names.length < 3 || table.rowCount < 2) return false;
  const [word, ...below] = table.cells(0);
  return below.every((cell) => cell === '') && !namesVariable(known, word) && !table.isNumeric(0);
}

/** Whether a column has some of the levels that the data's first rows have for the variables beside them. */
function holdsLevels(table: Table, variable: number, column: number, { data }: TargetContext): boolean {
  const [names, variables] = [namesIn(data), filledDown(table.cells(variable))];
  return table
    .cells(column)
    .slice(0, data.sample.length)
    .some((level, row) => {
      const [position, key] = [findName(names, variables[row]), valueKey(level)];
      return (
        position >= 0 &&
        level !== '' &&
        data.sample.slice(1).some(({ cells }) => valueKey(cells[position].trim()) === key)
      );
    });
}

/** The columns of the variables and of the levels, if the table is a list. */
function listColumns(table: Table, columns: number[], context: TargetContext): number[] | undefined {
  const known = namedColumns(context);
  const headed = ['variable', 'level'].flatMap(
    (name) => columns.find((k) => table.names[k].toLowerCase() === name) ?? [],
  );
  if (headed.length === 2) return headed;
  const isVariable = (cell: string): boolean => namesVariable(known, cell);
  const holdsVariables = (k: number): boolean => {
    const cells = table.columns[k].distinct().map((cell) => cell.trim());
    return isColumn(known, table.names[k]) ? cells.every(isVariable) : cells.some(isVariable);
  };
  const variable = columns.length > 2 ? columns.find(holdsVariables) : undefined;
  if (variable === undefined) return undefined;
  const others = [...columns.filter((k) => k > variable), ...columns.filter((k) => k < variable)];
  const level = others.find(
    (k) => holdsLevels(table, variable, k, context) && others.some((other) => other !== k && table.isNumeric(other)),
  );
  const isUsual = variable <= columns[1] && variable + 2 <= columns[columns.length - 1];
  // Counts may happen to be codes of levels too, so a column of text in the usual place comes first.
  if (isUsual && (level === undefined || (table.isNumeric(level) && level > variable))) return [variable, variable + 1];
  return level === undefined ? undefined : [variable, level];
}

/** Puts first the columns that are named like the data's, and leaves out columns of remarks. */
function axesFirst(table: Table, columns: number[], context: TargetContext): number[] {
  const [{ names }, known] = [table, namedColumns(context)];
  const isAmount = (k: number): boolean =>
    table.isNumeric(k) && (AMOUNT.test(names[k]) || names[k].toLowerCase() === context.column?.toLowerCase());
  const named = columns.filter((k) => isColumn(known, names[k]) && !isAmount(k));
  const others = columns.filter((k) => !named.includes(k));
  const isUnnamedAxis = (k: number): boolean => UNNAMED_AXIS.test(names[k]) || CORNER.test(names[k]);
  const numeric = others.filter((k) => table.holdsNumber(k) || mayHoldAmounts(table, k));
  if (
    named.length === 0 ||
    numeric.length === 0 ||
    others.some((k) => isUnnamedAxis(k) && !table.isNumeric(k)) ||
    isUnnamedAxis(columns[0])
  )
    return columns;
  return [...named, ...numeric];
}

/** Undefined unless the table is levels of the data's columns, and then numbers. */
function tabulatedTargets(
  table: Table,
  columns: number[],
  context: TargetContext,
  options: OpenOptions,
): CalibrateSpec | undefined {
  const [{ names }, known] = [table, namedColumns(context)];
  const isAxis = (k: number): boolean => isColumn(known, names[k]) || UNNAMED_AXIS.test(names[k]);
  const endsAxes = (k: number, at: number): boolean =>
    at === columns.length - 1 ||
    !isAxis(k) ||
    names[k].toLowerCase() === context.column?.toLowerCase() ||
    (at > 0 && AMOUNT.test(names[k]));
  const axes = columns.slice(0, Math.max(1, columns.findIndex(endsAxes)));
  const others = columns.slice(axes.length);
  if (
    !table.hasHeader ||
    others.length === 0 ||
    !others.every((k) => table.isNumeric(k) || table.holdsNumber(k) || mayHoldAmounts(table, k))
  )
    return undefined;
  const isNamed = isAxis(axes[0]) || CORNER.test(names[axes[0]]);
  if (!isNamed && columnsWith(table.cells(axes[0]), context, []).length === 0) return undefined;

  const headings = others.map((k) => names[k]);
  const nameAmounts = headings.some((name) => namesParts(name) || (AMOUNT.test(name) && !/^total$/i.test(name)));
  const areLevels = !nameAmounts || columnsWith(headings, context, []).length > 0;
  // A row with no amounts is a caption. pandas writes the name of the rows' variable as one, below the corner.
  const isCaption = (row: number): boolean => others.every((k) => table.cell(row, k) === '');
  const sideName = isCaption(0) && isColumn(known, table.cell(0, axes[0])) ? table.cell(0, axes[0]) : undefined;
  const isKept = (row: number): boolean =>
    !isCaption(row) || (!(row === 0 && sideName) && (context.mayBeBlank === true || axes.length > 1));
  const body = withoutMargins(table.filter(isKept), axes, others, options);
  const isCrossed = others.length > 1 && context.column === undefined && areLevels;
  return isCrossed
    ? crossedTargets(body, axes, others, context, sideName)
    : frequencyTargets(body, axes, others, context);
}

/** `bare` has its first row as data. */
export function targetsInTable(bare: Table, context: TargetContext, options: OpenOptions): CalibrateSpec {
  const known = namedColumns(context);
  requireHeap(TARGET_BYTES * bare.rowCount, bare.file.name);
  const table = headedIf(!isListWithoutHeader(bare, known), bare);
  const columns = [...table.names.keys()].slice(Number(hasIndex(table, context) || hasSideCaption(table, known)));
  const listed = listColumns(table, columns, context);
  const tabulated = listed ? undefined : tabulatedTargets(table, axesFirst(table, columns, context), context, options);
  if (tabulated) return tabulated;
  if (listed || columns.length === 3) return listedTargets(table, columns, listed ?? columns, context);
  throw malformed(table.file.name, `expected targets, got the columns ${quotedList(table.names)}. ${SHAPES}`);
}
