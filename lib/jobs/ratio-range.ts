import type { JobRun } from './run';

/** The least and the greatest ratio of an answer to its start. */
export async function ratioRange(weights: Float64Array, base: Float64Array, run: JobRun): Promise<[number, number]> {
  const range = Float64Array.of(Infinity, 0);
  await run.inSlices(weights.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (base[i] === 0) continue;
      const ratio = weights[i] / base[i];
      if (ratio < range[0]) range[0] = ratio;
      if (ratio > range[1]) range[1] = ratio;
    }
  });
  return [Math.min(range[0], range[1]), range[1]];
}
