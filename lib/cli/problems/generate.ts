import { generateParts, generateProblem } from '../../paper/generate';
import { wholeNumber } from '../../validate/fields';
import { EXIT } from '../exit';
import { usageError, type Arguments } from '../flags';
import type { RankCommand } from '../mpi/job';
import { forRank, MPI_FLAGS, requireOwnFiles } from '../mpi/names';
import { SEED_FLAG, sizeAndSeed } from '../inputs/problem';
import { PROBLEM_OUTPUT_FLAGS, problemWriter } from './output';

const PARTS_FLAG = {
  parts: { value: 'P', help: 'write it as P files for --mpi, one at a time; --out has {rank} in it' },
};

async function writeParts(args: Arguments, size: string, count: number): Promise<void> {
  const name = args.required('out');
  requireOwnFiles('--out', name, count);
  const writers = [];
  for (let part = 0; part < count; part++) writers.push(await problemWriter(args, forRank(name, part)));
  let part = 0;
  for await (const problem of generateParts(sizeAndSeed(args, size), count)) await writers[part++](problem);
}

export const command: RankCommand = {
  usage: ['generate NxM [--seed S] [--out FILE]', "generate NxM --parts P --out 'part-{rank}.npz'"],
  description:
    "Writes a problem of the paper's family, with N variables and M rows. A seed gives the same problem everywhere.",
  operands: 1,
  groups: [
    { title: 'The problem', flags: SEED_FLAG },
    PROBLEM_OUTPUT_FLAGS,
    { ...MPI_FLAGS, flags: { ...PARTS_FLAG, ...MPI_FLAGS.flags } },
  ],
  async run(args) {
    const [size, count] = [args.operand(0, 'NxM'), args.number('parts', wholeNumber(1, 100_000))];
    if (count !== undefined) await writeParts(args, size, count);
    else {
      const write = await problemWriter(args, args.text('out'));
      await write(generateProblem(sizeAndSeed(args, size)));
    }
    return EXIT.ok;
  },
  async runOnRanks(job) {
    const { ranks, args, asTyped } = job;
    if ((args.number('parts') ?? ranks.count) !== ranks.count)
      throw usageError(`--parts must be the number of ranks, ${ranks.count}`);
    requireOwnFiles('--out', asTyped.required('out'), ranks.count);
    const write = await problemWriter(args, args.text('out'), [], (path, content) => job.write(path, content));
    await write(await job.generatePart(args.operand(0, 'NxM')));
    return EXIT.ok;
  },
};
