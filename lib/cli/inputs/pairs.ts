// The costs of a transport as a list of pairs, whose columns may come in any order and among others.
import { malformed } from '../../io/failures';
import { isNumber, isText } from '../../io/tables/numbers';
import { requireOnlyShape } from '../../io/tables/sheets';
import { isLeftOut, namedAs } from '../../io/tables/totals/verdict';
import { columnNamed, findName, namesIn, tableFrom, type Table } from '../../io/tables/table';
import type { TableFile, Wanted } from '../../io/tables/types';
import { relativeGap, sumOf } from '../../jobs/sums';
import { quoted, quotedList } from '../../jobs/wording';
import type { CooMatrix } from '../../base/types';
import { usageError, type Arguments } from '../flags';
import type { GridOptions } from '../reading';
import { namedFor, spareTotals, withoutTotals, type Amounts, type NamedAmounts } from './amounts';
import { headedIf, isIndexName, namesOf } from './cells';
import { listedColumns } from './columns';
import { totalLines } from './grid-totals';
import { partners, positionsIn } from './names';

export const PAIR_FLAGS = {
  pairs: { help: 'COST is a list of pairs; needed only if its sinks are named by numbers' },
  'pair-columns': { value: 'A,B,C', help: 'its columns of sources, sinks and costs, if they cannot be told apart' },
};

const REMEDY = 'name those of the source, the sink and the cost with --pair-columns';
/** When sources and sinks have the same names, only a heading can show that the sources are the second column. */
const SOURCE_HEADING = /^(source|from|origin)(\b|_)/i;

const columnIn = ({ sample }: TableFile, k: number): string[] => sample.slice(1).map(({ cells }) => cells[k].trim());

/** The columns besides an index. */
function ownColumns(file: TableFile): number[] {
  const names = namesIn(file);
  return [...names.keys()].slice(Number(names.length > 3 && isIndexName(names[0])));
}

/**
 * The columns that best match the names of the supply and of the demand, if more than half of each column's names
 * match.
 */
function endColumns(file: TableFile, amounts: readonly Amounts[], columns: number[]): number[] | undefined {
  const [sources, sinks] = amounts.map((given) =>
    columns.flatMap((k) => {
      const cells = [...new Set(columnIn(file, k))];
      const share = partners(cells, namedFor(cells, given).names ?? []).size / cells.length;
      return share > 0.5 ? [{ k, share }] : [];
    }),
  );
  const names = namesIn(file);
  const pairs = sources.flatMap((source) =>
    sinks
      .filter((sink) => sink.k !== source.k)
      .map((sink) => ({
        ends: [source.k, sink.k],
        fit: source.share + sink.share,
        isHeaded: SOURCE_HEADING.test(names[source.k]),
      })),
  );
  return pairs.sort((a, b) => b.fit - a.fit || Number(b.isHeaded) - Number(a.isHeaded))[0]?.ends;
}

/** A grid has one column of names, and a list has two. */
export function isPairs(file: TableFile, amounts: readonly Amounts[]): boolean {
  const columns = ownColumns(file);
  if (columns.length === 3 && file.sample.every(({ cells }) => isText(cells[columns[1]]))) return true;
  const named = columns.filter((k) => columnIn(file, k).some(isText) || (columns.length === 3 && k === columns[0]));
  return named.length > 1 && named.length < columns.length && endColumns(file, amounts, named) !== undefined;
}

function pairColumns(file: TableFile, args: Arguments, amounts: readonly Amounts[]): number[] {
  if (args.has('pair-columns')) {
    const chosen = listedColumns(args, 'pair-columns', file).map((name) => columnNamed(file, name));
    if (chosen.length === 3 && new Set(chosen).size === 3) return chosen;
    throw usageError(`--pair-columns: expected three columns; ${REMEDY}`);
  }
  const [columns, names] = [ownColumns(file), namesIn(file)];
  if (columns.length < 3)
    throw malformed(file.name, `expected the columns source, sink and cost, got ${columns.length} columns`);
  const [source, sink, cost] = ['source', 'sink', 'cost'].map((name) => findName(names, name));
  const unnamed = columns.filter((k) => k !== cost);
  // Small whole costs may look like numbered places, so of three columns the first two are tried first as source and
  // sink.
  const usual = columns.length === 3 ? endColumns(file, amounts, unnamed.slice(0, 2)) : undefined;
  const ends =
    source >= 0 && sink >= 0 ? [source, sink] : (usual ?? endColumns(file, amounts, unnamed) ?? unnamed.slice(0, 2));
  const others = columns.filter((k) => !ends.includes(k));
  const holdsNumber = (k: number): boolean => k >= (file.indexColumns ?? 0) && columnIn(file, k).some(isNumber);
  const costs = cost >= 0 ? [cost] : others.length === 1 ? others : others.filter(holdsNumber);
  if (costs.length === 1) return [...ends, costs[0]];
  const found = costs.length > 0 ? quotedList(costs.map((k) => names[k])) : 'none';
  throw malformed(file.name, `expected one column of costs in this list of pairs, got ${found}; ${REMEDY}`);
}

/**
 * The amounts of the sources or the sinks, without any total that is in no pair, unless the two sides agree only with
 * it.
 */
function sideFor(places: string[], given: Amounts, other: Amounts): NamedAmounts {
  const named = namedFor(places, given);
  if (!named.names) throw usageError(`${given.flag}: a list of pairs needs a file of names and amounts`);
  const used = new Set(positionsIn(places, named.names));
  const isNeeded =
    relativeGap(sumOf(given.values), sumOf(other.values)) < 1e-9 && spareTotals(other, () => false).length === 0;
  return withoutTotals(named, isNeeded ? [] : spareTotals(named, (at) => used.has(at))) as NamedAmounts;
}

function indicesIn(table: Table, column: number, { flag, names }: NamedAmounts): Int32Array {
  const cells = table.cells(column);
  const places = [...new Set(cells)];
  const position = new Map(positionsIn(places, names).map((at, k) => [places[k], at]));
  const indices = Int32Array.from(cells, (name) => position.get(name) ?? -1);
  const row = indices.indexOf(-1);
  if (row >= 0) throw malformed(table.placeOf(row, column), `${flag} has no amount for ${quoted(cells[row])}`);
  return indices;
}

export interface Pairs {
  /** The list, without the pairs whose source or sink is a total. */
  table: Table;
  /** NaN where a cost is missing. */
  cost: CooMatrix & { data: Float64Array };
  sides: NamedAmounts[];
}

export async function readPairs(
  file: TableFile,
  args: Arguments,
  amounts: readonly Amounts[],
  options: GridOptions,
): Promise<Pairs> {
  requireOnlyShape(file);
  const [source, sink, price] = pairColumns(file, args, amounts);
  const ends = [source, sink];
  const wanted: Wanted = new Map([
    [source, 'text'],
    [sink, 'text'],
    [price, 'numbers'],
  ]);
  const bare = tableFrom(file, false, await file.read(wanted, false), options);
  let table = headedIf(args.has('pair-columns') || isText(bare.cell(0, price)), bare);
  let sides = ends.map((column, k) => sideFor([...new Set(namesOf(table, column))], amounts[k], amounts[1 - k]));
  // A grid that was melted into a list brings its totals along.
  const axes = sides.map((side) => ({ count: side.names.length, labels: side.names, amounts: side }));
  const found = totalLines(axes, options);
  sides = sides.map((side, k) => {
    if (found[k].length === 0) return side;
    const indices = indicesIn(table, ends[k], side);
    const totals = found[k]
      .filter(
        ({ at, verdict }) =>
          indices.includes(at) &&
          isLeftOut(verdict, table.placeOf(indices.indexOf(at), ends[k]), namedAs('place', side.names[at]), options),
      )
      .map(({ at }) => at);
    table = table.filter((row) => !totals.includes(indices[row]));
    return withoutTotals(side, totals) as NamedAmounts;
  });
  const [row, col] = ends.map((column, k) => indicesIn(table, column, sides[k]));
  const order = Uint32Array.from(row.keys()).sort((a, b) => row[a] - row[b] || col[a] - col[b] || a - b);
  const repeat = order.find((k, at) => at > 0 && row[k] === row[order[at - 1]] && col[k] === col[order[at - 1]]);
  if (repeat !== undefined) throw malformed(table.placeOf(repeat, source), 'this pair is listed twice');
  const [rows, cols] = sides.map(({ values }) => values.length);
  return { table, sides, cost: { format: 'coo', rows, cols, row, col, data: table.figures(price) } };
}
