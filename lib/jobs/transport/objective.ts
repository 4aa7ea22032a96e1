// The objective of a plan, computed from its sums and multipliers without a pass over the plan.
import { sumOf } from '../sums';
import type { Margins } from './margins';
import type { FoundPlan } from './plan';
import type { CheckedTransport } from './spec';

/** p ln(p/q) − p + q */
function divergence(p: number, q: number): number {
  if (p === 0) return q;
  return p * (Math.abs(p - q) < q / 2 ? Math.log1p((p - q) / q) : Math.log(p) - Math.log(q)) - (p - q);
}

export function objectiveOf(
  { supply, mass, penalties }: CheckedTransport,
  { targets }: Margins,
  plan: FoundPlan,
): number {
  const { epsilon, u, sums, cost } = plan;
  if (epsilon === Infinity) return cost;
  const moved = sumOf(sums.subarray(0, supply.length));
  // ln P = u + v + the multiplier of the mass − cost/ε − 1, which gives Σ P·(cost/ε + ln P).
  let entropic = ((u[sums.length] ?? 0) - 1) * moved;
  let missed = 0;
  sums.forEach((sum, j) => {
    if (sum > 0) entropic += sum * (u[j] - (mass === undefined ? Math.log(targets[j]) : 0));
    const penalty = penalties?.[Number(j >= supply.length)] ?? Infinity;
    if (penalty < Infinity) missed += penalty * divergence(sum, targets[j]);
  });
  if (mass !== undefined) return epsilon * entropic;
  const prior = sumOf(targets.subarray(0, supply.length)) * sumOf(targets.subarray(supply.length));
  return epsilon * (entropic - moved + prior) + missed;
}
