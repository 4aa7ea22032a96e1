// How far an answer has moved from its start.
import type { JobRun } from './run';

/** The range of `vanishingRatio`, whatever the tolerance. */
const VANISHED = { least: 1e-6, most: 1e-3 };

function widenRange(range: Float64Array, weights: Float64Array, base: Float64Array, from: number, to: number): void {
  let least = range[0];
  let most = range[1];
  for (let i = from; i < to; i++) {
    if (base[i] === 0) continue;
    const ratio = weights[i] / base[i];
    if (ratio < least) least = ratio;
    if (ratio > most) most = ratio;
  }
  range[0] = least;
  range[1] = most;
}

/** The least and the greatest ratio of an answer to its start. */
export async function ratioRange(weights: Float64Array, base: Float64Array, run: JobRun): Promise<[number, number]> {
  const range = Float64Array.of(Infinity, 0);
  await run.inSlices(weights.length, (from, to) => widenRange(range, weights, base, from, to));
  return [Math.min(range[0], range[1]), range[1]];
}

/** Whether ratios in this range can include one that `countVanished` counts. */
export const mayVanish = ([least, most]: readonly number[]): boolean => least < VANISHED.most * most;

/**
 * An entry counts as zero if its ratio to its start is below this fraction of the mean ratio. The solver leaves a true
 * zero at about its tolerance.
 */
export const vanishingRatio = ({ tolerance }: JobRun): number =>
  Math.min(VANISHED.most, Math.max(VANISHED.least, 100 * tolerance));

/** The number of entries that the targets have forced to zero, or next to it. */
export async function countVanished(answer: Float64Array, start: Float64Array, run: JobRun): Promise<number> {
  const sums = new Float64Array(2);
  await run.inSlices(answer.length, (from, to) => {
    let [after, before] = [0, 0];
    for (let i = from; i < to; i++) {
      after += Math.abs(answer[i]);
      before += Math.abs(start[i]);
    }
    sums[0] += after;
    sums[1] += before;
  });
  const least = (vanishingRatio(run) * sums[0]) / sums[1];
  let count = 0;
  await run.inSlices(answer.length, (from, to) => {
    for (let i = from; i < to; i++) if (Math.abs(answer[i]) < least * Math.abs(start[i])) count++;
  });
  return count;
}
