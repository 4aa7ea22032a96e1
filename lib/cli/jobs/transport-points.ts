// `elp transport` between two tables of points.
import { withTable } from '../../io/tables/open';
import { withColumns } from '../../io/tables/write';
import { METRICS } from '../../jobs/transport/points';
import { transport } from '../../jobs/transport/transport';
import type { PointsSpec, TransportModel } from '../../jobs/transport/types';
import { pointsReport, transportFigures } from '../../report/plans';
import type { Arguments } from '../flags';
import { newColumnName } from '../inputs/new-column';
import { readPoints } from '../inputs/points';
import { mainOptions, sideOptions } from '../reading';
import type { JobCommand } from './job';
import { transportFields } from './transport-model';

export function runOnPoints(args: Arguments, model: TransportModel, job: JobCommand): Promise<number> {
  const metric = args.choice('metric', METRICS);
  const options = [mainOptions(args), sideOptions(args)];
  return withTable(args.operands[0], options[0], async (first) => {
    const [supply, demand] = await withTable(args.operands[1], options[1], (second) =>
      readPoints([first, second], options, args),
    );
    const { table, axes } = supply;
    // Unless the margins are met, what a source sends is part of the answer.
    const isBalanced = model.mass === undefined && model.marginPenalty === undefined;
    const endings = [...axes, ...(isBalanced ? [] : ['sent'])].map((ending) => `_${ending}`);
    const name = newColumnName(args, table, 'image', endings);
    job.requireRoom(table.rowCount, table.names.length + endings.length);
    const spec = {
      ...model,
      points: { supply: supply.points, demand: demand.points },
      supply: supply.masses,
      demand: demand.masses,
      labels: { supply: supply.names, demand: demand.names },
      metric,
      debias: args.has('debias'),
    } as PointsSpec<typeof supply.points>;
    const result = await job.solve((own) => transport(spec, own));
    const sent = Float64Array.from(supply.names, (_, k) => result.diagnostics.targets[k].after);
    const byAxis = ({ rows, cols, data }: typeof supply.points): Float64Array[] =>
      Array.from({ length: cols }, (_, k) => data.subarray(k * rows, (k + 1) * rows));
    const columns = [...byAxis(result.image), sent];
    const added = endings.map((ending, k) => ({ name: name + ending, values: columns[k] }));
    const clouds = {
      axes,
      sources: byAxis(supply.points),
      sinks: byAxis(demand.points),
      images: byAxis(result.image),
      sent,
    };
    return job.deliver(result, {
      output: result.status === 'optimal' ? () => withColumns(table, added) : undefined,
      figures: transportFigures(result, 10),
      extra: transportFields(result),
      report: (context) => pointsReport(result, clouds, context),
    });
  });
}
