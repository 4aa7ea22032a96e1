// Where `elp generate` and `elp convert` put a problem.
import { existsSync } from 'node:fs';
import { firstBytes, withSource } from '../../io/bytes/source';
import { AMPL_MARK, amplFiles } from '../../io/models/ampl';
import type { Content } from '../../io/bytes/output';
import { extensionOf } from '../../io/bytes/detect';
import { problemContent } from '../../io/models/problem-file';
import type { Problem } from '../../base/types';
import { usageError, type Arguments, type FlagGroup } from '../flags';
import { checkOutput, emit, tell } from '../terminal';

export const PROBLEM_OUTPUT_FLAGS: FlagGroup = {
  title: 'Output',
  flags: {
    out: { value: 'FILE', help: '.json, .json.gz, .npz, or .mod for AMPL (default: JSON on standard output)' },
    to: { value: 'FORMAT', help: 'json, npz or ampl, whatever the name of the output' },
    dual: { help: 'export the dual to AMPL, not the primal' },
  },
};

const BY_EXTENSION = new Map(Object.entries({ json: 'json', npz: 'npz', mod: 'ampl' } as const));

/**
 * The user named only the .mod file, so a .dat or .run file beside it is replaced only if an earlier export wrote it.
 */
async function requireOurs(name: string): Promise<void> {
  const head = existsSync(name) && (await withSource(name, (source) => firstBytes(source, AMPL_MARK.length)));
  if (head && String(head) !== AMPL_MARK)
    throw usageError(`the export would replace ${name}, which it did not write; move that, or choose another name`);
}

/** Checks the destination now, and returns the function that writes there, by way of `write`. */
export async function problemWriter(
  args: Arguments,
  path: string = '-',
  inputs: (string | undefined)[] = [],
  write: (path: string, content: Content) => Promise<void> = emit,
): Promise<(problem: Problem) => Promise<void>> {
  const format =
    args.choice('to', ['json', 'npz', 'ampl']) ?? (path === '-' ? 'json' : BY_EXTENSION.get(extensionOf(path)));
  if (!format)
    throw usageError(`cannot tell the format of ${path}: end it in .json, .json.gz, .npz or .mod, or give --to`);
  if (format !== 'ampl') {
    if (args.has('dual')) throw usageError('--dual goes with AMPL output');
    if (format === 'npz' && path === '-' && process.stdout.isTTY) throw usageError('.npz is binary; give --out FILE');
    await checkOutput(path, inputs);
    return (problem) => write(path, problemContent(path, format, problem));
  }
  if (args.has('parts') || args.has('mpi')) throw usageError('parts are written as JSON or .npz');
  if (path === '-') throw usageError('AMPL output is three files; give --out NAME.mod');
  const [, stem, gz = ''] = /^(.*?)(?:\.mod)?(\.gz)?$/is.exec(path) ?? [];
  // The data goes first: it is by far the likeliest to fail, and then no file has changed.
  const files = (['dat', 'mod', 'run'] as const).map((kind) => ({ kind, name: `${stem}.${kind}${gz}` }));
  for (const { name } of files) await checkOutput(name, inputs);
  for (const { kind, name } of files) if (kind !== 'mod') await requireOurs(name);
  return async (problem) => {
    const contents = amplFiles(problem, args.has('dual') ? 'dual' : 'primal');
    for (const { kind, name } of files) await emit(name, contents[kind]);
    tell(`Wrote ${files.map(({ name }) => name).join(', ')}`);
  };
}
