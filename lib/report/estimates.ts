// The sections that give estimates and effects, with their intervals.
import type { BalanceResult, BalanceSpec, CalibrateResult, CalibrateSpec } from '../jobs/weights/types';
import { intervalsOf, type Interval } from './intervals';
import { decimalsFor, fixed, markup, readable, type Content } from './markup';
import { firstOf, note, section, table } from './page';

type Spec = Partial<CalibrateSpec & BalanceSpec>;

const MOST_LISTED = 500;
/** A standard error below this fraction of the outcome's size is rounding error: the targets fix that estimate. */
const NEGLIGIBLE = 1e-6;

/**
 * An estimate, its interval and its standard error, rounded to the error's third digit, or for a share to 0.1 points or
 * finer. `size` is the outcome's largest estimate.
 */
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
  const [{ arm, against, per }] = all;
  const labels: [string | undefined, (row: Interval) => string][] = [
    ['Outcome', ({ name }) => name],
    [spec.by, ({ group }) => group ?? '(all)'],
    [
      arm === undefined || per !== undefined ? undefined : spec.treatment,
      (row) => (row.against === undefined ? String(row.arm) : `${row.arm} minus ${row.against}`),
    ],
  ];
  const shown = labels.filter(([heading]) => heading !== undefined);
  const header = [
    ...shown.map(([heading = '']) => heading),
    against === undefined ? 'Estimate' : per === undefined ? 'Difference' : `Per unit of ${per}`,
    '95% interval',
    'Standard error',
  ];
  const rows = all
    .slice(0, MOST_LISTED)
    .map((row) => [...shown.map(([, cell]) => cell(row)), ...figuresOf(row, sizes.get(row.name) ?? 0)]);
  return [firstOf(rows.length, all.length), table(header, rows, shown.length)];
}

/** The number of domains that fit side by side on a page. */
const DOMAINS_ACROSS = 5;
const MOST_DOMAINS = 100;

/** The domains of one column side by side, with a row for each outcome. `name` is that column's. */
function domainTables(name: string, all: readonly Interval[], sizes: ReadonlyMap<string, number>, spec: Spec): Content {
  const prefix = `${name} = `;
  const own = all.filter(({ domain }) => domain?.startsWith(prefix));
  const labelOf = ({ name, group, arm, against, per }: Interval): string => {
    const arms =
      arm !== undefined &&
      per === undefined &&
      `${spec.treatment} = ${arm}${against === undefined ? '' : ` minus ${against}`}`;
    return [name, arms, group !== undefined && `${spec.by} = ${group}`].filter(Boolean).join(', ');
  };
  const lines = new Map<string, Map<string | undefined, Interval>>();
  for (const row of own) lines.set(labelOf(row), (lines.get(labelOf(row)) ?? new Map()).set(row.domain, row));
  const domains = [...new Set(own.map(({ domain = '' }) => domain))];
  const cellOf = (row?: Interval): Content => {
    const [value, interval] = row ? figuresOf(row, sizes.get(row.name) ?? 0) : [];
    return (
      row &&
      markup`${value}<span class="beneath">${interval}</span><span class="beneath">${readable(row.records)} ${row.records === 1 ? 'record' : 'records'}</span>`
    );
  };
  const shown = domains.slice(0, MOST_DOMAINS);
  const tableCount = Math.ceil(shown.length / DOMAINS_ACROSS);
  const shownLines = [...lines].slice(0, Math.ceil(MOST_LISTED / tableCount));
  const tables = Array.from({ length: tableCount }, (_, k) => {
    const across = shown.slice(...[k, k + 1].map((end) => Math.ceil((end * shown.length) / tableCount)));
    const rows = shownLines.map(([label, cells]) => [label, ...across.map((domain) => cellOf(cells.get(domain)))]);
    return table(['Outcome', ...across.map((domain) => domain.slice(prefix.length))], rows);
  });
  return [
    firstOf(shown.length, domains.length),
    firstOf(shownLines.length, lines.size),
    tables,
    note('Beneath each figure are its 95% interval and its records.'),
  ];
}

function basisOf(
  { diagnostics, weights }: CalibrateResult | BalanceResult,
  { psu, cluster, strata, fpc, replicates = [], replicateScale }: Spec,
): Content {
  if (replicateScale !== undefined)
    return note(
      `Standard errors come from ${readable(replicates.length)} replicates, each weighted as the full sample was.`,
    );
  if (replicates.length > 0) return false;
  const { design = { strata: 0, units: 0 }, outcomes = [] } = diagnostics;
  const unit = psu ?? cluster;
  const units = `${readable(design.units)} ${unit === undefined ? 'records' : `sampling units (${unit})`}`;
  const within =
    strata === undefined
      ? ''
      : ` in ${readable(design.strata)} ${design.strata > 1 ? 'strata' : 'stratum'} (${strata})`;
  const fewest = outcomes.reduce((least, { records }) => Math.min(least, records), weights.length);
  return note(
    `Standard errors allow for the weighting. They rest on ${units}${within}, ${fpc === undefined ? 'taken as drawn with replacement' : `drawn from the populations in ${fpc}`}; an interval's degrees of freedom count the units behind that estimate.` +
      (fewest < weights.length
        ? ` A record with no value is left out of that estimate, which leaves at least ${readable(fewest)}.`
        : ''),
  );
}

export function estimateSections(result: CalibrateResult | BalanceResult, spec: Spec): Content {
  if (!result.estimates?.length) return false;
  // Estimates from one record are withheld, since a report gets shared and they would reveal that person's answer.
  const keyOf = ({ name, group, domain }: Interval, arm?: string): string => JSON.stringify([name, group, domain, arm]);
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
  const ofAll = (rows: Interval[]): Interval[] => rows.filter(({ domain }) => domain === undefined);
  const byDomain = (title: string, rows: Interval[]): Content =>
    spec.domains?.map((name) => section(`${title} by ${name}`, domainTables(name, rows, sizes, spec)));
  return [
    effects.length > 0 && [
      section(
        spec.continuous ? 'Effects of the dose' : `Effects on ${population}`,
        intervalTable(ofAll(effects), sizes, spec),
      ),
      byDomain('Effects', effects),
    ],
    section('Estimates', [
      intervalTable(ofAll(estimates), sizes, spec),
      basisOf(result, spec),
      single.size > 0 && note('Estimates from a single record are not shown.'),
    ]),
    byDomain('Estimates', estimates),
  ];
}
