import { EXIT } from '../exit';
import { usageError, type Command } from '../flags';
import { partFiles, PROBLEM_FLAGS, problemFrom } from '../inputs/problem';
import { PROBLEM_OUTPUT_FLAGS, problemWriter } from './output';
import { MATRIX_FLAGS } from '../reading';

export const command: Command = {
  usage: [
    'convert PROBLEM OUTPUT',
    'convert --A FILE --b V [--c V] [--prior V] OUTPUT',
    'convert PROBLEM NAME.mod [--dual]',
  ],
  description: 'Writes a problem as JSON, as .npz, or as an AMPL model with its data (.dat) and commands (.run).',
  operands: 2,
  groups: [PROBLEM_FLAGS, PROBLEM_OUTPUT_FLAGS, MATRIX_FLAGS],
  async run(args) {
    const operands = [...args.operands];
    const file = args.has('A') || args.has('generate') ? undefined : operands.shift();
    const outputs = [...operands, ...args.all('out')];
    if (outputs.length > 1) throw usageError(`expected one output, got ${outputs.join(' and ')}; see --help`);
    const write = await problemWriter(args, outputs[0], [file, ...partFiles(args)]);
    await write(await problemFrom(args, file));
    return EXIT.ok;
  },
};
