// A command that every rank of an MPI job runs. They succeed or fail together, and only rank 0 prints.
import { setTimeout } from 'node:timers/promises';
import type { Problem, Result, SolveOptions } from '../../base/types';
import type { Claim, Verification } from '../../core/verify';
import { discardUnfinished, prepareFile, type Content } from '../../io/bytes/output';
import { Ranks } from '../../mpi/ranks';
import { solveShared, verifyShared } from '../../mpi/shared-problem';
import { endingFor } from '../exit';
import { parseArguments, type Arguments, type Command } from '../flags';
import { interruptibly } from '../interrupt';
import { print, tell } from '../terminal';
import { forRank } from './names';
import { generatedPart, partFrom } from './part';

const MILLISECONDS_BETWEEN_LOOKS = 200;

export class Job {
  constructor(
    readonly ranks: Ranks,
    /** With this rank's number in place of {rank}. */
    readonly args: Arguments,
    readonly asTyped: Arguments,
    readonly signal: AbortSignal,
  ) {}

  /**
   * Waits until every rank has finished its `work`, which must not exchange with other ranks. Throws as soon as any
   * rank fails.
   */
  async together<T>(work: Promise<T>): Promise<T> {
    let isDone = false;
    const done = work.then(() => (isDone = true));
    do {
      await Promise.race([done, setTimeout(MILLISECONDS_BETWEEN_LOOKS, undefined, { ref: false })]);
      this.signal.throwIfAborted();
    } while (this.ranks.total(isDone ? 0 : 1) > 0);
    return work;
  }

  // The commands reach the MPI code only through the methods below, so that a run without `--mpi` loads none of it.

  /** `hasFile` says whether the first operand is the problem's file. */
  readPart(hasFile: boolean): Promise<Problem> {
    return this.together(partFrom(this, hasFile));
  }

  generatePart(size: string): Promise<Problem> {
    return this.together(generatedPart(this, size));
  }

  solve(part: Problem, options: SolveOptions): Promise<Result> {
    return solveShared(this.ranks, part, options);
  }

  verify(part: Problem, claim: Claim, tolerance?: number): Verification {
    return verifyShared(this.ranks, part, claim, tolerance);
  }

  /** No rank's file appears until every rank has written its own in full. */
  async write(path: string, content: Content): Promise<void> {
    const commit = await this.together(prepareFile(path, content));
    await commit();
  }

  async print(content: Content): Promise<void> {
    // A barrier: nothing is printed until every rank has got this far.
    this.ranks.total(0);
    if (this.ranks.rank === 0) await print(content);
  }

  tell(line: string): void {
    if (this.ranks.rank === 0) tell(line);
  }
}

export interface RankCommand extends Command {
  /** What each rank runs in place of `run` under `--mpi`. */
  runOnRanks(job: Job): Promise<number>;
}

export async function runJob(command: RankCommand, words: string[]): Promise<number> {
  return interruptibly(async (signal) => {
    const ranks = new Ranks();
    let exitCode: number;
    try {
      const own = words.map((word) => forRank(word, ranks.rank));
      const job = new Job(ranks, parseArguments(command, own), parseArguments(command, words), signal);
      exitCode = await command.runOnRanks(job);
      ranks.total(0);
    } catch (error) {
      const first = ranks.fail({ rank: ranks.rank, ...endingFor(error) });
      discardUnfinished();
      if (ranks.rank === 0) tell(`elp: rank ${first.rank}: ${first.text}`);
      exitCode = first.exitCode;
    }
    ranks.finish();
    // Exit at once, since after a failure a pending read could keep the process alive.
    process.exit(exitCode);
  });
}
