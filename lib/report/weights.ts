// The reports of a calibration and of a balancing: the findings first, then the evidence, and the solver last.
import type {
  BalanceResult,
  BalanceSpec,
  CalibrateResult,
  CalibrateSpec,
  PartDiagnostic,
  WeightingDiagnostics,
  WeightingSpec,
} from '../jobs/weights/types';
import { counted } from '../jobs/wording';
import { armSections, balanceTable } from './arms';
import { histogram } from './charts';
import { estimateSections } from './estimates';
import { fixed, markup, percent, readable, type Content } from './markup';
import {
  convergenceSection,
  factList,
  firstOf,
  frame,
  section,
  solverFigures,
  span,
  table,
  type Context,
  type Figure,
} from './page';
import { settingsSection } from './settings';
import { shiftSection, shownTargets } from './targets';
import { distanceChart, missedSection, targetSection, withUnits } from './variables';

type Weighted = CalibrateResult | BalanceResult;

const MOST_PARTS = 200;
/** A standardised difference below this is commonly taken as balance. */
const BALANCED = 0.1;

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

export function balanceFigures(
  { diagnostics }: BalanceResult,
  { estimand = 'ATT', continuous }: BalanceSpec,
): Figure[] {
  if (continuous) return weightFigures(diagnostics);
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

/** A table of groups or replicates, with the failed ones first. */
function partsSection<Part extends PartDiagnostic>(
  noun: string,
  parts: readonly Part[] = [],
  more: [string, (part: Part) => string][] = [],
): Content {
  const shown = parts
    .toSorted((a, b) => Number(a.status === 'optimal') - Number(b.status === 'optimal'))
    .slice(0, MOST_PARTS);
  const rows = shown.map((part) => [
    part.name,
    ...more.map(([, cell]) => cell(part)),
    part.status === 'optimal' ? 'met' : part.status,
  ]);
  const omission = firstOf(shown.length, parts.length);
  return (
    rows.length > 0 &&
    section(`${noun}s`, [omission, table([noun, ...more.map(([heading]) => heading), 'Targets'], rows)])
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

/** The solver's own words, without the notes that follow them. */
const verdictIn = ({ message, diagnostics }: Weighted): string =>
  diagnostics.notes.reduce((text, own) => text.replace(` ${own}`, ''), message);

/** `metText` says what an optimum means for this job. */
function headline(result: Weighted, metText: string, hasWeights: boolean): Content {
  if (result.status === 'optimal') return markup`<b>${metText}</b>`;
  const finding = result.status === 'infeasible' ? 'The targets cannot all be met.' : 'The targets are not met.';
  const rest = hasWeights ? '' : ' No weights were found, so this page shows only the sample as it is.';
  return markup`<b>${finding}</b>${verdictIn(result)}${rest}`;
}

function notesSection({ diagnostics: { notes } }: Weighted): Content {
  const isWarning = (text: string): boolean => text.includes('Warning: ');
  const items = [...notes.filter(isWarning), ...notes.filter((text) => !isWarning(text))].map(
    (text) => markup`<li${isWarning(text) && markup` class="warning"`}>${text}</li>`,
  );
  return items.length > 0 && section(notes.some(isWarning) ? 'Warnings and notes' : 'Notes', markup`<ul>${items}</ul>`);
}

/** Qualifies "met" by the slack that was given or found. `text` spells out a number. */
function slackClause(result: Weighted, { slack }: WeightingSpec, text: (slack: number) => string): string {
  const relaxed = result.diagnostics.targets.filter((target) => target.slack).length;
  if (result.slack)
    return `, ${relaxed > 0 ? `${readable(relaxed)} of the targets only ` : ''}to within ${text(result.slack)}`;
  if (typeof slack === 'object') return ', within the slack of each';
  return typeof slack === 'number' && slack > 0 ? `, each to within ${text(slack)}` : '';
}

interface Parts {
  job: string;
  metText: string;
  /** The figures at the top of the page. */
  figures: Figure[];
  spread: string;
  /** Sections to show in place of the targets, where those are not the main result. */
  comparison?: Content;
}

function weightingPage(
  result: Weighted,
  spec: CalibrateSpec | BalanceSpec,
  weights: Float64Array | undefined,
  context: Context,
  parts: Parts,
): string {
  const { diagnostics, status } = result;
  const { groups, variables } = diagnostics;
  const targets = withUnits(variables, shownTargets(diagnostics.targets, result, usability(result, spec, weights)));
  const isWhole = weights !== undefined && !weights.some(Number.isNaN);
  const failed = diagnostics.replicates?.filter((part) => part.status !== 'optimal');
  const figures: Figure[] = [['Records', readable(result.weights.length)], ...(isWhole ? parts.figures : [])];
  const verdict = headline(result, parts.metText, weights !== undefined);
  const found = weights?.filter((weight) => !Number.isNaN(weight));
  const solver: Figure[] = [['Status', status], ...solverFigures(result), ['Tolerance', readable(context.tolerance)]];
  return frame(parts.job, context, { status, verdict, figures }, [
    notesSection(result),
    'missed' in diagnostics && missedSection(diagnostics.missed),
    estimateSections(result, spec),
    parts.comparison ?? [targetSection(targets, false), distanceChart(targets)],
    parts.comparison && targetSection(targets, true),
    partsSection('Group', groups, [
      ['Records', ({ records }) => readable(records)],
      ['Effective sample size', (group) => fixed(group.status === 'optimal' ? group.effectiveSampleSize : NaN, 0)],
    ]),
    partsSection('Failed replicate', failed),
    found && section(parts.spread, histogram(found, 'weight'), 'half'),
    isWhole && section('The weights in figures', factList(weightFigures(diagnostics)), 'half'),
    settingsSection(spec, result.slack),
    section('Solver', factList(solver), 'half'),
    // A job of many solves has no single history to plot.
    !groups && !('replicates' in spec) && spec.slack !== 'least' && convergenceSection(context),
  ]);
}

/** The leading figures and the histogram's title, for a job that reweights all the records. */
const spreadOf = ({
  effectiveSampleSize,
  designEffect,
  weightRange,
}: WeightingDiagnostics): Pick<Parts, 'figures' | 'spread'> => ({
  figures: [
    ['Effective sample size', fixed(effectiveSampleSize, 0)],
    ['Design effect of the weights', fixed(designEffect, 2)],
    ['Weights', span(weightRange)],
  ],
  spread: 'Spread of the weights',
});

/** `weights` has NaN for each group that failed, and is undefined if there are none to use. */
export function calibrateReport(
  result: CalibrateResult,
  spec: CalibrateSpec,
  weights: Float64Array | undefined,
  context: Context,
): string {
  const { targets, missed = [] } = result.diagnostics;
  const all = targets.length > 1 ? `All ${readable(targets.length)} targets are` : 'The target is';
  const some = `Of ${readable(targets.length)} targets, ${readable(missed.length)} ${missed.length > 1 ? 'are' : 'is'} soft and missed. Every other is`;
  const subject = missed.length > 0 ? some : all;
  return weightingPage(result, spec, weights, context, {
    job: 'Calibration',
    metText: `${subject} met${slackClause(result, spec, percent)}.`,
    ...spreadOf(result.diagnostics),
  });
}

function doseReport(
  result: BalanceResult,
  spec: BalanceSpec,
  weights: Float64Array | undefined,
  context: Context,
): string {
  const isUsable = usability(result, spec, weights);
  const correlations = (result.diagnostics.correlations ?? []).map((own) =>
    isUsable(own.name) ? own : { ...own, after: NaN },
  );
  const within = slackClause(result, spec, readable);
  return weightingPage(result, spec, weights, context, {
    job: 'Balancing',
    metText: `The targets are met: ${spec.treatment} is uncorrelated with ${counted(spec.covariates.length, 'covariate')}${within}.`,
    ...spreadOf(result.diagnostics),
    comparison: shiftSection(`Correlation with ${spec.treatment}`, correlations, 'correlation', BALANCED),
  });
}

/** `weights` are as for a calibration, but only those of the arms that were reweighted. */
export function balanceReport(
  result: BalanceResult,
  spec: BalanceSpec,
  weights: Float64Array | undefined,
  context: Context,
): string {
  if (spec.continuous) return doseReport(result, spec, weights, context);
  const { arms, groups = [], standardizedMeanDifferences } = result.diagnostics;
  const isUsable = usability(result, spec, weights);
  const differences = standardizedMeanDifferences.map((shift) =>
    isUsable(shift.name) ? shift : { ...shift, after: NaN },
  );
  const failed = new Set<unknown>(groups.filter(({ status }) => status !== 'optimal').map(({ name }) => name));
  const compared = result.diagnostics.treated ? 'Treated minus control' : `${arms[0].name} minus ${arms[1].name}`;
  const title = arms.length > 2 && spec.estimand === 'ATE' ? 'Each arm minus the whole sample' : compared;
  const within = slackClause(result, spec, (slack) => `${readable(slack)} standard deviations`);
  return weightingPage(result, spec, weights, context, {
    job: 'Balancing',
    metText: `The targets are met: the arms are balanced on ${counted(spec.covariates.length, 'covariate')}${within}.`,
    figures: arms.map(({ name, records, effectiveSampleSize }) => [
      `Effective sample size, ${spec.treatment} = ${name}`,
      `${fixed(effectiveSampleSize, 0)} of ${readable(records)}`,
    ]),
    spread: `Spread of the weights${{ ATT: ' of the controls', ATC: ' of the treated', ATE: ', in all arms' }[spec.estimand ?? 'ATT']}`,
    comparison: [
      balanceTable(result.diagnostics, spec, (group) => weights !== undefined && !failed.has(group)),
      shiftSection(title, differences, 'standardised mean difference', BALANCED),
      armSections(result, spec),
    ],
  });
}
