// `elp transport` between two pictures on one grid.
import type { TableOutput } from '../../io/tables/types';
import { rowsFrom } from '../../io/tables/write';
import { transport } from '../../jobs/transport/transport';
import type { GridSpec, TransportModel } from '../../jobs/transport/types';
import { gridReport, transportFigures } from '../../report/plans';
import type { Arguments } from '../flags';
import { indicesOf, readPictures, spacingFor } from '../inputs/pictures';
import type { JobCommand } from './job';
import { transportFields } from './transport-model';

export async function runOnGrid(args: Arguments, model: TransportModel, job: JobCommand): Promise<number> {
  const [supply, demand] = await readPictures(args.operands, args);
  const [{ shape }, cells, spacing] = [supply, supply.values.length, spacingFor(supply, args)];
  const grid = { shape, spacing };
  const isBalanced = model.mass === undefined && model.marginPenalty === undefined;
  const [axes, name] = [shape.map((_, axis) => `axis${axis + 1}`), args.text('column') ?? 'image'];
  const header = [...axes, 'mass', ...[...axes, ...(isBalanced ? [] : ['sent'])].map((ending) => `${name}_${ending}`)];
  job.requireRoom(cells, header.length);
  const spec = { ...model, grid, supply: supply.values, demand: demand.values, debias: args.has('debias') } as GridSpec;
  const result = await job.solve((options) => transport(spec, options));
  const images = result.image.data;
  const output = (): TableOutput => ({
    header,
    isComputed: () => true,
    array: () => ({ values: images, shape: [...shape, shape.length] }),
    ...rowsFrom(cells, (cell) => [
      ...indicesOf(cell, shape).map((index, axis) => index * spacing[axis]),
      supply.values[cell],
      ...images.subarray(cell * shape.length, (cell + 1) * shape.length),
      ...(isBalanced ? [] : [result.diagnostics.targets[cell].after]),
    ]),
  });
  // The diagnostics are left out, as they would print a line for every cell.
  return job.deliver(
    { ...result, diagnostics: undefined },
    {
      output: result.status === 'optimal' ? output : undefined,
      figures: transportFigures(result, 10),
      extra: transportFields(result),
      report: (context) => gridReport(result, grid, [supply.values, demand.values], context),
    },
  );
}
