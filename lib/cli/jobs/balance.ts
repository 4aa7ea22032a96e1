import { withColumn } from '../../io/csv';
import { readTable, type Table } from '../../io/table';
import { balance, ESTIMANDS, MOMENTS } from '../../jobs/balance';
import type { BalanceSpec } from '../../jobs/types';
import { balanceFigures, balanceReport } from '../../report/jobs';
import type { Arguments, Command } from '../flags';
import { readOptions } from '../reading';
import { levelsOf, requireRows } from './cells';
import { commonFlags, JobCommand, newColumnName, numberTable } from './job';

/** The columns that a flag lists. A value that is a column's whole name is not split at its commas. */
function listedColumns(args: Arguments, flag: string, table: Table): string[] {
  return args
    .all(flag)
    .flatMap((value) => (table.names.includes(value) ? [value] : value.split(',').map((name) => name.trim())));
}

function columnsFor({ treatment, covariates, categorical, baseWeight }: BalanceSpec, table: Table): object {
  const columns = new Map<string, ArrayLike<unknown>>([[treatment, levelsOf(table, table.indexOf(treatment))]]);
  for (const name of covariates) {
    const column = table.indexOf(name);
    const isNumeric = !categorical?.includes(name) && table.isNumeric(column);
    columns.set(name, isNumeric ? table.numbers(column) : levelsOf(table, column));
  }
  if (baseWeight !== undefined) columns.set(baseWeight, table.numbers(table.indexOf(baseWeight)));
  return Object.fromEntries(columns);
}

export const command: Command = {
  usage: ['balance DATA --treatment COLUMN --covariates A,B,C [--out FILE]'],
  description:
    'Weights the records of a CSV so that the treated and the controls have the same covariate means (entropy\n' +
    'balancing), and writes the CSV with a column of weights.',
  operands: 1,
  groups: [
    {
      title: 'Balancing',
      flags: {
        treatment: { value: 'COLUMN', help: 'tells the two groups apart' },
        treated: { value: 'VALUE', help: 'marks the treated; not needed for 0 and 1, or false and true' },
        covariates: { value: 'A,B,C', help: 'the columns to balance', repeats: true },
        categorical: { value: 'A,B', help: 'covariates whose numbers are codes for levels', repeats: true },
        estimand: { value: 'NAME', help: 'ATT (default), ATC or ATE' },
        moments: { value: 'N', help: 'moments of numeric covariates to balance (default 1; 2 adds the variance)' },
        'base-weight': { value: 'COLUMN', help: 'the starting weights (default 1)' },
        missing: {
          value: 'RULE',
          help: 'error (default), or exempt: balance each covariate among the records that have it',
        },
      },
    },
    ...commonFlags('weight'),
  ],
  async run(args) {
    const dataFile = args.operand(0, 'DATA');
    const settings = {
      treatment: args.required('treatment'),
      treated: args.text('treated'),
      estimand: args.choice('estimand', ESTIMANDS),
      moments: args.number('moments', MOMENTS),
      baseWeight: args.text('base-weight'),
      missing: args.choice('missing', ['error', 'exempt'] as const),
    };
    args.required('covariates');
    const job = await JobCommand.start(args, [dataFile]);
    const table = requireRows(await readTable(dataFile, readOptions(args)));
    const [covariates, categorical] = ['covariates', 'categorical'].map((flag) => listedColumns(args, flag, table));
    const spec = { ...settings, covariates, categorical };
    const [data, column] = [columnsFor(spec, table), newColumnName(args, table, 'weight')];
    const result = await job.solve((options) => balance(data, spec, options));
    const differences = result.diagnostics.standardizedMeanDifferences;
    return job.deliver(result, {
      rows: withColumn(table, column, result.weights),
      dialect: table.dialect,
      figures: balanceFigures(result, spec.estimand),
      details: numberTable(
        ['standardised mean difference', 'before', 'after'],
        differences.map(({ name, before, after }) => [name, before, after]),
      ),
      report: (context) => balanceReport(result, spec.estimand, context),
    });
  },
};
