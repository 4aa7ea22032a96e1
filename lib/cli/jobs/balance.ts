import { withTable } from '../../io/tables/open';
import { namesIn, type Table } from '../../io/tables/table';
import type { OpenOptions, TableFile } from '../../io/tables/types';
import { withColumns } from '../../io/tables/write';
import { balance, ESTIMANDS } from '../../jobs/weights/balance/balance';
import { covariateColumns, MOMENTS } from '../../jobs/weights/balance/covariates';
import { outcomeColumns } from '../../jobs/weights/outcome-requests';
import type { BalanceResult, BalanceSpec } from '../../jobs/weights/types';
import { quotedList } from '../../jobs/wording';
import { balanceFigures, balanceReport } from '../../report/weights';
import type { Command } from '../flags';
import { isMarkedAsLevels, levelsOf, type JobColumn } from '../inputs/cells';
import { listedColumns } from '../inputs/columns';
import { newColumnName } from '../inputs/new-column';
import { rawColumn, recodedColumns, recodingFrom } from '../inputs/recoding';
import { respelled } from '../inputs/spelling';
import { mainOptions } from '../reading';
import { tell } from '../terminal';
import { estimateFlags, findingsOf, requireOutcomes } from './estimates';
import { commonFlags, JobCommand, numberTable } from './job';
import {
  asRecoded,
  designColumns,
  listsFrom,
  numberByName,
  readWithFeatures,
  weightColumns,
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
  const { treatment, treated, continuous, categorical = [], moments } = spec;
  const covariates = covariateColumns(spec.covariates, (column) => namesIn(file).includes(column));
  const features = [...covariates, ...outcomeColumns(spec.outcomes)];
  const [{ classes, amounts }, recoded] = [designColumns(spec, file), recodedColumns(spec)];
  (continuous ? amounts : classes).unshift(treatment);
  const levels = [...classes, ...categorical.filter((name) => features.includes(name))];
  const numbers = [...amounts, ...recoded];
  const { table, worded, ...found } = await readWithFeatures(file, { levels, numbers }, features, options);
  const marked = worded.filter(
    (name) =>
      !categorical.includes(name) && !recoded.includes(name) && isMarkedAsLevels(table, table.indexOf(name), marks),
  );
  const hasMoments = (name: string): boolean => typeof moments === 'object' && Object.hasOwn(moments, name);
  const coded = found.coded.filter((name) => !hasMoments(name));
  const columns = new Map<string, JobColumn>();
  for (const name of new Set([...features, ...levels, ...numbers])) {
    const [column, isLevels] = [table.indexOf(name), [levels, worded, coded].some((names) => names.includes(name))];
    const targeted = new Set(name === treatment && treated !== undefined ? [String(treated), ...marks] : marks);
    if (recoded.includes(name)) columns.set(name, rawColumn(table, name, spec, targeted));
    else columns.set(name, isLevels ? levelsOf(table, column, targeted) : table.numbers(column));
  }
  return { table, data: Object.fromEntries(columns), coded: coded.filter((name) => covariates.includes(name)), marked };
}

function details({ diagnostics }: BalanceResult): string {
  const { standardizedMeanDifferences, kolmogorovSmirnovDistances, correlations = [], missingShares } = diagnostics;
  const shifts = {
    'standardised mean difference': standardizedMeanDifferences,
    'Kolmogorov–Smirnov distance': kolmogorovSmirnovDistances,
    'correlation with the dose': correlations,
    'share with no value': missingShares.map((share) => ({ ...share, name: `${share.name}, in arm ${share.arm}` })),
  };
  return Object.entries(shifts)
    .filter(([, rows]) => rows.length > 0)
    .map(([heading, rows]) =>
      numberTable(
        [heading, 'before', 'after'],
        rows.map(({ name, before, after }) => [name, before, after]),
      ),
    )
    .join('\n');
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
        covariates: {
          value: 'A,B,C',
          help: 'the columns to balance; "x*" matches many, and "a:b" is a product',
          repeats: true,
        },
        continuous: { help: 'the treatment is a dose, to be made uncorrelated with the covariates' },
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
      continuous: args.has('continuous') || undefined,
      estimand: args.choice('estimand', ESTIMANDS),
      moments: numberByName(args, 'moments', MOMENTS),
      ...weightingFrom(args),
    };
    args.required('covariates');
    const [job, options] = [await JobCommand.start(args, [dataFile]), mainOptions(args)];
    return withTable(dataFile, options, async (file) => {
      const named = respelled(given, namesIn(file));
      const covariates = listedColumns(args, 'covariates', file);
      const asked = { ...named, ...listsFrom(args, file, named.baseWeight), ...recodingFrom(args, file), covariates };
      requireOutcomes(args, asked);
      const { table, data, coded, marked } = await readSample(file, asked, args.all('level'), options);
      if (coded.length > 0) {
        tell(`Read ${quotedList(coded)} as levels, for the leading zeros; --moments ${coded[0]}=1 would read numbers.`);
      }
      const spec = { ...asked, categorical: [...(asked.categorical ?? []), ...coded, ...marked] };
      const endings = (spec.replicates ?? []).map((replicate) => `_${replicate}`);
      const name = newColumnName(args, table, 'weight', endings);
      job.requireRoom(table.rowCount, table.names.length + 1 + endings.length);
      const result = await job.solve((solving) => balance(data, spec, solving));
      const added = weightColumns(result, name, asRecoded(data, spec.by, spec));
      const fixed = new Set(result.diagnostics.arms.filter((arm) => !arm.reweighted).map((arm) => arm.name));
      const arms = asRecoded(data, spec.treatment, spec);
      const moved = (): Float64Array | undefined =>
        added.at(0)?.values.filter((_, k) => !fixed.has(String(arms?.at(k))));
      return job.deliver(result, {
        output: added.length > 0 ? () => withColumns(table, added) : undefined,
        figures: balanceFigures(result, spec),
        details: details(result),
        ...findingsOf(result, spec),
        report: (context) => balanceReport(result, spec, moved(), context),
      });
    });
  },
};
