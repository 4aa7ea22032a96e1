// What `fitTable` says about a fit. The addon makes the sums; an entry for each total is made only if it is read.
import { withLazy } from '../../base/lazy';
import type { TargetDiagnostic } from '../types';
import type { FitTableResult } from './types';

/** Each array has an entry for each total. */
export interface Sums {
  target: Float64Array;
  before: Float64Array;
  /** Absent where there is no fit. */
  after?: Float64Array;
}

/** The third argument is the last five entries of ImplicitProblem.moves. Without it every figure is NaN. */
export function diagnosticsOf(
  nameOf: (row: number) => string,
  { target, before, after }: Sums,
  [least, most, seedSum, meanRatio, mass]: Iterable<number> = [NaN, NaN, NaN, NaN, NaN],
): FitTableResult['diagnostics'] {
  // Kish's (Σ seed·r)² / Σ seed·r².
  const effectiveSampleSize = most === 0 ? 0 : mass / meanRatio;
  const targets = (): TargetDiagnostic[] =>
    Array.from(target, (own, row) => ({
      name: nameOf(row),
      target: own,
      before: before[row],
      after: after?.[row] ?? NaN,
    }));
  const ratioRange: [number, number] = [least, most];
  return withLazy({ effectiveSampleSize, designEffect: seedSum / effectiveSampleSize, ratioRange }, 'targets', targets);
}
