// Standard errors from the spread of an estimate over the replicate weights: the variance is scale · Σ (θᵣ − θ)².
import { gather } from '../../records/groups';
import type { JobRun } from '../../run';
import type { Batch, Figure } from './figures';
import type { Replication } from './fits';
import type { Statistic, Sums } from './statistics';
import { Tally } from './tallies';

/** Adds one replicate. Until the last is added, each `standardError` holds √Σ (θᵣ − θ)² over the replicates so far. */
function addDeviations({ estimates, effects }: Figure, statistic: Statistic, sums: readonly Sums[]): void {
  const deviations = estimates.map(({ value }, arm) => statistic.valueOf(sums[arm]) - value);
  estimates.forEach((own, arm) => (own.standardError = Math.hypot(own.standardError, deviations[arm])));
  effects.forEach((own, k) => (own.standardError = Math.hypot(own.standardError, deviations[0] - deviations[k + 1])));
}

export async function addErrorsByReplicates(
  { statistics, domains, values, lines }: Batch,
  { weights, scale, failed }: Replication,
  run: JobRun,
): Promise<void> {
  const figures = lines.flatMap(({ groups, whole }) => [whole, ...groups].filter((figure) => figure !== undefined));
  const all = figures.flatMap(({ estimates, effects }) => [...estimates, ...effects]);
  for (const own of all) own.standardError = 0;
  for (const replicate of weights) {
    const whole = lines[0].whole && new Tally(statistics, domains, values[0].fit.arms.length);
    const addTally = (tally: Tally, g?: number): void => {
      for (const line of lines) {
        const figure = g === undefined ? line.whole : line.groups[g];
        if (figure) addDeviations(figure, statistics[line.statistic], tally.at(line.domain, line.statistic));
      }
    };
    for (const [g, own] of values.entries()) {
      const tally = await own.tally(gather(replicate, own.fit.members), run);
      whole?.add(tally);
      addTally(tally, g);
    }
    if (whole) addTally(whole);
  }
  for (const own of all) {
    const isKnown = own.group === undefined ? failed.size === 0 : !failed.has(own.group);
    own.standardError = isKnown && own.standardError < Infinity ? Math.sqrt(scale) * own.standardError : NaN;
    own.degreesOfFreedom = Number.isNaN(own.standardError) ? 0 : weights.length - 1;
  }
}
