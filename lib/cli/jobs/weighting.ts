// What `elp calibrate` and `elp balance` share: the flags of a weighting, its columns, and what may be written and told.
import { mismatch } from '../../base/errors';
import { plainNumber } from '../../io/tables/numbers';
import { namesIn, type Table } from '../../io/tables/table';
import type { NewColumn, OpenOptions, TableFile } from '../../io/tables/types';
import { checkNames, checkText } from '../../jobs/checks';
import { columnsOfMargin } from '../../jobs/records/levels';
import { checkRecoders } from '../../jobs/records/recode';
import { BOUNDS_ON } from '../../jobs/weights/reweight/bounds';
import { MISSING_RULES, SLACK } from '../../jobs/weights/reweight/settings';
import { REPLICATE_TYPES } from '../../jobs/weights/replicates/multipliers';
import type { BalanceResult, CalibrateResult, PartDiagnostic, WeightingSpec } from '../../jobs/weights/types';
import type { Status } from '../../base/types';
import { NON_NEGATIVE, type NumberRule } from '../../validate/fields';
import type { Arguments, Flag } from '../flags';
import type { JobColumn } from '../inputs/cells';
import { listedColumns, readColumns, type ColumnNames } from '../inputs/columns';
import { RECODING_FLAGS } from '../inputs/recoding';
import { outcomesFrom, replicateScaleFrom } from './estimates';

interface Cells {
  at(record: number): unknown;
}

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
  ...RECODING_FLAGS,
  replicates: { value: 'A,B', help: 'replicate base weights to weight too; "rep*" matches many', repeats: true },
  'replicate-type': { value: 'TYPE', help: 'weights, or multipliers of the base weight' },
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
    fpc: args.text('fpc'),
    replicateType: args.choice('replicate-type', REPLICATE_TYPES),
    replicateScale: replicateScaleFrom(args),
  });
}

/** The flags that list columns of the data, where they were given. */
export function listsFrom(args: Arguments, file: TableFile, baseWeight?: string): WeightingSpec {
  const listed = (flag: string): string[] | undefined => (args.has(flag) ? listedColumns(args, flag, file) : undefined);
  // A pattern such as W* also matches the base weight W.
  const isOnlyMatched = (name: string): boolean =>
    name === baseWeight && !args.all('replicates').join().split(',').includes(name);
  return definedIn({
    replicates: listed('replicates')?.filter((name) => !isOnlyMatched(name)),
    outcomes: outcomesFrom(args, file),
    categorical: listed('categorical'),
    domains: listed('domains'),
  });
}

/** The columns that every weighting reads as levels, and as numbers. */
export function designColumns(spec: WeightingSpec, file: TableFile): { classes: string[]; amounts: string[] } {
  const isKnown = (column: string): boolean => namesIn(file).includes(column);
  const domains = checkNames('domains', spec.domains ?? []).flatMap((name) => columnsOfMargin(name, isKnown));
  return {
    classes: [...columnsIn(spec, 'by', 'cluster', 'strata', 'psu'), ...domains],
    amounts: [...columnsIn(spec, 'baseWeight', 'fpc'), ...checkNames('replicates', spec.replicates ?? [])],
  };
}

/** The columns that `spec` names in these fields. */
const columnsIn = (
  spec: WeightingSpec,
  ...fields: ('baseWeight' | 'by' | 'cluster' | 'strata' | 'psu' | 'fpc')[]
): string[] => fields.flatMap((field) => (spec[field] === undefined ? [] : [checkText(field, spec[field])]));

export interface Features {
  table: Table;
  /** The features that hold text. */
  worded: string[];
  /** The features whose leading zeros show that their numbers are codes. */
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
  // A column of text in which decimals were parsed is read again as text, where "1.10" and "1.1" are different levels.
  if (!worded.some((name) => table.columns[table.indexOf(name)].mark)) return { table, worded, coded };
  const again = await readColumns(
    file,
    { levels: [...levels, ...worded], numbers, checks },
    { ...options, onNote: undefined },
  );
  return { table: again, worded, coded };
}

/** The weights with NaN in each group that failed, or undefined if nothing succeeded. */
function usableWeights(
  weights: Float64Array,
  status: Status,
  groups: readonly PartDiagnostic[] = [],
  groupOf?: Cells,
): Float64Array | undefined {
  if (status === 'optimal') return weights;
  const good = new Set(groups.filter((group) => group.status === 'optimal').map(({ name }) => name));
  return good.size > 0 ? weights.map((weight, k) => (good.has(String(groupOf?.at(k))) ? weight : NaN)) : undefined;
}

/** The new columns: the weights, and then each replicate's. None if nothing succeeded. `groupOf` is the column `by`. */
export function weightColumns(
  { status, weights, replicateWeights = {}, diagnostics }: CalibrateResult | BalanceResult,
  stem: string,
  groupOf?: Cells,
): NewColumn[] {
  const values = usableWeights(weights, diagnostics.fullSampleStatus ?? status, diagnostics.groups, groupOf);
  if (!values) return [];
  const replicates = (diagnostics.replicates ?? []).map(({ name, status, groups }) => ({
    name: `${stem}_${name}`,
    values: usableWeights(replicateWeights[name], status, groups, groupOf) ?? replicateWeights[name].map(() => NaN),
  }));
  return [{ name: stem, values }, ...replicates];
}

/** A column's values as the job saw them. */
export function asRecoded(
  data: Record<string, JobColumn>,
  name: string | undefined,
  spec: WeightingSpec,
): Cells | undefined {
  if (name === undefined) return undefined;
  const recoder = checkRecoders(spec).get(name);
  return recoder ? { at: (record: number) => recoder.recoded(data[name].at(record)) } : data[name];
}
