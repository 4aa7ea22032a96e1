// How soon each job returns when its time runs out, wherever that finds it.
import { balance, calibrate, fitTable, transport, type JobOutcome, type SolveOptions } from '../dist';
import { random, vector } from './problems/building';
import { distances, normalClouds } from './problems/plans';
import { columnsOf, survey } from './problems/surveys';
import { contactMap, fullTable } from './problems/tables';
import { median, timed } from './support/measure';
import { atMost, formatSeconds, printHeader, printRow } from './support/report';

type Job = (options: SolveOptions) => Promise<JobOutcome>;

const LIMITS = [0.02, 0.05, 0.2, 0.5, 1.5];

function* jobs(): Generator<[string, Job]> {
  const table = fullTable([300, 300, 300], 2);
  yield ['`fitTable`, 27,000,000 cells', (options) => fitTable(table, options)];
  const long = fullTable([500_000, 4], 1);
  yield ['`fitTable`, 500,000 totals', (options) => fitTable(long, options)];
  const { bins, row, col, counts } = contactMap(100_000, 100);
  const ones = Object.fromEntries(Array.from({ length: bins }, (_, bin) => [bin, 1]));
  const list = { cells: { row, col }, seed: counts, margins: { row: ones, col: ones } };
  yield ['`fitTable`, a contact map of 100,000 bins', (options) => fitTable(list, options)];

  const stored = { cost: distances(5000), supply: 1, demand: 1 };
  yield ['`transport`, 5,000 × 5,000 costs', (options) => transport({ ...stored, epsilon: 1e-4 }, options)];
  yield ['The same, with `meanCost`', (options) => transport({ ...stored, meanCost: 0.01 }, options)];
  const [plane, space] = [normalClouds(60_000, 2, 1, 0), normalClouds(30_000, 50, 0.15, 0.3)];
  yield ['`transport`, 60,000 points', (options) => transport({ points: plane, epsilon: 1e-2 }, options)];
  yield ['The same, with `debias`', (options) => transport({ points: plane, epsilon: 1, debias: true }, options)];
  yield ['30,000 points in 50 dimensions', (options) => transport({ points: space, epsilon: 0.1 }, options)];

  const { rows, margins } = survey(2_000_000);
  const data = columnsOf(rows);
  const spec = { margins, baseWeight: 'base' };
  yield ['`calibrate`, 2,000,000 row objects', (options) => calibrate(rows, spec, options)];
  yield [
    'The same, as columns with an outcome',
    (options) => calibrate(data, { ...spec, outcomes: ['base'] }, options),
  ];
  const r = random(44);
  const arms = { ...data, treated: vector(rows.length, () => r.below(2)) };
  const covariates = Object.keys(margins);
  yield ['`balance`, 2,000,000 records', (options) => balance(arms, { treatment: 'treated', covariates }, options)];
}

/** The median time by which a call outlasts its limit. */
async function overrun(job: Job, timeLimitSeconds: number): Promise<number> {
  const times: number[] = [];
  while (times.length < 3) times.push((await timed(() => job({ timeLimitSeconds }))).seconds);
  return Math.max(0, median(times) - timeLimitSeconds);
}

async function overruns(): Promise<void> {
  printHeader('Seconds beyond the time limit', ['Job', ...LIMITS.map(formatSeconds)]);
  for (const [name, job] of jobs()) {
    const cells: string[] = [];
    for (const limit of LIMITS) cells.push(atMost(await overrun(job, limit), Math.max(0.1, limit / 10)));
    printRow([name, ...cells]);
  }
}

export const parts = { overruns };
