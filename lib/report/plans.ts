// The reports of a fitted table, a transport plan and a barycenter.
import type { FitTableResult } from '../jobs/tables/types';
import type { BarycenterResult, GridResult, PointsResult, TransportResult } from '../jobs/transport/types';
import { histogram } from './charts';
import { cloudChart, type Clouds } from './clouds';
import { heatMap, type HeatTable } from './heat-map';
import { readable, type Content } from './markup';
import { convergenceSection, page, section, span, type Context, type Figure } from './page';
import { gallery, halfway, type ShownPicture } from './pictures';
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

type AnyPlan = (TransportResult | PointsResult) & { divergence?: number };

export const transportFigures = ({ cost, objective, divergence, epsilon }: AnyPlan, digits: number): Figure[] => [
  ['Cost', readable(cost, digits)],
  ['Objective', readable(objective, digits)],
  ...(divergence === undefined ? [] : [['Sinkhorn divergence', readable(divergence, digits)] as Figure]),
  ['Epsilon', readable(epsilon, digits)],
];

function planPage(result: AnyPlan, [sources, sinks]: number[], picture: Content, context: Context): string {
  const [isUsable, targets] = [result.status !== 'infeasible', shownTargets(result.diagnostics.targets, result)];
  const figures: Figure[] = [
    ['Sources', readable(sources)],
    ['Sinks', readable(sinks)],
    ...(isUsable ? transportFigures(result, 6) : []),
  ];
  return page('Transport', context, result, figures, [
    picture,
    convergenceSection(context),
    isUsable && result.status !== 'optimal' && targetChart(targets),
    // Thousands of points that all meet their masses are not worth a line each.
    ('plan' in result || result.status !== 'optimal') && targetTable(targets),
  ]);
}

export function transportReport(result: TransportResult, plan: HeatTable, context: Context): string {
  const picture = result.status !== 'infeasible' && section('Plan, from each row to each column', heatMap(plan));
  return planPage(result, [plan.rows.length, plan.cols.length], picture, context);
}

export function pointsReport(result: PointsResult, clouds: Clouds, context: Context): string {
  const picture = section('The clouds and the moves', cloudChart(clouds, result.status === 'optimal'));
  return planPage(result, [clouds.sources[0].length, clouds.sinks[0].length], picture, context);
}

export function gridReport(
  result: GridResult,
  grid: Parameters<typeof halfway>[0],
  [supply, demand]: Float64Array[],
  context: Context,
): string {
  const shown = (title: string, values: Float64Array): ShownPicture => ({ title, shape: grid.shape, values });
  const between =
    result.status === 'optimal'
      ? [shown('The supply, halfway to its images', halfway(grid, supply, result.image.data))]
      : [];
  const pictures = gallery([shown('Supply', supply), ...between, shown('Demand', demand)]);
  return planPage(result, [supply.length, demand.length], section('The pictures', pictures), context);
}

export function barycenterReport(
  result: BarycenterResult,
  masses: readonly ShownPicture[],
  shape: readonly number[],
  context: Context,
): string {
  return page(
    'Barycenter',
    context,
    result,
    [['Masses', readable(masses.length)]],
    [
      result.status === 'optimal' && section('The barycenter', gallery([{ title: '', shape, values: result.mass }])),
      section('The masses', gallery(masses)),
      convergenceSection(context),
    ],
  );
}
