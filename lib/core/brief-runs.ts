// A small solve takes less time than handing it to a thread, so it is first tried on the caller's.
import type { NativeProblem } from '../native/addon';
import type { CheckedOptions } from '../validate/options';
import { isAnyRunning } from './admission';

/** Within these, neither a pass nor a factor takes much longer than a change of thread. */
const [MOST_ENTRIES, MOST_ROWS] = [20_000, 200];
/** Once such solves have held the event loop this long, the next go to threads until it has turned. */
const SECONDS_PER_TURN = 0.005;
/** One that proves hard is cut off after this long, and starts again on a thread. */
const CUTOFF_SECONDS = 0.02;
/** The addon hurries as a cutoff nears. A run that ends within this share of its time has not been hurried. */
const UNHURRIED_SHARE = 0.5;
/** A second start must not take much of a time limit. */
const LEAST_SECONDS_LEFT = 10 * CUTOFF_SECONDS;

let spentThisTurn: number | undefined;

export function entriesOf(A: NativeProblem['A']): number {
  if (A.format === 'kept') return A.entries;
  if ('data' in A) return A.data.length;
  if ('margins' in A) return A.cols * A.margins.length;
  // An operator's products take a time that is not known.
  return 'sources' in A ? A.sources * A.sinks * (A.dims ?? 1) : Infinity;
}

/** A run that is given up must have shown nothing, so one with progress or a log is never tried. */
export function mayBeBrief(
  { A }: NativeProblem,
  { onProgress, verbose }: CheckedOptions,
  secondsLeft: number,
): boolean {
  // Beside other solves, the event loop might have to wait for a core.
  if (isAnyRunning()) return false;
  const isSmall = Math.max(entriesOf(A), A.cols) <= MOST_ENTRIES && A.rows <= MOST_ROWS;
  return (
    isSmall && secondsLeft >= LEAST_SECONDS_LEFT && !onProgress && !verbose && (spentThisTurn ?? 0) < SECONDS_PER_TURN
  );
}

/** `run` is given its cutoff. What it returns late is dropped, so that no answer depends on timing. */
export function runBriefly<T>(run: (seconds: number) => T): T | undefined {
  if (spentThisTurn === undefined) setImmediate(() => (spentThisTurn = undefined)).unref();
  const start = performance.now();
  const outcome = run(CUTOFF_SECONDS);
  const seconds = (performance.now() - start) / 1000;
  spentThisTurn = (spentThisTurn ?? 0) + seconds;
  return seconds < UNHURRIED_SHARE * CUTOFF_SECONDS ? outcome : undefined;
}
