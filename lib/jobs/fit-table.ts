import { supportOf } from '../messages';
import type { SolveOptions } from '../types';
import { solveCells } from './live-cells';
import { JobRun, refuted, stayedAtStart, verdictOf } from './run';
import { joined } from './sums';
import { findContradiction, reconcileMargins, sharesToCounts } from './table-agreement';
import { marginSums } from './table-cells';
import { cellName, checkTable, type CheckedTable } from './table-spec';
import { ratioRange } from './tally';
import type { FitTableResult, FitTableSpec } from './types';
import { quotedList } from './wording';

async function diagnose(
  { shape, seed, margins }: CheckedTable,
  names: readonly string[],
  table: Float64Array,
  run: JobRun,
): Promise<FitTableResult['diagnostics']> {
  const targets: FitTableResult['diagnostics']['targets'] = [];
  for (const { axes, totals } of margins) {
    const [before, after] = [await marginSums(shape, seed, axes, run), await marginSums(shape, table, axes, run)];
    totals.forEach((target, k) =>
      targets.push({ name: names[targets.length], target, before: before[k], after: after[k] }),
    );
  }
  const range = await ratioRange(table, seed, run);
  const sums = new Float64Array(3);
  await run.inSlices(seed.length, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      if (seed[cell] === 0) continue;
      const weight = table[cell] / seed[cell] / range[1];
      sums[0] += seed[cell];
      sums[1] += seed[cell] * weight;
      sums[2] += seed[cell] * weight * weight;
    }
  });
  const effectiveSampleSize = range[1] > 0 ? sums[1] * (sums[1] / sums[2]) : 0;
  return { effectiveSampleSize, designEffect: sums[0] / effectiveSampleSize, ratioRange: range, targets };
}

/** Finds the table nearest to the seed that has the given margins: the limit of iterative proportional fitting. */
export async function fitTable(spec: FitTableSpec, options?: SolveOptions): Promise<FitTableResult> {
  const run = new JobRun(options);
  const checked = await checkTable(spec, run);
  checked.margins = sharesToCounts(checked.margins);
  let notes: string[] = [];
  if (checked.reconcile) [checked.margins, notes] = await reconcileMargins(checked, run);
  const { shape, seed, margins } = checked;
  const names = margins.flatMap(({ axes, totals }) => Array.from(totals, (_, cell) => cellName(checked, axes, cell)));

  const contradiction = await findContradiction(checked, run);
  if (contradiction) {
    const diagnostics = await diagnose(checked, names, seed, run);
    const verdict = refuted(contradiction, diagnostics.targets);
    return { ...run.finish(verdict, notes), table: seed.slice(), diagnostics };
  }

  const A = { format: 'table', shape, margins: margins.map(({ axes }) => axes) } as const;
  const b = joined(margins.map(({ totals }) => totals));
  const result = await solveCells({ A, b, c: 1, prior: seed, rowNames: names }, 'prior', run);
  const table = result.x;
  if (stayedAtStart(result, seed)) table.set(seed);
  const diagnostics = await diagnose(checked, names, table, run);
  if (result.status === 'infeasible') {
    const empty = supportOf(b).filter((row) => diagnostics.targets[row].before === 0);
    if (empty.length > 0) notes.unshift(`The seed is all zero for ${quotedList(empty.map((row) => names[row]))}.`);
  }
  const verdict = verdictOf(result, names, 'no table that is zero where the seed is zero meets');
  return { ...run.finish(verdict, notes), table, diagnostics };
}
