// Standard output and standard error.
import { stat } from 'node:fs/promises';
import { fileFailure } from '../io/failures';
import { batched, checkWritable, writeAtomically, type Content } from '../io/bytes/output';
import { splitSheet } from '../io/tables/open';
import { usageError } from './flags';
import { eraseProgress } from './progress';

/** Users' text with its control characters spelled out, so that a file cannot command the terminal. */
export const printable = (text: string): string =>
  text.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);

/** Writes to standard output. A reader that closes the pipe early, such as `head`, is no error. */
export async function print(content: Content): Promise<void> {
  eraseProgress();
  try {
    for await (const chunk of batched(content)) {
      await new Promise<void>((resolve, reject) =>
        process.stdout.write(chunk, (error) => (error ? reject(error) : resolve())),
      );
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EPIPE' && code !== 'ERR_STREAM_DESTROYED') throw fileFailure('write', 'standard output', error);
  }
}

/** A line for people, on standard error. */
export function tell(line: string): void {
  eraseProgress();
  process.stderr.write(`${printable(line)}\n`);
}

/** Writes to a file, atomically, or to standard output if there is no path or it is "-". See `prepareFile`. */
export function emit(path: string | undefined, content: Content, original?: string): Promise<void> {
  return path === undefined || path === '-' ? print(content) : writeAtomically(path, content, original);
}

/** Before the work starts: refuses an output that cannot be written, or that would replace one of `inputs`. */
export async function checkOutput(path: string | undefined, inputs: (string | undefined)[] = []): Promise<void> {
  if (path === undefined || path === '-') return;
  await checkWritable(path);
  const identity = async (file?: string): Promise<string | undefined> => {
    const stats =
      file === undefined ? undefined : await stat(splitSheet(file)[0], { bigint: true }).catch(() => undefined);
    return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  };
  const [output, ...others] = await Promise.all([path, ...inputs].map(identity));
  if (output && others.includes(output)) throw usageError(`${path} is also an input; write to another file`);
}
