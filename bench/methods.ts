// `auto` against each single method, on every kind of benchmark problem.
import { generateProblem, solve, type Problem } from '../dist';
import { requireVerified, timedSolve } from './support/checked';
import { correlatedProblem, network, PEER_SIZES } from './support/instances';
import { timed } from './support/measure';
import { atMost, formatSeconds, formatSize, printHeader, printRow, runBenchmark } from './support/report';

/** A method that takes this many times as long as `auto` is not the best, and is stopped. */
const PATIENCE = 4;

async function compare(
  name: string,
  problem: Problem,
  methods: readonly ('lbfgs' | 'newton' | 'ralg')[],
): Promise<void> {
  const repeats = (await timed(() => solve(problem))).seconds < 0.3 ? 9 : 3;
  const auto = await timedSolve(problem, repeats);
  const cells = ['not run', 'not run', 'not run'];
  let best = Infinity;
  for (const [k, method] of methods.entries()) {
    const trial = await solve(problem, { method, timeLimitSeconds: PATIENCE * auto.seconds });
    if (trial.status !== 'optimal') {
      cells[k] = trial.status === 'time-limit' ? `over ${PATIENCE}×` : trial.status;
      continue;
    }
    requireVerified(problem, trial);
    const { seconds } = await timedSolve(problem, repeats, { method });
    cells[k] = formatSeconds(seconds);
    best = Math.min(best, seconds);
  }
  const ratio = best < Infinity ? atMost(auto.seconds / best, 1.5) : `below 1/${PATIENCE}`;
  printRow([name, formatSeconds(auto.seconds), auto.value.evaluations, ...cells, ratio]);
}

runBenchmark(async () => {
  const all = ['lbfgs', 'newton', 'ralg'] as const;
  printHeader('`auto` against each method', [
    'Problem',
    '`auto`',
    'Evaluations',
    ...all.map((name) => `\`${name}\``),
    '`auto` over the best',
  ]);
  for (const [n, m] of [...PEER_SIZES, [4000, 800]])
    await compare(`paper, ${formatSize(n, m)}`, generateProblem({ n, m }), all);
  for (const [n, m] of PEER_SIZES) await compare(`correlated, ${formatSize(n, m)}`, correlatedProblem(n, m), all);
  // The r-algorithm's matrix would take 20 GB.
  await compare('network, 50,000 pages', network(50_000), ['lbfgs', 'newton']);
});
