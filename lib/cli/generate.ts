import { EXIT } from './exit';
import type { Command } from './flags';
import { generated, SEED_FLAG } from './problem-input';
import { PROBLEM_OUTPUT_FLAGS, problemWriter } from './problem-output';

export const command: Command = {
  usage: ['generate NxM [--seed S] [--out FILE]'],
  description:
    "Writes a problem of the paper's family, with N variables and M rows. A seed gives the same problem everywhere.",
  operands: 1,
  groups: [{ title: 'The problem', flags: SEED_FLAG }, PROBLEM_OUTPUT_FLAGS],
  async run(args) {
    const size = args.operand(0, 'NxM');
    const write = await problemWriter(args, args.text('out'));
    await write(generated(args, size));
    return EXIT.ok;
  },
};
