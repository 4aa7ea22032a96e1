import type { Status } from '../types';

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
