// The reports of a calibration and of a balancing.
import type {
  BalanceResult,
  BalanceSpec,
  CalibrateResult,
  CalibrateSpec,
  PartDiagnostic,
  WeightingDiagnostics,
  WeightingSpec,
} from '../jobs/weights/types';
import { histogram } from './charts';
import { readable, type Content } from './markup';
import { convergenceSection, note, page, section, span, table, type Context, type Figure } from './page';
import { settingsSection } from './settings';
import { shiftSection, shownTargets, targetChart } from './targets';
import { variableSections } from './variables';

type Weighted = CalibrateResult | BalanceResult;

const MOST_PARTS = 200;

export function weightFigures(diagnostics: WeightingDiagnostics): Figure[] {
  const { effectiveSampleSize, designEffect, weightRange, ratioRange, atBounds } = diagnostics;
  const figures: Figure[] = [
    ['Effective sample size', readable(effectiveSampleSize)],
    ['Design effect', readable(designEffect)],
    ['Design effect before', readable(diagnostics.baseDesignEffect)],
    ['Weights', span(weightRange)],
  ];
  if (span(ratioRange) !== span(weightRange)) figures.push(['Ratio to base', span(ratioRange)]);
  if (atBounds)
    figures.push(['At the lower bound', readable(atBounds.low)], ['At the upper bound', readable(atBounds.high)]);
  return figures;
}

export function balanceFigures({ diagnostics }: BalanceResult, { estimand = 'ATT' }: BalanceSpec): Figure[] {
  const moved = diagnostics.arms.filter(({ reweighted }) => reweighted);
  return [
    ['Reweighted', { ATT: 'controls', ATC: 'treated', ATE: 'all' }[estimand]],
    ...weightFigures(diagnostics),
    ...(moved.length > 1 ? moved : []).map(({ name, effectiveSampleSize }): Figure => [
      `Effective sample size of arm ${name}`,
      readable(effectiveSampleSize),
    ]),
  ];
}

/** Those that failed come first. */
function partsSection<Part extends PartDiagnostic>(
  noun: string,
  parts: readonly Part[] = [],
  more: [string, (part: Part) => string][] = [],
): Content {
  const shown = parts
    .toSorted((a, b) => Number(a.status === 'optimal') - Number(b.status === 'optimal'))
    .slice(0, MOST_PARTS);
  const rows = shown.map((part) => [part.name, ...more.map(([, cell]) => cell(part)), part.status]);
  const omission = shown.length < parts.length && note(`The first ${shown.length} of ${readable(parts.length)}.`);
  return (
    rows.length > 0 &&
    section(`${noun}s`, [omission, table([noun, ...more.map(([heading]) => heading), 'Status'], rows)])
  );
}

/** Whether the target or difference of this name comes from weights that were found. */
function usability(
  { diagnostics: { groups = [] } }: Weighted,
  { by }: WeightingSpec,
  weights?: Float64Array,
): (name: string) => boolean {
  const failed = groups.filter(({ status }) => status !== 'optimal').map(({ name }) => ` (${by} = ${name})`);
  return (name) => weights !== undefined && !failed.some((suffix) => name.endsWith(suffix));
}

interface Parts {
  job: string;
  figures: Figure[];
  spread: string;
  /** The main plot, and what goes with it. By default, the distance from each target. */
  comparison?: Content;
}

function weightingPage(
  result: Weighted,
  spec: CalibrateSpec | BalanceSpec,
  weights: Float64Array | undefined,
  context: Context,
  parts: Parts,
): string {
  const { groups, variables, targets: all } = result.diagnostics;
  const targets = shownTargets(all, result, usability(result, spec, weights));
  const isWhole = weights !== undefined && !weights.some(Number.isNaN);
  const failed =
    'replicates' in result.diagnostics
      ? result.diagnostics.replicates?.filter(({ status }) => status !== 'optimal')
      : [];
  return page(
    parts.job,
    context,
    result,
    [['Records', readable(result.weights.length)], ...(isWhole ? parts.figures : [])],
    [
      !weights && section('No weights', note('No weights were found, so this page shows only the sample as it is.')),
      settingsSection(spec, context.tolerance),
      weights &&
        section(
          parts.spread,
          histogram(
            weights.filter((weight) => !Number.isNaN(weight)),
            'weight',
          ),
          'half',
        ),
      parts.comparison ?? targetChart(targets),
      partsSection('Group', groups, [
        ['Records', ({ records }) => readable(records)],
        [
          'Effective sample size',
          ({ status, effectiveSampleSize }) => readable(status === 'optimal' ? effectiveSampleSize : NaN),
        ],
      ]),
      partsSection('Failed replicate', failed),
      variableSections(variables, targets),
      // Many solves at once have no one history.
      !groups && !('replicates' in spec) && convergenceSection(context),
    ],
  );
}

/** `weights` has NaN for each group that failed, and is undefined if there are none to use. */
export function calibrateReport(
  result: CalibrateResult,
  spec: CalibrateSpec,
  weights: Float64Array | undefined,
  context: Context,
): string {
  return weightingPage(result, spec, weights, context, {
    job: 'Calibration',
    figures: weightFigures(result.diagnostics),
    spread: 'Spread of the weights',
  });
}

/** `weights` are as for a calibration, but only those of the arms that were reweighted. */
export function balanceReport(
  result: BalanceResult,
  spec: BalanceSpec,
  weights: Float64Array | undefined,
  context: Context,
): string {
  const { arms, standardizedMeanDifferences, missingShares } = result.diagnostics;
  const isUsable = usability(result, spec, weights);
  const after = (value: number): string => readable(weights && result.status === 'optimal' ? value : NaN);
  const differences = standardizedMeanDifferences.map((shift) =>
    isUsable(shift.name) ? shift : { ...shift, after: NaN },
  );
  const title =
    arms.length > 2 && spec.estimand === 'ATE' ? 'Each arm minus the whole sample' : 'Treated minus control';
  const armRows = arms.map((arm) => [
    arm.name,
    readable(arm.records),
    arm.reweighted ? 'yes' : 'no',
    after(arm.effectiveSampleSize),
    after(arm.designEffect),
  ]);
  const missingRows = missingShares.map((share) => [share.name, share.arm, readable(share.before), after(share.after)]);
  const comparison = [
    shiftSection(title, differences, 'standardised mean difference'),
    section('Arms', table(['Arm', 'Records', 'Reweighted', 'Effective sample size', 'Design effect'], armRows)),
    missingRows.length > 0 &&
      section('Share of the weight with no value', table(['Covariate', 'Arm', 'Before', 'After'], missingRows)),
  ];
  const spread = `Spread of the weights${{ ATT: ' of the controls', ATC: ' of the treated', ATE: ', in all arms' }[spec.estimand ?? 'ATT']}`;
  return weightingPage(result, spec, weights, context, {
    job: 'Balancing',
    figures: balanceFigures(result, spec),
    spread,
    comparison,
  });
}
