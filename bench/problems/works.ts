// The calls that one build of the package is timed on against another.
import * as current from '../../dist';
import type { Runner } from '../support/checked';
import { formatSize } from '../support/report';
import { PEER_SIZES } from './paper';
import { clouds, distances } from './plans';
import { SUITE } from './practice';
import { addReplicates, columnsOf, survey } from './surveys';

export type Job = (elp: typeof current) => ReturnType<Runner>;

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
  const replicates = addReplicates(data, 80);
  yield ['8 columns, 80 replicates', (elp) => elp.calibrate(data, { margins, baseWeight: 'base', replicates })];
}

export const PAPER = PEER_SIZES.map(([n, m]): [string, () => current.Problem] => [
  formatSize(n, m),
  () => current.generateProblem({ n, m }),
]);

/** Each makes its jobs one at a time, as some are large. */
export const SUITES: Record<string, { title: string; jobs(): Iterable<[string, Job]> }> = {
  paper: { title: "The paper's family", jobs: () => solves(PAPER) },
  practice: { title: 'Problems from practice', jobs: () => solves(SUITE) },
  transport: { title: 'Transport on 1,000 × 1,000 costs', jobs: transports },
  calibrate: { title: 'Calibration of 200,000 records', jobs: calibrations },
  points: { title: 'Transport between points', jobs: betweenPoints },
};
