// Calibration's time against the number of records, and the memory of dense transport and of table fitting.
import { calibrate, fitTable, transport, type JobOutcome } from '../dist';
import { requireOptimal } from './support/checked';
import { distances, survey } from './support/instances';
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

const RECORDS = [200_000, 600_000, 2_000_000];
const SIDE = 4000;

async function timeCalibration(count: number): Promise<number> {
  const { rows, margins } = survey(count);
  return (await medianRun(5, () => calibrate(rows, { margins, baseWeight: 'base' }), requireOptimal)).seconds;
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
  const data = distances(SIDE);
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
