// The pass over A, memory, large networks, warm starts and the cost of a call.
import { generateProblem, solve, solveSync, type Problem } from '../dist';
import { addon } from '../dist/native/addon';
import { availableCores } from '../dist/base/machine';
import { checkProblem } from '../dist/validate/problem';
import { requireVerified, timedSolve } from './support/checked';
import { LARGE_SIZES, network } from './support/instances';
import { inFreshProcess, median, medianRun, peakMemory } from './support/measure';
import {
  atMost,
  formatMegabytes,
  formatSeconds,
  formatSize,
  printHeader,
  printRow,
  runBenchmark,
} from './support/report';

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

/** The whole process's peak over one solve, read before the answer is verified. */
async function peakOver(problem: Problem): Promise<number> {
  const result = await solve(problem);
  const peak = peakMemory();
  requireVerified(problem, result);
  return peak;
}

function denseMemory(): void {
  printHeader('Peak memory of the process under `auto`', ['n × m', 'Peak', 'Beyond A']);
  for (const [n, m] of LARGE_SIZES) {
    const peak = inFreshProcess<number>(__filename, ['dense', n, m]);
    printRow([formatSize(n, m), formatMegabytes(peak), atMost((peak - 8 * n * m) / 1e6, 150, ' MB')]);
  }
}

async function networks(): Promise<void> {
  printHeader('Flow-balance networks', ['Columns × rows', 'Time', 'Steps', 'Peak memory', 'Time against the first']);
  let first: number | undefined;
  for (const pages of [50_000, 500_000]) {
    const peak = inFreshProcess<number>(__filename, ['network', pages]);
    const { seconds, value } = await timedSolve(network(pages), 5);
    const cells = first ? [formatMegabytes(peak), atMost(seconds / first, 15)] : [atMost(peak / 1e6, 300, ' MB'), 1];
    printRow([formatSize(value.x.length, value.u.length), formatSeconds(seconds), value.iterations, ...cells]);
    first ??= seconds;
  }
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

runBenchmark(async () => {
  const [part, first, second] = process.argv.slice(2);
  if (part === 'dense') return console.log(await peakOver(generateProblem({ n: Number(first), m: Number(second) })));
  if (part === 'network') return console.log(await peakOver(network(Number(first))));
  const parts = { passes, denseMemory, networks, warmStarts, tinyCalls };
  for (const [name, run] of Object.entries(parts)) if (!part || part === name) await run();
});
