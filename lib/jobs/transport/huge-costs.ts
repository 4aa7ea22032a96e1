// Users often forbid a pair by a huge cost. A tiny flow on such pairs could then reach any mean cost, so they are
// closed.
import type { Routes } from './routes';

/** A pair that costs this many times the mean can carry less than a millionth of the mass. */
const HUGE = 1e6;

/** The routes with pairs of huge cost closed, or undefined if there are none. `size` is the absolute mean cost. */
export function withoutHugeCosts({ A, costs }: Routes, size: number): Routes | undefined {
  if (!costs) return undefined;
  let [least, most] = [Infinity, 0];
  for (let k = 0; k < costs.length; k++) {
    if (costs[k] !== 0 && Math.abs(costs[k]) < least) least = Math.abs(costs[k]);
    if (costs[k] > most && costs[k] < Infinity) most = costs[k];
  }
  // A mean near 0, where most mass stays at no cost, does not make the ordinary costs huge.
  const limit = HUGE * Math.max(size, least);
  return most < limit
    ? undefined
    : { A, costs: new Float64Array(costs).map((cost) => (cost < limit ? cost : Infinity)) };
}
