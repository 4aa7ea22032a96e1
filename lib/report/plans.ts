// The reports of a fitted table and of a transport plan.
import type { FitTableResult } from '../jobs/tables/types';
import type { TransportResult } from '../jobs/transport/types';
import { histogram } from './charts';
import { heatMap, type HeatTable } from './heat-map';
import { readable } from './markup';
import { convergenceSection, page, section, span, type Context, type Figure } from './page';
import { shownTargets, targetChart, targetTable } from './targets';

export function tableFigures({ diagnostics }: FitTableResult<unknown>): Figure[] {
  return [
    ['Effective sample size', readable(diagnostics.effectiveSampleSize)],
    ['Design effect', readable(diagnostics.designEffect)],
    ['Fitted over seed', span(diagnostics.ratioRange)],
  ];
}

/** `view` is the table itself, or its sums over all but two axes. */
export function tableReport(
  result: FitTableResult<unknown>,
  view: HeatTable & { title: string },
  context: Context,
): string {
  const { table, diagnostics } = result;
  const [isUsable, targets] = [result.status !== 'infeasible', shownTargets(diagnostics.targets, result)];
  return page(
    'Table fitting',
    context,
    result,
    [['Cells', readable(table.length)], ...(isUsable ? tableFigures(result) : [])],
    [
      isUsable && section(view.title, heatMap(view)),
      convergenceSection(context),
      isUsable && section('Spread of the cells', histogram(table, 'fitted value'), 'half'),
      targetChart(targets),
      targetTable(targets),
    ],
  );
}

export const transportFigures = ({ cost, epsilon }: TransportResult, digits: number): Figure[] => [
  ['Cost', readable(cost, digits)],
  ['Epsilon', readable(epsilon, digits)],
];

export function transportReport(result: TransportResult, plan: HeatTable, context: Context): string {
  const [isUsable, targets] = [result.status !== 'infeasible', shownTargets(result.diagnostics.targets, result)];
  const figures: Figure[] = [
    ['Sources', readable(plan.rows.length)],
    ['Sinks', readable(plan.cols.length)],
    ...(isUsable ? transportFigures(result, 6) : []),
  ];
  return page('Transport', context, result, figures, [
    isUsable && section('Plan, from each row to each column', heatMap(plan)),
    convergenceSection(context),
    isUsable && result.status !== 'optimal' && targetChart(targets),
    targetTable(targets),
  ]);
}
