// What must be the same on every rank.
import { createRequire } from 'node:module';
import { addon } from '../native/addon';
import { ElpError } from '../base/errors';
import type { CheckedOptions } from '../validate/options';
import type { CheckedProblem } from '../validate/problem';
import { entryOf, type CheckedVector } from '../validate/vector';
import type { Ranks } from './ranks';

/** A name and its value. One that is undefined on either side is not compared. */
export type Fact = [name: string, value: unknown];

const spelled = (value: unknown): string => (typeof value === 'string' ? JSON.stringify(value) : String(value));

function inWords(value: unknown): string | string[] | null {
  if (value === undefined) return null;
  return typeof value === 'object' && value ? Array.from(value as ArrayLike<unknown>, spelled) : spelled(value);
}

/** The first way in which this rank's facts differ from rank 0's, if they do. */
export function differenceFromFirst(ranks: Ranks, facts: Fact[]): string | undefined {
  const own = facts.map(([, value]) => inWords(value));
  const first = ranks.broadcast(own);
  for (const [k, [name]] of facts.entries()) {
    if (own[k] === null || first[k] === null) continue;
    const [here, there] = [[own[k]].flat(), [first[k]].flat()];
    if (here.length !== there.length) return `${name} has ${here.length} entries, but ${there.length} on rank 0`;
    const at = here.findIndex((entry, j) => entry !== there[j]);
    if (at >= 0) return `${name}${Array.isArray(own[k]) ? `[${at}]` : ''} is ${here[at]}, but ${there[at]} on rank 0`;
  }
  return undefined;
}

const inFull = (vector: CheckedVector, length: number): Float64Array =>
  Float64Array.from({ length }, (_, j) => entryOf(vector, j));

/** Ranks repeat the work on the rows, and stay in step only if they round it alike. */
export function requireSameBuild(ranks: Ranks): void {
  const { version } = createRequire(__filename)('../../package.json') as { version: string };
  const { kernels, blas } = addon().buildInfo();
  const difference = differenceFromFirst(ranks, [
    ["entropy-lp's version", version],
    ["the CPU's kind", `${process.arch} ${kernels}`],
    ['BLAS', blas],
  ]);
  if (difference) throw new ElpError('ERR_ELP_UNSUPPORTED', `the machines must be alike: ${difference}`);
}

export function requireSameRows(ranks: Ranks, problem: CheckedProblem): void {
  const { A, fromB, bLower, bUpper, penalty, rowNames } = problem;
  const difference = differenceFromFirst(ranks, [
    ['the number of rows', A.rows],
    ['rowNames', rowNames],
    [fromB ? 'b' : 'bLower', inFull(bLower, A.rows)],
    [fromB ? 'b' : 'bUpper', inFull(bUpper, A.rows)],
    ['penalty', inFull(penalty, A.rows)],
  ]);
  if (difference) throw new ElpError('ERR_ELP_INVALID_INPUT', `the parts' rows disagree: ${difference}`);
}

export function requireSameOptions(ranks: Ranks, options: CheckedOptions, rows: number): void {
  const names = ['method', 'tolerance', 'maxIterations', 'presolve'] as const;
  const difference = differenceFromFirst(ranks, [
    ...names.map((name): Fact => [name, options[name]]),
    ...Object.entries(options.ralg),
    ['u0', options.u0 === undefined ? [] : inFull(options.u0, rows)],
  ]);
  if (difference) throw new ElpError('ERR_ELP_INVALID_OPTION', `the ranks' options disagree: ${difference}`);
}
