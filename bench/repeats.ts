// The same A again: a prepared problem against fresh solves.
import { prepare, solve, type Problem, type ProblemChanges, type Vector } from '../dist';
import { random, times, vector, type Instance, type Source } from './problems/building';
import { SUITE } from './problems/practice';
import { PAPER } from './problems/works';
import { requireVerified } from './support/checked';
import { geometricMean, median, timed } from './support/measure';
import { atLeast, formatSeconds, printHeader, printRow } from './support/report';

const CHANGE = 0.01;
const ROUNDS = 3;

const entryOf = (values: Problem['xLower'] | Vector, k: number, absent: number): number =>
  (typeof values === 'number' ? values : values?.[k]) ?? absent;

/** Each cost moves by up to 1% of itself, or of 1 if it is 0. */
function otherCosts({ A, c }: Instance, r: Source): ProblemChanges {
  return {
    c: vector(A.cols, (i) => ((own) => own + CHANGE * (2 * r.uniform() - 1) * (Math.abs(own) || 1))(entryOf(c, i, 0))),
  };
}

/** The targets move as they would if each variable moved by up to 1%, so that they can still be met. */
function otherTargets(problem: Instance, x: Float64Array, r: Source): ProblemChanges {
  const { A, b, bLower, bUpper, xLower, xUpper } = problem;
  const moved = x.map((own, i) =>
    Math.max(entryOf(xLower, i, 0), Math.min(entryOf(xUpper, i, Infinity), own * (1 + CHANGE * (2 * r.uniform() - 1)))),
  );
  const [before, after] = [times(A, x), times(A, moved)];
  const shifted = (ends: Problem['bLower'], absent: number): Float64Array =>
    after.map((sum, j) => entryOf(ends, j, absent) - before[j] + sum);
  // An equality takes the new sum itself: the old one's residual would make dependent rows disagree.
  const isHard = problem.penalty === undefined;
  return b
    ? { b: isHard ? after : shifted(b, 0) }
    : { bLower: shifted(bLower, -Infinity), bUpper: shifted(bUpper, Infinity) };
}

async function prepared(): Promise<void> {
  printHeader('A prepared problem, after a change of 1%', ['Problem', 'Change', 'Fresh', 'Prepared', 'Speed-up']);
  const ratios: number[] = [];
  for (const [name, make] of [...SUITE, ...PAPER]) {
    const [problem, r] = [make() as Instance, random(5)];
    const again = await prepare(problem);
    const { x } = await again.solve();
    for (const field of ['c', 'b']) {
      const seconds: number[][] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        const changes = field === 'c' ? otherCosts(problem, r) : otherTargets(problem, x, r);
        const changed = { ...problem, ...changes } as Problem;
        for (const [k, run] of [await timed(() => solve(changed)), await timed(() => again.solve(changes))].entries()) {
          requireVerified(changed, run.value);
          seconds[k].push(run.seconds);
        }
      }
      const [fresh, warm] = seconds.map(median);
      ratios.push(fresh / warm);
      printRow([name, field, formatSeconds(fresh), formatSeconds(warm), atLeast(fresh / warm, 1, '×')]);
    }
    again.close();
  }
  printRow(['Geometric mean', '', '', '', atLeast(geometricMean(ratios), 2.5, '×')]);
}

export const parts = { prepared };
