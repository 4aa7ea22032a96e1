// How a solve treats the process around it.
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { generateProblem, solve, type Result } from '../dist';
import { requireOptimal, requireVerified } from './support/checked';
import { network } from './problems/graphs';
import { LARGE_SIZES } from './problems/paper';
import { latticeFlow } from './problems/practice';
import { inFreshProcess, median, timed } from './support/measure';
import { atMost, formatSeconds, formatSize, printHeader, printRow } from './support/report';

const METHODS = ['auto', 'lbfgs', 'newton', 'ralg'] as const;

/** The longest that a 1 ms timer had to wait during `work`, in milliseconds. */
async function longestPause(work: () => Promise<Result>): Promise<number> {
  let [last, longest] = [performance.now(), 0];
  const tick = (): void => void ([longest, last] = [Math.max(longest, performance.now() - last), performance.now()]);
  const timer = setInterval(tick, 1);
  requireOptimal(await work());
  tick();
  clearInterval(timer);
  return longest;
}

async function responsiveness(): Promise<void> {
  printHeader('The event loop', ['During', 'Measure', 'Milliseconds']);
  for (const [n, m] of LARGE_SIZES) {
    const problem = generateProblem({ n, m });
    printRow([formatSize(n, m), 'longest pause', atMost(await longestPause(() => solve(problem)), 20)]);
  }
  const sparse = network(500_000);
  printRow(['a network of 6,600,000 columns', 'longest pause', atMost(await longestPause(() => solve(sparse)), 20)]);

  const [problem, stop] = [generateProblem({ n: 100_000, m: 400 }), new AbortController()];
  const solves = Array.from({ length: 8 }, () => solve(problem, { method: 'ralg', signal: stop.signal }));
  await sleep(200);
  const reads: number[] = [];
  for (let k = 0; k < 100; k++) reads.push(1000 * (await timed(() => readFile(__filename))).seconds);
  stop.abort();
  await Promise.allSettled(solves);
  printRow(['eight long solves', 'slowest of 100 file reads', atMost(Math.max(...reads), 20)]);
}

async function concurrency(): Promise<void> {
  printHeader('64 solves', ['n × m', 'In a row', 'At once', 'Ratio']);
  for (const [n, m] of [
    [1000, 50],
    [4000, 400],
    [40_000, 100],
  ]) {
    const problems = Array.from({ length: 64 }, (_, seed) => generateProblem({ n, m, seed }));
    const [inRow, atOnce]: number[][] = [[], []];
    for (let round = 0; round < 5; round++) {
      const results: Result[] = [];
      inRow.push(
        (
          await timed(async () => {
            for (const problem of problems) results.push(await solve(problem));
          })
        ).seconds,
      );
      const { seconds, value } = await timed(() => Promise.all(problems.map((problem) => solve(problem))));
      atOnce.push(seconds);
      if (value.some(({ x }, k) => x.some((entry, i) => entry !== results[k].x[i]))) throw new Error('the bits differ');
      if (round === 0) problems.forEach((problem, k) => requireVerified(problem, value[k]));
    }
    printRow([
      formatSize(n, m),
      formatSeconds(median(inRow)),
      formatSeconds(median(atOnce)),
      atMost(median(atOnce) / median(inRow), 1.25),
    ]);
  }
}

async function stopping(): Promise<void> {
  printHeader('The slowest stop over all methods and 8 moments, in ms', ['n × m', 'Abort', 'Time limit']);
  for (const [n, m] of LARGE_SIZES) {
    const problem = generateProblem({ n, m });
    const [aborts, limits] = [[0], [0]];
    for (const method of METHODS) {
      for (const moment of [1, 10, 25, 50, 90, 200, 600, 1300]) {
        // The tolerance is out of reach, so that the solve is still at work.
        const options = { method, tolerance: 1e-30 };
        const stop = new AbortController();
        const ended = solve(problem, { ...options, signal: stop.signal }).catch(() => undefined);
        await sleep(moment);
        aborts.push(1000 * (await timed(() => (stop.abort(), ended))).seconds);
        limits.push(
          1000 * (await timed(() => solve(problem, { ...options, timeLimitSeconds: moment / 1000 }))).seconds - moment,
        );
      }
    }
    printRow([formatSize(n, m), atMost(Math.max(...aborts), 100), atMost(Math.max(...limits), 100)]);
  }
}

/** Resident memory after 5,000, 10,000, 15,000 and 20,000 solves of every kind and ending. */
export async function residentMemory(): Promise<number[]> {
  const feasible = generateProblem({ n: 300, m: 12 });
  const problems = [feasible, feasible, network(40), { ...feasible, b: -1 }, { ...feasible, c: NaN }];
  const sizes: number[] = [];
  for (let k = 1; k <= 20_000; k++) {
    const stop = new AbortController();
    const onProgress = (): void => void (k % 7 === 0 && stop.abort());
    await solve(problems[k % 5], { method: METHODS[k % 4], signal: stop.signal, onProgress }).catch(() => undefined);
    if (k % 5000 > 0) continue;
    globalThis.gc?.();
    await sleep(50);
    sizes.push(process.memoryUsage.rss() / 1e6);
  }
  return sizes;
}

function flatMemory(): void {
  printHeader('Resident memory, in MB', ['5,000 solves', '10,000', '15,000', '20,000', 'Last over first']);
  // Left to itself, V8 enlarges its young generation in steps of many megabytes, which would hide a leak or mimic one.
  const youngGeneration = ['--min-semi-space-size=4', '--max-semi-space-size=4'];
  const sizes = inFreshProcess(__filename, residentMemory, [], youngGeneration);
  printRow([...sizes.map((size) => size.toFixed(1)), atMost(sizes[3] / sizes[0], 1.1)]);
}

/** The solve spends most of its time on the pattern, the ordering and the factors. */
async function stoppingFactors(): Promise<void> {
  const problem = latticeFlow(500, 2, 1);
  const { seconds } = await solve(problem);
  let [afterAbort, afterLimit] = [0, 0];
  for (let k = 1; k <= 14; k++) {
    const moment = (seconds * k) / 25;
    const signal = AbortSignal.timeout(Math.round(1000 * moment));
    const aborted = await timed(() => solve(problem, { signal }).catch(() => undefined));
    afterAbort = Math.max(afterAbort, aborted.seconds - moment);
    afterLimit = Math.max(afterLimit, (await solve(problem, { timeLimitSeconds: moment })).seconds - moment);
  }
  printHeader('The slowest stop over 14 moments, in ms', ['Problem', 'Abort', 'Time limit']);
  printRow(['lattice, 500²', atMost(1000 * afterAbort, 100), atMost(1000 * afterLimit, 100)]);
}

export const parts = { responsiveness, concurrency, stopping, stoppingFactors, flatMemory };
