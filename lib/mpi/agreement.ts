// Checks that the build, the rows and the options are the same on every rank.
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { addon } from '../native/addon';
import { ElpError } from '../base/errors';
import type { CheckedOptions } from '../validate/options';
import type { CheckedProblem } from '../validate/problem';
import type { CheckedVector } from '../validate/vector';
import type { Ranks } from './ranks';

/** A named value to compare between ranks: a scalar, or a list of numbers or strings. Undefined matches anything. */
export type Fact = [name: string, value: unknown];

/** Lists are compared by digests of pieces this long, so that only a piece that differs is sent. */
const PIECE = 65_536;

const spelled = (value: unknown): string => (typeof value === 'string' ? JSON.stringify(value) : String(value));

const isList = (value: unknown): value is ArrayLike<unknown> => typeof value === 'object' && value !== null;

const pieceOf = (value: unknown, piece: number): unknown[] =>
  isList(value) ? Array.prototype.slice.call(value, piece * PIECE, (piece + 1) * PIECE) : [value];

function digestOf(entries: unknown[]): string {
  // Adding 0 makes −0 equal to 0.
  const bytes = entries.every((entry) => typeof entry === 'number')
    ? new Float64Array(entries).map((entry) => entry + 0)
    : JSON.stringify(entries);
  return createHash('sha256').update(bytes).digest('base64');
}

function summaryOf(value: unknown): { length: number; digests: string[] } | null {
  if (value === undefined) return null;
  const length = isList(value) ? value.length : 1;
  return { length, digests: Array.from({ length: Math.ceil(length / PIECE) }, (_, k) => digestOf(pieceOf(value, k))) };
}

/**
 * Describes the first difference between any rank's facts and rank 0's. Ranks without that difference get undefined.
 */
export function differenceFromFirst(ranks: Ranks, facts: Fact[]): string | undefined {
  const own = facts.map(([, value]) => summaryOf(value));
  const first = ranks.broadcast(own);
  for (const [k, [name, value]] of facts.entries()) {
    const [here, there] = [own[k], first[k]];
    const isLonger = here && there && here.length !== there.length;
    const odd = here && there ? there.digests.findIndex((digest, piece) => digest !== here.digests[piece]) : -1;
    // A difference in length is reported before a difference in any piece.
    const ownPlace = isLonger ? -1 : odd < 0 ? Infinity : odd;
    const place = -ranks.combine(Float64Array.of(-ownPlace), 1)[0];
    if (place === Infinity) continue;
    if (place < 0) return isLonger ? `${name} has ${here.length} entries, but ${there.length} on rank 0` : undefined;
    const entries = pieceOf(value, place).map(spelled);
    const firsts = ranks.broadcast(entries);
    if (ownPlace !== place) return undefined;
    const at = entries.findIndex((entry, j) => entry !== firsts[j]);
    return `${name}${isList(value) ? `[${place * PIECE + at}]` : ''} is ${entries[at]}, but ${firsts[at]} on rank 0`;
  }
  return undefined;
}

const inFull = (vector: CheckedVector, length: number): ArrayLike<number> =>
  typeof vector === 'number' ? new Float64Array(length).fill(vector) : vector;

/** Every rank repeats the work on the rows, so the ranks stay in step only if they all round alike. */
export function requireSameBuild(ranks: Ranks): void {
  const { version } = createRequire(__filename)('../../package.json') as { version: string };
  const { kernels, blas, compiler } = addon().buildInfo();
  const difference = differenceFromFirst(ranks, [
    ["entropy-lp's version", version],
    ["the CPU's kind", `${process.arch} ${kernels}`],
    ['BLAS', blas],
    ['the compiler', compiler],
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
