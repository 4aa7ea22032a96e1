// Whole dense solves: against the first release, and in each form that a matrix comes in.
import * as current from '../dist';
import type { GeneratedProblem, Problem } from '../dist';
import { race, type Runner } from './support/checked';
import { EARLIER_COMMIT, loadEarlier } from './support/earlier';
import { PEER_SIZES } from './support/instances';
import { mean } from './support/measure';
import {
  atLeast,
  atMost,
  digits,
  formatSeconds,
  formatSize,
  printHeader,
  printRow,
  runBenchmark,
} from './support/report';

function inRowOrder(problem: GeneratedProblem): Problem {
  const { rows, cols, data } = problem.A;
  const transposed = new Float64Array(data.length);
  for (let i = 0; i < cols; i++) for (let j = 0; j < rows; j++) transposed[j * cols + i] = data[i * rows + j];
  return { ...problem, A: { ...problem.A, order: 'row', data: transposed } };
}

runBenchmark(async () => {
  const earlier = loadEarlier();
  const columns = [
    'n × m',
    'Time',
    'Steps',
    'Evaluations',
    `Against ${EARLIER_COMMIT}`,
    'Row order',
    '`Float32Array`',
    "`'blas'`",
    "`'blas'` under `lbfgs`",
  ];
  printHeader("The paper's family; the last four are times over that of the default", columns);
  const gains: number[] = [];
  for (const [n, m] of PEER_SIZES) {
    const problem = current.generateProblem({ n, m });
    const [byRows, single] = [
      inRowOrder(problem),
      { ...problem, A: { ...problem.A, data: new Float32Array(problem.A.data) } },
    ];
    const runners: Runner[] = [
      () => current.solve(problem),
      () => earlier.solve(problem),
      () => current.solve(byRows),
      () => current.solve(single),
      () => current.solve(problem, { kernels: 'blas' }),
      () => current.solve(problem, { method: 'lbfgs' }),
      () => current.solve(problem, { method: 'lbfgs', kernels: 'blas' }),
    ];
    const [now, then, row, float, blas, lbfgs, lbfgsBlas] = await race(runners, n * m < 1e7 ? 21 : 7);
    const { iterations, evaluations } = await current.solve(problem);
    gains.push(then / now);
    const counts = [formatSize(n, m), formatSeconds(now), iterations, evaluations, `${digits(then / now)}×`];
    const singleRatio = n === 100_000 ? atMost(float / now, 0.8) : digits(float / now);
    printRow([...counts, atMost(row / now, 1.3), singleRatio, atMost(blas / now, 2), atMost(lbfgsBlas / lbfgs, 2)]);
  }
  printRow(['geometric mean', '', '', '', atLeast(Math.exp(mean(gains.map(Math.log))), 1.4, '×'), '', '', '', '']);
});
