// The sections of a balancing that compare its arms.
import type { BalanceResult, BalanceSpec, CovariateDiagnostic } from '../jobs/weights/types';
import { decimalsFor, fixed, markup, percent, readable, type Content } from './markup';
import { firstOf, note, section, table } from './page';

const MOST_LISTED = 500;

type Time = 'before' | 'after';

/** The mean and standard deviation of each arm, and then its comparison, if it has one. */
function cellsOf({ unit, arms }: CovariateDiagnostic, when: Time): string[] {
  const spread = Math.max(...arms.map(({ before }) => before.standardDeviation || 0));
  const decimals = decimalsFor(spread || arms[0].before.mean, 3);
  const treated = arms[0][when].standardDeviation;
  return arms.flatMap(({ [when]: { mean, standardDeviation, difference } }, k) => [
    ...(unit === 'shares' ? [percent(mean), ''] : [fixed(mean, decimals), fixed(standardDeviation, decimals)]),
    ...(difference === undefined ? [] : [fixed(difference, 2)]),
    ...(k === 0 ? [] : [unit === 'shares' ? '' : fixed((treated / standardDeviation) ** 2, 2)]),
  ]);
}

/** `isFound` tells whether a group has weights. */
export function balanceTable(
  { covariates, arms }: BalanceResult['diagnostics'],
  { treatment, by }: BalanceSpec,
  isFound: (group?: string) => boolean,
): Content {
  if (covariates.length === 0) return false;
  const columns = covariates[0].arms.map(({ before }, k) => [
    'Mean',
    'SD',
    ...(before.difference === undefined ? [] : ['Std. diff.']),
    ...(k === 0 ? [] : ['Var. ratio']),
  ]);
  const names = arms.map(
    ({ name, reweighted }, k) =>
      markup`<th scope="colgroup" colspan="${columns[k].length}"><b>${treatment} = ${name}</b>${reweighted ? ', reweighted' : ''}</th>`,
  );
  const headings = columns.flat().map((heading) => markup`<th scope="col">${heading}</th>`);
  const shown = covariates.slice(0, MOST_LISTED);
  const rows = shown.map((covariate) => {
    const { name, group } = covariate;
    const times: Time[] = isFound(group) ? ['before', 'after'] : ['before'];
    const label = markup`<td rowspan="${times.length}">${name}${group !== undefined && ` (${by} = ${group})`}</td>`;
    const line = (when: Time): Content =>
      markup`<tr class="${when === times.at(-1) ? 'final' : 'earlier'}">${when === 'before' && label}<td class="label">${when}</td>${cellsOf(covariate, when).map((cell) => markup`<td>${cell}</td>`)}</tr>\n`;
    return times.map(line);
  });
  const first = `${treatment} = ${arms[0].name}`;
  const compared = columns[0].includes('Std. diff.') ? 'that arm minus the whole sample' : `${first} minus that arm`;
  return section('Balance', [
    firstOf(shown.length, covariates.length),
    markup`<div class="scrolls"><table class="arms"><thead><tr><th colspan="2"></th>${names}</tr><tr><th scope="col">Covariate</th><th></th>${headings}</tr></thead><tbody>${rows}</tbody></table></div>`,
    note(
      `The standardised difference is ${compared}, in standard deviations before balancing. The variance ratio is ${first} over that arm.`,
    ),
  ]);
}

export function armSections({ diagnostics, status }: BalanceResult, { treatment }: BalanceSpec): Content {
  const after = (value: number): number => (status === 'optimal' ? value : NaN);
  const arms = diagnostics.arms.map((arm, k) => [
    `${arm.name}${k === 0 && diagnostics.treated ? ' (treated)' : ''}`,
    readable(arm.records),
    arm.reweighted ? 'yes' : 'no',
    fixed(after(arm.effectiveSampleSize), 0),
    fixed(after(arm.designEffect), 2),
  ]);
  const blanks = diagnostics.missingShares.map((own) => [
    own.name,
    own.arm,
    percent(own.before),
    percent(after(own.after)),
  ]);
  const distances = diagnostics.kolmogorovSmirnovDistances
    .slice(0, MOST_LISTED)
    .map((own) => [own.name, fixed(own.before, 2), fixed(after(own.after), 2)]);
  return [
    distances.length > 0 &&
      section('Kolmogorov–Smirnov distances', [
        firstOf(distances.length, diagnostics.kolmogorovSmirnovDistances.length),
        table(['Covariate', 'Before', 'After'], distances),
        note(
          "The largest gap between the arms' distribution functions. Equal means do not close it; more moments may.",
        ),
      ]),
    section('Arms', table([treatment, 'Records', 'Reweighted', 'Effective sample size', 'Design effect'], arms)),
    blanks.length > 0 &&
      section('Share of the weight with no value', table(['Covariate', treatment, 'Before', 'After'], blanks, 2)),
  ];
}
