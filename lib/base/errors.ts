import { types } from 'node:util';

export type ErrorCode =
  /** A problem, or a job's data, is malformed. */
  | 'ERR_ELP_INVALID_INPUT'
  /** An option is unknown or out of range. */
  | 'ERR_ELP_INVALID_OPTION'
  /** The input is well formed, but this method or the package does not handle it. */
  | 'ERR_ELP_UNSUPPORTED'
  /** The work would not fit in memory, or passes a stated limit. */
  | 'ERR_ELP_TOO_LARGE'
  /** A file's content is malformed or ambiguous. */
  | 'ERR_ELP_FORMAT'
  /** A file could not be read or written. */
  | 'ERR_ELP_FILE'
  /** The native addon could not be loaded. */
  | 'ERR_ELP_LOAD'
  /** A fault in the package itself. */
  | 'ERR_ELP_INTERNAL';

/** Every error the package raises. Branch on `code`; the message is for people. */
export class ElpError extends Error {
  override readonly name = 'ElpError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** A short description of any value, for the "got …" part of a message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  if (types.isTypedArray(value)) return `${value[Symbol.toStringTag]}(${value.length})`;
  if (types.isPromise(value)) return 'a promise';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** "`place`: expected …, got …". */
export function mismatch(
  place: string,
  expected: string,
  got: unknown,
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): ElpError {
  return new ElpError(code, `${place}: expected ${expected}, got ${describe(got)}`);
}
