// The sections that give estimates and effects, with their intervals.
import type { BalanceResult, BalanceSpec, CalibrateResult, CalibrateSpec } from '../jobs/weights/types';
import { intervalsOf, type Interval } from './intervals';
import { decimalsFor, fixed, markup, readable, type Content } from './markup';
import { firstOf, note, section, table } from './page';

type Spec = Partial<CalibrateSpec & BalanceSpec>;

const MOST_LISTED = 500;
/** A standard error this small beside the outcome is rounding: the targets fix that estimate. */
const NEGLIGIBLE = 1e-6;

/** To the third digit of the standard error, or for a share, the second. `size` is that of the outcome's means. */
function figuresOf({ value, standardError, low, high, isShare, against }: Interval, size: number): Content[] {
  const [factor, unit] = isShare ? [100, against === undefined ? '%' : ' points'] : [1, ''];
  const isExact = standardError <= NEGLIGIBLE * size;
  const hasError = standardError > NEGLIGIBLE * size;
  const decimals = isShare
    ? Math.max(1, hasError ? decimalsFor(100 * standardError, 1) : 1)
    : decimalsFor(hasError ? standardError : size, hasError ? 3 : 5);
  const text = (figure: number, ending: string = unit): string =>
    Number.isNaN(figure) ? readable(figure) : fixed(factor * figure, decimals) + ending;
  const interval = isExact ? 'does not vary' : `${text(low, unit === '%' ? unit : '')} to ${text(high)}`;
  return [markup`<b>${text(value)}</b>`, isExact || hasError ? interval : text(NaN), text(standardError)];
}

function intervalTable(all: readonly Interval[], sizes: ReadonlyMap<string, number>, spec: Spec): Content {
  const [{ arm, against }] = all;
  const labels: [string | undefined, (row: Interval) => string][] = [
    ['Outcome', ({ name }) => name],
    [spec.by, ({ group }) => group ?? '(all)'],
    [
      arm === undefined ? undefined : spec.treatment,
      (row) => (row.against === undefined ? String(row.arm) : `${row.arm} minus ${row.against}`),
    ],
  ];
  const shown = labels.filter(([heading]) => heading !== undefined);
  const header = [
    ...shown.map(([heading = '']) => heading),
    against === undefined ? 'Estimate' : 'Difference',
    '95% interval',
    'Standard error',
  ];
  const rows = all
    .slice(0, MOST_LISTED)
    .map((row) => [...shown.map(([, cell]) => cell(row)), ...figuresOf(row, sizes.get(row.name) ?? 0)]);
  return [firstOf(rows.length, all.length), table(header, rows, shown.length)];
}

function basisOf({ diagnostics, weights }: CalibrateResult | BalanceResult, { psu, cluster, strata }: Spec): Content {
  const { design = { strata: 0, units: 0 }, outcomes = [] } = diagnostics;
  const unit = psu ?? cluster;
  const units = `${readable(design.units)} ${unit === undefined ? 'records' : `sampling units (${unit})`}`;
  const within =
    strata === undefined
      ? ''
      : ` in ${readable(design.strata)} ${design.strata > 1 ? 'strata' : 'stratum'} (${strata})`;
  const fewest = outcomes.reduce((least, { records }) => Math.min(least, records), weights.length);
  return note(
    `Standard errors allow for the weighting. They rest on ${units}${within}, taken as drawn with replacement; an interval's degrees of freedom count the units behind that estimate.` +
      (fewest < weights.length
        ? ` A record with no value is left out of that estimate, which leaves at least ${readable(fewest)}.`
        : ''),
  );
}

export function estimateSections(result: CalibrateResult | BalanceResult, spec: Spec): Content {
  if (!result.estimates?.length) return false;
  // The page is passed on, and an estimate from one record is that person's answer.
  const keyOf = ({ name, group }: Interval, arm?: string): string => JSON.stringify([name, group, arm]);
  const all = intervalsOf(result.estimates, result.diagnostics);
  const single = new Set(all.filter(({ records }) => records === 1).map((row) => keyOf(row, row.arm)));
  const withheld = (row: Interval): Interval =>
    single.has(keyOf(row, row.arm)) || (row.against !== undefined && single.has(keyOf(row, row.against)))
      ? { ...row, value: NaN }
      : row;
  const estimates = all.map(withheld);
  const effects = intervalsOf('effects' in result ? result.effects : [], result.diagnostics).map(withheld);
  const sizes = new Map<string, number>();
  for (const { name, value } of estimates) sizes.set(name, Math.max(sizes.get(name) ?? 0, Math.abs(value) || 0));
  const population = { ATT: 'the treated', ATC: 'the controls', ATE: 'the whole sample' }[spec.estimand ?? 'ATT'];
  return [
    effects.length > 0 && section(`Effects on ${population}`, intervalTable(effects, sizes, spec)),
    section('Estimates', [
      intervalTable(estimates, sizes, spec),
      !spec.replicates?.length && basisOf(result, spec),
      single.size > 0 && note('Estimates from a single record are not shown.'),
    ]),
  ];
}
