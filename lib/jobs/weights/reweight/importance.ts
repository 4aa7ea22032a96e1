// Soft targets. A miss costs importance · miss² / (2 Σ q a²), where a is the target's row and q are the base weights,
// scaled to the population. Σ q a² is the derivative of the row's sum by its multiplier, so importance has no unit.
import type { NumberRule } from '../../../validate/fields';
import type { JobRun } from '../../run';
import type { Remedy } from '../../remedies';
import { listOf } from '../../../core/messages';
import type { TargetDiagnostic } from '../../types';
import { counted, figure, quoted } from '../../wording';
import { sumsAlong } from './design';
import type { Sample } from './system';
import type { Rows, TargetSet } from './target-sets';

export const IMPORTANCE: NumberRule = { expected: 'a number above 0', accepts: (v) => v > 0 };

/** At this importance, targets that do not conflict close all but a thousandth of their gaps. */
const FIRM = 1000;

export const SOFT_TARGETS: Remedy = {
  fields: { importance: FIRM },
  advice: `Set importance, say to ${FIRM}, to come as near to the targets as their conflict allows.`,
};

/** `growth` is the population over the sum of `base`. An infinite importance leaves the targets hard. */
export async function withImportance(
  set: TargetSet,
  importance: number,
  base: Float64Array,
  growth: number,
  run: JobRun,
): Promise<TargetSet> {
  if (importance === Infinity) return set;
  const rows: Rows[] = [];
  for (const own of set.rows) {
    const baseSquares = await sumsAlong(own, base, run, { ofSquares: true });
    const penalty = baseSquares.map((squares) => (squares > 0 ? importance / (growth * squares) : Infinity));
    // No weights can move a row without entries, so it is left free.
    const orFree = (ends: ArrayLike<number>, free: number): Float64Array =>
      baseSquares.map((squares, k) => (squares > 0 ? ends[k] : free));
    rows.push({
      ...own,
      lower: orFree(own.lower, -Infinity),
      upper: orFree(own.upper, Infinity),
      penalty,
      baseSquares,
    });
  }
  const anything = (end: number): number[] => set.names.map(() => end);
  const ratio = set.ratio && { ...set.ratio, lowest: anything(-Infinity), highest: anything(Infinity) };
  return { ...set, rows, ratio, obstacles: async () => [] };
}

export interface Miss {
  target: TargetDiagnostic;
  /** miss / √(Σ q a²), which compares targets of any kind and size. */
  size: number;
}

/** The soft targets that `weights` miss. `targets` has the diagnostics of all the sample's targets. */
export async function missesOf(
  { sets }: Sample,
  targets: readonly TargetDiagnostic[],
  weights: Float64Array,
  growth: number,
  run: JobRun,
): Promise<Miss[]> {
  const misses: Miss[] = [];
  let first = 0;
  for (const { names, rows } of sets) {
    const sizes = new Float64Array(names.length);
    for (const own of rows) {
      if (!own.baseSquares) continue;
      const sums = await sumsAlong(own, weights, run);
      own.baseSquares.forEach((squares, k) => {
        const miss = Math.max(own.lower[k] - sums[k], sums[k] - own.upper[k], 0);
        sizes[k] += squares > 0 ? miss / Math.sqrt(growth * squares) : Infinity;
      });
    }
    sizes.forEach((size, k) => {
      const target = targets[first + k];
      const scale = Math.max(Math.abs(target.target), Math.abs(target.before));
      if (size > 0 && (Number.isNaN(target.after) || run.differ(target.after, target.target, scale)))
        misses.push({ target, size });
    });
    first += names.length;
  }
  return misses;
}

export const worstFirst = (misses: readonly Miss[]): TargetDiagnostic[] =>
  misses.toSorted((a, b) => b.size - a.size || 0).map(({ target }) => target);

const MOST_TOLD = 3;

export function noteOnMissed(missed: readonly TargetDiagnostic[]): string {
  const worst = missed
    .slice(0, MOST_TOLD)
    .map(({ name, target, after }) => `${quoted(name)} (${figure(after, 6)} for ${figure(target, 6)})`);
  return `Missed ${counted(missed.length, 'soft target')}, the worst first: ${listOf(worst, missed.length)}.`;
}
