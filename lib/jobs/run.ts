// What the four jobs share while they run: the caller's options, the event loop, and the form of the outcome.
import { setImmediate } from 'node:timers/promises';
import { outOfTime, supportOf } from '../core/messages';
import type { JobOptions } from '../core/solve';
import type { Phase, Result, SolveOptions } from '../base/types';
import { KeptMatrix } from '../native/kept';
import { isRecord } from '../validate/fields';
import { checkOptions } from '../validate/options';
import { INDISTINGUISHABLE, relativeGap } from './sums';
import type { JobOutcome } from './types';
import { quotedNames } from './wording';

const SLICE_STEPS = 1 << 15;
const BUSY_MILLISECONDS = 10;
/**
 * A job may overrun its time limit by 0.1 s or by a tenth, whichever is more. The share `spent` of that overrun goes to
 * making an answer and ends at the cutoff; the rest is kept for stopping.
 */
const OVERRUN = { leastSeconds: 0.1, shareOfLimit: 0.1, spent: 0.5 };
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
  /** Whether two sums disagree, which `reconcile` may fix. */
  isOfSums?: boolean;
}

/** Unwinds work that has passed the cutoff; see JobRun.withinLimit. */
class OutOfTime extends Error {}

export class JobRun {
  readonly tolerance: number;
  private readonly signal?: AbortSignal;
  private yieldedAt = performance.now();
  private readonly timeLimitSeconds: number;
  private readonly deadline: number;
  private readonly cutoff: number;
  private firstSolveAt?: number;
  /** Whether the work under way may be abandoned at the cutoff. */
  private mayGiveUp = false;
  private kept: KeptMatrix[] = [];

  constructor(
    readonly options: SolveOptions | undefined,
    private readonly startedAt: number = performance.now(),
  ) {
    // The length of u0 is known only once the targets are, so solve checks that.
    const checked = checkOptions(isRecord(options) ? { ...options, u0: undefined } : options, 0);
    this.tolerance = checked.tolerance;
    const limit = (this.timeLimitSeconds = checked.timeLimitSeconds);
    this.deadline = startedAt + 1000 * limit;
    this.cutoff = this.deadline + 1000 * OVERRUN.spent * Math.max(OVERRUN.leastSeconds, OVERRUN.shareOfLimit * limit);
    this.signal = checked.signal;
    this.signal?.throwIfAborted();
  }

  /** Covers [0, count) in order, letting the event loop run now and then. One item takes about `steps` steps. */
  async inSlices(count: number, work: (from: number, to: number) => void, steps: number = 1): Promise<void> {
    const size = Math.ceil(SLICE_STEPS / (steps || 1));
    for (let from = 0; from < count; from += size) {
      work(from, Math.min(count, from + size));
      if (performance.now() - this.yieldedAt >= BUSY_MILLISECONDS) await this.pause();
    }
  }

  /** Lets the event loop run, if it has been blocked for long. For use between steps that cannot be sliced. */
  async mayPause(): Promise<void> {
    if (performance.now() - this.yieldedAt >= BUSY_MILLISECONDS) await this.pause();
  }

  private async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.yieldedAt = performance.now();
    if (this.mayGiveUp && this.yieldedAt >= this.cutoff) throw new OutOfTime();
  }

  /** Whether it is too late to begin another solve. */
  isOver(): boolean {
    return performance.now() >= this.cutoff - this.answeringTime();
  }

  /** The time to reserve for describing an answer, which takes about as long as reading the data took. */
  private answeringTime(): number {
    return this.firstSolveAt === undefined ? 0 : this.firstSolveAt - this.startedAt;
  }

  /**
   * Runs `work`, but abandons it at the cutoff and returns `otherwise()`. Once a solve has begun, the work is not
   * abandoned: the solves stop at their own deadline, so that their answers are kept.
   */
  async withinLimit<T>(work: () => Promise<T>, otherwise: () => T | Promise<T>): Promise<T> {
    this.mayGiveUp = true;
    try {
      return await work().finally(() => (this.mayGiveUp = false));
    } catch (error) {
      if (error instanceof OutOfTime) return otherwise();
      throw error;
    }
  }

  /**
   * Runs addon work that has no time limit of its own, with a signal that also fires at the cutoff. Call it within
   * `withinLimit`.
   */
  async untilCutoff<T>(work: (options: Pick<SolveOptions, 'signal' | 'threads'>) => Promise<T>): Promise<T> {
    const { signal, threads } = this.options ?? {};
    const left = Math.max(0, this.cutoff - performance.now());
    if (left === 0) throw new OutOfTime();
    if (left >= 2 ** 31) return work({ signal, threads });
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(new OutOfTime()), left);
    const abort = (): void => late.abort(signal?.reason);
    signal?.throwIfAborted();
    signal?.addEventListener('abort', abort);
    return work({ signal: late.signal, threads }).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    });
  }

  /** The verdict on a job, or a part of one, that the time limit left without an answer. */
  unanswered(): Verdict {
    return {
      status: 'time-limit',
      message: outOfTime(this.timeLimitSeconds),
      residual: NaN,
      iterations: 0,
      phases: [],
    };
  }

  /**
   * The options for one of the job's solves, which share its time limit. `slip` is how far the targets were moved to
   * make them agree, and comes off the tolerance.
   */
  solveOptions(slip: number = 0): JobOptions {
    this.firstSolveAt ??= performance.now();
    this.mayGiveUp = false;
    const deadline = Math.min(this.deadline, this.cutoff - this.answeringTime());
    return { ...this.options, tolerance: this.tolerance - slip, clock: { deadline, cutoff: this.cutoff } };
  }

  /** A handle on the addon's copy of a matrix that several of the job's solves share. It is held until `release`. */
  keepMatrix(): KeptMatrix {
    const matrix = new KeptMatrix({ keepsFactor: false });
    this.kept.push(matrix);
    return matrix;
  }

  release(): void {
    for (const matrix of this.kept.splice(0)) matrix.close();
  }

  /** A run for trying the job in another way, within what is left of its time, and with no log or progress. */
  quietly(): JobRun {
    const other = new JobRun({ ...this.options, u0: undefined, onProgress: undefined, verbose: false }, this.startedAt);
    other.firstSolveAt = this.firstSolveAt;
    other.kept = this.kept;
    return other;
  }

  /** Whether two sums are too far apart to be met within the tolerance. `size` is the magnitude of their terms. */
  differ(a: number, b: number, size: number = Math.max(Math.abs(a), Math.abs(b))): boolean {
    return Math.abs(a - b) > Math.max(INDISTINGUISHABLE, MOST_SLIP * this.tolerance) * size;
  }

  /** `notes` are sentences to add to the message. */
  finish(verdict: Verdict, notes: readonly string[] = []): JobOutcome {
    const seconds = (performance.now() - this.startedAt) / 1000;
    const phases = accountedFor(
      verdict.phases,
      this.firstSolveAt === undefined ? seconds : this.answeringTime() / 1000,
      seconds,
    );
    return { ...verdict, message: [verdict.message, ...notes].join(' '), phases, seconds } as JobOutcome;
  }
}

/**
 * The solves' phases, made to add up to the job's `seconds`. The time `before` the first solve counts as presolve, and
 * what is left over as the finish. Solves that ran side by side share the time that they took.
 */
function accountedFor(ofSolves: readonly Phase[], before: number, seconds: number): Phase[] {
  const solving = ofSolves.reduce((sum, phase) => sum + phase.seconds, 0);
  const share = solving > seconds - before ? (seconds - before) / solving : 1;
  const [first, ...rest] = ofSolves.map((phase) => ({ ...phase, seconds: share * phase.seconds }));
  return [
    { name: 'presolve', iterations: 0, seconds: before + (first?.seconds ?? 0) },
    ...rest,
    { name: 'finish', iterations: 0, seconds: Math.max(0, seconds - before - solving) },
  ];
}

/** `failure` begins the sentence that names conflicting targets, such as "no weights meet". */
export function verdictOf(
  result: Verdict,
  nameOf: (row: number) => string,
  failure: string,
  slip: number = 0,
): Verdict {
  const { status, message, iterations, phases, certificate } = result;
  const residual = result.residual + slip;
  if (!certificate) {
    const gap = slip > INDISTINGUISHABLE ? ` The targets themselves disagree by ${slip.toExponential(1)}.` : '';
    return { status, message: message + gap, residual, iterations, phases };
  }
  const conflicting = supportOf(certificate);
  const conflict = `Infeasible: ${failure} ${quotedNames(conflicting, nameOf)}${conflicting.length > 1 ? ' together' : ''}.`;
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

/**
 * The verdict on targets that contradict each other, with no solve. `reached` has what the start gives for each target.
 */
export function refuted(contradiction: Contradiction, targets: ArrayLike<number>, reached: ArrayLike<number>): Verdict {
  let residual = 0;
  for (let k = 0; k < targets.length; k++) residual = Math.max(residual, relativeGap(reached[k], targets[k]));
  const { message, certificate } = contradiction;
  return { status: 'infeasible', message: `Infeasible: ${message}`, residual, iterations: 0, phases: [], certificate };
}

/** Whether x is the prior. x was computed as exp(ln prior), so the prior itself is then the more exact answer. */
export function stayedAtStart({ status, iterations, x }: Result, prior: Float64Array): boolean {
  return (
    status === 'optimal' &&
    iterations === 0 &&
    x.every((value, i) => Math.abs(value - prior[i]) <= 1e-12 * Math.abs(prior[i]))
  );
}
