import { mismatch } from '../../errors';
import { withColumn } from '../../io/csv';
import { plainNumber } from '../../io/numbers';
import { readTable, type Table } from '../../io/table';
import { calibrate } from '../../jobs/calibrate';
import { checkText } from '../../jobs/checks';
import type { CalibrateSpec } from '../../jobs/types';
import { calibrateReport, weightFigures } from '../../report/jobs';
import { POSITIVE } from '../../validate/fields';
import type { Arguments, Command } from '../flags';
import { readOptions } from '../reading';
import { levelsOf, requireRows } from './cells';
import { commonFlags, JobCommand, newColumnName } from './job';
import { readTargets, targetedLevels } from './targets-file';

function parseBounds(text: string): number[] {
  const bounds = text.split(',').map((end) => plainNumber(end.trim()));
  if (bounds.length === 2 && !bounds.some(Number.isNaN)) return bounds;
  throw mismatch('--bounds', 'two numbers, such as 0.5,2 or 0.2,inf', text, 'ERR_ELP_INVALID_OPTION');
}

/** Only the flags that were given, since they override the targets file. */
function specFromFlags(args: Arguments): CalibrateSpec {
  const spec = {
    baseWeight: args.text('base-weight'),
    bounds: args.has('bounds') ? parseBounds(args.required('bounds')) : undefined,
    missing: args.choice('missing', ['error', 'exempt']),
    population: args.number('population', POSITIVE),
    reconcile: args.has('reconcile') || undefined,
  };
  return Object.fromEntries(Object.entries(spec).filter(([, value]) => value !== undefined));
}

function columnsFor(spec: CalibrateSpec, table: Table): object {
  const columns = new Map<string, ArrayLike<unknown>>();
  for (const [name, levels] of targetedLevels(spec, table)) {
    columns.set(name, levelsOf(table, table.indexOf(name), levels));
  }
  const numeric = [...Object.keys(spec.totals ?? {}), ...Object.keys(spec.means ?? {})];
  if (spec.baseWeight !== undefined) numeric.push(checkText('baseWeight', spec.baseWeight));
  for (const name of numeric) columns.set(name, table.numbers(table.indexOf(name)));
  return Object.fromEntries(columns.size > 0 ? columns : [['', table.lines]]);
}

export const command: Command = {
  usage: ['calibrate DATA --targets FILE [--base-weight COLUMN] [--out FILE]'],
  description:
    'Weights the records of a CSV to known totals (raking), and writes the CSV with a column of weights.\n' +
    'The targets are JSON, as {"margins": {"sex": {"F": 510, "M": 490}}, "means": {"age": 41}}, or a CSV of\n' +
    'variable, level and total. There, the level "(total)" or "(mean)" marks a target for a numeric column.',
  operands: 1,
  groups: [
    {
      title: 'Calibration',
      flags: {
        targets: { value: 'FILE', help: 'counts or shares of levels, and totals or means of numeric columns' },
        'base-weight': { value: 'COLUMN', help: 'the starting weights (default 1)' },
        bounds: { value: 'LOW,HIGH', help: 'limits on each weight, as ratios to its base weight' },
        missing: {
          value: 'RULE',
          help: 'error (default), or exempt: leave a record out of the targets it has no value for',
        },
        population: { value: 'N', help: 'what the weights sum to, for targets that are shares' },
        reconcile: { help: 'rescale margins whose sums differ' },
      },
    },
    ...commonFlags('weight'),
  ],
  async run(args) {
    const [dataFile, targetsFile] = [args.operand(0, 'DATA'), args.required('targets')];
    const [flags, reading] = [specFromFlags(args), readOptions(args)];
    const job = await JobCommand.start(args, [dataFile, targetsFile]);
    const spec = { ...(await readTargets(targetsFile, reading)), ...flags };
    const table = requireRows(await readTable(dataFile, reading));
    const [data, column] = [columnsFor(spec, table), newColumnName(args, table, 'weight')];
    const result = await job.solve((options) => calibrate(data, spec, options));
    return job.deliver(result, {
      rows: withColumn(table, column, result.weights),
      dialect: table.dialect,
      figures: weightFigures(result.diagnostics),
      report: (context) => calibrateReport(result, context),
    });
  },
};
