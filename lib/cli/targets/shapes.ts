// Tells the shapes of a targets table apart, by what its headings and cells name in the data.
import { malformed, requireHeap } from '../../io/failures';
import { isMissing, isNumber } from '../../io/tables/numbers';
import { findName, namesIn, type Table } from '../../io/tables/table';
import { isTotalLabel } from '../../io/tables/totals/labels';
import { inSomeRange, isSumOf } from '../../io/tables/totals/sums';
import { isLeftOut, namedAs } from '../../io/tables/totals/verdict';
import type { OpenOptions } from '../../io/tables/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quoted, quotedList } from '../../jobs/wording';
import { filledDown, headedIf, isIndexName } from '../inputs/cells';
import { areRowNumbers, valueKey } from '../inputs/names';
import { AMOUNT, mayHoldAmounts } from '../inputs/roles';
import { isColumn, namesVariable, spelledAs } from '../inputs/spelling';
import { namesParts } from '../inputs/units';
import { tell } from '../terminal';
import { entriesOf } from './amount-column';
import { specOf, TARGET_BYTES, type Entry, type TargetContext } from './entries';
import { listedTargets } from './listed';

/** What R calls the axes of a table that has no names for them. */
const UNNAMED_AXIS = /^(Var\d+|)$/;
/** What stands between the two variables in the corner of a cross-tab. */
const CORNER = /\s*[\\/:×]\s*|\s+(?:by|x)\s+/;
const SHAPES = `A table of targets has one of these shapes:
  a list             a frequency table   a cross-tab
  variable,level,n   sex,age,n           sex,young,old
  sex,F,510          F,young,120         F,120,390`;

const namedColumns = ({ data }: TargetContext): string[] => namesIn(data).filter(Boolean);

/** The levels in the first rows of each of the data's columns that holds nothing but some of these. */
function levelsByColumn(
  levels: readonly string[],
  { data }: TargetContext,
  taken: readonly string[],
): Map<string, Set<string>> {
  const keys = new Set(levels.map(valueKey));
  const found = namesIn(data).map((name, k) => {
    const cells = data.sample.slice(1).map((row) => row.cells[k].trim());
    return [name, new Set(cells.filter((cell) => !isMissing(cell)).map(valueKey))] as const;
  });
  return new Map(
    found.filter(
      ([name, own]) => name !== '' && !taken.includes(name) && own.size > 0 && [...own].every((key) => keys.has(key)),
    ),
  );
}

const columnsWith = (...search: Parameters<typeof levelsByColumn>): string[] => [...levelsByColumn(...search).keys()];

/** The column that each heading is a level of, if they are those of several columns, side by side. A total has none. */
function columnsSideBySide(
  table: Table,
  columns: readonly number[],
  context: TargetContext,
  taken: readonly string[],
): string[][] | undefined {
  const top = columns.map((k) => table.names[k]);
  const found = [...levelsByColumn(top, context, taken)];
  const owners = top.map((level) => found.filter(([, own]) => own.has(valueKey(level))).map(([name]) => name));
  const isTotal = (k: number): boolean =>
    found.some(([name]) => {
      const parts = columns.filter((_, other) => owners[other][0] === name).map((column) => table.numbers(column));
      return table.numbers(columns[k]).every((total, row) =>
        isSumOf(
          total,
          parts.map((part) => part[row]),
        ),
      );
    });
  if (found.length < 2 || !owners.every(({ length }, k) => length === 1 || (length === 0 && isTotal(k))))
    return undefined;
  tell(`${table.file.name}: took the headings as levels of ${quotedList(found.map(([name]) => name))}.`);
  return owners;
}

function columnWith(
  table: Table,
  levels: readonly string[],
  context: TargetContext,
  taken: readonly string[],
  remedy: string,
): string {
  const found = columnsWith(levels, context, taken);
  const listed = quotedList([...new Set(levels)].slice(0, 6));
  if (found.length !== 1) {
    const which =
      found.length > 1 ? `the values of each of ${quotedList(found)} are among` : 'no column of the data has only';
    throw malformed(table.file.name, `${which} the levels ${listed}; ${remedy}. ${SHAPES}`);
  }
  tell(`${table.file.name}: took ${listed} as levels of ${quoted(found[0])}.`);
  return found[0];
}

/** A blank repeats the level above it, as merged cells are saved. In the last column that is so only if most are blank. */
function levelsDown(table: Table, axes: readonly number[]): string[][] {
  const last = axes[axes.length - 1];
  const blanks = table.cells(last).filter((cell) => cell === '').length;
  if (blanks > 0 && (2 * blanks < table.rowCount || axes.length === 1))
    throw malformed(
      table.placeOf(table.cells(last).indexOf(''), last),
      'the level is blank; name it or delete its row',
    );
  return axes.map((k) => filledDown(table.cells(k)));
}

/** Without the margins of a pivot table: rows with a label, no last level, and the sums of others. */
function withoutMargins(
  table: Table,
  axes: readonly number[],
  amounts: readonly number[],
  options: OpenOptions,
): Table {
  const captionOf = (row: number): string | undefined =>
    table.cell(row, axes[axes.length - 1]) === '' ? axes.map((k) => table.cell(row, k)).find(isTotalLabel) : undefined;
  const captions = Array.from(table.lines, (_, row) => captionOf(row));
  if (!captions.some(Boolean)) return table;
  const columns = amounts.map((k) => table.numbers(k));
  return table.filter((row) => {
    if (!captions[row]) return true;
    const isSum = columns.some((values) => inSomeRange(row, values, (k) => !captions[k], isSumOf));
    return !isLeftOut(
      isSum ? 'total' : 'doubtful',
      table.placeOf(row, axes[0]),
      namedAs('row', captions[row]),
      options,
    );
  });
}

/** A column for each variable of one margin, then its amounts: R's `as.data.frame(table(…))`. */
function frequencyTargets(table: Table, axes: number[], others: number[], context: TargetContext): CalibrateSpec {
  const levels = levelsDown(table, axes);
  const known = namedColumns(context);
  // pandas' value_counts may leave the variable's name above the counts.
  const names = axes.map((k) => spelledAs(known, table.names[k] || table.names[others[0]]));
  names.forEach((name, k) => {
    if (!known.includes(name))
      names[k] = columnWith(table, levels[k], context, names, 'head them with the name of their column');
  });
  const variable = names.join(':');
  const describe = (row: number): Omit<Entry, 'value' | 'cell'> => ({
    kind: 'margins',
    variable,
    level: levels.map((cells) => cells[row]).join(':'),
  });
  return specOf(entriesOf(table, others, context, describe), context);
}

/** The levels of some variables down the side, and those of one more, or of several in turn, along the top. */
function crossedTargets(table: Table, axes: number[], others: number[], context: TargetContext): CalibrateSpec {
  const known = namedColumns(context);
  const [sides, top] = [levelsDown(table, axes), others.map((k) => table.names[k])];
  const names = axes.map((k) => spelledAs(known, table.names[k]));
  const corner = names.pop() as string;
  const [down, across] = known.includes(corner) ? [corner] : corner.split(CORNER).map((name) => spelledAs(known, name));
  const remedy = 'name both variables in the corner, as in "sex\\age", or choose one column with --targets-column';
  names.push(known.includes(down) ? down : columnWith(table, sides[sides.length - 1], context, names, remedy));
  const several = known.includes(across) ? undefined : columnsSideBySide(table, others, context, names);
  const one = several ? [] : [known.includes(across) ? across : columnWith(table, top, context, names, remedy)];
  const tops = several ?? top.map(() => one);
  const entries = others.flatMap((column, k) =>
    Array.from(table.counts(column), (value, row): Entry => ({
      kind: 'margins',
      variable: [...names, ...tops[k]].join(':'),
      level: [...sides.map((cells) => cells[row]), ...tops[k].map(() => top[k])].join(':'),
      value,
      cell: () => [table.placeOf(row, column), table.written(row, column)],
      // A pivot table leaves blank what it has none of. That is no target, so the job refuses any records that it has.
    })).filter((_, row) => context.mayBeBlank || table.cell(row, column) !== ''),
  );
  return specOf(entries, context);
}

/** A cross-tab may have numbers along its top too, but then no level stands beside its corner, nor a variable below it. */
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

/** The columns named like the data's first, wherever they stood, and without those of remarks. */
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
  const isCrossed = others.length > 1 && context.column === undefined && areLevels;
  return (isCrossed ? crossedTargets : frequencyTargets)(
    withoutMargins(table, axes, others, options),
    axes,
    others,
    context,
  );
}

/** `bare` has its first row as data. */
export function targetsInTable(bare: Table, context: TargetContext, options: OpenOptions): CalibrateSpec {
  const known = namedColumns(context);
  requireHeap(TARGET_BYTES * bare.rowCount, bare.file.name);
  const table = headedIf(!isListWithoutHeader(bare, known), bare);
  const columns = [...table.names.keys()].slice(Number(hasIndex(table, context)));
  const listed = listColumns(table, columns, context);
  const tabulated = listed ? undefined : tabulatedTargets(table, axesFirst(table, columns, context), context, options);
  if (tabulated) return tabulated;
  if (listed || columns.length === 3) return listedTargets(table, columns, listed ?? columns, context);
  throw malformed(table.file.name, `expected targets, got the columns ${quotedList(table.names)}. ${SHAPES}`);
}
