// The peers that take any problem whole: Clarabel, and our own interior-point script in Octave.
import { spawnSync } from 'node:child_process';
import { availableCores } from '../../dist/base/machine';
import type { Problem } from '../../dist';
import { forEachEntry, vector, type Instance } from '../problems/building';
import { COMMANDS, COUNTED_RESIDUAL, environmentFor, offer, START_UP_SECONDS } from './runner';

/** Writes the shape, the entries, three vectors over the rows and three over the columns. Gives the file's path. */
export function offerProblem(problem: Instance): string {
  const { A } = problem;
  const [rows, cols] = [new Int32Array(A.data.length), new Int32Array(A.data.length)];
  let entries = 0;
  forEachEntry(A, (j, i) => {
    rows[entries] = j;
    cols[entries++] = i;
  });
  const spelled = (given: Problem['xUpper'], length: number, absent: number): Float64Array =>
    vector(length, (k) => Number((typeof given === 'number' ? given : given?.[k]) ?? absent));
  const prior = spelled(problem.prior, A.cols, 1);
  const parts = [
    Int32Array.of(A.rows, A.cols, entries),
    rows,
    cols,
    A.data,
    spelled(problem.b ?? problem.bLower, A.rows, -Infinity),
    spelled(problem.b ?? problem.bUpper, A.rows, Infinity),
    spelled(problem.penalty, A.rows, Infinity),
    spelled(problem.c, A.cols, 0).map((c, i) => c + Math.log(prior[i])),
    spelled(problem.xLower, A.cols, 0),
    spelled(problem.xUpper, A.cols, Infinity),
  ];
  return offer({ 'problem.bin': Buffer.concat(parts.map(({ buffer }) => new Uint8Array(buffer))) })[0];
}

/** The words that a driver prints; none if it was stopped. */
function ask([program, ...args]: string[], file: string, limit: number): string[] {
  const { status, signal, stdout, stderr, error } = spawnSync(program, [...args, file, String(limit)], {
    env: environmentFor(availableCores()),
    encoding: 'utf8',
    timeout: Math.ceil(1000 * (limit + START_UP_SECONDS)),
    killSignal: 'SIGKILL',
  });
  if (signal === 'SIGKILL') return [];
  if (status !== 0) throw new Error(`${args.at(-1)} failed: ${error?.message ?? stderr}`);
  return stdout.trim().split(/\s+/);
}

/** Each gives its seconds, or Infinity without an accurate answer in time. */
export function timeInterior(file: string, limit: number): number {
  const [seconds, residual] = ask(COMMANDS.interior, file, limit).map(Number);
  return residual <= COUNTED_RESIDUAL ? seconds : Infinity;
}

export function timeClarabel(file: string, limit: number): number {
  const [seconds, status, , , residual] = ask(COMMANDS.clarabel, file, limit);
  return status?.endsWith('Solved') && Number(residual) <= COUNTED_RESIDUAL ? Number(seconds) : Infinity;
}
