// Transport between clouds of points, against our own stored costs. `--million` adds a million a side.
import { transport, type JobOutcome } from '../dist';
import { clouds, costsOf, type Cloud, type Points } from './problems/plans';
import { requireOptimal } from './support/checked';
import { inFreshProcess, medianRun, peakMemory } from './support/measure';
import { atLeast, atMost, formatMegabytes, formatSeconds, printHeader, printRow } from './support/report';

const OPTIONS = { tolerance: 1e-6 };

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

export async function alone(
  side: number,
  epsilon: number,
  repeats: number,
): Promise<Record<'seconds' | 'peak', number>> {
  return { seconds: await onPoints(clouds(side), epsilon, repeats), peak: peakMemory() };
}

async function sizes(): Promise<void> {
  const stored = await againstStored();
  printHeader('Large clouds', ['Points a side', 'ε', 'Time', 'Over stored costs at 10,000', 'Peak memory, MB']);
  const { seconds, peak } = inFreshProcess(__filename, alone, [100_000, 1e-4, 3]);
  printRow(['100,000', 1e-4, formatSeconds(seconds), atMost(seconds / stored, 4), atMost(peak / 1e6, 1000)]);
  if (!process.argv.includes('--million')) return;
  const huge = inFreshProcess(__filename, alone, [1e6, 1e-5, 1]);
  printRow(['1,000,000', 1e-5, formatSeconds(huge.seconds), '', formatMegabytes(huge.peak)]);
}

export const parts = { sizes };
