import type { SolveOptions } from '../../base/types';
import { JobRun, refuted, stayedAtStart, verdictOf } from '../run';
import { ratioRange } from '../ratio-range';
import { joined, rowTargets } from '../sums';
import { quotedList } from '../wording';
import { marginSums } from './cells';
import { solveCells } from './live-cells';
import { agreeOnTable } from './margins';
import { cellName, checkTable, type CheckedTable } from './spec';
import type { FitTableResult, FitTableSpec } from './types';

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
      const count = Math.abs(seed[cell]);
      sums[0] += count;
      sums[1] += count * weight;
      sums[2] += count * weight * weight;
    }
  });
  const effectiveSampleSize = range[1] > 0 ? sums[1] * (sums[1] / sums[2]) : 0;
  return { effectiveSampleSize, designEffect: sums[0] / effectiveSampleSize, ratioRange: range, targets };
}

async function hasNegatives(seed: Float64Array, run: JobRun): Promise<boolean> {
  let found = false;
  await run.inSlices(seed.length, (from, to) => {
    for (let cell = from; cell < to; cell++) if (seed[cell] < 0) found = true;
  });
  return found;
}

/** Sentences that name the totals whose slices have no cell of their sign. */
async function outOfReach(
  { shape, seed, margins }: CheckedTable,
  totals: Float64Array,
  names: readonly string[],
  run: JobRun,
): Promise<string[]> {
  const reach = async (sign: number): Promise<Float64Array> => {
    const part = seed.map((cell) => Math.max(0, sign * cell));
    return joined(await Promise.all(margins.map(({ axes }) => marginSums(shape, part, axes, run))));
  };
  const [above, below] = [await reach(1), await reach(-1)];
  const faults: [string, (row: number) => boolean][] = [
    ['is all zero for', (row) => Math.abs(totals[row]) > 0 && above[row] + below[row] === 0],
    ['has no positive cell for', (row) => totals[row] > 0 && above[row] === 0 && below[row] > 0],
    ['has no negative cell for', (row) => totals[row] < 0 && below[row] === 0 && above[row] > 0],
  ];
  return faults.flatMap(([fault, holds]) => {
    const found = names.filter((_, row) => holds(row));
    return found.length > 0 ? [`The seed ${fault} ${quotedList(found)}.`] : [];
  });
}

/** Finds the table nearest to the seed that has the given margins: the limit of iterative proportional fitting. */
export async function fitTable(spec: FitTableSpec, options?: SolveOptions): Promise<FitTableResult> {
  const run = new JobRun(options);
  const checked = await checkTable(spec, run);
  const { targets, exact, slip, notes, contradiction } = await agreeOnTable(checked, run);
  checked.margins = checked.margins.map((margin, k) => ({ ...margin, totals: targets[k] }));
  const { shape, seed, margins } = checked;
  const names = margins.flatMap(({ axes, totals }) => Array.from(totals, (_, cell) => cellName(checked, axes, cell)));

  if (contradiction) {
    const diagnostics = await diagnose(checked, names, seed, run);
    const verdict = refuted(contradiction, diagnostics.targets);
    return { ...run.finish(verdict, notes), table: seed.slice(), diagnostics };
  }

  // GRAS: the variables are the sizes of the cells, and a negative cell counts −1 in its margins.
  const isSigned = await hasNegatives(seed, run);
  const A = {
    format: 'table',
    shape,
    margins: margins.map(({ axes }) => axes),
    signs: isSigned ? seed : undefined,
  } as const;
  const b = joined(exact);
  const problem = { A, ...rowTargets(b), c: 1, prior: isSigned ? seed.map(Math.abs) : seed, rowNames: names };
  const result = await solveCells(problem, 'prior', run, run.solveOptions(slip));
  const table = result.x;
  if (isSigned) table.forEach((size, cell) => (table[cell] = Math.sign(seed[cell]) * size || 0));
  if (stayedAtStart(result, seed)) table.set(seed);
  const diagnostics = await diagnose(checked, names, table, run);
  if (result.status === 'infeasible') notes.unshift(...(await outOfReach(checked, b, names, run)));
  const kept = isSigned ? 'with the signs and zeros of the seed' : 'that is zero where the seed is zero';
  const verdict = verdictOf(result, names, `no table ${kept} meets`, slip);
  return { ...run.finish(verdict, notes), table, diagnostics };
}
