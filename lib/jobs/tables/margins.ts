// Puts the margins of a table on one scale, and sees whether they agree.
import { agreeOn, type Agreement, type Layout, type Margin } from '../targets/agreement';
import type { JobRun } from '../run';
import { scaled, sumOf } from '../sums';
import { marginCell, positionOf, shapeOf } from './cells';
import { cellName, type CheckedTable } from './spec';

/** Beside a margin of counts, one of fractions that sum to 1 holds shares of the same total. */
function sharesToCounts(margins: readonly Margin[], run: JobRun): Margin[] {
  const size = margins.map(({ totals }) => sumOf(totals)).find((sum) => sum >= 2);
  const isShares = (totals: Float64Array): boolean =>
    totals.every((total) => total >= 0) && !run.differ(sumOf(totals), 1) && !totals.every(Number.isInteger);
  return margins.map((margin) =>
    size !== undefined && isShares(margin.totals) ? { ...margin, totals: scaled(margin.totals, size) } : margin,
  );
}

export function agreeOnTable(table: CheckedTable, run: JobRun): Promise<Agreement> {
  const { shape, margins, reconcile } = table;
  const layout: Layout = {
    slotsOf(margin, shared) {
      const { axes, totals } = margins[margin];
      const [own, within] = [shapeOf(shape, axes), shared.map((axis) => axes.indexOf(axis))];
      return new Int32Array(totals.length).map((_, cell) => marginCell(own, within, positionOf(own, cell)));
    },
    slotName: (axes, slot) => cellName(table, axes, slot),
  };
  return agreeOn(sharesToCounts(margins, run), layout, reconcile, run);
}
