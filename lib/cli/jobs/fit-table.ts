import { withColumn } from '../../io/csv';
import { readTable } from '../../io/table';
import { fitTable } from '../../jobs/fit-table';
import { JobRun } from '../../jobs/run';
import { marginSums } from '../../jobs/table-cells';
import type { FitTableResult } from '../../jobs/types';
import { tableReport, weightFigures } from '../../report/jobs';
import type { Context } from '../../report/page';
import { usageError, type Arguments, type Command } from '../flags';
import { readOptions } from '../reading';
import { readAmounts, readWithOrWithoutHeader } from './amounts';
import { amountsOf, requireRows } from './cells';
import { gridFrame, gridRows, gridSides, gridValues, gridView } from './grid';
import { commonFlags, JobCommand, newColumnName, type Delivery } from './job';
import { readLongTable, type LongTable } from './long-table';
import { readTargets } from './targets-file';

interface Seed extends Pick<Delivery, 'dialect'> {
  spec: LongTable['spec'];
  rowsFor(fitted: Float64Array): Delivery['rows'];
}

async function longSeed(args: Arguments, file: string): Promise<Seed> {
  const targets = await readTargets(args.required('targets'), readOptions(args));
  const table = requireRows(await readTable(file, readOptions(args)));
  const { spec, fittedRows } = await readLongTable(table, targets, args.text('count'));
  const column = newColumnName(args, table, 'fitted');
  return { spec, dialect: table.dialect, rowsFor: (fitted) => withColumn(table, column, fittedRows(fitted)) };
}

async function gridSeed(args: Arguments, file: string): Promise<Seed> {
  const reading = readOptions(args);
  const given = [
    await readAmounts(args, 'row-totals', reading),
    await readAmounts(args, 'col-totals', reading),
  ] as const;
  const { bare, table } = await readWithOrWithoutHeader(file, reading, (found) => gridFrame(found, ...given).hasHeader);
  const grid = { table, ...gridFrame(bare, ...given) };
  const sides = gridSides(grid, ...given);
  const spec = {
    shape: sides.map(({ values }) => values.length),
    seed: gridValues(grid, (column) => amountsOf(table, column)),
    margins: sides.map(({ values }, axis) => ({ axes: [axis], totals: values })),
    labels: sides.map(({ names }, axis) => ({ name: axis === 0 ? 'row' : 'column', levels: names })),
  };
  return { spec, dialect: table.dialect, rowsFor: (fitted) => gridRows(grid, fitted) };
}

async function report({ shape, labels }: Seed['spec'], result: FitTableResult, context: Context): Promise<string> {
  const shown = labels.slice(0, 2);
  const sums = await marginSums(shape, result.table, [...shown.keys()], new JobRun(undefined));
  const axes = shown.map(({ name }) => name).join(' and ');
  const title = `Fitted table by ${axes}${shape.length > 2 ? ', summed over the other axes' : ''}`;
  return tableReport(result, { title, ...gridView(shown[0].levels, shown[1]?.levels ?? ['fitted'], sums) }, context);
}

export const command: Command = {
  usage: [
    'fit-table SEED --targets FILE [--out FILE]',
    'fit-table SEED --row-totals FILE --col-totals FILE [--out FILE]',
  ],
  description:
    'Scales a table to known margins (iterative proportional fitting).\n' +
    'With --targets, SEED has a row per cell: a column per axis and a count. It is written with a new column.\n' +
    'With --row-totals and --col-totals, SEED is a two-way grid. It is written in the same layout.',
  operands: 1,
  groups: [
    {
      title: 'Fitting',
      flags: {
        targets: { value: 'FILE', help: 'JSON, or a CSV of variable, level and total; "a:b" is a joint margin' },
        count: { value: 'COLUMN', help: "the seed's counts (default: its one numeric column without targets)" },
        'row-totals': { value: 'FILE', help: 'amounts, with or without names; or a list such as 10,20,30' },
        'col-totals': { value: 'FILE', help: 'the same for the columns' },
        reconcile: { help: 'rescale each margin to agree with those before it' },
      },
    },
    ...commonFlags('fitted'),
  ],
  async run(args) {
    const file = args.operand(0, 'SEED');
    const isGrid = args.has('row-totals') || args.has('col-totals');
    if (isGrid === args.has('targets')) throw usageError('give either --targets, or --row-totals and --col-totals');
    if (isGrid && (args.has('count') || args.has('column'))) throw usageError('a grid takes no --count or --column');
    const inputs = ['targets', 'row-totals', 'col-totals'].map((flag) => args.text(flag));
    const job = await JobCommand.start(args, [file, ...inputs]);
    const { spec, dialect, rowsFor } = await (isGrid ? gridSeed : longSeed)(args, file);
    const result = await job.solve((options) => fitTable({ ...spec, reconcile: args.has('reconcile') }, options));
    return job.deliver(result, {
      rows: rowsFor(result.table),
      dialect,
      figures: weightFigures(result.diagnostics),
      report: (context) => report(spec, result, context),
    });
  },
};
