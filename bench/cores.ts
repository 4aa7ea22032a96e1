// How solves scale with cores: measured on two, and modelled on more; see native/runtime/work_and_span.h.
import { solve, type Problem } from '../dist';
import { solveChecked } from '../dist/core/solve';
import { checkProblem } from '../dist/validate/problem';
import { SUITE } from './problems/practice';
import { PAPER } from './problems/works';
import { race, requireOptimal } from './support/checked';
import { geometricMean, median, timed } from './support/measure';
import { atLeast, digits, formatSeconds, printHeader, printRow } from './support/report';

const MODELLED = [2, 16, 64];
/** Shorter solves are over before more cores could help. */
const LEAST_SECONDS = 0.1;
const ROUNDS = 3;

/** The speed-up on each number of cores. */
async function modelled(problem: Problem): Promise<number[]> {
  const rounds: number[][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const cores = [1, ...MODELLED];
    const model = { cores, saved: new Float64Array(cores.length) };
    const { seconds, value } = await timed(() =>
      solveChecked(checkProblem(problem), { threads: 1 }, performance.now(), { model }),
    );
    requireOptimal(value);
    rounds.push(MODELLED.map((_, k) => (seconds - model.saved[0]) / (seconds - model.saved[k + 1])));
  }
  return MODELLED.map((_, k) => median(rounds.map((round) => round[k])));
}

async function scaling(): Promise<void> {
  const models = MODELLED.map((cores) => `Model, ${cores}`);
  printHeader('Speed-up over one thread. The model leaves out memory bandwidth', [
    'Problem',
    'One thread',
    'Measured, 2',
    ...models,
  ]);
  const rows: number[][] = [];
  for (const [name, make] of [...SUITE, ...PAPER]) {
    const problem = make();
    const [one, two] = await race(
      [1, 2].map((threads) => () => solve(problem, { threads })),
      ROUNDS,
    );
    if (one < LEAST_SECONDS) continue;
    const [onTwo, onSixteen, onMost] = await modelled(problem);
    rows.push([one / two, onTwo, onSixteen, onMost]);
    printRow([name, formatSeconds(one), digits(one / two), digits(onTwo), atLeast(onSixteen, 4), digits(onMost)]);
  }
  const [measured, onTwo, onSixteen, onMost] = rows[0].map((_, k) => geometricMean(rows.map((row) => row[k])));
  printRow(['Geometric mean', '', atLeast(measured, 1.85), digits(onTwo), atLeast(onSixteen, 8), digits(onMost)]);
}

export const parts = { scaling };
