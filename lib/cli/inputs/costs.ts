// The costs of a transport, from a grid, a list of pairs or a matrix file, and the plan written back to match.
import { ElpError } from '../../base/errors';
import { readMatrix } from '../../io/models/matrix-file';
import { malformed } from '../../io/failures';
import { isText } from '../../io/tables/numbers';
import { withTable } from '../../io/tables/open';
import { readBare, type Table } from '../../io/tables/table';
import type { Cell, TableFile, TableOutput } from '../../io/tables/types';
import { rowsFrom, withColumns } from '../../io/tables/write';
import { quoted } from '../../jobs/wording';
import type { CompressedMatrix, CooMatrix, DenseMatrix } from '../../base/types';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import { usageError, type Arguments } from '../flags';
import { mainOptions, sideOptions } from '../reading';
import { matched, readAmounts, spareTotal, withoutTotal, type Amounts, type NamedAmounts } from './amounts';
import { headedIf, isIndexName, namesOf } from './cells';
import { MOST_LABEL_COLUMNS, readGrid } from './grid';
import { positionsIn } from './names';
import { newColumnName } from './new-column';

export type FlatMatrix = DenseMatrix | CompressedMatrix | CooMatrix;

export interface Costs {
  cost: FlatMatrix;
  /** The supply and the demand, in the order of the cost's rows and columns. */
  sides: NamedAmounts[];
  /** `flows` are laid out like the cost's data. */
  outputFor(flows: Float64Array): TableOutput;
}

/** A missing cost forbids its pair. */
const forbidding = (costs: Float64Array): Float64Array => costs.map((cost) => (Number.isNaN(cost) ? Infinity : cost));

/** One end of every pair, and the amounts of those ends. */
function endsIn(table: Table, column: number, given: Amounts): { indices: Int32Array; side: NamedAmounts } {
  if (!given.names) throw usageError(`${given.flag}: a list of pairs needs a file of names and amounts`);
  const cells = namesOf(table, column);
  const listed = [...new Set(cells)];
  const used = new Set(positionsIn(listed, given.names));
  const side = withoutTotal(
    given,
    spareTotal(given, (at) => used.has(at)),
  ) as NamedAmounts;
  const position = new Map(positionsIn(listed, side.names).map((at, k) => [listed[k], at]));
  const indices = Int32Array.from(cells, (name) => position.get(name) ?? -1);
  const row = indices.indexOf(-1);
  if (row >= 0) throw malformed(table.placeOf(row, column), `${side.flag} has no amount for ${quoted(cells[row])}`);
  return { indices, side };
}

const hasIndex = ({ sample: [{ cells }] }: TableFile): boolean => cells.length === 4 && isIndexName(cells[0].trim());

function isPairs(file: TableFile): boolean {
  const [first, { sample }] = [Number(hasIndex(file)), file];
  return (
    sample[0].cells.length === first + 3 &&
    sample.every(({ cells }) => isText(cells[first + 1])) &&
    (first === 0 || sample.slice(1).every(({ cells }) => isText(cells[2])))
  );
}

function fromPairs(args: Arguments, bare: Table, amounts: Amounts[]): Costs {
  const [first, width] = [Number(hasIndex(bare.file)), bare.names.length];
  if (width !== first + 3)
    throw malformed(bare.file.name, `expected the columns source, sink and cost, got ${width} columns`);
  const table = headedIf(isText(bare.cell(0, width - 1)), bare);
  const ends = amounts.map((given, k) => endsIn(table, first + k, given));
  const [[row, col], [rows, cols]] = [ends.map(({ indices }) => indices), ends.map(({ side }) => side.values.length)];
  const order = Uint32Array.from(row.keys()).sort((a, b) => row[a] - row[b] || col[a] - col[b] || a - b);
  const repeat = order.find((k, at) => at > 0 && row[k] === row[order[at - 1]] && col[k] === col[order[at - 1]]);
  if (repeat !== undefined) throw malformed(table.placeOf(repeat, first), 'this pair is listed twice');
  const name = newColumnName(args, table, 'flow');
  return {
    cost: { format: 'coo', rows, cols, row, col, data: forbidding(table.numbers(first + 2)) },
    sides: ends.map(({ side }) => side),
    outputFor: (values) => withColumns(table, [{ name, values }]),
  };
}

function fromGrid(bare: Table, amounts: Amounts[]): Costs {
  try {
    const { values, sides, outputFor } = readGrid(bare, amounts, (table, column) => table.numbers(column));
    const [rows, cols] = sides.map(({ names }) => names.length);
    return { cost: { format: 'dense', rows, cols, data: forbidding(values) }, sides, outputFor };
  } catch (error) {
    if (!(error instanceof ElpError) || bare.names.length !== 3 + Number(hasIndex(bare.file))) throw error;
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
      return rowsFrom(cost.rows, (i) => sinks.map((_, j) => data[i * down + j * across]));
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
  const options = mainOptions(args);
  return withTable(path, options, async (file) => {
    if (args.has('pairs') || isPairs(file))
      return use(fromPairs(args, await readBare(file, options, file.sample[0].cells.length - 1), amounts));
    return use(fromGrid(await readBare(file, options, MOST_LABEL_COLUMNS), amounts));
  });
}
