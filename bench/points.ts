// Transport between clouds of points, against our own stored costs and against OTT-JAX. `--million` adds a million a side.
import { transport, type DenseMatrix, type JobOutcome } from '../dist';
import { Random } from '../dist/base/random';
import { COMMANDS, offer, openExchange, runPeer } from './peers/runner';
import { requireOptimal } from './support/checked';
import { inFreshProcess, medianRun, peakMemory } from './support/measure';
import { atLeast, atMost, formatMegabytes, formatSeconds, printHeader, printRow, runBenchmark } from './support/report';

const OPTIONS = { tolerance: 1e-6 };
const OTT_TIME_LIMIT = 300;

type Cloud = DenseMatrix & { data: Float64Array };
type Points = Record<'supply' | 'demand', Cloud>;

/** Points in the unit cube, against the same raised to the power 1.5. */
function clouds(rows: number, cols: number = 2): Points {
  const data = new Random(25).fill(new Float64Array(rows * cols));
  const supply = { format: 'dense', rows, cols, data } as const;
  return { supply, demand: { ...supply, data: data.map((value) => value ** 1.5) } };
}

function costsOf({ supply: { rows, cols, data: from }, demand: { data: to } }: Points): Cloud {
  const data = new Float64Array(rows * rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < rows; j++) {
      let square = 0;
      for (let axis = 0; axis < cols; axis++) {
        const gap = from[i * cols + axis] - to[j * cols + axis];
        square += gap * gap;
      }
      data[i * rows + j] = square;
    }
  }
  return { format: 'dense', rows, cols: rows, data };
}

/** It keeps only the outcome, so that plans do not pile up. */
async function secondsOf(repeats: number, work: () => Promise<JobOutcome>): Promise<number> {
  const outcome = async (): Promise<JobOutcome> => {
    const { status, message } = await work();
    return { status, message } as JobOutcome;
  };
  return (await medianRun(repeats, outcome, requireOptimal)).seconds;
}

const onPoints = (points: Points, epsilon: number, repeats: number = 5): Promise<number> =>
  secondsOf(repeats, () => transport({ points, epsilon }, OPTIONS));

const onCosts = (cost: Cloud, epsilon: number): Promise<JobOutcome> =>
  transport({ cost, supply: 1 / cost.rows, demand: 1 / cost.cols, epsilon }, OPTIONS);

/** Returns the stored costs' time at the last ε. */
async function againstStored(): Promise<number> {
  printHeader('Against stored costs', ['Points a side', 'ε', 'Points', 'Stored costs', 'Speed-up']);
  const [plane, space] = [clouds(10_000), clouds(5000, 50)];
  const cost = costsOf(plane);
  let stored = NaN;
  for (const [epsilon, wanted] of [
    [1e-2, 1],
    [1e-3, 2],
    [1e-4, 5],
  ]) {
    stored = await secondsOf(3, () => onCosts(cost, epsilon));
    const ours = await onPoints(plane, epsilon);
    printRow(['10,000', epsilon, formatSeconds(ours), formatSeconds(stored), atLeast(stored / ours, wanted, '×')]);
  }
  const [ours, made] = [await onPoints(space, 0.1), await secondsOf(3, () => onCosts(costsOf(space), 0.1))];
  printRow([
    '5,000 in 50 dimensions',
    0.1,
    formatSeconds(ours),
    `${formatSeconds(made)}, with their making`,
    atLeast(made / ours, 1, '×'),
  ]);
  return stored;
}

async function againstOtt(): Promise<void> {
  const [side, epsilon] = [3000, 1e-2];
  const points = clouds(side);
  const costs = costsOf(points).data;
  const errorOf = (potentials: Float64Array): number => {
    const sums = new Float64Array(2 * side);
    costs.forEach((cost, k) => {
      const [i, j] = [Math.floor(k / side), side + (k % side)];
      const flow = Math.exp((potentials[i] + potentials[j] - cost) / epsilon);
      sums[i] += flow;
      sums[j] += flow;
    });
    return sums.reduce((error, sum) => error + Math.abs(sum - 1 / side), 0) / 2;
  };
  const ours = await onPoints(points, epsilon, 9);
  openExchange();
  offer({ sources: points.supply.data, sinks: points.demand.data });
  const peer = runPeer(COMMANDS.ott, [side, epsilon], OTT_TIME_LIMIT, errorOf);
  printHeader('Against OTT-JAX', ['Points a side', 'ε', 'Ours', 'OTT-JAX', 'Speed-up']);
  printRow([
    '3,000',
    epsilon,
    formatSeconds(ours),
    peer.text,
    atLeast(peer.seconds < Infinity ? peer.seconds / ours : NaN, 100, '×'),
  ]);
}

interface Large {
  seconds: number;
  peak: number;
}

runBenchmark(async () => {
  const [mode, ...numbers] = process.argv.slice(2);
  if (mode === '--alone') {
    const [side, epsilon, repeats] = numbers.map(Number);
    return console.log(JSON.stringify({ seconds: await onPoints(clouds(side), epsilon, repeats), peak: peakMemory() }));
  }
  const stored = await againstStored();
  await againstOtt();
  printHeader('Large clouds', ['Points a side', 'ε', 'Time', 'Over stored costs at 10,000', 'Peak memory, MB']);
  const { seconds, peak } = inFreshProcess<Large>(__filename, ['--alone', 100_000, 1e-4, 3]);
  printRow(['100,000', 1e-4, formatSeconds(seconds), atMost(seconds / stored, 4), atMost(peak / 1e6, 1000)]);
  if (mode !== '--million') return;
  const huge = inFreshProcess<Large>(__filename, ['--alone', 1e6, 1e-5, 1]);
  printRow(['1,000,000', 1e-5, formatSeconds(huge.seconds), '', formatMegabytes(huge.peak)]);
});
