// Sparse and block structure: how the cost grows, and the gain over the first release.
import * as current from '../dist';
import type { Problem } from '../dist';
import { race, requireOptimal, requireVerified, timedSolve, type Runner } from './support/checked';
import { EARLIER_COMMIT, loadEarlier } from './support/earlier';
import { network } from './support/instances';
import { inFreshProcess, peakMemory, timed } from './support/measure';
import { atLeast, atMost, formatMegabytes, formatSeconds, printHeader, printRow, runBenchmark } from './support/report';
import { band, hubs, lattice, neighbours, zones } from './support/structured';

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
    const measure = (count: number): Cost => inFreshProcess<Cost>(__filename, ['family', name, count]);
    // The small size runs before and after the large, so that a drift in the machine's speed cancels.
    const [before, large, after] = [size, 10 * size, size].map(measure);
    const small = { ...before, seconds: (before.seconds + after.seconds) / 2 };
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

async function gains(): Promise<void> {
  printHeader(`Against commit ${EARLIER_COMMIT}`, ['Problem', 'Then', 'Now', 'Speed-up']);
  const print = async (
    label: string,
    job: (elp: typeof current) => ReturnType<Runner>,
    repeats: number,
    least: number,
  ): Promise<void> => {
    const [then, now] = await race(
      [loadEarlier(), current].map((elp) => () => job(elp)),
      repeats,
    );
    printRow([label, formatSeconds(then), formatSeconds(now), atLeast(then / now, least, '×')]);
  };
  const [spec, withHubs, web] = [neighbours(40_000), hubs(100_000), network(50_000)];
  await print('neighbours, 40,000', (elp) => elp.transport(spec), 1, 10);
  // Conjugate gradients suit these two, so they must be no slower. A tenth is left for the noise between runs.
  await print('hubs, 100,000', (elp) => elp.solve(withHubs), 15, 0.9);
  await print('network, 50,000', (elp) => elp.solve(web), 15, 0.9);
}

/** The solve spends most of its time on the pattern, the ordering and the factors. */
async function stops(): Promise<void> {
  const problem = lattice(500);
  const { seconds } = await current.solve(problem);
  let [afterAbort, afterLimit] = [0, 0];
  for (let k = 1; k <= 14; k++) {
    const moment = (seconds * k) / 25;
    const signal = AbortSignal.timeout(Math.round(1000 * moment));
    const aborted = await timed(() => current.solve(problem, { signal }).catch(() => undefined));
    afterAbort = Math.max(afterAbort, aborted.seconds - moment);
    afterLimit = Math.max(afterLimit, (await current.solve(problem, { timeLimitSeconds: moment })).seconds - moment);
  }
  printHeader('The slowest stop over 14 moments, in ms', ['Problem', 'Abort', 'Time limit']);
  printRow(['lattice, 500²', atMost(1000 * afterAbort, 100), atMost(1000 * afterLimit, 100)]);
}

runBenchmark(async () => {
  const [part, first, second] = process.argv.slice(2);
  if (part === 'family') return console.log(JSON.stringify(await costOfFamily(first, Number(second))));
  if (part === 'transport') return console.log(JSON.stringify(await costOfTransport(Number(first))));
  for (const [name, run] of Object.entries({ stops, growth, gains })) if (!part || part === name) await run();
});
