// The paper's experiments, beside its printed figures. `--full` runs every problem and every q1.
import { generateProblem, solve, verify, type Result } from '../dist';
import {
  NEOS_LARGER,
  PAPER_MACHINE,
  PAPER_SETTINGS,
  PAPER_SOURCE,
  TABLE_1,
  TABLE_2,
  TABLE_3,
} from '../dist/paper/published';
import { requireVerified, timedSolve } from './support/checked';
import { mean, timed, type Timed } from './support/measure';
import { atMost, formatSeconds, formatSize, printHeader, printRow } from './support/report';

const FULL = process.argv.includes('--full');
const seeds = (count: number): number[] => Array.from({ length: count }, (_, k) => 2015 + k);
const meanTime = (runs: Timed<Result>[]): string => formatSeconds(mean(runs.map(({ seconds }) => seconds)));
const meanEvaluations = (runs: Timed<Result>[]): number => Math.round(mean(runs.map(({ value }) => value.evaluations)));

/** The paper evaluates its gradient by `gemv`. */
const GEMV = { kernels: 'blas' } as const;

/** The paper's program: from u = 0, unscaled, stopped by the step length. It reports residuals of up to 1e-7. */
const delp = (q1: number): Parameters<typeof solve>[1] => ({
  ...GEMV,
  method: 'ralg',
  presolve: false,
  tolerance: 1e-7,
  maxIterations: 5000,
  ralg: { ...PAPER_SETTINGS, q1 },
});

async function table1(): Promise<void> {
  const { n, m, solvers } = TABLE_1;
  const ours = ['Our time', 'Primal objective', 'Dual objective', 'Gap'];
  printHeader(`Table 1: ${formatSize(n, m)}; NEOS times are primal / dual, in seconds`, [
    'Problem',
    ...solvers.map(({ name }) => name),
    ...ours,
  ]);
  const runs: Timed<Result>[] = [];
  for (const [k, seed] of seeds(10).entries()) {
    runs.push(await timedSolve(generateProblem({ n, m, seed }), 1, GEMV));
    const { objective, dualObjective, gap } = runs[k].value;
    const printed = solvers.map(({ primal, dual }) => `${primal[k]} / ${dual[k]}`);
    printRow([
      k + 1,
      ...printed,
      formatSeconds(runs[k].seconds),
      objective.toFixed(3),
      dualObjective.toFixed(3),
      gap.toExponential(0),
    ]);
  }
  printRow([
    'mean',
    ...solvers.map(({ primalMean, dualMean }) => `${primalMean} / ${dualMean}`),
    meanTime(runs),
    '',
    '',
    '',
  ]);

  printHeader("The text's larger runs on NEOS", [
    'n × m',
    'Solver',
    'Primal',
    'Dual',
    'Our mean time',
    'Our largest gap',
  ]);
  const measured = new Map<string, Timed<Result>[]>();
  for (const { n, m, name, primalMean, dualMean } of NEOS_LARGER) {
    const size = formatSize(n, m);
    const ourRuns = measured.get(size) ?? [];
    for (const seed of seeds(FULL ? 10 : 3).slice(ourRuns.length))
      ourRuns.push(await timedSolve(generateProblem({ n, m, seed }), 1, GEMV));
    measured.set(size, ourRuns);
    const gap = Math.max(...ourRuns.map(({ value }) => value.gap)).toExponential(0);
    printRow([size, name, primalMean ? `${primalMean} s` : 'out of memory', `${dualMean} s`, meanTime(ourRuns), gap]);
  }
}

async function table2(): Promise<void> {
  const count = FULL ? 7 : 2;
  printHeader(`Table 2: means over ${count} problems`, [
    'n × m',
    'Paper',
    '`ralg`',
    'Evaluations',
    '`auto`',
    'Evaluations',
  ]);
  for (const { n, m, mean: printed } of TABLE_2) {
    const [ralg, auto]: Timed<Result>[][] = [[], []];
    for (const seed of seeds(count)) {
      const problem = generateProblem({ n, m, seed });
      ralg.push(await timedSolve(problem, 1, delp(PAPER_SETTINGS.q1)));
      auto.push(await timedSolve(problem, 1, GEMV));
    }
    printRow([
      formatSize(n, m),
      `${printed} s`,
      meanTime(ralg),
      meanEvaluations(ralg),
      meanTime(auto),
      meanEvaluations(auto),
    ]);
  }
}

async function table3(): Promise<void> {
  const columns = ['n × m', 'q1', 'Paper', 'Ours', 'Off by', 'Paper time', 'Our time', 'Status'];
  printHeader('Table 3: iterations / evaluations of `ralg`', columns);
  for (const { n, m, q1, iterations, evaluations, seconds: printed } of TABLE_3) {
    const isSlow = q1 > 0.95;
    if (isSlow && !FULL) continue;
    const problem = generateProblem({ n, m });
    const { seconds, value } = await timed(() => solve(problem, delp(q1)));
    if (value.status === 'optimal') requireVerified(problem, value, 1e-7);
    const status =
      value.status === 'optimal'
        ? 'optimal'
        : `${value.status}, residual ${verify(problem, value).residual.toExponential(0)}`;
    const off = Math.round(
      100 * Math.max(Math.abs(value.iterations / iterations - 1), Math.abs(value.evaluations / evaluations - 1)),
    );
    const counts = [`${iterations} / ${evaluations}`, `${value.iterations} / ${value.evaluations}`];
    printRow([
      formatSize(n, m),
      q1,
      ...counts,
      isSlow ? `${off}%` : atMost(off, 20, '%'),
      `${printed} s`,
      formatSeconds(seconds),
      status,
    ]);
  }
}

function preface(): void {
  console.log(`Printed figures: ${PAPER_SOURCE}.`);
  console.log(`The printed times are from 2015 hardware (NEOS's servers; ${PAPER_MACHINE}), on other random problems`);
  console.log(
    'of the same family. Only the counts here, and the side-by-side figures of bench:peers, compare algorithms.',
  );
}

export const parts = { preface, table1, table2, table3 };
