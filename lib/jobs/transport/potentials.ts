// The solver's x is exp(u + v + the multiplier of the mass − cost/ε − 1). Each side's potentials take half of the
// constants, and are in the units of the cost.
import { checkFields } from '../../validate/fields';
import type { Extent } from '../../validate/vector';
import { checkAmounts } from '../checks';
import type { JobRun } from '../run';
import { joined } from '../sums';
import type { Potentials } from './types';

export function potentialsOf(u: Float64Array, sources: number, lines: number, epsilon: number): Potentials {
  const shared = ((u[lines] ?? 0) - 1) / 2;
  const all = u.slice(0, lines).map((own) => (epsilon < Infinity ? epsilon : 0) * (own + shared) + 0);
  return { supply: all.slice(0, sources), demand: all.slice(sources) };
}

export async function checkStart(
  value: unknown,
  extents: Record<keyof Potentials, Extent>,
  run: JobRun,
): Promise<Potentials> {
  const { supply, demand } = checkFields('start', value, ['supply', 'demand']);
  return {
    supply: await checkAmounts('start.supply', supply, extents.supply, run, true),
    demand: await checkAmounts('start.demand', demand, extents.demand, run, true),
  };
}

/**
 * The solver's multipliers for these potentials. Under caps none may be above 0, so each side's highest moves to the
 * mass's multiplier.
 */
export function multipliersOf({ supply, demand }: Potentials, epsilon: number, hasMass: boolean): Float64Array {
  const sides = [supply, demand].map((side) => side.map((own) => own / epsilon + 0.5));
  if (!hasMass) return joined(sides);
  const tops = sides.map((side) => side.reduce((most, own) => Math.max(most, own)));
  return joined([...sides.map((side, k) => side.map((own) => own - tops[k])), [tops[0] + tops[1]]]);
}
