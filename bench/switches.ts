// What each part that exists only for speed gains: the suites are timed without it, in a process of their own.
import * as elp from '../dist';
import { SUITES } from './problems/works';
import { race } from './support/checked';
import { geometricMean, inFreshProcess } from './support/measure';
import { atLeast, digits, printHeader, printRow } from './support/report';

/** As native/runtime/speed_paths.cpp names them. */
const PATHS = ['quantised', 'sliced', 'crossed', 'primal-dual', 'large-cells', 'two-levels'];
/** A part that gains less on every problem is not worth its code. */
const LEAST_GAIN = 1.3;

export async function timeSuites(): Promise<[name: string, seconds: number][]> {
  const times: [string, number][] = [];
  for (const [suite, { jobs }] of Object.entries(SUITES)) {
    for (const [name, job] of jobs()) times.push([`${suite}: ${name}`, (await race([() => job(elp)], 3))[0]]);
  }
  return times;
}

function timesWithout(path: string): [string, number][] {
  process.env.ENTROPY_LP_WITHOUT = path;
  return inFreshProcess(__filename, timeSuites, []);
}

function gains(): void {
  printHeader('Time without a part, over the time with it', ['Part', 'In geometric mean', 'At most', 'On']);
  const whole = timesWithout('');
  for (const path of PATHS) {
    const ratios = timesWithout(path).map(([name, seconds], k) => ({ name, gain: seconds / whole[k][1] }));
    const [best, ...next] = ratios.toSorted((a, b) => b.gain - a.gain).slice(0, 3);
    const others = next.map(({ name, gain }) => `${digits(gain, 2)}× on ${name}`).join('; ');
    const mean = geometricMean(ratios.map(({ gain }) => gain));
    printRow([path, `${digits(mean)}×`, atLeast(best.gain, LEAST_GAIN, '×'), `${best.name}; then ${others}`]);
  }
}

export const parts = { gains };
