// The costs of a transport, from a grid, a list of pairs or a matrix file, and the plan written back to match.
import { ElpError } from '../../base/errors';
import type { Shaped } from '../../io/numpy/writer';
import { readMatrix } from '../../io/models/matrix-file';
import { withTable } from '../../io/tables/open';
import { readBare, type Table } from '../../io/tables/table';
import type { Cell, TableFile, TableOutput } from '../../io/tables/types';
import { rowsFrom, withColumns } from '../../io/tables/write';
import type { CompressedMatrix, CooMatrix, DenseMatrix } from '../../base/types';
import { hasUnknown } from '../../jobs/sums';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import type { Arguments } from '../flags';
import { gridOptions, sideOptions, type GridOptions } from '../reading';
import { matched, readAmounts, type Amounts, type NamedAmounts } from './amounts';
import { isIndexName } from './cells';
import { MOST_LABEL_COLUMNS, readGrid } from './grid';
import { newColumnName } from './new-column';
import { isPairs, readPairs } from './pairs';

export type FlatMatrix = DenseMatrix | CompressedMatrix | CooMatrix;

export interface Costs {
  cost: FlatMatrix;
  /** The supply and the demand, in the order of the cost's rows and columns. */
  sides: NamedAmounts[];
  /** `flows` are laid out like the cost's data. */
  outputFor(flows: Float64Array): TableOutput;
}

/** A table with up to this many columns beyond three, and more rows than sources, may be a list of pairs. */
const MOST_EXTRA_COLUMNS = 3;

/** A missing cost forbids its pair. */
const forbidding = (costs: Float64Array): Float64Array =>
  hasUnknown(costs) ? costs.map((cost) => (Number.isNaN(cost) ? Infinity : cost)) : costs;

async function fromPairs(file: TableFile, args: Arguments, amounts: Amounts[]): Promise<Costs> {
  const { table, cost, sides } = await readPairs(file, args, amounts, gridOptions(args));
  const name = newColumnName(args, table, 'flow');
  return {
    cost: { ...cost, data: forbidding(cost.data) },
    sides,
    outputFor: (values) => withColumns(table, [{ name, values }]),
  };
}

function fromGrid(bare: Table, amounts: Amounts[], options: GridOptions): Costs {
  try {
    const { values, sides, outputFor } = readGrid(bare, amounts, (table, column) => table.figures(column), options);
    const [rows, cols] = sides.map(({ names }) => names.length);
    return { cost: { format: 'dense', rows, cols, data: forbidding(values) }, sides, outputFor };
  } catch (error) {
    const width = bare.names.length - Number(bare.names.length > 3 && isIndexName(bare.cell(0, 0)));
    if (
      !(error instanceof ElpError) ||
      width < 3 ||
      width > 3 + Number(bare.rowCount > amounts[0].values.length + 2) * MOST_EXTRA_COLUMNS
    )
      throw error;
    const remedy = `${bare.file.name} was read as a grid; if it lists source, sink and cost, add --pairs`;
    throw new ElpError(error.code, `${error.message}. ${remedy}`);
  }
}

async function fromMatrixFile(file: string, args: Arguments, [supply, demand]: Amounts[]): Promise<Costs> {
  const cost = checkMatrix(file, await readMatrix(file)) as FlatMatrix;
  const sides = [matched(supply, cost.rows, undefined, 'row'), matched(demand, cost.cols, undefined, 'column')];
  const [sources, sinks] = sides.map(({ names }) => names);
  function outputFor(data: Float64Array): TableOutput {
    if (cost.format === 'dense') {
      const [down, across] = cost.order === 'col' ? [1, cost.rows] : [cost.cols, 1];
      const array = (): Shaped => ({ values: data, shape: [cost.rows, cost.cols], isFortran: cost.order === 'col' });
      return { array, ...rowsFrom(cost.rows, (i) => sinks.map((_, j) => data[i * down + j * across])) };
    }
    const pairs: Cell[][] = [];
    forEachEntry(checkMatrix('plan', { ...cost, data }), (i, j, flow) => pairs.push([sources[i], sinks[j], flow]));
    return { header: ['source', 'sink', args.text('column') ?? 'flow'], ...rowsFrom(pairs.length, (k) => pairs[k]) };
  }
  return { cost, sides, outputFor };
}

/** The file stays open while `use` runs. */
export async function withCosts<T>(path: string, args: Arguments, use: (costs: Costs) => Promise<T>): Promise<T> {
  const amounts: Amounts[] = [];
  for (const flag of ['supply', 'demand']) amounts.push(await readAmounts(args, flag, sideOptions(args), {}));
  if (/\.(npy|npz|mtx)(\.gz)?$/i.test(path)) return use(await fromMatrixFile(path, args, amounts));
  const options = gridOptions(args);
  return withTable(path, options, async (file) => {
    if (args.has('pairs') || args.has('pair-columns') || isPairs(file, amounts))
      return use(await fromPairs(file, args, amounts));
    return use(fromGrid(await readBare(file, options, MOST_LABEL_COLUMNS), amounts, options));
  });
}
