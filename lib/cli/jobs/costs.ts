// The costs of a transport, from a grid, a list of pairs or a matrix file, and the plan written back to match.
import { asText, withColumn, type Cell } from '../../io/csv';
import { malformed } from '../../io/failures';
import { readMatrix } from '../../io/matrix-file';
import type { Table } from '../../io/table';
import { quoted } from '../../jobs/wording';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import type { CompressedMatrix, CooMatrix, DenseMatrix } from '../../types';
import { usageError, type Arguments } from '../flags';
import { readOptions } from '../reading';
import { isText, matched, readAmounts, readWithOrWithoutHeader, type Amounts } from './amounts';
import { namesOf } from './cells';
import { gridFrame, gridRows, gridSides, gridValues } from './grid';
import { newColumnName, type Delivery } from './job';

export type FlatMatrix = DenseMatrix | CompressedMatrix | CooMatrix;

export interface Costs extends Pick<Delivery, 'dialect'> {
  cost: FlatMatrix;
  /** The supply and the demand, in the order of the cost's rows and columns. */
  sides: Required<Amounts>[];
  rowsFor(plan: FlatMatrix & { data: Float64Array }): Delivery['rows'];
}

/** A missing cost forbids its pair. */
const costsIn = (table: Table, column: number): Float64Array =>
  table.numbers(column).map((cost) => (Number.isNaN(cost) ? Infinity : cost));

function indicesIn(table: Table, column: number, { flag, names }: Amounts): Int32Array {
  if (!names) throw usageError(`${flag}: a list of pairs needs a file of names and amounts`);
  const position = new Map(names.map((name, k) => [name, k]));
  return Int32Array.from(namesOf(table, column), (name, row) => {
    const index = position.get(name);
    if (index === undefined) throw malformed(table.placeOf(row, column), `${flag} has no amount for ${quoted(name)}`);
    return index;
  });
}

function fromPairs(args: Arguments, table: Table, hasHeader: boolean, supply: Amounts, demand: Amounts): Costs {
  const first = table.columns.length - 3;
  if (first !== (table.names[0] === '' ? 1 : 0)) {
    throw malformed(table.file, `expected the columns source, sink and cost, got ${table.columns.length} columns`);
  }
  const [row, col] = [indicesIn(table, first, supply), indicesIn(table, first + 1, demand)];
  const [rows, cols] = [supply.values.length, demand.values.length];
  const order = Uint32Array.from(row.keys()).sort((a, b) => row[a] - row[b] || col[a] - col[b] || a - b);
  const repeat = order.find((k, at) => at > 0 && row[k] === row[order[at - 1]] && col[k] === col[order[at - 1]]);
  if (repeat !== undefined) throw malformed(table.placeOf(repeat, first), 'this pair is listed twice');
  const column = newColumnName(args, table, 'flow');
  return {
    cost: { format: 'coo', rows, cols, row, col, data: costsIn(table, first + 2) },
    sides: [matched(supply, rows, undefined, 'source'), matched(demand, cols, undefined, 'sink')],
    dialect: table.dialect,
    *rowsFor(plan) {
      const lines = withColumn(table, column, plan.data);
      if (!hasHeader) lines.next();
      yield* lines;
    },
  };
}

async function fromMatrixFile(file: string, args: Arguments, supply: Amounts, demand: Amounts): Promise<Costs> {
  const cost = checkMatrix(file, await readMatrix(file)) as FlatMatrix;
  const sides = [matched(supply, cost.rows, undefined, 'row'), matched(demand, cost.cols, undefined, 'column')];
  const [sources, sinks] = sides.map(({ names }) => names.map(asText));
  function* rowsFor(plan: FlatMatrix): Generator<Cell[]> {
    if (plan.format === 'dense') {
      const [down, across] = plan.order === 'col' ? [1, plan.rows] : [plan.cols, 1];
      for (let i = 0; i < plan.rows; i++) yield sinks.map((_, j) => plan.data[i * down + j * across]);
      return;
    }
    const pairs: Cell[][] = [['source', 'sink', args.text('column') ?? 'flow']];
    forEachEntry(checkMatrix('plan', plan), (i, j, flow) => pairs.push([sources[i], sinks[j], flow]));
    yield* pairs;
  }
  return { cost, sides, rowsFor };
}

export async function readCosts(file: string, args: Arguments): Promise<Costs> {
  const reading = readOptions(args);
  const given = [await readAmounts(args, 'supply', reading), await readAmounts(args, 'demand', reading)] as const;
  if (/\.(npy|npz|mtx)(\.gz)?$/i.test(file)) return fromMatrixFile(file, args, ...given);
  const isPairs = ({ columns }: Table): boolean =>
    args.has('pairs') || (columns.length === 3 && columns[1].every(isText));
  const { bare, table, hasHeader } = await readWithOrWithoutHeader(file, reading, (found) =>
    isPairs(found) ? isText(found.columns[found.columns.length - 1][0]) : gridFrame(found, ...given).hasHeader,
  );
  if (isPairs(bare)) return fromPairs(args, table, hasHeader, ...given);
  const grid = { table, ...gridFrame(bare, ...given) };
  const sides = gridSides(grid, ...given);
  const [rows, cols] = sides.map(({ values }) => values.length);
  const data = gridValues(grid, (column) => costsIn(table, column));
  const rowsFor: Costs['rowsFor'] = (plan) => gridRows(grid, plan.data);
  return { cost: { format: 'dense', rows, cols, data }, sides, dialect: table.dialect, rowsFor };
}
