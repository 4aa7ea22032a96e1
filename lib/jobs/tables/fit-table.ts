import type { SolveOptions } from '../../base/types';
import { isRecord } from '../../validate/fields';
import { checkFlag } from '../checks';
import { countVanished, mayVanish, ratioRange } from '../ratios';
import { adviceThatWorks, RECONCILE } from '../remedies';
import { JobRun, refuted, stayedAtStart, verdictOf } from '../run';
import { joined, rowTargets, unknown } from '../sums';
import { agreeOn } from '../targets/agreement';
import { onOneScale } from '../targets/scale';
import { counted, quotedList } from '../wording';
import { checkArray } from './array';
import { checkCellList } from './list';
import type { CheckedTable } from './table';
import type { FitListResult, FitListSpec, FitTableResult, FitTableSpec } from './types';

async function diagnose(
  { seed, names, sumsOf }: CheckedTable,
  wanted: readonly Float64Array[],
  table: Float64Array,
  run: JobRun,
): Promise<FitTableResult['diagnostics']> {
  const targets: FitTableResult['diagnostics']['targets'] = [];
  for (const [margin, totals] of wanted.entries()) {
    const [before, after] = [await sumsOf(margin, seed), await sumsOf(margin, table)];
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
async function outOfReach({ seed, margins, names, sumsOf }: CheckedTable, totals: Float64Array): Promise<string[]> {
  const reach = async (sign: number): Promise<Float64Array> => {
    const part = seed.map((cell) => Math.max(0, sign * cell));
    return joined(await Promise.all(margins.map((_, margin) => sumsOf(margin, part))));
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

/** A total of 0 asks for cells of 0, so beside one they are no surprise. */
async function warningsOn(
  table: Float64Array,
  seed: Float64Array,
  totals: Float64Array,
  run: JobRun,
): Promise<string[]> {
  if (!table.some((cell) => cell !== 0)) return ['Warning: the table is all zero.'];
  const vanished = totals.includes(0) ? 0 : await countVanished(table, seed, run);
  return vanished > 0
    ? [`Warning: the totals force ${counted(vanished, 'cell')} of the seed to zero, or next to it.`]
    : [];
}

export type AnyFit = FitTableResult<ReturnType<CheckedTable['likeTotals']>>;

/** With c = 1 the solver's x is the seed times the exponentials of the multipliers. */
function factorsOf({ margins, likeTotals }: CheckedTable, u: Float64Array): AnyFit['factors'] {
  let end = 0;
  return likeTotals(margins.map(({ totals }) => u.subarray(end, (end += totals.length)).map(Math.exp)));
}

/** NaN for all that an infeasible job would have found, so that none of it can pass for a fit. */
function noFit(
  checked: CheckedTable,
  { targets }: AnyFit['diagnostics'],
): Pick<AnyFit, 'table' | 'factors' | 'diagnostics'> {
  return {
    table: unknown(checked.seed.length),
    factors: factorsOf(checked, unknown(targets.length)),
    diagnostics: {
      effectiveSampleSize: NaN,
      designEffect: NaN,
      ratioRange: [NaN, NaN],
      targets: targets.map((target) => ({ ...target, after: NaN })),
    },
  };
}

async function fit(checked: CheckedTable, reconcile: boolean, run: JobRun): Promise<AnyFit> {
  const { seed, names, layout } = checked;
  // GRAS: the variables are the sizes of the cells, and a negative cell counts −1 in its margins.
  const isSigned = await hasNegatives(seed, run);
  const scale = onOneScale(checked.margins, { reconcile }, run);
  const { targets, exact, slip, contradiction, ...agreed } = await agreeOn(
    scale.margins,
    layout,
    { reconcile, isSigned },
    run,
  );
  const notes = [...scale.notes, ...agreed.notes];
  if (contradiction) {
    const diagnostics = await diagnose(checked, targets, seed, run);
    const verdict = refuted(contradiction, diagnostics.targets);
    const advice = await adviceThatWorks(reconcile ? [] : [RECONCILE], (_, trial) => fit(checked, true, trial), run);
    return { ...run.finish(verdict, [...advice, ...notes]), ...noFit(checked, diagnostics) };
  }

  const b = joined(exact);
  const problem = { ...rowTargets(b), c: 1, prior: isSigned ? seed.map(Math.abs) : seed, rowNames: names };
  const result = await checked.solve(problem, run.solveOptions(slip), isSigned ? seed : undefined);
  const table = result.x;
  if (isSigned) table.forEach((size, cell) => (table[cell] = Math.sign(seed[cell]) * size || 0));
  if (stayedAtStart(result, seed)) table.set(seed);
  const diagnostics = await diagnose(checked, targets, table, run);
  const isSuspect = diagnostics.ratioRange[1] === 0 || mayVanish(diagnostics.ratioRange);
  if (result.status === 'optimal' && isSuspect) notes.push(...(await warningsOn(table, seed, b, run)));
  if (result.status === 'infeasible')
    notes.unshift(...(await outOfReach(checked, b)), ...((await checked.obstacles?.(targets)) ?? []));
  const hasZeros = result.status === 'infeasible' && seed.includes(0);
  const kept = isSigned
    ? ` with the signs${hasZeros ? ' and zeros' : ''} of the seed`
    : hasZeros
      ? ' that is zero where the seed is zero'
      : " with the seed's cells";
  const verdict = verdictOf(result, names, `no table${kept} meets`, slip);
  if (result.status === 'infeasible') return { ...run.finish(verdict, notes), ...noFit(checked, diagnostics) };
  return { ...run.finish(verdict, notes), table, factors: factorsOf(checked, result.u), diagnostics };
}

/** As `fitTable`, with the table as it was read. */
export async function checkAndFit(
  spec: FitTableSpec | FitListSpec,
  options?: SolveOptions,
): Promise<[AnyFit, CheckedTable]> {
  const run = new JobRun(options);
  const checked = await (isRecord(spec) && spec.cells !== undefined ? checkCellList : checkArray)(spec, run);
  return [await fit(checked, checkFlag('reconcile', spec.reconcile), run), checked];
}

/** Finds the table nearest to the seed that has the given margins: the limit of iterative proportional fitting. */
export function fitTable(spec: FitTableSpec, options?: SolveOptions): Promise<FitTableResult>;
export function fitTable(spec: FitListSpec, options?: SolveOptions): Promise<FitListResult>;
export async function fitTable(spec: FitTableSpec | FitListSpec, options?: SolveOptions): Promise<AnyFit> {
  return (await checkAndFit(spec, options))[0];
}
