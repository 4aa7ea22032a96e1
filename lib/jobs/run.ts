// What the four jobs share while they run: the caller's options, the event loop, and the form of the outcome.
import { setImmediate } from 'node:timers/promises';
import { supportOf } from '../core/messages';
import type { Phase, Result, SolveOptions } from '../base/types';
import { isRecord } from '../validate/fields';
import { checkOptions } from '../validate/options';
import { INDISTINGUISHABLE, relativeGap } from './sums';
import type { JobOutcome } from './types';
import { quotedList } from './wording';

const SLICE_STEPS = 1 << 15;
const BUSY_MILLISECONDS = 10;
/** The share of the tolerance that a disagreement between targets may use up. */
export const MOST_SLIP = 0.9;

/** An outcome that still lacks the job's running time. */
export type Verdict = Pick<JobOutcome, 'status' | 'message' | 'residual' | 'iterations' | 'phases'> & {
  certificate?: Float64Array;
};

/** Targets that contradict each other whatever the data, and the Farkas vector that shows it. */
export interface Contradiction {
  message: string;
  certificate: Float64Array;
  /** Whether two sums disagree, which `reconcile` may mend. */
  isOfSums?: boolean;
}

export class JobRun {
  readonly tolerance: number;
  private readonly signal?: AbortSignal;
  private readonly startedAt = performance.now();
  private yieldedAt = this.startedAt;
  private readonly timeLimitSeconds: number;
  private firstSolveAt?: number;

  constructor(readonly options: SolveOptions | undefined) {
    // The length of u0 is known only once the targets are, so solve checks that.
    const checked = checkOptions(isRecord(options) ? { ...options, u0: undefined } : options, 0);
    this.tolerance = checked.tolerance;
    this.timeLimitSeconds = checked.timeLimitSeconds;
    this.signal = checked.signal;
    this.signal?.throwIfAborted();
  }

  /** Covers [0, count) in order, letting the event loop run now and then. One item takes about `steps` steps. */
  async inSlices(count: number, work: (from: number, to: number) => void, steps: number = 1): Promise<void> {
    const size = Math.ceil(SLICE_STEPS / Math.max(1, steps));
    for (let from = 0; from < count; from += size) {
      work(from, Math.min(count, from + size));
      if (performance.now() - this.yieldedAt >= BUSY_MILLISECONDS) await this.pause();
    }
  }

  private async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.yieldedAt = performance.now();
  }

  /**
   * The options for one of the job's solves, which share its time limit. `slip` is how far the targets were moved to
   * make them agree, and comes off the tolerance.
   */
  solveOptions(slip: number = 0): SolveOptions {
    const now = performance.now();
    const spent = (now - (this.firstSolveAt ??= now)) / 1000;
    const timeLimitSeconds = spent === 0 ? this.timeLimitSeconds : Math.max(0, this.timeLimitSeconds - spent);
    return { ...this.options, timeLimitSeconds, tolerance: this.tolerance - slip };
  }

  /** For trying the job in another way, within what is left of its time, and with no log or progress. */
  quietly(): JobRun {
    return new JobRun({ ...this.solveOptions(), u0: undefined, onProgress: undefined, verbose: false });
  }

  /** Whether two sums are too far apart to be met within the tolerance. `size` is that of their terms. */
  differ(a: number, b: number, size: number = Math.max(Math.abs(a), Math.abs(b))): boolean {
    return Math.abs(a - b) > Math.max(INDISTINGUISHABLE, MOST_SLIP * this.tolerance) * size;
  }

  /** `notes` are sentences to add to the message. */
  finish(verdict: Verdict, notes: readonly string[] = []): JobOutcome {
    const seconds = (performance.now() - this.startedAt) / 1000;
    return { ...verdict, message: [verdict.message, ...notes].join(' '), seconds } as JobOutcome;
  }
}

/** `failure` begins the sentence that names conflicting targets, such as "no weights meet". */
export function verdictOf(result: Verdict, names: readonly string[], failure: string, slip: number = 0): Verdict {
  const { status, message, iterations, phases, certificate } = result;
  const residual = result.residual + slip;
  if (!certificate) {
    const gap = slip > INDISTINGUISHABLE ? ` The targets themselves disagree by ${slip.toExponential(1)}.` : '';
    return { status, message: message + gap, residual, iterations, phases };
  }
  const conflicting = supportOf(certificate).map((row) => names[row]);
  const conflict = `Infeasible: ${failure} ${quotedList(conflicting)}${conflicting.length > 1 ? ' together' : ''}.`;
  return { status, message: conflict, residual, iterations, phases, certificate };
}

/** The work of several solves, with the phases of one name added up. */
export function combinedWork(solves: readonly Pick<Verdict, 'phases'>[]): Pick<Verdict, 'iterations' | 'phases'> {
  const byName = new Map<string, Phase>();
  for (const { name, iterations, seconds } of solves.flatMap(({ phases }) => phases)) {
    const sum = byName.get(name) ?? { iterations: 0, seconds: 0 };
    byName.set(name, { name, iterations: sum.iterations + iterations, seconds: sum.seconds + seconds });
  }
  const phases = [...byName.values()];
  return { iterations: phases.reduce((sum, { iterations }) => sum + iterations, 0), phases };
}

export function refuted(contradiction: Contradiction, targets: readonly { target: number; after: number }[]): Verdict {
  let residual = 0;
  for (const { target, after } of targets) residual = Math.max(residual, relativeGap(after, target));
  const { message, certificate } = contradiction;
  return { status: 'infeasible', message: `Infeasible: ${message}`, residual, iterations: 0, phases: [], certificate };
}

/** Whether x is the prior. It then went through exp(ln prior), so the prior itself is the more exact answer. */
export function stayedAtStart({ status, iterations, x }: Result, prior: Float64Array): boolean {
  return (
    status === 'optimal' &&
    iterations === 0 &&
    x.every((value, i) => Math.abs(value - prior[i]) <= 1e-12 * Math.abs(prior[i]))
  );
}
