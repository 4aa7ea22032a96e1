import { withTable } from '../../io/tables/open';
import { readRecords } from '../../io/tables/records';
import { readBare } from '../../io/tables/table';
import type { TableFile, TableOutput } from '../../io/tables/types';
import { withColumns } from '../../io/tables/write';
import { JobRun } from '../../jobs/run';
import { marginCell, marginSums, positionOf } from '../../jobs/tables/cells';
import { fitTable } from '../../jobs/tables/fit-table';
import type { FitTableResult } from '../../jobs/tables/types';
import { counted } from '../../jobs/wording';
import type { Context } from '../../report/page';
import { tableFigures, tableReport } from '../../report/plans';
import { usageError, type Arguments, type Command } from '../flags';
import { readAmounts, type Amounts } from '../inputs/amounts';
import { amountsOf } from '../inputs/cells';
import { gridView, MOST_LABEL_COLUMNS, readGrid } from '../inputs/grid';
import { readLongTable, type LongTable } from './long-table';
import { newColumnName } from '../inputs/new-column';
import { mainOptions, sideOptions } from '../reading';
import { readTargets } from '../targets/file';
import { tell } from '../terminal';
import { commonFlags, JobCommand, TARGETS_COLUMN_FLAG } from './job';
import { withoutSmallFlows } from './small-flows';

interface Seed {
  spec: LongTable['spec'];
  outputFor(fitted: Float64Array): TableOutput;
}

async function longSeed(args: Arguments, file: TableFile): Promise<Seed> {
  const context = { data: file, column: args.text('targets-column'), mayBeBlank: true };
  const targets = await readTargets(args.required('targets'), sideOptions(args), context);
  const whole = await readRecords(file, new Map(file.sample[0].cells.map((_, k) => [k, 'text'])), mainOptions(args));
  const { table, spec, fittedRows } = await readLongTable(whole, targets, args.text('count'));
  const name = newColumnName(args, table, 'fitted');
  return { spec, outputFor: (fitted) => withColumns(table, [{ name, values: fittedRows(fitted) }]) };
}

async function gridSeed(args: Arguments, file: TableFile): Promise<Seed> {
  const rule = { isSigned: true, mayBeBlank: true };
  const amounts: Amounts[] = [];
  for (const flag of ['row-totals', 'col-totals']) amounts.push(await readAmounts(args, flag, sideOptions(args), rule));
  const bare = await readBare(file, mainOptions(args), MOST_LABEL_COLUMNS);
  const { values, sides, outputFor } = readGrid(bare, amounts, (table, column) => amountsOf(table, column, rule));
  const blanks = values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  if (blanks > 0) tell(`${file.name}: read ${counted(blanks, 'blank cell')} as 0.`);
  const spec = {
    shape: sides.map(({ names }) => names.length),
    seed: values.map((value) => value || 0),
    margins: sides.map((side, axis) => ({
      axes: [axis],
      totals: Array.from(side.values, (total) => (Number.isNaN(total) ? null : total)),
    })),
    labels: sides.map(({ names }, axis) => ({ name: axis === 0 ? 'row' : 'column', levels: names })),
  };
  return { spec, outputFor };
}

function writtenCells({ shape, margins }: Seed['spec'], table: Float64Array, tolerance: number): Float64Array {
  const sums = margins.map(({ axes, totals }) => {
    const lines = new Int32Array(table.length).map((_, cell) => marginCell(shape, axes, positionOf(shape, cell)));
    return { count: totals.length, of: (cell: number) => lines[cell] };
  });
  return withoutSmallFlows(table, sums, tolerance);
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
        targets: { value: 'FILE', help: 'JSON, or a table of variable, level and total; "a:b" is a joint margin' },
        ...TARGETS_COLUMN_FLAG,
        count: { value: 'COLUMN', help: "the seed's counts (default: its one numeric column without targets)" },
        'row-totals': {
          value: 'FILE',
          help: 'amounts, with or without names; or a list such as 10,,30. A blank is not known',
        },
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
    return withTable(file, mainOptions(args), async (opened) => {
      const { spec, outputFor } = await (isGrid ? gridSeed : longSeed)(args, opened);
      const result = await job.solve((options) => fitTable({ ...spec, reconcile: args.has('reconcile') }, options));
      return job.deliver(result, {
        output:
          result.status === 'optimal' ? () => outputFor(writtenCells(spec, result.table, job.tolerance)) : undefined,
        figures: tableFigures(result),
        report: (context) => report(spec, result, context),
      });
    });
  },
};
