// This checkout against the last release, which is built beside it. The two take turns in one process.
import * as current from '../dist';
import { SUITES, type Job } from './problems/works';
import { race } from './support/checked';
import { EARLIER_COMMIT, loadEarlier } from './support/earlier';
import { geometricMean, timed } from './support/measure';
import { atLeast, formatSeconds, printHeader, printRow } from './support/report';

/** Each job is repeated for about this long. */
const SECONDS = 1;
/** No problem may take over 1.3 times as long as it did. */
const LEAST_SPEED = 0.77;

async function compare(title: string, jobs: Iterable<[string, Job]>): Promise<void> {
  const earlier = loadEarlier();
  printHeader(`${title}, against commit ${EARLIER_COMMIT}`, ['Work', 'Then', 'Now', 'Speed-up']);
  const ratios: number[] = [];
  for (const [name, job] of jobs) {
    const { seconds } = await timed(() => job(earlier));
    const repeats = 2 * Math.max(2, Math.min(15, Math.round(SECONDS / seconds))) + 1;
    const [then, now] = await race(
      [earlier, current].map((elp) => () => job(elp)),
      repeats,
    );
    ratios.push(then / now);
    printRow([name, formatSeconds(then), formatSeconds(now), atLeast(then / now, LEAST_SPEED, '×')]);
  }
  if (ratios.length > 1) printRow(['geometric mean', '', '', atLeast(geometricMean(ratios), 1, '×')]);
}

export const parts = Object.fromEntries(
  Object.entries(SUITES).map(([name, { title, jobs }]) => [name, () => compare(title, jobs())]),
);
