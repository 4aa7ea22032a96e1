// What `elp calibrate` and `elp balance` share: the flags of a weighting, and the weights that may be written.
import { mismatch } from '../../base/errors';
import { plainNumber } from '../../io/tables/numbers';
import { checkText } from '../../jobs/checks';
import { BOUNDS_ON } from '../../jobs/weights/reweight/bounds';
import { MISSING_RULES } from '../../jobs/weights/reweight/settings';
import type { PartDiagnostic, WeightingSpec } from '../../jobs/weights/types';
import type { Status } from '../../base/types';
import { NON_NEGATIVE, type NumberRule } from '../../validate/fields';
import type { Arguments, Flag } from '../flags';

const OPTION = 'ERR_ELP_INVALID_OPTION';

export const weightingFlags = (help: { slack: string; missing: string }): Record<string, Flag> => ({
  'base-weight': { value: 'COLUMN', help: 'the starting weights (default 1)' },
  bounds: { value: 'LOW,HIGH', help: 'limits on each weight, as ratios to its base weight' },
  'bounds-on': {
    value: 'WHAT',
    help: 'what the bounds multiply: base (default), mean (the mean weight) or weight (1)',
  },
  slack: { value: 'S', help: `${help.slack}; or by variable, as age=0.02,sex=0.01` },
  by: { value: 'COLUMN', help: 'weight each of its groups on its own' },
  cluster: { value: 'COLUMN', help: 'its records share one ratio of weight to base weight' },
  missing: { value: 'RULE', help: `error (default), or exempt: ${help.missing}` },
  level: { value: 'TEXT', help: 'a mark such as NA that is a level here, and no missing value', repeats: true },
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

/** Only the flags that were given. */
export function weightingFrom(args: Arguments): WeightingSpec {
  return definedIn({
    baseWeight: args.text('base-weight'),
    bounds: args.has('bounds') ? parseBounds(args.required('bounds')) : undefined,
    boundsOn: args.choice('bounds-on', BOUNDS_ON),
    slack: numberByName(args, 'slack', NON_NEGATIVE),
    by: args.text('by'),
    cluster: args.text('cluster'),
    missing: args.choice('missing', MISSING_RULES),
  });
}

/** The columns that those of `fields` name which `spec` has. */
export const columnsIn = (spec: WeightingSpec, ...fields: ('baseWeight' | 'by' | 'cluster')[]): string[] =>
  fields.flatMap((field) => (spec[field] === undefined ? [] : [checkText(field, spec[field])]));

/** The weights with NaN in each group that failed, or undefined if nothing succeeded. */
export function usableWeights(
  weights: Float64Array,
  status: Status,
  groups: readonly PartDiagnostic[] = [],
  groupOf: ArrayLike<unknown> = [],
): Float64Array | undefined {
  if (status === 'optimal') return weights;
  const good = new Set(groups.filter((group) => group.status === 'optimal').map(({ name }) => name));
  return good.size > 0 ? weights.map((weight, k) => (good.has(String(groupOf[k])) ? weight : NaN)) : undefined;
}
