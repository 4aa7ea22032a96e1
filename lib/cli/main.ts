#!/usr/bin/env node
// The `elp` command.
import { createRequire } from 'node:module';
import { describe } from '../base/errors';
import { hint } from '../validate/fields';
import { endingFor, EXIT } from './exit';
import { aligned, helpFor, parseArguments, usageError, type Command } from './flags';
import { handleSignals } from './interrupt';
import type { RankCommand } from './mpi/job';
import { print, tell } from './terminal';

/** Only the module of the command that runs is loaded. */
const COMMANDS: [name: string, module: string, summary: string][] = [
  ['solve', './problems/solve', 'solve a problem from a file, from its parts, or generated'],
  ['verify', './problems/verify', 'check a saved result against its problem'],
  ['generate', './problems/generate', "write a problem of the paper's family"],
  ['convert', './problems/convert', 'write a problem as JSON, .npz or AMPL'],
  ['calibrate', './jobs/calibrate', 'weight the records of a survey to known totals'],
  ['balance', './jobs/balance', 'weight two groups to the same covariate means'],
  ['fit-table', './jobs/fit-table', 'scale a table to known margins'],
  ['transport', './jobs/transport', 'find a plan of entropic optimal transport'],
  ['barycenter', './jobs/barycenter', 'blend several pictures or distributions by optimal transport'],
];

const load = createRequire(__filename);

function overview(): string {
  return [
    'Usage: elp COMMAND [ARGUMENTS]\n       elp COMMAND --help\n       elp --version\n',
    `Commands:\n${aligned(COMMANDS.map(([name, , summary]) => [name, summary]))}`,
    'Exit codes: 0 optimal or done, 2 bad input, 3 infeasible, 4 unfinished, 5 not verified,\n' +
      '            130 interrupted, 1 any other failure.\n',
  ].join('\n');
}

function commandNamed(name: string): Command | RankCommand {
  const entry = COMMANDS.find(([known]) => known === name);
  if (entry) return (load(entry[1]) as { command: Command }).command;
  const names = [...COMMANDS.map(([known]) => known), '--help', '--version'];
  throw usageError(`unknown command ${describe(name)}${hint(name, names, '.')} See elp --help`);
}

async function run(words: string[]): Promise<number> {
  if (words.length === 0) {
    tell(overview().trimEnd());
    return EXIT.badInput;
  }
  const flags = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  if (flags.includes('--version') || words[0] === '-v') {
    await print(`${(load('../../package.json') as { version: string }).version}\n`);
  } else if (words[0] === 'help' || flags.includes('--help') || flags.includes('-h')) {
    const topic = words[0] === 'help' ? words[1] : words[0];
    await print(topic === undefined || topic.startsWith('-') ? overview() : helpFor(commandNamed(topic)));
  } else {
    const command = commandNamed(words[0]);
    if ('runOnRanks' in command && flags.includes('--mpi')) {
      return (load('./mpi/job') as typeof import('./mpi/job')).runJob(command, words.slice(1));
    }
    return command.run(parseArguments(command, words.slice(1)));
  }
  return EXIT.ok;
}

function report(error: unknown): number {
  const { text, exitCode } = endingFor(error);
  tell(`elp: ${text}`);
  return exitCode;
}

// Stream errors are ignored here: `print` gets them through its callback, and a closed standard error cannot be
// reported.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
handleSignals();
void run(process.argv.slice(2))
  .catch(report)
  .then((code) => {
    process.exitCode = code;
    if (code === EXIT.ok || !process.argv.includes('--mpi')) return;
    // A rank that fails before MPI has started must die by a signal, or MPICH's launcher leaves the others waiting.
    if ((load('../mpi/world') as typeof import('../mpi/world')).isAwaited())
      process.stderr.write('', () => process.kill(process.pid, 'SIGKILL'));
  });
