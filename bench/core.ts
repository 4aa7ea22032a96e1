// The solver against itself: a pass against a bare read, the forms of a dense matrix, each method, and warm starts.
import { generateProblem, solve, solveSync, type GeneratedProblem, type Problem } from '../dist';
import { availableCores } from '../dist/base/machine';
import { addon } from '../dist/native/addon';
import { checkProblem } from '../dist/validate/problem';
import { network } from './problems/graphs';
import { LARGE_SIZES, PEER_SIZES } from './problems/paper';
import { correlated } from './problems/practice';
import { race, requireVerified, timedSolve } from './support/checked';
import { median, medianRun, timed } from './support/measure';
import { atMost, digits, formatSeconds, formatSize, printHeader, printRow } from './support/report';

function passes(): void {
  printHeader('One evaluation on 320 MB', ['n × m', 'Order', 'Evaluation', 'Bare threaded read', 'Ratio']);
  for (const [n, m] of LARGE_SIZES) {
    const problem = generateProblem({ n, m });
    for (const order of ['col', 'row'] as const) {
      const checked = checkProblem({ ...problem, A: { ...problem.A, order } });
      const times = addon().timePasses(checked, { cores: availableCores(), repeats: 41 });
      const [evaluation, read] = [median(times.evaluation), median(times.read)];
      const ratio = atMost(evaluation / read, order === 'col' ? 1.3 : 2.2);
      printRow([formatSize(n, m), order, formatSeconds(evaluation), formatSeconds(read), ratio]);
    }
  }
}

function inRowOrder(problem: GeneratedProblem): Problem {
  const { rows, cols, data } = problem.A;
  const transposed = new Float64Array(data.length);
  for (let i = 0; i < cols; i++) for (let j = 0; j < rows; j++) transposed[j * cols + i] = data[i * rows + j];
  return { ...problem, A: { ...problem.A, order: 'row', data: transposed } };
}

async function forms(): Promise<void> {
  const columns = ['n × m', 'Time', 'Steps', 'Evaluations', 'Row order', '`Float32Array`', "`kernels: 'blas'`"];
  printHeader("The paper's family; the last three are times over that of the default", columns);
  for (const [n, m] of PEER_SIZES) {
    const problem = generateProblem({ n, m });
    const [byRows, single] = [
      inRowOrder(problem),
      { ...problem, A: { ...problem.A, data: new Float32Array(problem.A.data) } },
    ];
    const [usual, row, float, blas] = await race(
      [() => solve(problem), () => solve(byRows), () => solve(single), () => solve(problem, { kernels: 'blas' })],
      n * m < 1e7 ? 21 : 7,
    );
    const { iterations, evaluations } = await solve(problem);
    const ratios = [atMost(row / usual, 1.3), digits(float / usual), atMost(blas / usual, 2)];
    printRow([formatSize(n, m), formatSeconds(usual), iterations, evaluations, ...ratios]);
  }
}

/** A method that takes this many times as long as `auto` is not the best, and is stopped. */
const PATIENCE = 4;

async function compare(name: string, problem: Problem, named: readonly ('lbfgs' | 'newton' | 'ralg')[]): Promise<void> {
  const repeats = (await timed(() => solve(problem))).seconds < 0.3 ? 9 : 3;
  const auto = await timedSolve(problem, repeats);
  const cells = ['not run', 'not run', 'not run'];
  let best = Infinity;
  for (const [k, method] of named.entries()) {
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

async function methods(): Promise<void> {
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
  for (const [n, m] of PEER_SIZES) await compare(`correlated, ${formatSize(n, m)}`, correlated(n, m), all);
  // The r-algorithm's matrix would take 20 GB.
  await compare('network, 50,000 pages', network(50_000), ['lbfgs', 'newton']);
}

async function warmStarts(): Promise<void> {
  printHeader('Steps after a 1% change in b', [
    'n × m',
    'Cold',
    'Warm: b × 1.01',
    'Warm: b from x ± 1%',
    'Each row ± 1%: cold, warm',
  ]);
  for (const [n, m] of [
    [4000, 400],
    [100_000, 400],
  ]) {
    const problem = generateProblem({ n, m });
    const { u, x, iterations } = await solve(problem);
    const moved = new Float64Array(m);
    problem.A.data.forEach(
      (a, k) => (moved[k % m] += a * x[Math.floor(k / m)] * (Math.floor(k / m) % 2 ? 1.01 : 0.99)),
    );
    const warm = async (b: Float64Array): Promise<number> =>
      (await timedSolve({ ...problem, b }, 1, { u0: u })).value.iterations;
    const shaken = problem.b.map((b, j) => b * (1 + 0.01 * Math.sin(j * j)));
    const afterShaking = `${(await timedSolve({ ...problem, b: shaken }, 1)).value.iterations}, ${await warm(shaken)}`;
    printRow([
      formatSize(n, m),
      iterations,
      await warm(problem.b.map((b) => 1.01 * b)),
      await warm(moved),
      afterShaking,
    ]);
  }
}

async function tinyCalls(): Promise<void> {
  const CALLS = 2000;
  const die = {
    A: [
      [1, 1, 1, 1, 1, 1],
      [1, 2, 3, 4, 5, 6],
    ],
    b: [1, 4.5],
  };
  const batch = (): ReturnType<typeof solveSync>[] => Array.from({ length: CALLS }, () => solveSync(die));
  const { seconds } = await medianRun(9, batch, (results) => results.forEach((result) => requireVerified(die, result)));
  printHeader('A 6-variable `solveSync`', ['Time a call']);
  printRow([atMost((1e6 * seconds) / CALLS, 100, ' µs')]);
}

export const parts = { passes, forms, methods, warmStarts, tinyCalls };
