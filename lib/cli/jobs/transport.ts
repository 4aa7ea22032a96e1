import { transport } from '../../jobs/transport';
import type { HeatTable } from '../../report/heat-map';
import { transportReport } from '../../report/jobs';
import { readable } from '../../report/markup';
import { POSITIVE } from '../../validate/fields';
import { checkMatrix, forEachEntry } from '../../validate/matrix';
import type { Command } from '../flags';
import { readCosts } from './costs';
import { commonFlags, JobCommand } from './job';

export const command: Command = {
  usage: ['transport COST --supply FILE --demand FILE --epsilon E [--out FILE]'],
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
        pairs: { help: 'COST is a list of pairs; needed only if its sinks are named by numbers' },
        reconcile: { help: 'rescale the demand to the sum of the supply' },
      },
    },
    ...commonFlags('flow'),
  ],
  async run(args) {
    const file = args.operand(0, 'COST');
    const inputs = [file, args.required('supply'), args.required('demand')];
    const epsilon = args.number('epsilon', POSITIVE) ?? Number(args.required('epsilon'));
    const job = await JobCommand.start(args, inputs);
    const { cost, sides, dialect, rowsFor } = await readCosts(file, args);
    const [supply, demand] = sides;
    const labels = { supply: supply.names, demand: demand.names };
    const spec = { cost, supply: supply.values, demand: demand.values, epsilon, labels };
    const result = await job.solve((options) => transport({ ...spec, reconcile: args.has('reconcile') }, options));
    const { plan, potentials } = result;
    const forEach: HeatTable['forEach'] = (visit) => forEachEntry(checkMatrix('plan', plan), visit);
    return job.deliver(result, {
      rows: rowsFor(plan),
      dialect,
      figures: [['Cost', readable(result.cost, 10)]],
      extra: { cost: result.cost, potentials: { supply: [...potentials.supply], demand: [...potentials.demand] } },
      report: (context) => transportReport(result, { rows: supply.names, cols: demand.names, forEach }, context),
    });
  },
};
