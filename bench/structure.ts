// Sparse and block structure: how the cost grows, and the gain over the first release.
import * as current from '../dist';
import type { JobOutcome, Problem } from '../dist';
import { requireOptimal, requireVerified, timedSolve } from './support/checked';
import { EARLIER_COMMIT, loadEarlier } from './support/earlier';
import { network, PEER_SIZES } from './support/instances';
import { inFreshProcess, median, peakMemory, timed } from './support/measure';
import {
  atLeast,
  atMost,
  digits,
  formatMegabytes,
  formatSeconds,
  formatSize,
  printHeader,
  printRow,
  runBenchmark,
} from './support/report';
import { band, hubs, neighbours, zones } from './support/structured';

const FAMILIES: Record<string, { make: (size: number) => Problem; size: number }> = {
  zones: { make: zones, size: 2000 },
  band: { make: band, size: 50_000 },
};

interface Cost {
  seconds: number;
  iterations: number;
  /** The peak above an idle process, the input included. */
  bytes: number;
}

async function idleMemory(): Promise<number> {
  await current.solve({ A: [[1, 1]], b: 1 });
  return process.memoryUsage.rss();
}

async function costOfFamily(name: string, size: number): Promise<Cost> {
  const idle = await idleMemory();
  const problem = FAMILIES[name].make(size);
  const first = await current.solve(problem);
  const bytes = peakMemory() - idle;
  requireVerified(problem, first);
  return { seconds: (await timedSolve(problem, 3)).seconds, iterations: first.iterations, bytes };
}

async function costOfTransport(points: number): Promise<Cost> {
  const idle = await idleMemory();
  const spec = neighbours(points);
  const { seconds, value } = await timed(() => current.transport(spec));
  requireOptimal(value);
  return { seconds, iterations: value.iterations, bytes: peakMemory() - idle };
}

function growth(): void {
  printHeader('Ten times the size', [
    'Problem',
    'Time',
    'Steps',
    'Memory',
    'Time against the first',
    'Memory against the first',
  ]);
  const print = (label: string, cost: Cost, ...ratios: string[]): void =>
    printRow([
      label,
      formatSeconds(cost.seconds),
      cost.iterations,
      formatMegabytes(cost.bytes),
      ratios[0] ?? '',
      ratios[1] ?? '',
    ]);
  for (const [name, { size }] of Object.entries(FAMILIES)) {
    const [small, large] = [size, 10 * size].map((count) => inFreshProcess<Cost>(__filename, ['family', name, count]));
    print(`${name}, ${size.toLocaleString('en')}`, small);
    print(
      `${name}, ${(10 * size).toLocaleString('en')}`,
      large,
      atMost(large.seconds / small.seconds, 15),
      atMost(large.bytes / small.bytes, 15),
    );
  }
  print('neighbours, 500,000', inFreshProcess<Cost>(__filename, ['transport', 500_000]));
}

type Job = (elp: typeof current) => Promise<Pick<JobOutcome, 'status' | 'message'>>;

/** Median times of the earlier commit and of this one, taking turns so that both meet the same machine. */
async function race(job: Job, repeats: number): Promise<number[]> {
  const packages = [loadEarlier(), current];
  const times: number[][] = [[], []];
  for (let k = 0; k < 2 * repeats; k++) {
    const { seconds, value } = await timed(() => job(packages[k % 2]));
    requireOptimal(value);
    times[k % 2].push(seconds);
  }
  return times.map(median);
}

async function gains(): Promise<void> {
  printHeader(`Against commit ${EARLIER_COMMIT}`, ['Problem', 'Then', 'Now', 'Speed-up']);
  const print = async (label: string, job: Job, repeats: number, least?: number): Promise<number> => {
    const [then, now] = await race(job, repeats);
    printRow([
      label,
      formatSeconds(then),
      formatSeconds(now),
      least ? atLeast(then / now, least, '×') : `${digits(then / now)}×`,
    ]);
    return then / now;
  };
  const solving =
    (problem: Problem): Job =>
    (elp) =>
      elp.solve(problem);
  const spec = neighbours(40_000);
  await print('neighbours, 40,000', (elp) => elp.transport(spec), 1, 10);
  // "No slower" leaves a tenth for the noise between runs.
  await print('hubs, 100,000', solving(hubs(100_000)), 9, 0.9);
  await print('network, 50,000', solving(network(50_000)), 9, 0.9);
  let product = 1;
  for (const [n, m] of PEER_SIZES)
    product *= await print(`paper, ${formatSize(n, m)}`, solving(current.generateProblem({ n, m })), 9);
  printRow(['paper, geometric mean', '', '', atLeast(product ** (1 / PEER_SIZES.length), 0.95, '×')]);
}

runBenchmark(async () => {
  const [part, first, second] = process.argv.slice(2);
  if (part === 'family') return console.log(JSON.stringify(await costOfFamily(first, Number(second))));
  if (part === 'transport') return console.log(JSON.stringify(await costOfTransport(Number(first))));
  for (const [name, run] of Object.entries({ growth, gains })) if (!part || part === name) await run();
});
