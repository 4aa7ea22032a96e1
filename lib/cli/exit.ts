import { ElpError } from '../base/errors';
import type { Status } from '../base/types';
import { Interrupted } from './interrupt';

export const EXIT = {
  ok: 0,
  /** A fault in the package or its installation. */
  failure: 1,
  badInput: 2,
  infeasible: 3,
  unfinished: 4,
  notVerified: 5,
} as const;

export function exitCodeFor(status: Status): number {
  return status === 'optimal' ? EXIT.ok : status === 'infeasible' ? EXIT.infeasible : EXIT.unfinished;
}

/** What to tell the user of an error that ends the command. */
export function endingFor(error: unknown): { text: string; exitCode: number } {
  if (error instanceof Interrupted) return { text: 'interrupted', exitCode: error.exitCode };
  if (!(error instanceof ElpError)) {
    const text = `unexpected failure: ${(error as Error | undefined)?.stack ?? String(error)}`;
    return { text, exitCode: EXIT.failure };
  }
  const isOurs = error.code === 'ERR_ELP_LOAD' || error.code === 'ERR_ELP_INTERNAL';
  return { text: `${error.message} [${error.code}]`, exitCode: isOurs ? EXIT.failure : EXIT.badInput };
}
