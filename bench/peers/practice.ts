// Problems from practice: fifteen large ones, and families whose shapes are drawn at random.
import { draw, FAMILIES, type Family } from '../problems/drawn';
import { SUITE } from '../problems/practice';
import { chartBar } from '../support/chart';
import { timedSolve } from '../support/checked';
import { geometricMean } from '../support/measure';
import { atLeast, digits, formatSeconds, formatSize, printHeader, printRow } from '../support/report';
import { offerProblem, timeClarabel, timeInterior } from './primal';

/** A problem that no peer solves in this time counts as taking this long. */
const TIME_LIMIT = 60;
const [DRAWN_SIZE, DRAWN_SEEDS] = [4, [1, 2, 3, 4, 5, 6]];

const timeOf = (seconds: number, limit: number): string =>
  seconds < Infinity ? formatSeconds(seconds) : `none in ${formatSeconds(limit)}`;

export async function practice(): Promise<void> {
  printHeader('Problems from practice', [
    'Problem',
    'n × m',
    'Ours',
    'Steps',
    'Our Octave script',
    'Clarabel',
    'Speed-up',
  ]);
  const ratios: number[] = [];
  for (const [name, make] of SUITE) {
    const problem = make();
    const { seconds, value } = await timedSolve(problem, problem.A.data.length < 1e6 ? 9 : 3);
    const file = offerProblem(problem);
    const interior = timeInterior(file, TIME_LIMIT);
    // Past the script's time, Clarabel cannot change the comparison.
    const limit = Math.min(interior, TIME_LIMIT);
    const clarabel = timeClarabel(file, limit);
    const ratio = Math.min(clarabel, limit) / seconds;
    ratios.push(ratio);
    const ours = [formatSize(problem.A.cols, problem.A.rows), formatSeconds(seconds), value.iterations];
    printRow([name, ...ours, timeOf(interior, TIME_LIMIT), timeOf(clarabel, limit), atLeast(ratio, 8, '×')]);
  }
  printRow(['geometric mean', '', '', '', '', '', atLeast(geometricMean(ratios), 30, '×')]);
  chartBar({ work: '15 problems from practice', peer: 'Clarabel or our script', speedUp: geometricMean(ratios) });
}

export async function drawn(): Promise<void> {
  const columns = ['Family', 'Solved by us', 'By Clarabel', 'Speed-up on those', 'The least'];
  printHeader(`Drawn families at size ${DRAWN_SIZE}, against Clarabel`, columns);
  const all: number[] = [];
  for (const family of Object.keys(FAMILIES) as Family[]) {
    const ratios: number[] = [];
    for (const seed of DRAWN_SEEDS) {
      const problem = draw(family, DRAWN_SIZE, seed);
      const { seconds } = await timedSolve(problem, 5);
      const peer = timeClarabel(offerProblem(problem), TIME_LIMIT);
      if (peer < Infinity) ratios.push(peer / seconds);
    }
    all.push(...ratios);
    const speedUps =
      ratios.length > 0 ? [`${digits(geometricMean(ratios))}×`, atLeast(Math.min(...ratios), 8, '×')] : ['', ''];
    printRow([family, DRAWN_SEEDS.length, ratios.length, ...speedUps]);
  }
  const count = DRAWN_SEEDS.length * Object.keys(FAMILIES).length;
  printRow(['all', count, all.length, atLeast(geometricMean(all), 45, '×'), `${digits(Math.min(...all))}×`]);
  chartBar({ work: `${all.length} drawn problems`, peer: 'Clarabel', speedUp: geometricMean(all) });
}
