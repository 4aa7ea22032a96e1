// Checks and reads the fields that `calibrate` and `balance` share.
import { checkChoice, checkNumber, NON_NEGATIVE, type NumberRule } from '../../../validate/fields';
import { checkNames, checkTargets } from '../../checks';
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import { checkBounds, type Bounds } from './bounds';
import { LEAST_SLACK } from './target-sets';
import { readClusters } from './clusters';
import { readBaseWeights, type LevelColumn } from '../../records/columns';
import { readGroups, type Group } from '../../records/groups';
import { RECODING_FIELDS } from '../../records/recode';
import { outcomeColumns } from '../outcome-requests';
import { IMPORTANCE } from './importance';
import type { Records } from '../../records/records';
import type { MissingRule } from '../../records/types';

export const WEIGHTING_FIELDS = [
  'baseWeight',
  'bounds',
  'boundsOn',
  'slack',
  'by',
  'cluster',
  'missing',
  'outcomes',
  'categorical',
  'strata',
  'psu',
  'fpc',
  'domains',
  'replicates',
  'replicateType',
  'replicateScale',
  ...RECODING_FIELDS,
];
export const MISSING_RULES = ['error', 'exempt', 'drop'] as const;

export const SLACK = { ...NON_NEGATIVE, expected: `${NON_NEGATIVE.expected}, or "least"` };

export interface Settings {
  base: Float64Array;
  bounds?: Bounds;
  rule: MissingRule;
  slackOf(variable: string): number;
  /** Infinite for a variable whose targets are hard. */
  importanceOf(variable: string): number;
  /** Without `by`, one group of all the records. */
  groups: Group[];
  clusters?: LevelColumn;
}

/** A field that is one number for all the variables, or one for each by name. */
function byVariable(
  place: string,
  value: unknown,
  rule: NumberRule,
  variables: readonly string[],
  absent: number,
): (variable: string) => number {
  if (typeof value !== 'object') {
    const common = checkNumber(place, value, rule);
    return () => common;
  }
  const byName = checkTargets(place, value, rule);
  for (const name of byName.keys()) checkChoice(place, name, variables);
  return (variable) => byName.get(variable) ?? absent;
}

/** The columns whose numbers are codes. Each is one of `others`, or an outcome. */
export function checkCategorical(fields: Record<string, unknown>, others: readonly string[] = []): string[] {
  const categorical = checkNames('categorical', fields.categorical ?? []);
  const known = [...others, ...outcomeColumns(fields.outcomes)];
  for (const name of categorical) {
    if (known.length === 0) throw invalid(`categorical: ${quoted(name)} is not among the outcomes`);
    checkChoice('categorical', name, known);
  }
  return categorical;
}

/** `variables` are those that have targets, and `named` the groups that must be there even with no records. */
export async function readSettings(
  records: Records,
  fields: Record<string, unknown>,
  { variables, named = [] }: { variables: readonly string[]; named?: readonly string[] },
  run: JobRun,
): Promise<Settings> {
  const bounds = checkBounds(fields);
  const rule = checkChoice('missing', fields.missing ?? 'error', MISSING_RULES);
  const importanceOf = byVariable('importance', fields.importance ?? Infinity, IMPORTANCE, variables, Infinity);
  // A soft target is never in conflict, so it needs no slack.
  const slackOf =
    fields.slack === 'least'
      ? (variable: string): number => (importanceOf(variable) < Infinity ? 0 : LEAST_SLACK)
      : byVariable('slack', fields.slack ?? 0, typeof fields.slack === 'object' ? NON_NEGATIVE : SLACK, variables, 0);
  const base = await readBaseWeights(records, 'baseWeight', fields.baseWeight, run);
  const groups = await readGroups(records, fields.by, named, run);
  const clusters = await readClusters(records, fields.cluster, groups, run);
  return { base, bounds, rule, slackOf, importanceOf, groups, clusters };
}
