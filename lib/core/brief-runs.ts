// A small solve takes less time than handing it to another thread, so it is first tried on the caller's thread.
import type { NativeProblem } from '../native/addon';
import type { CheckedOptions } from '../validate/options';
import { isAnyRunning } from './admission';

/** Up to these sizes, neither a pass over A nor a factorisation takes much longer than a switch of threads. */
const [MOST_ENTRIES, MOST_ROWS] = [20_000, 200];
/** Once brief runs have held the event loop this long in one turn, further solves in that turn go to threads. */
const SECONDS_PER_TURN = 0.005;
/** A brief run is cut off after this long, and the solve starts again on another thread. */
const CUTOFF_SECONDS = 0.02;
/** The addon cuts work short as a cutoff nears. A run that ends within this share of its cutoff is unaffected. */
const UNHURRIED_SHARE = 0.5;
/** A brief run needs this much time left, so that abandoning it wastes little of the time limit. */
const LEAST_SECONDS_LEFT = 10 * CUTOFF_SECONDS;

let spentThisTurn: number | undefined;

export function entriesOf(A: NativeProblem['A']): number {
  if (A.format === 'kept') return A.entries;
  if ('data' in A) return A.data.length;
  if ('margins' in A) return A.cols * A.margins.length;
  // An operator's products take a time that is not known.
  return 'sources' in A ? A.sources * A.sinks * (A.dims ?? 1) : Infinity;
}

/** An abandoned run must leave no trace, so a solve with `onProgress` or a log is never run briefly. */
export function mayBeBrief(
  { A }: NativeProblem,
  { onProgress, verbose }: CheckedOptions,
  secondsLeft: number,
): boolean {
  // While other solves are running, the event loop might have to wait for a core.
  if (isAnyRunning()) return false;
  const isSmall = Math.max(entriesOf(A), A.cols) <= MOST_ENTRIES && A.rows <= MOST_ROWS;
  return (
    isSmall && secondsLeft >= LEAST_SECONDS_LEFT && !onProgress && !verbose && (spentThisTurn ?? 0) < SECONDS_PER_TURN
  );
}

/** Calls `run` with the cutoff in seconds. A late result is dropped, so that no answer depends on timing. */
export function runBriefly<T>(run: (seconds: number) => T): T | undefined {
  if (spentThisTurn === undefined) setImmediate(() => (spentThisTurn = undefined)).unref();
  const start = performance.now();
  const outcome = run(CUTOFF_SECONDS);
  const seconds = (performance.now() - start) / 1000;
  spentThisTurn = (spentThisTurn ?? 0) + seconds;
  return seconds < UNHURRIED_SHARE * CUTOFF_SECONDS ? outcome : undefined;
}
