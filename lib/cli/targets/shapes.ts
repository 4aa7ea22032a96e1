// Tells the shapes of a targets table apart, by what its headings and cells name in the data.
import { malformed } from '../../io/failures';
import { isMissing, isNumber } from '../../io/tables/numbers';
import { namesIn, type Table } from '../../io/tables/table';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { quoted, quotedList } from '../../jobs/wording';
import { filledDown, headedIf, isIndexName } from '../inputs/cells';
import { areRowNumbers, namesParts, valueKey } from '../inputs/names';
import { tell } from '../terminal';
import { entriesOf } from './amount-column';
import { specOf, type Entry, type TargetContext } from './entries';
import { listedTargets } from './listed';

/** What R calls the axes of a table that has no names for them. */
const UNNAMED_AXIS = /^(Var\d+|)$/;
const AMOUNT = /^(n|freq|frequency|counts?|total|target|pop|population|value|weight)$/i;

/** The columns of the data whose first rows hold nothing but these levels. */
function columnsWith(levels: readonly string[], { data }: TargetContext, taken: readonly string[]): string[] {
  const keys = new Set(levels.map(valueKey));
  return namesIn(data).filter((name, k) => {
    const cells = data.sample
      .slice(1)
      .map((row) => row.cells[k].trim())
      .filter((cell) => !isMissing(cell));
    return name !== '' && !taken.includes(name) && cells.length > 0 && cells.every((cell) => keys.has(valueKey(cell)));
  });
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
    const which = found.length > 1 ? `the columns ${quotedList(found)} each have` : 'no column of the data has only';
    throw malformed(table.file.name, `${which} the levels ${listed}; ${remedy}`);
  }
  tell(`${table.file.name}: took ${listed} as levels of ${quoted(found[0])}.`);
  return found[0];
}

/** A column for each variable of one margin, then its amounts: R's `as.data.frame(table(…))`. */
function frequencyTargets(table: Table, axes: number[], others: number[], context: TargetContext): CalibrateSpec {
  const levels = axes.map((k) => filledDown(table.cells(k)));
  const known = namesIn(context.data);
  const names = axes.map((k) => table.names[k]);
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

/** The levels of some variables down the side, and those of one more along the top. */
function crossedTargets(table: Table, axes: number[], others: number[], context: TargetContext): CalibrateSpec {
  const known = namesIn(context.data);
  const [sides, top] = [axes.map((k) => filledDown(table.cells(k))), others.map((k) => table.names[k])];
  const names = axes.map((k) => table.names[k]);
  const corner = names.pop() as string;
  const [down, across] = known.includes(corner) ? [corner] : corner.split(/\s*[\\/:×]\s*|\s+(?:by|x)\s+/);
  const remedy = 'name both variables in the corner, as in "sex\\age"';
  names.push(known.includes(down) ? down : columnWith(table, sides[sides.length - 1], context, names, remedy));
  names.push(known.includes(across) ? across : columnWith(table, top, context, names, remedy));
  const entries = others.flatMap((column, k) =>
    Array.from(table.numbers(column), (value, row): Entry => ({
      kind: 'margins',
      variable: names.join(':'),
      level: [...sides.map((cells) => cells[row]), top[k]].join(':'),
      // A pivot table leaves blank what it has none of.
      value: table.cell(row, column) === '' && !context.mayBeBlank ? 0 : value,
      cell: () => [table.placeOf(row, column), table.cell(row, column)],
    })),
  );
  return specOf(entries, context);
}

/** `bare` has its first row as data. */
export function targetsInTable(bare: Table, context: TargetContext): CalibrateSpec {
  const known = namesIn(context.data).filter(Boolean);
  const isVariable = (cell: string): boolean =>
    known.includes(cell) || cell.split(':').every((part) => known.includes(part));
  const head = namesIn(bare.file);
  // A cross-tab may have numbers along its top too, but its corner does not come again, and no level stands beside it.
  const isData =
    isNumber(head[head.length - 1]) &&
    head.length === 3 &&
    (!isNumber(head[1]) ||
      bare
        .cells(0)
        .slice(1)
        .some((cell) => cell === '' || isVariable(cell)) ||
      bare.rowCount === 1) &&
    head[0] !== '';
  const table = headedIf(!isData, bare);
  const { names } = table;
  const isIndex =
    isIndexName(names[0]) &&
    names.length > 2 &&
    table.isNumeric(0) &&
    (areRowNumbers(table.cells(0))
      ? !isNumber(names[1]) && columnsWith(names.slice(1), context, []).length === 0
      : !table.isNumeric(1));
  const columns = [...names.keys()].slice(Number(isIndex));
  const [variable, level] = ['variable', 'level'].map((name) => columns.find((k) => names[k].toLowerCase() === name));
  if (variable !== undefined && level !== undefined) return listedTargets(table, columns, [variable, level], context);
  const listsVariables = columns
    .slice(0, 2)
    .findIndex(
      (k) => table.cells(k).some(isVariable) && (!known.includes(names[k]) || table.cells(k).every(isVariable)),
    );
  if (listsVariables >= 0 && columns.length > listsVariables + 2)
    return listedTargets(table, columns, columns.slice(listsVariables), context);

  const isAxis = (k: number): boolean => known.includes(names[k]) || UNNAMED_AXIS.test(names[k]);
  const firstOther = columns.findIndex(
    (k, at) =>
      at === columns.length - 1 || !isAxis(k) || names[k] === context.column || (at > 0 && AMOUNT.test(names[k])),
  );
  const axes = columns.slice(0, Math.max(1, firstOther));
  const others = columns.slice(axes.length);
  const isNamed = isAxis(axes[0]) || /[\\/:×]| by | x /.test(names[axes[0]]);
  if (others.length > 0 && others.every((k) => table.isNumeric(k)) && table.hasHeader) {
    const headings = others.map((k) => names[k]);
    const isCrossed =
      others.length > 1 &&
      context.column === undefined &&
      (columnsWith(headings, context, []).length > 0 ||
        !headings.some((name) => namesParts(name) || (AMOUNT.test(name) && !/^total$/i.test(name))));
    if (isNamed || columnsWith(table.cells(axes[0]), context, []).length > 0) {
      return (isCrossed ? crossedTargets : frequencyTargets)(table, axes, others, context);
    }
  }
  if (columns.length === 3) return listedTargets(table, columns, columns, context);
  const expected = "the columns variable, level and total, or columns named like the data's beside their counts";
  throw malformed(table.file.name, `expected ${expected}, got ${names.map(quoted).join(', ')}`);
}
