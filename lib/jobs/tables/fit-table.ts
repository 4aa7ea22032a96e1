import { withLazy } from '../../base/lazy';
import type { Result, SolveOptions } from '../../base/types';
import type { JobOptions } from '../../core/solve';
import type { ImplicitProblem } from '../../native/implicit';
import { largeArray } from '../../native/large-array';
import { isRecord } from '../../validate/fields';
import { checkFlag } from '../checks';
import { countVanished, vanishingRatio } from '../ratios';
import { recordsOf } from '../records/records';
import { adviceThatWorks, RECONCILE } from '../remedies';
import { JobRun, refuted, stayedAtStart, verdictOf } from '../run';
import { joined, rowTargets, unknown } from '../sums';
import { agreeOn } from '../targets/agreement';
import { onOneScale } from '../targets/scale';
import { counted, quotedNames } from '../wording';
import { checkArray } from './array';
import { cellCount } from './cells';
import { diagnosticsOf, type Sums } from './diagnostics';
import { checkCellList } from './list';
import type { CheckedTable } from './table';
import type { FitListResult, FitListSpec, FitTableResult, FitTableSpec } from './types';

/** The sums of `values` for all the totals. */
async function allSums({ margins, sumsOf }: CheckedTable, values: Float64Array): Promise<Float64Array> {
  const sums: Float64Array[] = [];
  for (const margin of margins.keys()) sums.push(await sumsOf(margin, values));
  return joined(sums);
}

/** Sentences that name the totals whose slices have no cell of their sign. */
async function outOfReach(checked: CheckedTable, totals: Float64Array): Promise<string[]> {
  const reach = (sign: number): Promise<Float64Array> =>
    allSums(
      checked,
      checked.seed.map((cell) => Math.max(0, sign * cell)),
    );
  const [above, below] = [await reach(1), await reach(-1)];
  const faults: [string, (row: number) => boolean][] = [
    ['is all zero for', (row) => Math.abs(totals[row]) > 0 && above[row] + below[row] === 0],
    ['has no positive cell for', (row) => totals[row] > 0 && above[row] === 0 && below[row] > 0],
    ['has no negative cell for', (row) => totals[row] < 0 && below[row] === 0 && above[row] > 0],
  ];
  return faults.flatMap(([fault, holds]) => {
    const found = [...totals.keys()].filter(holds);
    return found.length > 0 ? [`The seed ${fault} ${quotedNames(found, checked.nameOf)}.`] : [];
  });
}

/** Warns of cells that were forced to zero, unless some total is 0 and so asks for such cells. */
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

type Rows = Omit<ImplicitProblem, 'A' | 'prior'>;

export type AnyFit = FitTableResult<ReturnType<CheckedTable['likeTotals']>>;

/** With c = 1 the solver's x is the seed times the exponentials of the multipliers. */
function factorsOf({ margins, likeTotals }: CheckedTable, u: Float64Array): () => AnyFit['factors'] {
  const sizes = margins.map(({ totals }) => totals.length);
  return () => {
    let end = 0;
    return likeTotals(sizes.map((size) => u.subarray(end, (end += size)).map(Math.exp)));
  };
}

/** The result of an infeasible job, with NaN throughout so that it cannot be mistaken for a fit. */
function noFit(checked: CheckedTable, { target, before }: Sums): Pick<AnyFit, 'table' | 'factors' | 'diagnostics'> {
  return {
    table: unknown(checked.seed.length),
    factors: factorsOf(checked, unknown(target.length))(),
    diagnostics: diagnosticsOf(checked.nameOf, { target, before }),
  };
}

/** out = values, negated where the seed is negative. Adding 0 turns −0 into 0. */
function copySigned(values: Float64Array, seed: Float64Array, out: Float64Array, from: number, to: number): void {
  for (let cell = from; cell < to; cell++) out[cell] = values[cell] * (1 - 2 * Number(seed[cell] < 0)) + 0;
}

/** GRAS: the variables are the sizes of the cells, and a negative cell counts −1 in its margins. */
async function solveSigned(
  { seed, solve }: CheckedTable,
  rows: Rows,
  options: JobOptions,
  run: JobRun,
): Promise<Result> {
  const prior = largeArray(seed.length);
  await run.inSlices(seed.length, (from, to) => copySigned(seed, seed, prior, from, to));
  const result = await solve({ ...rows, prior }, options, seed);
  const { x } = result;
  await run.inSlices(seed.length, (from, to) => copySigned(x, seed, x, from, to));
  return result;
}

async function fit(checked: CheckedTable, reconcile: boolean, run: JobRun): Promise<AnyFit> {
  const { seed, isSigned, nameOf, layout } = checked;
  const scale = onOneScale(checked.margins, { reconcile }, run);
  await run.mayPause();
  const { targets, exact, slip, contradiction, ...agreed } = await agreeOn(
    scale.margins,
    layout,
    { reconcile, isSigned },
    run,
  );
  const notes = [...scale.notes, ...agreed.notes];
  const target = joined(targets);
  if (contradiction) {
    const before = await allSums(checked, seed);
    const verdict = refuted(contradiction, target, before);
    const advice = await adviceThatWorks(reconcile ? [] : [RECONCILE], (_, trial) => fit(checked, true, trial), run);
    return { ...run.finish(verdict, [...advice, ...notes]), ...noFit(checked, { target, before }) };
  }

  const b = exact === targets ? target : joined(exact);
  const [tally, moves] = [new Float64Array(b.length + 1), new Float64Array(b.length + 5)];
  const [rows, options] = [{ ...rowTargets(b), c: 1, nameOf, tally, moves }, run.solveOptions(slip)];
  const result = await (isSigned
    ? solveSigned(checked, rows, options, run)
    : checked.solve({ ...rows, prior: seed }, options));
  const table = result.x;
  const sums = { target, before: moves, after: tally };
  if (stayedAtStart(result, seed)) {
    table.set(seed);
    sums.after = sums.before;
    const size = moves[b.length + 2];
    if (size > 0) moves.set([1, 1, size, 1, size], b.length);
  }
  const diagnostics = diagnosticsOf(nameOf, sums, moves.subarray(b.length));
  const [least, , seedSum, , mass] = moves.subarray(b.length);
  const isSuspect = !(least * seedSum > vanishingRatio(run) * mass);
  if (result.status === 'optimal' && isSuspect) notes.push(...(await warningsOn(table, seed, b, run)));
  if (result.status === 'infeasible')
    notes.unshift(...(await outOfReach(checked, b)), ...((await checked.obstacles?.(targets)) ?? []));
  const hasZeros = result.status === 'infeasible' && seed.includes(0);
  const kept = isSigned
    ? ` with the signs${hasZeros ? ' and zeros' : ''} of the seed`
    : hasZeros
      ? ' that is zero where the seed is zero'
      : " with the seed's cells";
  const verdict = verdictOf(result, nameOf, `no table${kept} meets`, slip);
  if (result.status === 'infeasible') return { ...run.finish(verdict, notes), ...noFit(checked, sums) };
  return withLazy({ ...run.finish(verdict, notes), table, diagnostics }, 'factors', factorsOf(checked, result.u));
}

/** As `fitTable`, but also returns the checked table, unless the time ran out before it was read. */
export async function checkAndFit(
  spec: FitTableSpec | FitListSpec,
  options?: SolveOptions,
): Promise<[AnyFit, CheckedTable?]> {
  const run = new JobRun(options);
  const isList = isRecord(spec) && spec.cells !== undefined;
  const work = async (): Promise<[AnyFit, CheckedTable?]> => {
    const checked = isList ? await checkCellList(spec, run) : await checkArray(spec, run);
    return [await fit(checked, checkFlag('reconcile', spec.reconcile), run), checked];
  };
  return run.withinLimit(work, () => {
    const cells = spec.cells === undefined ? cellCount(Array.from(spec.shape)) : recordsOf(spec.cells).count;
    const diagnostics = diagnosticsOf(String, { target: unknown(0), before: unknown(0) });
    const outcome = { ...run.finish(run.unanswered()), factors: isList ? {} : [], diagnostics };
    // Filling a large table would itself outlast the limit.
    return [withLazy(outcome, 'table', () => unknown(cells))];
  });
}

/** Finds the table nearest to the seed that has the given margins: the limit of iterative proportional fitting. */
export function fitTable(spec: FitTableSpec, options?: SolveOptions): Promise<FitTableResult>;
export function fitTable(spec: FitListSpec, options?: SolveOptions): Promise<FitListResult>;
export async function fitTable(spec: FitTableSpec | FitListSpec, options?: SolveOptions): Promise<AnyFit> {
  return (await checkAndFit(spec, options))[0];
}
