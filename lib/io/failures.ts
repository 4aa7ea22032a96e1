// The errors that readers and writers raise. Each names the file.
import { getSystemErrorMap } from 'node:util';
import { getHeapStatistics } from 'node:v8';
import { describe, ElpError, type ErrorCode } from '../base/errors';
import { formatBytes } from '../base/machine';

/** `place` is a file's name, or the result of `atLine` or `atOffset`. */
export function malformed(place: string, problem: string, code: ErrorCode = 'ERR_ELP_FORMAT'): ElpError {
  return new ElpError(code, `${place}: ${problem}`);
}

export const atLine = (file: string, line: number): string => `${file}, line ${line}`;
export const atOffset = (file: string, offset: number): string => `${file}, offset ${offset}`;

/** The character that a decoder puts in place of bytes that are not valid in its encoding. */
export const REPLACEMENT = '\uFFFD';
export const ENCODING_ADVICE =
  'save it as UTF-8, or give --encoding, such as windows-1252, if every table has that encoding';

export const undecoded = (place: string, text: string): ElpError =>
  malformed(place, `${describe(text)} is not UTF-8; ${ENCODING_ADVICE}`);

/** Turns a system error into an ElpError. Any other error is returned as it is. */
export function fileFailure(action: 'read' | 'write', file: string, cause: unknown): unknown {
  const { errno, syscall } = (cause ?? {}) as NodeJS.ErrnoException;
  if (errno === undefined || !syscall) return cause;
  const reason = getSystemErrorMap().get(errno)?.[1] ?? `system error ${errno}`;
  return new ElpError('ERR_ELP_FILE', `cannot ${action} ${file}: ${reason}`, { cause });
}

/** A handler that rethrows a library's error about `file` as an ElpError. `kind` is a phrase such as "a workbook". */
export function refusedBy(file: string, kind: string): (cause: unknown) => never {
  return (cause) => {
    if (cause instanceof ElpError || (cause as NodeJS.ErrnoException | undefined)?.syscall) throw cause;
    if ((cause as NodeJS.ErrnoException | undefined)?.code === 'ERR_ACCESS_DENIED') {
      const problem = `Node's permissions refuse to read ${kind}; it needs --allow-worker, and --allow-fs-read for this package`;
      throw new ElpError('ERR_ELP_FILE', `${file}: ${problem}`, { cause });
    }
    const reason = String((cause as Error | undefined)?.message).slice(0, 200);
    throw new ElpError('ERR_ELP_FORMAT', `${file}: cannot be read as ${kind}; it may be damaged (${reason})`, {
      cause,
    });
  };
}

/** Exhausting the JavaScript heap ends the process, so whatever builds many strings or arrays asks here first. */
export function requireHeap(bytes: number, file: string): void {
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  if (used + bytes < 0.85 * limit - 48e6) return;
  const remedy = 'raise the limit with NODE_OPTIONS=--max-old-space-size=MEGABYTES';
  throw malformed(file, `does not fit in Node's heap of ${formatBytes(limit)}; ${remedy}`, 'ERR_ELP_TOO_LARGE');
}
