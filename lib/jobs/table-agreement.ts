// Margins of one table must agree in their grand totals and on the axes they share.
import { solveImplicit } from '../solve';
import type { Contradiction, JobRun } from './run';
import { differ, joined, RECONCILE_ADVICE, rescaledNote, scaled, sumOf } from './sums';
import { marginCell, marginSums, positionOf, shapeOf } from './table-cells';
import { cellName, type CheckedTable, type Margin } from './table-spec';
import { figure, quoted } from './wording';

const sharedAxes = (a: Margin, b: Margin): number[] => a.axes.filter((axis) => b.axes.includes(axis));

/** Where the table's `axes` lie among the margin's own. */
const within = (margin: Margin, axes: number[]): number[] => axes.map((axis) => margin.axes.indexOf(axis));

const sumsOn = (shape: number[], margin: Margin, axes: number[], run: JobRun): Promise<Float64Array> =>
  marginSums(shapeOf(shape, margin.axes), margin.totals, within(margin, axes), run);

/** Beside a margin of counts, one of fractions that sum to 1 holds shares of the same total. */
export function sharesToCounts(margins: readonly Margin[]): Margin[] {
  const size = margins.map(({ totals }) => sumOf(totals)).find((sum) => sum >= 2);
  const isShares = (totals: Float64Array): boolean => !differ(sumOf(totals), 1) && !totals.every(Number.isInteger);
  return margins.map((margin) =>
    size !== undefined && isShares(margin.totals) ? { ...margin, totals: scaled(margin.totals, size) } : margin,
  );
}

/** The margin nearest to `margin` that agrees with the `earlier` ones, or `margin` itself if there is none. */
async function agreeing(shape: number[], margin: Margin, earlier: Margin[], run: JobRun): Promise<Margin> {
  const [sum, size] = [sumOf(margin.totals), sumOf(earlier[0].totals)];
  const totals = sum > 0 && sum !== size ? scaled(margin.totals, size / sum) : margin.totals;
  const overlapping = earlier.filter((other) => sharedAxes(margin, other).length > 0);
  if (overlapping.length === 0) return { ...margin, totals };

  const sums: Float64Array[] = [];
  for (const other of overlapping) sums.push(await sumsOn(shape, other, sharedAxes(margin, other), run));
  const margins = overlapping.map((other) => within(margin, sharedAxes(margin, other)));
  const A = { format: 'table', shape: shapeOf(shape, margin.axes), margins } as const;
  const options = { tolerance: 1e-12, signal: run.options?.signal, threads: run.options?.threads };
  const fit = await solveImplicit({ A, b: joined(sums), c: 1, prior: totals }, options);
  return fit.status === 'optimal' ? { ...margin, totals: fit.x } : margin;
}

export async function reconcileMargins(table: CheckedTable, run: JobRun): Promise<[Margin[], notes: string[]]> {
  const margins = table.margins.slice(0, 1);
  const notes: string[] = [];
  for (const given of table.margins.slice(1)) {
    const margin = await agreeing(table.shape, given, margins, run);
    const isChanged = margin.totals.some((total, cell) => differ(total, given.totals[cell]));
    margins.push(isChanged ? margin : given);
    const [from, to] = [sumOf(given.totals), sumOf(margin.totals)];
    if (differ(from, to)) notes.push(rescaledNote(given.name, from, to));
    else if (isChanged) notes.push(`Rescaled ${given.name} to agree with earlier margins on the axes they share.`);
  }
  return [margins, notes];
}

async function clash(
  table: CheckedTable,
  pair: [Margin, Margin],
  axes: number[],
  run: JobRun,
): Promise<Contradiction | undefined> {
  const { shape, margins, reconcile } = table;
  const [first, second] = [await sumsOn(shape, pair[0], axes, run), await sumsOn(shape, pair[1], axes, run)];
  const at = first.findIndex((sum, cell) => differ(sum, second[cell]));
  if (at < 0) return undefined;

  const sign = Math.sign(first[at] - second[at]);
  const rows = margins.map((margin) => {
    if (!pair.includes(margin)) return new Float64Array(margin.totals.length);
    const [own, kept] = [shapeOf(shape, margin.axes), within(margin, axes)];
    const weight = margin === pair[0] ? sign : -sign;
    return margin.totals.map((_, cell) => (marginCell(own, kept, positionOf(own, cell)) === at ? weight : 0));
  });
  const where = axes.length > 0 ? `for ${quoted(cellName(table, axes, at))}, ` : '';
  const sums = `${pair[0].name} sums to ${figure(first[at])}, but ${pair[1].name} sums to ${figure(second[at])}`;
  return { message: `${where}${sums}.${reconcile ? '' : ` ${RECONCILE_ADVICE}`}`, certificate: joined(rows) };
}

export async function findContradiction(table: CheckedTable, run: JobRun): Promise<Contradiction | undefined> {
  const { margins } = table;
  const totals = margins.slice(1).map((margin) => ({ pair: [margins[0], margin], axes: [] as number[] }));
  const overlaps = margins
    .flatMap((a, k) => margins.slice(k + 1).map((b) => ({ pair: [a, b], axes: sharedAxes(a, b) })))
    .filter(({ axes }) => axes.length > 0);
  for (const { pair, axes } of [...totals, ...overlaps]) {
    const contradiction = await clash(table, [pair[0], pair[1]], axes, run);
    if (contradiction) return contradiction;
  }
  return undefined;
}
