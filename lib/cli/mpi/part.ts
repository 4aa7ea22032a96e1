// A rank's part of the problem.
import { existsSync } from 'node:fs';
import { generateParts, type GeneratedProblem } from '../../paper/generate';
import type { Problem } from '../../base/types';
import type { Ranks } from '../../mpi/ranks';
import type { Arguments } from '../flags';
import { problemFrom, sizeAndSeed } from '../inputs/problem';
import { forRank, requireOwnFiles } from './names';

interface Rank {
  ranks: Ranks;
  args: Arguments;
  asTyped: Arguments;
  tell(line: string): void;
}

export async function generatedPart({ ranks, args }: Rank, size: string): Promise<GeneratedProblem> {
  return (await generateParts(sizeAndSeed(args, size), ranks.count, ranks.rank).next()).value as GeneratedProblem;
}

export async function partFrom(job: Rank, hasFile: boolean): Promise<Problem> {
  const { ranks, args, asTyped } = job;
  const name = hasFile ? asTyped.operands[0] : asTyped.text('A');
  requireOwnFiles(hasFile ? 'PROBLEM' : '--A', name, ranks.count);
  const next = name && forRank(name, ranks.count);
  if (next && next !== name && existsSync(next)) {
    job.tell(`elp: warning: ${next} exists, but the ranks end at ${ranks.count - 1}, so it is left out`);
  }
  return problemFrom(args, hasFile ? args.operands[0] : undefined, (size) => generatedPart(job, size));
}
