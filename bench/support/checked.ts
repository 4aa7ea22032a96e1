// No time of ours is reported unless its answer is verified.
import { solve, verify, type JobOutcome, type Problem, type Result, type SolveOptions } from '../../dist';
import { median, medianRun, timed, type Timed } from './measure';

export function requireOptimal({ status, message }: Pick<JobOutcome, 'status' | 'message'>): void {
  if (status !== 'optimal') throw new Error(message);
}

export function requireVerified(problem: Problem, result: Result, tolerance?: number): void {
  const { ok, failures } = verify(problem, result, { tolerance });
  if (!ok) throw new Error(`${result.message} ${failures.join('; ')}`);
}

const bytesOf = ({ buffer }: Float64Array): Buffer => Buffer.from(buffer);

/** The median of whole `solve` calls. The first answer is verified, and the others must equal it bit for bit. */
export function timedSolve(problem: Problem, repeats: number, options?: SolveOptions): Promise<Timed<Result>> {
  let first: Result | undefined;
  const check = (result: Result): void => {
    if (!first) requireVerified(problem, (first = result), options?.tolerance);
    if (!bytesOf(result.x).equals(bytesOf(first.x)) || !bytesOf(result.u).equals(bytesOf(first.u))) {
      throw new Error('two runs gave different answers');
    }
  };
  return medianRun(repeats, () => solve(problem, options), check);
}

export type Runner = () => Promise<Pick<JobOutcome, 'status' | 'message'>>;

/** The median time of each runner. They take turns, so that all meet the same machine. */
export async function race(runners: readonly Runner[], repeats: number): Promise<number[]> {
  const times = runners.map((): number[] => []);
  for (let round = 0; round < repeats; round++) {
    for (const [k, runner] of runners.entries()) {
      const { seconds, value } = await timed(runner);
      requireOptimal(value);
      times[k].push(seconds);
    }
  }
  return times.map(median);
}
