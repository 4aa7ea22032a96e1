// How time and memory grow with size. Each problem has a process of its own.
import { calibrate, fitTable, generateProblem, solve, transport, type JobOutcome, type Problem } from '../dist';
import { neighbours, network } from './problems/graphs';
import { distances } from './problems/plans';
import { contacts, smallAreas } from './problems/practice';
import { survey } from './problems/surveys';
import { LARGE_SIZES } from './problems/paper';
import { requireOptimal, type Runner } from './support/checked';
import { inFreshProcess, medianRun, peakMemory } from './support/measure';
import { atMost, digits, formatMegabytes, formatSeconds, formatSize, printHeader, printRow } from './support/report';

type Work = () => Promise<Pick<JobOutcome, 'status' | 'message' | 'iterations'>>;

const solving =
  (problem: Problem): Work =>
  () =>
    solve(problem);

/** Each makes its input, and gives the work on it. */
const WORK = {
  'small areas': (zones: number) => solving(smallAreas(zones, 400)),
  'contact map': (bins: number) => solving(contacts(bins, 20)),
  network: (pages: number) => solving(network(pages)),
  'transport to neighbours': (points: number): Work => {
    const spec = neighbours(points);
    return () => transport(spec);
  },
  calibration: (count: number): Work => {
    const { rows, margins } = survey(count);
    return () => calibrate(rows, { margins, baseWeight: 'base' });
  },
  paper: (n: number, m: number) => solving(generateProblem({ n, m })),
  transport: (side: number, epsilon: number): Work => {
    const cost = distances(side);
    return () => transport({ cost, supply: 1, demand: 1, epsilon });
  },
  fitTable: (side: number): Work => {
    const margins = [0, 1].map((axis) => ({ axes: [axis], totals: new Float64Array(side).fill(1) }));
    const seed = distances(side).data;
    return () => fitTable({ shape: [side, side], seed, margins });
  },
} satisfies Record<string, (size: number, other: number) => Runner>;

interface Cost {
  seconds: number;
  iterations: number;
  /** The peak over the first run, above an idle process, with the input. */
  bytes: number;
}

export async function costOf(name: keyof typeof WORK, size: number, other: number = 0): Promise<Cost> {
  await solve({ A: [[1, 1]], b: 1 });
  const idle = process.memoryUsage.rss();
  const work = WORK[name](size, other);
  const { iterations } = await work();
  const bytes = peakMemory() - idle;
  return { seconds: (await medianRun(3, work, requireOptimal)).seconds, iterations, bytes };
}

function tenfold(): void {
  printHeader('Ten times the size', ['Problem', 'Time', 'Steps', 'Memory', 'Time, over', 'Memory, over']);
  for (const [name, size, unit] of [
    ['small areas', 2000, 'zones'],
    ['contact map', 50_000, 'bins'],
    ['network', 50_000, 'pages'],
    ['transport to neighbours', 50_000, 'points'],
    ['calibration', 200_000, 'records'],
  ] as const) {
    // The small size runs before and after the large, so that a drift in the machine's speed cancels.
    const [before, large, after] = [size, 10 * size, size].map((own) =>
      inFreshProcess(__filename, costOf, [name, own]),
    );
    const small = { ...before, seconds: (before.seconds + after.seconds) / 2 };
    const cells = (count: number, { seconds, iterations, bytes }: Cost): (string | number)[] => [
      `${name}, ${count.toLocaleString('en')} ${unit}`,
      formatSeconds(seconds),
      iterations,
      formatMegabytes(bytes),
    ];
    printRow([...cells(size, small), '', '']);
    printRow([
      ...cells(10 * size, large),
      atMost(large.seconds / small.seconds, 15),
      atMost(large.bytes / small.bytes, 15),
    ]);
  }
}

function denseMemory(): void {
  const SIDE = 4000;
  printHeader('Memory on dense input', ['Work', 'Input', 'Time', 'Peak, with the input', 'Peak over the input']);
  const print = (label: string, entries: number, args: Parameters<typeof costOf>, limit?: number): void => {
    const { seconds, bytes } = inFreshProcess(__filename, costOf, args);
    const ratio = limit ? atMost(bytes / (8 * entries), limit) : digits(bytes / (8 * entries));
    printRow([label, formatMegabytes(8 * entries), formatSeconds(seconds), formatMegabytes(bytes), ratio]);
  };
  for (const [n, m] of LARGE_SIZES) print(`solve, ${formatSize(n, m)}`, n * m, ['paper', n, m], 1.35);
  for (const epsilon of [2e-2, 2e-3, 2e-4])
    print(`transport, ε = ${epsilon}`, SIDE ** 2, ['transport', SIDE, epsilon], 3);
  print('fitTable', SIDE ** 2, ['fitTable', SIDE]);
}

export const parts = { tenfold, denseMemory };
