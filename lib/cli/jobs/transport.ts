import { mismatch } from '../../base/errors';
import { plainNumber } from '../../io/tables/numbers';
import { transport } from '../../jobs/transport/transport';
import type { TransportResult } from '../../jobs/transport/types';
import type { HeatTable } from '../../report/heat-map';
import { transportFigures, transportReport } from '../../report/plans';
import { FINITE, POSITIVE } from '../../validate/fields';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import { usageError, type Arguments, type Command } from '../flags';
import { withCosts, type FlatMatrix } from '../inputs/costs';
import { PAIR_FLAGS } from '../inputs/pairs';
import { commonFlags, JobCommand } from './job';
import { withoutSmallFlows } from './small-flows';

function marginPenalty(args: Arguments): number | [number, number] | undefined {
  const text = args.text('margin-penalty');
  if (text === undefined) return undefined;
  const penalties = text.split(',').map((entry) => plainNumber(entry.trim()));
  if (penalties.length <= 2 && penalties.every((penalty) => penalty > 0))
    return penalties.length === 1 ? penalties[0] : [penalties[0], penalties[1]];
  throw mismatch('--margin-penalty', 'a number above 0, or two such as 5,inf', text, 'ERR_ELP_INVALID_OPTION');
}

function writtenFlows({ plan }: TransportResult<FlatMatrix>, tolerance: number): Float64Array {
  const { rows, cols, data } = plan;
  const ends = [new Int32Array(data.length), new Int32Array(data.length)];
  // With each entry's position as its value, the walk tells where it lies in any layout.
  forEachEntry(checkMatrix('plan', { ...plan, data: data.map((_, k) => k) }), (i, j, k) => {
    ends[0][k] = i;
    ends[1][k] = j;
  });
  return withoutSmallFlows(
    data,
    [rows, cols].map((count, side) => ({ count, of: (k) => ends[side][k] })),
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

export const command: Command = {
  usage: [
    'transport COST --supply FILE --demand FILE --epsilon E [--out FILE]',
    'transport COST --supply FILE --demand FILE --mean-cost C [--out FILE]',
  ],
  description:
    'Finds the plan of entropic optimal transport, and writes it in the layout of COST.\n' +
    'COST is a grid with a row per source and a column per sink, where an empty cell, NA or Inf forbids a pair; or a\n' +
    'list of the allowed pairs, with the columns source, sink and cost; or a .npy, .npz or .mtx matrix.',
  operands: 1,
  groups: [
    {
      title: 'Transport',
      flags: {
        supply: { value: 'FILE', help: 'amounts, with or without names; or a list such as 10,20,30' },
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
      },
    },
    ...commonFlags('flow'),
  ],
  async run(args) {
    const file = args.operand(0, 'COST');
    const inputs = [file, args.required('supply'), args.required('demand')];
    if (!args.has('epsilon') && !args.has('mean-cost'))
      throw usageError('--epsilon is missing, or --mean-cost in its place; see --help');
    const model = {
      epsilon: args.number('epsilon', POSITIVE),
      meanCost: args.number('mean-cost', FINITE),
      mass: args.number('mass', POSITIVE),
      marginPenalty: marginPenalty(args),
      reconcile: args.has('reconcile'),
    };
    const job = await JobCommand.start(args, inputs);
    return withCosts(file, args, async ({ cost, sides: [supply, demand], outputFor }) => {
      const labels = { supply: supply.names, demand: demand.names };
      const [sent, wanted] = [supply, demand].map(({ values, unit }) => (unit ? { unit, totals: values } : values));
      const spec = { cost, supply: sent, demand: wanted, labels, ...model };
      const result = await job.solve((options) => transport(spec, options));
      const { plan, potentials, epsilon } = result;
      const forEach: HeatTable['forEach'] = (visit) => forEachEntry(checkMatrix('plan', plan), visit);
      const flows = (): Float64Array => {
        const written = writtenFlows(result, job.tolerance);
        return model.meanCost === undefined ? written : withCostlyFlows(written, result, cost, job.tolerance);
      };
      return job.deliver(result, {
        output: result.status === 'optimal' ? () => outputFor(flows()) : undefined,
        figures: transportFigures(result, 10),
        extra: {
          cost: result.cost,
          epsilon,
          potentials: { supply: [...potentials.supply], demand: [...potentials.demand] },
        },
        report: (context) => transportReport(result, { rows: supply.names, cols: demand.names, forEach }, context),
      });
    });
  },
};
