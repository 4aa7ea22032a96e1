// A rank's part of the problem.
import { existsSync } from 'node:fs';
import { generateParts, type GeneratedProblem } from '../../paper/generate';
import type { Problem } from '../../base/types';
import { problemFrom, sizeAndSeed } from '../inputs/problem';
import type { Job } from './job';
import { forRank, requireOwnFiles } from './names';

export async function generatedPart({ ranks, args }: Job, size: string): Promise<GeneratedProblem> {
  return (await generateParts(sizeAndSeed(args, size), ranks.count, ranks.rank).next()).value as GeneratedProblem;
}

/** `hasFile` says whether the first operand is the problem's file. */
export async function partFrom(job: Job, hasFile: boolean): Promise<Problem> {
  const { ranks, args, asTyped } = job;
  const name = hasFile ? asTyped.operands[0] : asTyped.text('A');
  requireOwnFiles(hasFile ? 'PROBLEM' : '--A', name, ranks.count);
  const next = name && forRank(name, ranks.count);
  if (next && next !== name && existsSync(next)) {
    job.tell(`elp: warning: ${next} exists, but the ranks end at ${ranks.count - 1}, so it is left out`);
  }
  return problemFrom(args, hasFile ? args.operands[0] : undefined, (size) => generatedPart(job, size));
}
