// The report of each job.
import type {
  BalanceResult,
  BalanceSpec,
  CalibrateResult,
  FitTableResult,
  TransportResult,
  WeightDiagnostics,
} from '../jobs/types';
import { histogram } from './charts';
import { heatMap, type HeatTable } from './heat-map';
import { readable } from './markup';
import { convergenceSection, page, section, type Context, type Figure } from './page';
import { shiftSection, targetChart, targetTable } from './targets';

const span = ([least, most]: [number, number]): string => `${readable(least, 3)} to ${readable(most, 3)}`;

export function weightFigures(diagnostics: Omit<WeightDiagnostics, 'weightRange'> | WeightDiagnostics): Figure[] {
  const figures: Figure[] = [
    ['Effective sample size', readable(diagnostics.effectiveSampleSize)],
    ['Design effect', readable(diagnostics.designEffect)],
  ];
  if (!('weightRange' in diagnostics)) return [...figures, ['Fitted over seed', span(diagnostics.ratioRange)]];
  const [weights, ratios] = [span(diagnostics.weightRange), span(diagnostics.ratioRange)];
  figures.push(['Weights', weights]);
  return ratios === weights ? figures : [...figures, ['Ratio to base', ratios]];
}

export function calibrateReport(result: CalibrateResult, context: Context): string {
  const { weights, diagnostics } = result;
  const figures: Figure[] = [['Records', readable(weights.length)], ...weightFigures(diagnostics)];
  return page('Calibration', context, result, figures, [
    convergenceSection(context),
    section('Spread of the weights', histogram(weights, 'weight'), 'half'),
    targetChart(diagnostics.targets),
    targetTable(diagnostics.targets),
  ]);
}

type Estimand = BalanceSpec['estimand'];

export function balanceFigures({ diagnostics }: BalanceResult, estimand: Estimand = 'ATT'): Figure[] {
  return [['Reweighted', { ATT: 'controls', ATC: 'treated', ATE: 'all' }[estimand]], ...weightFigures(diagnostics)];
}

export function balanceReport(result: BalanceResult, estimand: Estimand, context: Context): string {
  const { weights, diagnostics } = result;
  const figures: Figure[] = [['Records', readable(weights.length)], ...balanceFigures(result, estimand)];
  return page('Balancing', context, result, figures, [
    convergenceSection(context),
    section('Spread of the weights, in both groups', histogram(weights, 'weight'), 'half'),
    shiftSection('Treated minus control', diagnostics.standardizedMeanDifferences, 'standardised mean difference'),
    targetTable(diagnostics.targets),
  ]);
}

/** `view` is the table itself, or its sums over all but two axes. */
export function tableReport(result: FitTableResult, view: HeatTable & { title: string }, context: Context): string {
  const { table, diagnostics } = result;
  const figures: Figure[] = [['Cells', readable(table.length)], ...weightFigures(diagnostics)];
  return page('Table fitting', context, result, figures, [
    section(view.title, heatMap(view)),
    convergenceSection(context),
    section('Spread of the cells', histogram(table, 'fitted value'), 'half'),
    targetChart(diagnostics.targets),
    targetTable(diagnostics.targets),
  ]);
}

export function transportReport(result: TransportResult, plan: HeatTable, context: Context): string {
  const figures: Figure[] = [
    ['Sources', readable(plan.rows.length)],
    ['Sinks', readable(plan.cols.length)],
    ['Cost', readable(result.cost, 6)],
  ];
  return page('Transport', context, result, figures, [
    section('Plan, from each row to each column', heatMap(plan)),
    convergenceSection(context),
    result.status !== 'optimal' && targetChart(result.diagnostics.targets),
    targetTable(result.diagnostics.targets),
  ]);
}
