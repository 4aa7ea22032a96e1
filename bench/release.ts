// This checkout against the last release, which is built beside it. The two take turns in one process.
import * as current from '../dist';
import { PEER_SIZES } from './problems/paper';
import { clouds, distances } from './problems/plans';
import { SUITE } from './problems/practice';
import { columnsOf, survey } from './problems/surveys';
import { race, type Runner } from './support/checked';
import { EARLIER_COMMIT, loadEarlier } from './support/earlier';
import { geometricMean, timed } from './support/measure';
import { atLeast, formatSeconds, formatSize, printHeader, printRow } from './support/report';

type Job = (elp: typeof current) => ReturnType<Runner>;

/** Each job is repeated for about this long. */
const SECONDS = 1;
/** No problem may take over 1.3 times as long as it did. */
const LEAST_SPEED = 0.77;

/** `least` holds each speed-up, and `mean` their geometric mean. Jobs are made one at a time, as some are large. */
async function compare(title: string, jobs: Iterable<[string, Job]>, least: number, mean: number): Promise<void> {
  const earlier = loadEarlier();
  printHeader(`${title}, against commit ${EARLIER_COMMIT}`, ['Work', 'Then', 'Now', 'Speed-up']);
  const ratios: number[] = [];
  for (const [name, job] of jobs) {
    const { seconds } = await timed(() => job(earlier));
    const repeats = 2 * Math.max(2, Math.min(15, Math.round(SECONDS / seconds))) + 1;
    const [then, now] = await race(
      [earlier, current].map((elp) => () => job(elp)),
      repeats,
    );
    ratios.push(then / now);
    printRow([name, formatSeconds(then), formatSeconds(now), atLeast(then / now, least, '×')]);
  }
  if (ratios.length > 1) printRow(['geometric mean', '', '', atLeast(geometricMean(ratios), mean, '×')]);
}

function* solves(problems: readonly [string, () => current.Problem][]): Generator<[string, Job]> {
  for (const [name, make] of problems) {
    const problem = make();
    yield [name, (elp) => elp.solve(problem)];
  }
}

function* transports(): Generator<[string, Job]> {
  for (const dimensions of [2, 50]) {
    const cost = distances(1000, dimensions);
    for (const epsilon of [1e-2, 1e-3, 1e-4]) {
      yield [
        `${dimensions} dimensions, ε = ${epsilon}`,
        (elp) => elp.transport({ cost, supply: 1e-3, demand: 1e-3, epsilon }),
      ];
    }
  }
}

function* betweenPoints(): Generator<[string, Job]> {
  for (const [side, dimensions, epsilon] of [
    [10_000, 2, 1e-2],
    [10_000, 2, 1e-3],
    [10_000, 2, 1e-4],
    [5000, 50, 0.1],
    [100_000, 2, 1e-4],
  ]) {
    const points = clouds(side, dimensions);
    yield [
      `${formatSize(side, dimensions)}, ε = ${epsilon}`,
      (elp) => elp.transport({ points, epsilon }, { tolerance: 1e-6 }),
    ];
  }
}

function* calibrations(): Generator<[string, Job]> {
  const { rows, margins } = survey(200_000);
  const data = columnsOf(rows);
  yield ['8 columns of text', (elp) => elp.calibrate(data, { margins, baseWeight: 'base' })];
  const { a, b, c, d } = margins;
  yield ['4 of them', (elp) => elp.calibrate(data, { margins: { a, b, c, d }, baseWeight: 'base' })];
}

const PAPER = PEER_SIZES.map(([n, m]): [string, () => current.Problem] => [
  formatSize(n, m),
  () => current.generateProblem({ n, m }),
]);

export const parts = {
  paper: () => compare("The paper's family", solves(PAPER), LEAST_SPEED, 1),
  practice: () => compare('Problems from practice', solves(SUITE), LEAST_SPEED, 1),
  transport: () => compare('Transport on 1,000 × 1,000 costs', transports(), LEAST_SPEED, 1),
  calibrate: () => compare('Calibration of 200,000 records', calibrations(), LEAST_SPEED, 1),
  points: () => compare('Transport between points', betweenPoints(), LEAST_SPEED, 1),
};
