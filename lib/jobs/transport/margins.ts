// The rows of a transport problem: margins that are met, that are caps, or that may be missed at a price.
import type { ImplicitProblem } from '../../native/implicit';
import { MOST_SLIP, type Contradiction, type JobRun } from '../run';
import { joined, NOISE, relativeGap, scaled, sumOf } from '../sums';
import { figure } from '../wording';
import { connectedLines } from './routes';
import type { CheckedTransport } from './spec';

export interface Margins {
  /** The sources, the sinks, and then the mass if it is given. */
  targets: Float64Array;
  rowsAt(epsilon: number): Pick<ImplicitProblem, 'b' | 'bLower' | 'bUpper' | 'penalty' | 'neutralMultipliers'>;
  /** How far the targets were moved to make them agree. */
  slip: number;
  contradiction?: Contradiction;
}

function met({ supply, demand }: CheckedTransport, run: JobRun): Margins {
  const [sent, wanted] = [sumOf(supply), sumOf(demand)];
  const targets = joined([supply, demand]);
  // Sums that differ within the tolerance meet halfway.
  const gap = relativeGap(sent, wanted);
  const slip = gap > NOISE && gap <= MOST_SLIP * run.tolerance ? Math.min(gap, gap / (2 - 2 * gap)) : 0;
  const b =
    slip > 0 ? joined([scaled(supply, (1 + wanted / sent) / 2), scaled(demand, (1 + sent / wanted) / 2)]) : targets;
  const margins = { targets, slip, rowsAt: () => ({ b }) };
  if (!run.differ(sent, wanted)) return margins;
  const message = `the supply sums to ${figure(sent)}, but the demand sums to ${figure(wanted)}.`;
  const certificate = targets.map((_, j) => Math.sign(j < supply.length ? sent - wanted : wanted - sent));
  return { ...margins, contradiction: { message, certificate, isOfSums: true } };
}

function capped({ supply, demand }: CheckedTransport, mass: number, run: JobRun): Margins {
  const targets = joined([supply, demand, [mass]]);
  const [isShortOfSupply, most] = [sumOf(supply) <= sumOf(demand), Math.min(sumOf(supply), sumOf(demand))];
  const moved = Math.min(mass, most);
  const [bLower, bUpper] = [targets.map(() => -Infinity), targets.slice()];
  bLower[targets.length - 1] = bUpper[targets.length - 1] = moved;
  const slip = Math.min(relativeGap(mass, moved), MOST_SLIP * run.tolerance);
  const margins = { targets, slip, rowsAt: () => ({ bLower, bUpper }) };
  if (!run.differ(mass, moved)) return margins;
  const message = `the mass is ${figure(mass)}, but the ${isShortOfSupply ? 'supply' : 'demand'} sums to only ${figure(most)}.`;
  const certificate = targets.map((_, j) =>
    j === targets.length - 1 ? 1 : j < supply.length === isShortOfSupply ? -1 : 0,
  );
  return { ...margins, contradiction: { message, certificate } };
}

/**
 * Soft margins. The prior a·bᵀ is folded into the multipliers: each one is centred on ln(amount) + ½, where ½ is its
 * half of the −1 in x(u)'s exponent.
 */
function priced({ routes, supply, demand }: CheckedTransport, penalties: number[]): Margins {
  const targets = joined([supply, demand]);
  const penaltyOf = (j: number): number => penalties[Number(j >= supply.length)];
  // A line that can have no flow would send its multiplier to infinity, so it is held at 0.
  const isConnected = connectedLines(routes, targets, supply.length);
  const b = targets.map((amount, j) => (isConnected[j] || penaltyOf(j) === Infinity ? amount : 0));
  const neutralMultipliers = b.map((amount) => (amount > 0 ? Math.log(amount) + 0.5 : 0));
  const rowsAt: Margins['rowsAt'] = (epsilon) => ({
    b,
    neutralMultipliers,
    penalty: b.map((amount, j) => (amount > 0 ? penaltyOf(j) / epsilon : Infinity)),
  });
  return { targets, slip: 0, rowsAt };
}

export function marginsOf(transport: CheckedTransport, run: JobRun): Margins {
  if (transport.penalties) return priced(transport, transport.penalties);
  return transport.mass === undefined ? met(transport, run) : capped(transport, transport.mass, run);
}
