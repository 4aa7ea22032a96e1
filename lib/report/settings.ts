// The settings of a weighting, in words.
import type { BalanceSpec, CalibrateSpec } from '../jobs/weights/types';
import { markup, readable, type Markup } from './markup';
import { section } from './page';

type Spec = Partial<CalibrateSpec & BalanceSpec>;

const BOUNDS_ON = { base: ' times the base weight', mean: ' times the mean weight', weight: '' };

const byName = (value: number | Readonly<Record<string, number>> | undefined): string | undefined =>
  typeof value === 'object'
    ? Object.entries(value)
        .map(([name, own]) => `${name}: ${own}`)
        .join(', ')
    : value?.toString();

export function settingsSection(spec: Spec, tolerance: number): Markup {
  const { bounds, boundsOn = 'base', treatment, population, replicates } = spec;
  const settings: [string, string | undefined | false][] = [
    ['Method', treatment === undefined ? 'raking' : 'entropy balancing'],
    ['Treatment', treatment],
    ['Treated', spec.treated?.toString()],
    ['Estimand', treatment !== undefined && (spec.estimand ?? 'ATT')],
    ['Moments', treatment !== undefined && byName(spec.moments ?? 1)],
    ['Base weight', spec.baseWeight ?? '1 for every record'],
    [
      'Bounds',
      bounds ? `${readable(bounds[0] ?? 0)} to ${readable(bounds[1] ?? Infinity)}${BOUNDS_ON[boundsOn]}` : 'none',
    ],
    ['Slack', byName(spec.slack) ?? 'none'],
    ['Groups', spec.by],
    ['Clusters', spec.cluster],
    ['Population', population !== undefined && readable(population, 8)],
    ['Replicates', replicates && readable(replicates.length)],
    ['Margins that disagree', spec.reconcile && 'rescaled'],
    ['Missing values', spec.missing === 'exempt' ? 'exempt from their targets' : 'not allowed'],
    ['Tolerance', readable(tolerance)],
  ];
  const rows = settings.map(
    ([name, value]) => typeof value === 'string' && markup`<tr><th scope="row">${name}</th><td>${value}</td></tr>`,
  );
  return section('Settings', markup`<table class="settings">${rows}</table>`, 'half');
}
