import { withTable } from '../../io/tables/open';
import { readRows } from '../../io/tables/records';
import { readBare } from '../../io/tables/table';
import type { TableFile, TableOutput } from '../../io/tables/types';
import { withColumns } from '../../io/tables/write';
import { checkAndFit } from '../../jobs/tables/fit-table';
import type { CheckedTable } from '../../jobs/tables/table';
import type { FitListSpec, FitTableSpec } from '../../jobs/tables/types';
import { counted } from '../../jobs/wording';
import { hasUnknown } from '../../jobs/sums';
import type { HeatTable } from '../../report/heat-map';
import { tableFigures, tableReport } from '../../report/plans';
import { usageError, type Arguments, type Command } from '../flags';
import { readAmounts, type Amounts } from '../inputs/amounts';
import { amountsOf } from '../inputs/cells';
import { gridView, MOST_LABEL_COLUMNS, readGrid } from '../inputs/grid';
import { readLongTable, type LongTable } from './long-table';
import { newColumnName } from '../inputs/new-column';
import { gridOptions, mainOptions, sideOptions } from '../reading';
import { readTargets } from '../targets/file';
import { tell } from '../terminal';
import { commonFlags, JobCommand, TARGETS_COLUMN_FLAG } from './job';
import { axisLines, listedLines, withoutSmallFlows } from './small-flows';

interface Seed {
  spec: FitTableSpec | FitListSpec;
  viewOf(fitted: Float64Array): HeatTable & { title: string };
  outputFor(fitted: Float64Array): TableOutput;
}

/** The first two axes, summed over the others. */
function listView({ axes, spec: { cells } }: LongTable, fitted: Float64Array): ReturnType<Seed['viewOf']> {
  const shown = axes.slice(0, 2);
  const levels = shown.map((name) => Array.from(fitted, (_, k) => cells[name].at(k)));
  const [rows, cols = new Map([['fitted', 0]])] = levels.map(
    (own) => new Map([...new Set(own)].map((level, k) => [level, k])),
  );
  const [down, across] = levels;
  return {
    title: `Fitted table by ${shown.join(' and ')}${axes.length > 2 ? ', summed over the other axes' : ''}`,
    rows: Array.from(rows.keys(), String),
    cols: Array.from(cols.keys(), String),
    forEach: (visit) => fitted.forEach((value, k) => visit(rows.get(down[k]) ?? 0, cols.get(across?.[k]) ?? 0, value)),
  };
}

async function longSeed(args: Arguments, file: TableFile): Promise<Seed> {
  const context = { data: file, column: args.text('targets-column'), mayBeBlank: true };
  const targets = await readTargets(args.required('targets'), sideOptions(args), context);
  const whole = await readRows(file, new Map(file.sample[0].cells.map((_, k) => [k, 'text'])), mainOptions(args));
  const long = await readLongTable(whole, targets, mainOptions(args), args.text('count'));
  const { table, spec } = long;
  const name = newColumnName(args, table, 'fitted');
  return {
    spec,
    viewOf: (fitted) => listView(long, fitted),
    outputFor: (values) => withColumns(table, [{ name, values }]),
  };
}

async function gridSeed(args: Arguments, file: TableFile): Promise<Seed> {
  const rule = { isSigned: true, mayBeBlank: true };
  const amounts: Amounts[] = [];
  for (const flag of ['row-totals', 'col-totals']) amounts.push(await readAmounts(args, flag, sideOptions(args), rule));
  const bare = await readBare(file, mainOptions(args), MOST_LABEL_COLUMNS);
  const { values, sides, outputFor } = readGrid(
    bare,
    amounts,
    (table, column) => amountsOf(table, column, rule),
    gridOptions(args),
  );
  const blanks = hasUnknown(values) ? values.reduce((count, value) => count + Number(Number.isNaN(value)), 0) : 0;
  if (blanks > 0) tell(`${file.name}: read ${counted(blanks, 'blank cell')} as 0.`);
  const spec = {
    shape: sides.map(({ names }) => names.length),
    seed: blanks > 0 ? values.map((value) => value || 0) : values,
    margins: sides.map((side, axis) => ({
      axes: [axis],
      unit: side.unit,
      totals: Array.from(side.values, (total) => (Number.isNaN(total) ? null : total)),
    })),
    labels: sides.map(({ names }, axis) => ({ name: axis === 0 ? 'row' : 'column', levels: names })),
  };
  const title = 'Fitted table by row and column';
  return { spec, viewOf: (fitted) => ({ title, ...gridView(sides[0].names, sides[1].names, fitted) }), outputFor };
}

/**
 * The fitted cells, with negligible ones set to 0. A grid's rows and columns are summed by stride, without a list of
 * cells.
 */
function writtenCells(
  spec: Seed['spec'],
  { margins, linesOf }: CheckedTable,
  table: Float64Array,
  tolerance: number,
): Float64Array {
  const [rows, cols] = margins.map(({ totals }) => totals.length);
  const sums =
    spec.cells === undefined
      ? [axisLines(rows, cols), axisLines(cols, 1)]
      : margins.map(({ totals }, margin) => listedLines(totals.length, linesOf(margin)));
  return withoutSmallFlows(table, sums, tolerance);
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
        count: { value: 'COLUMN', help: "the seed's counts (default: its only column of numbers without targets)" },
        'row-totals': {
          value: 'FILE',
          help: 'amounts, with or without names; or a list such as 10,,30. A blank is not known',
        },
        'col-totals': { value: 'FILE', help: 'the same for the columns' },
        reconcile: { help: 'rescale the margins to agree with that of the first axis' },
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
      const { spec, viewOf, outputFor } = isGrid ? await gridSeed(args, opened) : await longSeed(args, opened);
      const [result, checked] = await job.solve((options) =>
        checkAndFit({ ...spec, reconcile: args.has('reconcile') }, options),
      );
      return job.deliver(result, {
        output:
          checked && result.status === 'optimal'
            ? () => outputFor(writtenCells(spec, checked, result.table, job.tolerance))
            : undefined,
        figures: tableFigures(result),
        report: (context) => tableReport(result, viewOf(result.table), context),
      });
    });
  },
};
