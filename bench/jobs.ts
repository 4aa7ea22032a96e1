// Calibration's time against the number of records, and the memory of dense transport and of table fitting.
import { calibrate, fitTable, transport, type JobOutcome } from '../dist';
import { Random } from '../dist/random';
import { inFreshProcess, medianRun, peakMemory, timed } from './support/measure';
import {
  atMost,
  digits,
  formatMegabytes,
  formatSeconds,
  formatSize,
  printHeader,
  printRow,
  runBenchmark,
} from './support/report';

const LEVELS = [2, 4, 5, 6, 8, 10, 10, 15];
const RECORDS = [200_000, 600_000, 2_000_000];
const SIDE = 4000;

function requireOptimal({ status, message }: JobOutcome): void {
  if (status !== 'optimal') throw new Error(message);
}

/** Row objects in which the first levels are too common, weighted to equal levels. */
async function timeCalibration(count: number): Promise<number> {
  const names = LEVELS.map((length) => Array.from({ length }, (_, k) => `level ${k}`));
  const [random, draws] = [new Random(1), new Float64Array(LEVELS.length + 1)];
  const rows = Array.from({ length: count }, () => {
    random.fill(draws);
    const [a, b, c, d, e, f, g, h] = names.map((levels, v) => levels[Math.floor(levels.length * draws[v] ** 1.3)]);
    return { a, b, c, d, e, f, g, h, base: 1 + draws[LEVELS.length] };
  });
  const equal = (levels: string[]): Record<string, number> =>
    Object.fromEntries(levels.map((level) => [level, 6e7 / levels.length]));
  const margins = Object.fromEntries(names.map((levels, v) => ['abcdefgh'[v], equal(levels)]));
  return (await medianRun(5, () => calibrate(rows, { margins, baseWeight: 'base' }), requireOptimal)).seconds;
}

/** Squared distances between two clouds of points in the unit square. */
function distances(): Float64Array {
  const points = new Random(2).fill(new Float64Array(4 * SIDE));
  const data = new Float64Array(SIDE * SIDE);
  for (let i = 0; i < SIDE; i++) {
    for (let j = 0; j < SIDE; j++) {
      data[i * SIDE + j] = (points[4 * i] - points[4 * j + 2]) ** 2 + (points[4 * i + 1] - points[4 * j + 3]) ** 2;
    }
  }
  return data;
}

interface Footprint {
  seconds: number;
  /** The peak above an idle process, the input included. */
  bytes: number;
}

/** An `epsilon` of 0 stands for fitting the same matrix as a table. */
async function footprint(epsilon: number): Promise<Footprint> {
  await transport({ cost: [[1]], supply: 1, demand: 1, epsilon: 1 });
  const idle = process.memoryUsage.rss();
  const data = distances();
  const margins = [0, 1].map((axis) => ({ axes: [axis], totals: new Float64Array(SIDE).fill(1) }));
  const { seconds, value } = await timed<JobOutcome>(() =>
    epsilon > 0
      ? transport({ cost: { format: 'dense', rows: SIDE, cols: SIDE, data }, supply: 1, demand: 1, epsilon })
      : fitTable({ shape: [SIDE, SIDE], seed: data, margins }),
  );
  requireOptimal(value);
  return { seconds, bytes: peakMemory() - idle };
}

function printCalibration(): void {
  printHeader('calibrate: row objects, 8 variables, 60 levels', ['Records', 'Time', 'Per record', 'Against the first']);
  let first: number | undefined;
  for (const count of RECORDS) {
    const seconds = inFreshProcess<number>(__filename, ['calibrate', count]);
    first ??= seconds / count;
    const perRecord = `${digits((1e9 * seconds) / count)} ns`;
    printRow([count.toLocaleString('en'), formatSeconds(seconds), perRecord, atMost(seconds / count / first, 1.5)]);
  }
}

function printFootprints(): void {
  const matrixBytes = 8 * SIDE * SIDE;
  const title = `Memory on a dense ${formatSize(SIDE, SIDE)} matrix of ${formatMegabytes(matrixBytes)}`;
  printHeader(title, ['Job', 'Time', 'Peak, with the matrix', 'Peak over the matrix']);
  for (const epsilon of [2e-2, 2e-3, 2e-4, 0]) {
    const { seconds, bytes } = inFreshProcess<Footprint>(__filename, ['footprint', epsilon]);
    const job = epsilon > 0 ? `transport, ε = ${epsilon}` : 'fitTable';
    const ratio = epsilon > 0 ? atMost(bytes / matrixBytes, 3) : digits(bytes / matrixBytes);
    printRow([job, formatSeconds(seconds), formatMegabytes(bytes), ratio]);
  }
}

runBenchmark(async () => {
  const [part, value] = process.argv.slice(2);
  if (part === 'calibrate') console.log(JSON.stringify(await timeCalibration(Number(value))));
  else if (part === 'footprint') console.log(JSON.stringify(await footprint(Number(value))));
  else {
    printCalibration();
    printFootprints();
  }
});
