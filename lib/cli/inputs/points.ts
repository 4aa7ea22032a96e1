// Two tables of points: a row for each, with its coordinates, and perhaps its mass and its name.
import type { DenseMatrix } from '../../base/types';
import { countsFromZero } from '../../io/tables/matrix';
import { isNumber, isText, startsAsNumber } from '../../io/tables/numbers';
import { columnNamed, namesIn, readBare, type Table } from '../../io/tables/table';
import type { OpenOptions, TableFile } from '../../io/tables/types';
import { malformed } from '../../io/failures';
import { invalid, quoted, quotedList } from '../../jobs/wording';
import type { Arguments } from '../flags';
import { tell } from '../terminal';
import { amountsOf, isIndexName } from './cells';
import { listedColumns, readColumns } from './columns';
import { isIndex } from './roles';

export interface PointTable {
  table: Table;
  points: DenseMatrix & { data: Float64Array };
  /** The names of the coordinates' columns. */
  axes: string[];
  masses?: Float64Array;
  /** From a column, or else the points' numbers. */
  names: string[];
}

/** A table's columns by their roles. */
interface Roles {
  file: TableFile;
  hasHeader: boolean;
  /** The columns that hold numbers and have no other role. */
  open: string[];
  mass?: string;
  name?: string;
}

const SIDES = ['supply', 'demand'] as const;

/** The headings of each system of coordinates. */
const SYSTEMS = [/^(coord_?)?[xyz](_?coord)?$/i, /^(lon|long|lng|longitude|lat|latitude)$/i, /^(east|north)(ing)?$/i];

/** A numbered heading without its number: "pc" for "pc1". */
const stemOf = (name: string): string | undefined => /^(\D*)\d+$/.exec(name)?.[1];

function rolesIn(file: TableFile, side: (typeof SIDES)[number], isNumbered: boolean, args: Arguments): Roles {
  const top = namesIn(file);
  const hasHeader =
    file.format === 'parquet' || top.some(isText) || top.includes('') || (isNumbered && file.format !== 'npy');
  const all = hasHeader ? top : top.map((_, k) => `V${k + 1}`);
  const given = (flag: string): string | undefined =>
    args.has(flag) ? all[columnNamed(file, args.required(flag), all)] : undefined;
  const headed = (...words: string[]): string | undefined => all.find((name) => words.includes(name.toLowerCase()));
  const rows = file.sample.slice(Number(hasHeader));
  // A column of mostly numbers is not taken for names, so a stray mark in it is reported as an error in its cell.
  const isNames = (k: number): boolean => {
    const [numbers, words] = [isNumber, isText].map((is) => rows.filter(({ cells }) => is(cells[k] ?? '')).length);
    const isHeaded = hasHeader && (stemOf(all[k]) !== undefined || SYSTEMS.some((system) => system.test(all[k])));
    return (
      isIndex(file, all, k) || (words > numbers && !(isHeaded && rows.some(({ cells }) => startsAsNumber(cells[k]))))
    );
  };
  const worded = all.filter((own, k) => isNames(k) && !isIndexName(own));
  const mass = given(side) ?? headed('mass', side);
  const name = given('names') ?? headed('name', 'id') ?? worded.at(0);
  const open = all.filter((own, k) => own !== mass && own !== name && !isNames(k));
  return { file, hasHeader, open, mass, name };
}

/** Whether the headings say that these are coordinates: names of axes, or one stem with numbers, as in pc1, pc2. */
function areAxes(names: readonly string[]): boolean {
  if (new Set(names.map((name) => name.toLowerCase())).size < names.length) return false;
  const stems = new Set(names.map(stemOf));
  const isSystem = SYSTEMS.some((system) => names.every((name) => system.test(name)));
  return names.length === 1 || isSystem || (stems.size === 1 && !stems.has(undefined));
}

/** For each table, its coordinates in one order. Without a flag they must be all its other columns of numbers. */
function axesIn(roles: readonly Roles[], args: Arguments): string[][] {
  if (args.has('coordinates')) return roles.map(({ file }) => listedColumns(args, 'coordinates', file));
  const [first, second] = roles.map(({ open }) => open);
  const matched = roles.every(({ hasHeader }) => hasHeader)
    ? first.flatMap((name) => second.find((other) => other.toLowerCase() === name.toLowerCase()) ?? [])
    : second;
  const remedy = 'list them with --coordinates, and name any masses with --supply and --demand';
  if (first.length > 0 && matched.length === first.length && second.length === first.length) {
    const unsure = roles.find(({ open }) => !areAxes(open));
    if (!unsure) return [first, matched];
    throw invalid(`${unsure.file.name}: any of ${quotedList(unsure.open)} may be the coordinates; ${remedy}`);
  }
  const [one, other] = roles.map(({ file, open }) => `${file.name} has ${quotedList(open) || 'none'}`);
  throw invalid(`expected the same columns of coordinates in both tables, but ${one}, and ${other}; ${remedy}`);
}

async function readSide(
  { file, hasHeader, mass, name }: Roles,
  axes: string[],
  options: OpenOptions,
): Promise<PointTable> {
  const wanted = { levels: name === undefined ? [] : [name], numbers: mass === undefined ? axes : [...axes, mass] };
  const table = await (hasHeader ? readColumns(file, wanted, options) : readBare(file, options, 0));
  const [rows, cols] = [table.rowCount, axes.length];
  if (rows === 0) throw malformed(file.name, 'expected at least one point, got none');
  const data = new Float64Array(rows * cols);
  axes.forEach((axis, k) => {
    const [column, values] = [table.indexOf(axis), table.numbers(table.indexOf(axis))];
    const bad = values.findIndex((value) => !Number.isFinite(value));
    if (bad >= 0)
      throw malformed(table.placeOf(bad, column), `expected a coordinate, got ${quoted(table.cell(bad, column))}`);
    data.set(values, k * rows);
  });
  const written = name === undefined ? [] : table.cells(table.indexOf(name));
  // Names serve only messages, so points that share one are told apart by their numbers.
  const areDistinct = new Set(written).size === rows;
  const names = areDistinct ? written : Array.from({ length: rows }, (_, k) => `${written[k] || 'point'} ${k + 1}`);
  tell(
    `${file.name}: took ${quotedList(axes)} as the coordinates, ${mass === undefined ? 'with equal masses' : `and ${quoted(mass)} as the masses`}.`,
  );
  const masses = mass === undefined ? undefined : amountsOf(table, table.indexOf(mass), {});
  return { table, points: { format: 'dense', order: 'col', rows, cols, data }, axes, masses, names };
}

/** The sources, and then the sinks. */
export async function readPoints(
  files: readonly TableFile[],
  options: readonly OpenOptions[],
  args: Arguments,
): Promise<PointTable[]> {
  // A first row of 0, 1 could be a point, but at the top of both tables it is the header that pandas writes.
  const isNumbered = files.every((file) => namesIn(file).length > 1 && countsFromZero(namesIn(file)));
  const roles = SIDES.map((side, k) => rolesIn(files[k], side, isNumbered, args));
  const axes = axesIn(roles, args);
  return [await readSide(roles[0], axes[0], options[0]), await readSide(roles[1], axes[1], options[1])];
}
