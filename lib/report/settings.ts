// The settings of a weighting, in words.
import type { BalanceSpec, CalibrateSpec } from '../jobs/weights/types';
import { readable, type Markup } from './markup';
import { factList, section } from './page';

type Spec = Partial<CalibrateSpec & BalanceSpec>;

const BOUNDS_ON = { base: ' times the base weight', mean: ' times the mean weight', weight: '' };

const MISSING_VALUES = {
  error: 'not allowed',
  exempt: 'exempt from their targets',
  drop: 'their records get no weight',
};

const byName = (value: number | string | Readonly<Record<string, number>> | undefined): string | undefined =>
  typeof value === 'object'
    ? Object.entries(value)
        .map(([name, own]) => `${name}: ${own}`)
        .join(', ')
    : value?.toString();

const codesByName = (lists: Spec['missingValues']): string | undefined =>
  lists &&
  Object.entries(lists)
    .map(([name, codes]) => `${name}: ${codes.join(', ')}`)
    .join('; ');

export function settingsSection(spec: Spec, slack?: number): Markup {
  const { bounds, boundsOn = 'base', treatment, population, replicates } = spec;
  const settings: [string, string | undefined | false][] = [
    ['Method', treatment === undefined ? 'raking' : 'entropy balancing'],
    ['Treatment', treatment],
    ['Treated', spec.treated?.toString()],
    ['Estimand', treatment !== undefined && (spec.continuous ? 'the slope on the dose' : (spec.estimand ?? 'ATT'))],
    ['Moments', treatment !== undefined && byName(spec.moments ?? 1)],
    ['Base weight', spec.baseWeight ?? '1 for every record'],
    [
      'Bounds',
      bounds ? `${readable(bounds[0] ?? 0)} to ${readable(bounds[1] ?? Infinity)}${BOUNDS_ON[boundsOn]}` : 'none',
    ],
    ['Slack', slack === undefined ? (byName(spec.slack) ?? 'none') : `${slack}, the least that can be met`],
    ['Importance', byName(spec.importance)],
    ['Groups', spec.by],
    ['Clusters', spec.cluster],
    ['Strata', spec.strata],
    ['Sampling units', spec.psu],
    ['Units in the population', spec.fpc],
    ['Population', population !== undefined && readable(population, 8)],
    ['Replicates', replicates && readable(replicates.length)],
    ['Scale of their variance', spec.replicateScale?.toString()],
    ['No answer', codesByName(spec.missingValues)],
    ...Object.entries(spec.recode ?? {}).map(([column, levels]): [string, string | undefined] => [
      `Levels of ${column}`,
      codesByName(levels),
    ]),
    ['Margins that disagree', spec.reconcile && 'rescaled'],
    ['Missing values', MISSING_VALUES[spec.missing ?? 'error']],
  ];
  return section('Settings', factList(settings));
}
