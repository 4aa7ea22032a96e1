import { transport } from '../../jobs/transport/transport';
import type { TransportResult } from '../../jobs/transport/types';
import type { HeatTable } from '../../report/heat-map';
import { transportFigures, transportReport } from '../../report/plans';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import { usageError, type Arguments, type Command } from '../flags';
import { withCosts, type FlatMatrix } from '../inputs/costs';
import { PAIR_FLAGS } from '../inputs/pairs';
import { GRID_FLAGS } from '../inputs/pictures';
import { commonFlags, JobCommand } from './job';
import { axisLines, listedLines, withoutSmallFlows } from './small-flows';
import { runOnGrid } from './transport-grid';
import { modelFrom, startFrom, transportFields } from './transport-model';
import { runOnPoints } from './transport-points';

function writtenFlows({ plan }: TransportResult<FlatMatrix>, tolerance: number): Float64Array {
  const { rows, cols, data } = plan;
  if (plan.format === 'dense') {
    const [down, across] = plan.order === 'col' ? [1, rows] : [cols, 1];
    return withoutSmallFlows(data, [axisLines(rows, down), axisLines(cols, across)], tolerance);
  }
  const ends = [new Int32Array(data.length), new Int32Array(data.length)];
  // With each entry's index as its value, `forEachEntry` gives that index's row and column in any layout.
  forEachEntry(checkMatrix('plan', { ...plan, data: data.map((_, k) => k) }), (i, j, k) => {
    ends[0][k] = i;
    ends[1][k] = j;
  });
  return withoutSmallFlows(
    data,
    [rows, cols].map((count, side) => listedLines(count, ends[side])),
    tolerance,
  );
}

/** A mean cost is a target too, so a flow that counts towards it stays, however small. */
function withCostlyFlows(
  written: Float64Array,
  result: TransportResult<FlatMatrix>,
  costs: FlatMatrix,
  tolerance: number,
): Float64Array {
  const least = tolerance * Math.abs(result.cost);
  return result.plan.data.map((flow, k) => (Math.abs(flow * costs.data[k]) > least ? flow : written[k]));
}

const POINT_FLAGS = {
  points: { help: 'the two tables hold points; a column "mass" has their masses, and without one all are equal' },
  coordinates: {
    value: 'X,Y',
    help: 'their columns (default: all the others that hold numbers); "x*" matches many',
    repeats: true,
  },
  names: { value: 'COLUMN', help: 'their names (default: "name", "id", or the first column of text)' },
  metric: { value: 'NAME', help: 'the cost between two points: sqeuclidean (default), euclidean or cosine' },
};

const PICTURE_FLAGS = {
  grid: { help: 'the two files hold the supply and the demand, on one regular grid' },
  ...GRID_FLAGS,
};

/** Refuses a flag of another form of the command. */
function checkForm(args: Arguments, hasGrid: boolean, hasPoints: boolean): void {
  const refuse = (flags: string[], why: string): void => {
    const stray = flags.find((flag) => args.has(flag));
    if (stray) throw usageError(`--${stray} ${why}; see --help`);
  };
  if (!hasPoints) refuse(Object.keys(POINT_FLAGS), 'goes with two tables of points');
  if (hasGrid) refuse(['supply', 'demand', ...Object.keys(PAIR_FLAGS)], 'does not go with --grid');
  else refuse(Object.keys(GRID_FLAGS), 'goes with --grid');
  if (!hasGrid && !hasPoints) refuse(['debias'], 'goes with two tables of points, or with --grid');
}

export const command: Command = {
  usage: [
    'transport COST --supply FILE --demand FILE --epsilon E [--out FILE]',
    'transport COST --supply FILE --demand FILE --mean-cost C [--out FILE]',
    'transport --points SOURCES SINKS --epsilon E [--out FILE]',
    'transport --grid SUPPLY DEMAND --epsilon E [--spacing H] [--out FILE]',
  ],
  description:
    'Finds the plan of entropic optimal transport, and writes it in the layout of COST.\n' +
    'COST is a grid with a row per source and a column per sink, where an empty cell, NA or Inf forbids a pair; or a\n' +
    'list of the allowed pairs, with the columns source, sink and cost; or a .npy, .npz or .mtx matrix.\n' +
    'SOURCES and SINKS are tables with a row for each point. The sources are written back with their images: the mean\n' +
    'place that the mass of each goes to.\n' +
    'SUPPLY and DEMAND are .npy arrays with 1 to 4 axes, or tables of numbers. Each cell is written with its image.',
  operands: 2,
  groups: [
    {
      title: 'Transport',
      flags: {
        supply: {
          value: 'FILE',
          help: 'amounts, with or without names; or a list such as 10,20,30; for points, their column',
        },
        demand: { value: 'FILE', help: 'the same for the sinks' },
        epsilon: { value: 'E', help: 'the weight of entropy, in units of cost; a smaller one gives a sharper plan' },
        'mean-cost': { value: 'C', help: 'in place of --epsilon: the cost per unit of mass that the plan must have' },
        mass: { value: 'M', help: 'move only this much; the supply and the demand become caps' },
        'margin-penalty': {
          value: 'R',
          help: 'let the margins be missed at this price; R1,R2 prices each side, and inf is hard',
        },
        ...PAIR_FLAGS,
        reconcile: { help: 'rescale the demand to the sum of the supply' },
        debias: { help: 'between points or on a grid, also find the Sinkhorn divergence' },
        start: { value: 'FILE.json', help: "start from the potentials in an earlier run's --diagnostics" },
      },
    },
    { title: 'Points', flags: POINT_FLAGS },
    { title: 'Grids', flags: PICTURE_FLAGS },
    ...commonFlags('flow'),
  ],
  async run(args) {
    const hasGrid = args.has('grid');
    const hasPoints = !hasGrid && (args.has('points') || args.operands.length > 1);
    checkForm(args, hasGrid, hasPoints);
    const [first, second] = hasGrid ? ['SUPPLY', 'DEMAND'] : hasPoints ? ['SOURCES', 'SINKS'] : ['COST'];
    const file = args.operand(0, first);
    const inputs = second ? [file, args.operand(1, second)] : [file, args.required('supply'), args.required('demand')];
    const model = modelFrom(args);
    const job = await JobCommand.start(args, inputs);
    model.start = await startFrom(args);
    if (hasGrid) return runOnGrid(args, model, job);
    if (hasPoints) return runOnPoints(args, model, job);
    return withCosts(file, args, async ({ cost, sides: [supply, demand], outputFor }) => {
      const labels = { supply: supply.names, demand: demand.names };
      const [sent, wanted] = [supply, demand].map(({ values, unit }) => (unit ? { unit, totals: values } : values));
      const spec = { cost, supply: sent, demand: wanted, labels, ...model };
      const result = await job.solve((options) => transport(spec, options));
      const { plan } = result;
      const forEach: HeatTable['forEach'] = (visit) => forEachEntry(checkMatrix('plan', plan), visit);
      const flows = (): Float64Array => {
        const written = writtenFlows(result, job.tolerance);
        return model.meanCost === undefined ? written : withCostlyFlows(written, result, cost, job.tolerance);
      };
      return job.deliver(result, {
        output: result.status === 'optimal' ? () => outputFor(flows()) : undefined,
        figures: transportFigures(result, 10),
        extra: transportFields(result),
        report: (context) => transportReport(result, { rows: supply.names, cols: demand.names, forEach }, context),
      });
    });
  },
};
