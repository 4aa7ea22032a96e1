import { withTable } from '../../io/tables/open';
import { namesIn, type Table } from '../../io/tables/table';
import type { OpenOptions, TableFile } from '../../io/tables/types';
import { withColumns } from '../../io/tables/write';
import { balance, ESTIMANDS, MOMENTS } from '../../jobs/weights/balance/balance';
import type { BalanceResult, BalanceSpec } from '../../jobs/weights/types';
import { quotedList } from '../../jobs/wording';
import { balanceFigures, balanceReport } from '../../report/weights';
import type { Command } from '../flags';
import { isMarkedAsLevels, levelsOf, type JobColumn } from '../inputs/cells';
import { listedColumns } from '../inputs/columns';
import { newColumnName } from '../inputs/new-column';
import { respelled } from '../inputs/spelling';
import { mainOptions } from '../reading';
import { tell } from '../terminal';
import { commonFlags, JobCommand, numberTable } from './job';
import {
  columnsIn,
  estimateFlags,
  findingsOf,
  numberByName,
  readWithFeatures,
  usableWeights,
  weightingFlags,
  weightingFrom,
} from './weighting';

interface Sample {
  table: Table;
  data: Record<string, JobColumn>;
  /** Covariates whose leading zeros show that their numbers are codes. */
  coded: string[];
  /** Columns of numbers that --level has made levels. */
  marked: string[];
}

async function readSample(file: TableFile, spec: BalanceSpec, marks: string[], options: OpenOptions): Promise<Sample> {
  const { treatment, treated, covariates, outcomes = [], categorical = [], moments } = spec;
  const features = [...covariates, ...outcomes];
  const levels = [
    treatment,
    ...columnsIn(spec, 'by', 'cluster', 'strata', 'psu'),
    ...categorical.filter((name) => features.includes(name)),
  ];
  const base = columnsIn(spec, 'baseWeight');
  const { table, worded, ...found } = await readWithFeatures(file, { levels, numbers: base }, features, options);
  const marked = worded.filter(
    (name) => !categorical.includes(name) && isMarkedAsLevels(table, table.indexOf(name), marks),
  );
  const hasMoments = (name: string): boolean => typeof moments === 'object' && Object.hasOwn(moments, name);
  const coded = found.coded.filter((name) => !hasMoments(name));
  const columns = new Map<string, JobColumn>();
  for (const name of new Set([...features, ...levels, ...base])) {
    const [column, isLevels] = [table.indexOf(name), [levels, worded, coded].some((names) => names.includes(name))];
    const targeted = new Set(name === treatment && treated !== undefined ? [String(treated), ...marks] : marks);
    columns.set(name, isLevels ? levelsOf(table, column, targeted) : table.numbers(column));
  }
  return { table, data: Object.fromEntries(columns), coded: coded.filter((name) => covariates.includes(name)), marked };
}

function details({ diagnostics: { standardizedMeanDifferences, missingShares } }: BalanceResult): string {
  const differences = numberTable(
    ['standardised mean difference', 'before', 'after'],
    standardizedMeanDifferences.map(({ name, before, after }) => [name, before, after]),
  );
  if (missingShares.length === 0) return differences;
  const shares = missingShares.map(({ name, arm, before, after }): [string, number, number] => [
    `${name}, in arm ${arm}`,
    before,
    after,
  ]);
  return `${differences}\n${numberTable(['share with no value', 'before', 'after'], shares)}`;
}

export const command: Command = {
  usage: ['balance DATA --treatment COLUMN --covariates A,B,C [--out FILE]'],
  description:
    'Weights the records of a table so that the arms of a comparison have the same covariate means (entropy\n' +
    'balancing), and writes the table with a column of weights.',
  operands: 1,
  groups: [
    {
      title: 'Balancing',
      flags: {
        treatment: { value: 'COLUMN', help: 'tells the arms apart' },
        treated: {
          value: 'VALUE',
          help: 'marks the treated; not needed for 0 and 1, or for false and true',
        },
        covariates: { value: 'A,B,C', help: 'the columns to balance; "x*" matches many', repeats: true },
        estimand: { value: 'NAME', help: 'ATT (default), ATC or ATE' },
        moments: { value: 'N', help: 'moments of numeric covariates to balance (default 1); or by name, as age=2' },
        ...weightingFlags({
          slack: 'the largest standardised mean difference allowed',
          missing: 'leave a record out of the covariates it has no value for',
        }),
      },
    },
    estimateFlags('covariates, outcomes or a treatment'),
    ...commonFlags('weight'),
  ],
  async run(args) {
    const dataFile = args.operand(0, 'DATA');
    const given = {
      treatment: args.required('treatment'),
      treated: args.text('treated'),
      estimand: args.choice('estimand', ESTIMANDS),
      moments: numberByName(args, 'moments', MOMENTS),
      ...weightingFrom(args),
    };
    args.required('covariates');
    const [job, options] = [await JobCommand.start(args, [dataFile]), mainOptions(args)];
    return withTable(dataFile, options, async (file) => {
      const settings = respelled(given, namesIn(file));
      const [covariates, categorical] = ['covariates', 'categorical'].map((flag) => listedColumns(args, flag, file));
      const outcomes = args.has('outcomes') ? listedColumns(args, 'outcomes', file) : undefined;
      const { table, data, coded, marked } = await readSample(
        file,
        { ...settings, covariates, outcomes, categorical },
        args.all('level'),
        options,
      );
      if (coded.length > 0) {
        tell(`Read ${quotedList(coded)} as levels, for the leading zeros; --moments ${coded[0]}=1 would read numbers.`);
      }
      const spec = { ...settings, covariates, outcomes, categorical: [...categorical, ...coded, ...marked] };
      const name = newColumnName(args, table, 'weight');
      job.requireRoom(table.rowCount, table.names.length + 1);
      const result = await job.solve((solving) => balance(data, spec, solving));
      const values = usableWeights(result.weights, result.status, result.diagnostics.groups, data[spec.by ?? '']);
      const moved = new Set<unknown>(result.diagnostics.arms.filter((arm) => arm.reweighted).map((arm) => arm.name));
      return job.deliver(result, {
        output: values && (() => withColumns(table, [{ name, values }])),
        figures: balanceFigures(result, spec),
        details: details(result),
        ...findingsOf(result, spec),
        report: (context) =>
          balanceReport(
            result,
            spec,
            values?.filter((_, k) => moved.has(data[spec.treatment].at(k))),
            context,
          ),
      });
    });
  },
};
