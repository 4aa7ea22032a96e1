// The flags that ask a weighting for estimates, and the tables in which estimates are printed and saved.
import { namesIn } from '../../io/tables/table';
import type { Cell, TableFile, TableOutput } from '../../io/tables/types';
import { rowsFrom } from '../../io/tables/write';
import { REPLICATE_SCALES } from '../../jobs/weights/replicates/read';
import type { BalanceResult, CalibrateResult, Outcome, WeightingSpec } from '../../jobs/weights/types';
import { intervalsOf, type Interval } from '../../report/intervals';
import { POSITIVE } from '../../validate/fields';
import { usageError, type Arguments, type FlagGroup } from '../flags';
import { columnsMatching } from '../inputs/columns';
import { isColumn, spelledAs } from '../inputs/spelling';
import { numberTable, type Delivery } from './job';

/** `categorical` is the help's phrase for the columns that --categorical may list. */
export const estimateFlags = (categorical: string): FlagGroup => ({
  title: 'Estimates',
  flags: {
    outcomes: {
      value: 'X,Y',
      help: 'means or shares to estimate; "q*" matches many; also "total(x)" and "x/y"',
      repeats: true,
    },
    domains: { value: 'A,B', help: 'columns, or "a:b", whose levels get estimates of their own', repeats: true },
    categorical: { value: 'A,B', help: `${categorical} whose numbers are codes for levels`, repeats: true },
    strata: { value: 'COLUMN', help: "the sample's strata" },
    psu: { value: 'COLUMN', help: 'its primary sampling units (default: the cluster, or else the record)' },
    fpc: { value: 'COLUMN', help: "the number of units in the population of the record's stratum" },
    'replicate-scale': { value: 'S', help: 'variances from --replicates: jackknife, brr, bootstrap, sdr or a number' },
    estimates: { value: 'FILE', help: 'write the estimates as a table, with their records and intervals' },
  },
});

export function outcomesFrom(args: Arguments, file: TableFile): Outcome[] | undefined {
  const known = namesIn(file);
  const outcomesOf = (text: string): Outcome[] => {
    const [total, parts] = [
      /^total\((.+)\)$/is.exec(text)?.[1],
      text.split('/').map((part) => spelledAs(known, part.trim())),
    ];
    if (isColumn(known, text) || (total === undefined && parts.length !== 2)) return columnsMatching(text, file);
    return total === undefined ? [{ ratio: parts }] : columnsMatching(total, file).map((name) => ({ total: name }));
  };
  const entries = args
    .all('outcomes')
    .flatMap((list) => (isColumn(known, list) ? list : list.split(',').map((text) => text.trim())));
  return args.has('outcomes') ? entries.flatMap(outcomesOf) : undefined;
}

export function replicateScaleFrom(args: Arguments): WeightingSpec['replicateScale'] {
  const methods = Object.keys(REPLICATE_SCALES) as (keyof typeof REPLICATE_SCALES)[];
  const isNamed = /^[a-z]/i.test(args.text('replicate-scale') ?? '');
  return isNamed ? args.choice('replicate-scale', methods) : args.number('replicate-scale', POSITIVE);
}

export function requireOutcomes(args: Arguments, { outcomes }: WeightingSpec): void {
  if (args.has('estimates') && !outcomes?.length) throw usageError('--estimates needs --outcomes');
}

/** A row for each estimate and then each effect. A label that none of them has gets no column. */
function estimatesTable(rows: readonly Interval[]): TableOutput {
  const labels = (['group', 'domain', 'arm', 'against'] as const).filter((label) =>
    rows.some((row) => row[label] !== undefined),
  );
  const figures = ['estimate', 'standard_error', 'lower_95', 'upper_95'];
  const cellsOf = (row: Interval): Cell[] => [
    row.name,
    ...labels.map((label) => row[label] ?? ''),
    ...[row.value, row.standardError, row.low, row.high, row.records, row.degreesOfFreedom],
  ];
  return {
    header: ['outcome', ...labels, ...figures, 'records', 'degrees_of_freedom'],
    isComputed: (column) => column > labels.length && column <= labels.length + figures.length,
    ...rowsFrom(rows.length, (k) => cellsOf(rows[k])),
  };
}

/** The estimates and any slack that was found: for people, for their table and for the diagnostics file. */
export function findingsOf(
  result: CalibrateResult | BalanceResult,
  { by, treatment }: WeightingSpec & { treatment?: string },
): Pick<Delivery, 'findings' | 'estimates' | 'extra'> {
  const { slack, estimates, diagnostics } = result;
  const effects = 'effects' in result ? result.effects : undefined;
  const labelOf = ({ name, group, domain, arm, against, per }: Interval): string => {
    const arms = arm !== undefined && `${treatment} = ${arm}${against === undefined ? '' : ` minus ${against}`}`;
    const within = [per === undefined ? arms : `per unit of ${per}`, group !== undefined && `${by} = ${group}`, domain];
    return within.some(Boolean) ? `${name} (${within.filter(Boolean).join(', ')})` : name;
  };
  const intervals = { estimate: intervalsOf(estimates, diagnostics), effect: intervalsOf(effects, diagnostics) };
  const tables = Object.entries(intervals).flatMap(([heading, own]) => {
    const rows = own.map((row): [string, ...number[]] => [
      labelOf(row),
      row.value,
      row.standardError,
      row.low,
      row.high,
    ]);
    return own.length > 0 ? [numberTable(['', heading, 'standard error', '95% from', 'to'], rows, '--estimates')] : [];
  });
  return {
    findings: tables.join('\n'),
    estimates: estimates && estimatesTable([...intervals.estimate, ...intervals.effect]),
    extra: { slack, estimates, effects },
  };
}
