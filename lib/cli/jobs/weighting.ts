// What `elp calibrate` and `elp balance` share: the flags of a weighting, its columns, and what may be written and told.
import { mismatch } from '../../base/errors';
import { plainNumber } from '../../io/tables/numbers';
import type { Table } from '../../io/tables/table';
import type { OpenOptions, TableFile } from '../../io/tables/types';
import { checkText } from '../../jobs/checks';
import { BOUNDS_ON } from '../../jobs/weights/reweight/bounds';
import { MISSING_RULES, SLACK } from '../../jobs/weights/reweight/settings';
import type { BalanceResult, CalibrateResult, PartDiagnostic, WeightingSpec } from '../../jobs/weights/types';
import type { Status } from '../../base/types';
import { intervalsOf, type Interval } from '../../report/intervals';
import { NON_NEGATIVE, type NumberRule } from '../../validate/fields';
import type { Arguments, Flag, FlagGroup } from '../flags';
import type { JobColumn } from '../inputs/cells';
import { readColumns, type ColumnNames } from '../inputs/columns';
import { numberTable, type Delivery } from './job';

const OPTION = 'ERR_ELP_INVALID_OPTION';

export const weightingFlags = (help: { slack: string; missing: string }): Record<string, Flag> => ({
  'base-weight': { value: 'COLUMN', help: 'the starting weights (default 1)' },
  bounds: { value: 'LOW,HIGH', help: 'limits on each weight, as ratios to its base weight' },
  'bounds-on': {
    value: 'WHAT',
    help: 'what the bounds multiply: base (default), mean (the mean weight) or weight (1)',
  },
  slack: { value: 'S', help: `${help.slack}; by variable, as age=0.02,sex=0.01; or least` },
  by: { value: 'COLUMN', help: 'weight each of its groups on its own' },
  cluster: { value: 'COLUMN', help: 'its records share one ratio of weight to base weight' },
  missing: { value: 'RULE', help: `error (default); exempt: ${help.missing}; drop: give it no weight` },
  level: { value: 'TEXT', help: 'a mark such as NA that is a level here, and no missing value', repeats: true },
});

/** `categorical` says what that flag may list. */
export const estimateFlags = (categorical: string): FlagGroup => ({
  title: 'Estimates',
  flags: {
    outcomes: { value: 'X,Y', help: 'columns to estimate, with standard errors; "q*" matches many', repeats: true },
    categorical: { value: 'A,B', help: `${categorical} whose numbers are codes for levels`, repeats: true },
    strata: { value: 'COLUMN', help: "the sample's strata" },
    psu: { value: 'COLUMN', help: 'its primary sampling units (default: the cluster, or else the record)' },
  },
});

function parseBounds(text: string): number[] {
  const bounds = text.split(',').map((end) => plainNumber(end.trim()));
  if (bounds.length === 2 && !bounds.some(Number.isNaN)) return bounds;
  throw mismatch('--bounds', 'two numbers, such as 0.5,2 or 0.2,inf', text, OPTION);
}

/** One number, or a list such as "age=2,income=3". */
export function numberByName(
  args: Arguments,
  flag: string,
  rule: NumberRule,
): number | Record<string, number> | undefined {
  const text = args.text(flag);
  if (!text?.includes('=')) return args.number(flag, rule);
  const entries = text.split(',').map((entry) => {
    const [, name, value = ''] = /^(.+)=([^=]*)$/s.exec(entry) ?? [];
    if (!rule.accepts(plainNumber(value.trim())))
      throw mismatch(`--${flag}`, `a name, "=" and ${rule.expected}`, entry, OPTION);
    return [name.trim(), plainNumber(value.trim())];
  });
  return Object.fromEntries(entries);
}

export const definedIn = <T extends object>(fields: T): T =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;

function slackFrom(args: Arguments): WeightingSpec['slack'] {
  const text = args.text('slack');
  return text === 'least' ? text : numberByName(args, 'slack', text?.includes('=') ? NON_NEGATIVE : SLACK);
}

/** Only the flags that were given. */
export function weightingFrom(args: Arguments): WeightingSpec {
  return definedIn({
    baseWeight: args.text('base-weight'),
    bounds: args.has('bounds') ? parseBounds(args.required('bounds')) : undefined,
    boundsOn: args.choice('bounds-on', BOUNDS_ON),
    slack: slackFrom(args),
    by: args.text('by'),
    cluster: args.text('cluster'),
    missing: args.choice('missing', MISSING_RULES),
    strata: args.text('strata'),
    psu: args.text('psu'),
  });
}

/** The columns that those of `fields` name which `spec` has. */
export const columnsIn = (
  spec: WeightingSpec,
  ...fields: ('baseWeight' | 'by' | 'cluster' | 'strata' | 'psu')[]
): string[] => fields.flatMap((field) => (spec[field] === undefined ? [] : [checkText(field, spec[field])]));

export interface Features {
  table: Table;
  /** Those that hold text. */
  worded: string[];
  /** Those whose leading zeros show that their numbers are codes. */
  coded: string[];
}

/** Reads the columns, and the `features` too: covariates or outcomes, whose cells decide whether they are numbers. */
export async function readWithFeatures(
  file: TableFile,
  { levels, numbers: known, checks }: ColumnNames,
  features: readonly string[],
  options: OpenOptions,
): Promise<Features> {
  const numbers = [...features, ...known];
  const table = await readColumns(file, { levels, numbers, checks }, options);
  const open = features.filter((name) => !levels.includes(name));
  const worded = open.filter((name) => !table.isNumeric(table.indexOf(name)));
  const coded = open.filter((name) => !worded.includes(name) && table.hasCodes(table.indexOf(name)));
  // Among text, "1.10" is not "1.1".
  if (!worded.some((name) => table.columns[table.indexOf(name)].mark)) return { table, worded, coded };
  const again = await readColumns(
    file,
    { levels: [...levels, ...worded], numbers, checks },
    { ...options, onNote: undefined },
  );
  return { table: again, worded, coded };
}

/** The estimates and any slack that was found, for people and for the diagnostics file. */
export function findingsOf(
  result: CalibrateResult | BalanceResult,
  { by, treatment }: WeightingSpec & { treatment?: string },
): Pick<Delivery, 'findings' | 'extra'> {
  const { slack, estimates, diagnostics } = result;
  const effects = 'effects' in result ? result.effects : undefined;
  const labelOf = ({ name, group, arm, against }: Interval): string => {
    const arms = arm !== undefined && `${treatment} = ${arm}${against === undefined ? '' : ` minus ${against}`}`;
    const within = [arms, group !== undefined && `${by} = ${group}`].filter(Boolean).join(', ');
    return within ? `${name} (${within})` : name;
  };
  const tables = Object.entries({ estimate: estimates, effect: effects }).flatMap(([heading, own]) => {
    const rows = intervalsOf(own, diagnostics).map((row): [string, ...number[]] => [
      labelOf(row),
      row.value,
      row.standardError,
      row.low,
      row.high,
    ]);
    return own ? [numberTable(['', heading, 'standard error', '95% from', 'to'], rows)] : [];
  });
  return { findings: tables.join('\n'), extra: { slack, estimates, effects } };
}

/** The weights with NaN in each group that failed, or undefined if nothing succeeded. */
export function usableWeights(
  weights: Float64Array,
  status: Status,
  groups: readonly PartDiagnostic[] = [],
  groupOf?: JobColumn,
): Float64Array | undefined {
  if (status === 'optimal') return weights;
  const good = new Set(groups.filter((group) => group.status === 'optimal').map(({ name }) => name));
  return good.size > 0 ? weights.map((weight, k) => (good.has(String(groupOf?.at(k))) ? weight : NaN)) : undefined;
}
