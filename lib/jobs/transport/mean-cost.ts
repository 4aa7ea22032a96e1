// Finds the epsilon at which a plan has a given mean cost. The mean falls as β = 1/ε grows from 0.
import { combinedWork, type JobRun, type Verdict } from '../run';
import { sumOf } from '../sums';
import { counted, figure } from '../wording';
import { withoutHugeCosts } from './huge-costs';
import type { Margins } from './margins';
import { planAt, type FoundPlan } from './plan';
import { cheapestMean, countOf } from './routes';
import type { CheckedTransport } from './spec';

const MOST_SOLVES = 80;
/** The loosest tolerance on the margins, which is enough far from the root. */
const ROUGHEST = 1e-4;
const LARGEST_JUMP = 30;

interface Trial {
  beta: number;
  mean: number;
  u: Float64Array;
}

/** The value at `at` of the polynomial through the points, as a weight for each. */
const lagrange = (points: number[], at: number): number[] =>
  points.map((own, k) =>
    points.reduce((weight, other, l) => (l === k ? weight : (weight * (at - other)) / (own - other)), 1),
  );

/** A warm start. The multipliers are smooth in β, so they are interpolated from nearby trials. */
function startFor(beta: number, trials: readonly Trial[]): Float64Array | undefined {
  const near = trials.filter((trial) => Math.abs(Math.log(trial.beta / beta)) < 0.7).slice(-3);
  if (near.length === 0) return undefined;
  const weights = lagrange(
    near.map((trial) => trial.beta),
    beta,
  );
  if (!weights.every((weight) => Math.abs(weight) < 5)) return near[near.length - 1].u;
  return near[0].u.map((_, j) => near.reduce((sum, { u }, k) => sum + weights[k] * u[j], 0));
}

class Search {
  readonly trials: Trial[] = [];
  /** Values of β that lie on either side of the root. */
  private low = 0;
  private high = Infinity;

  /** No plan has a mean below `floor`. */
  constructor(
    private readonly target: number,
    private readonly floor: number,
  ) {}

  add(trial: Trial, isSideSure: boolean): void {
    if (this.trials.at(-1)?.beta === trial.beta) this.trials.pop();
    this.trials.push(trial);
    if (isSideSure && trial.mean > this.target) this.low = Math.max(this.low, trial.beta);
    else if (isSideSure) this.high = Math.min(this.high, trial.beta);
  }

  /**
   * The next β, by inverse interpolation in 1/(mean − floor). That is nearly linear in β, with a slope near 1 for
   * distances in a plane.
   */
  next(): number {
    const { target, floor, low, high } = this;
    const straightened = (mean: number): number => 1 / (mean - floor);
    const last = this.trials.slice(-3);
    if (last.length === 1)
      return straightened(target > floor ? target : (floor + last[0].mean) / 2) - straightened(last[0].mean) || 1;
    const guesses = [last, last.slice(-2)].map((trials) => {
      const weights = lagrange(
        trials.map(({ mean }) => straightened(mean)),
        straightened(target),
      );
      return trials.reduce((sum, { beta }, k) => sum + weights[k] * beta, 0);
    });
    // Every few steps the bracket is halved, so that interpolation cannot creep.
    const halves = this.trials.length > 8 && this.trials.length % 3 === 0;
    const top = Math.min(high, LARGEST_JUMP * Math.max(low, last[last.length - 1].beta));
    const guess = halves || target <= floor ? undefined : guesses.find((beta) => beta > low && beta < top);
    return guess ?? (high === Infinity ? top / 4 : low > 0 ? Math.sqrt(low * high) : high / 8);
  }
}

async function searchForMean(
  transport: CheckedTransport,
  margins: Margins,
  target: number,
  run: JobRun,
): Promise<FoundPlan> {
  const { routes, supply, mass } = transport;
  const tolerance = run.tolerance - margins.slip;
  const floor = cheapestMean(routes, supply, transport.demand, mass !== undefined);
  const search = new Search(target, floor);
  let [beta, error, work] = [0, 1, combinedWork([])];
  for (let solves = 1; ; solves++) {
    const accuracy = Math.max(tolerance / 4, beta === 0 ? 0 : Math.min(ROUGHEST, 0.01 * error * error));
    const options = { ...run.solveOptions(), tolerance: accuracy, u0: startFor(beta, search.trials) };
    const plan = await planAt(transport, margins, 1 / beta, options, run);
    work = combinedWork([work, plan.verdict]);
    const mean = plan.cost / sumOf(plan.sums.subarray(0, supply.length));
    error = Math.abs(mean - target) / Math.max(Math.abs(target), Math.abs(mean), -floor) || 0;
    const ending = (verdict: Partial<Verdict>): FoundPlan => ({
      ...plan,
      verdict: { ...plan.verdict, residual: Math.max(plan.verdict.residual, error), ...work, ...verdict },
    });
    const outOfReach = (limit: string): FoundPlan => {
      const message = `Infeasible: no epsilon gives a mean cost of ${figure(target)}; ${limit}.`;
      return ending({ status: 'infeasible', message });
    };
    if (plan.verdict.status !== 'optimal') return ending({});
    if (Number.isNaN(mean)) return outOfReach('there is no mass to move');

    const [flattest = { mean }, before] = [search.trials[0], search.trials.at(-1)];
    if (beta > 0 && error <= tolerance && plan.verdict.residual <= tolerance) {
      return ending({
        message: `Optimal: an epsilon of ${figure(1 / beta, 8)} gives that mean cost, found in ${counted(solves, 'solve')}.`,
      });
    }
    // If the target is the mean at ε = ∞, one more trial shows whether every epsilon gives it.
    const isAtLimit = beta === 0 && error <= tolerance;
    if (
      !isAtLimit &&
      target >= flattest.mean - tolerance * Math.abs(flattest.mean) &&
      (beta === 0 || error > 30 * accuracy)
    ) {
      return outOfReach(`it must be below ${figure(flattest.mean, 8)}, which it approaches as epsilon grows`);
    }
    // Entropy is worth at most ε ln(pairs) for each unit of mass, so no plan's mean is lower than this.
    const least = Math.max(floor, mean - Math.log(countOf(routes)) / beta - 30 * accuracy * Math.abs(mean));
    const hasSettled = before !== undefined && beta > 2 * before.beta && before.mean - mean <= 0.02 * (mean - target);
    if (target < least && hasSettled) {
      return outOfReach(`it must be above that of the cheapest plan, about ${figure(mean, 4)}`);
    }
    if (solves === MOST_SOLVES)
      return ending({ status: 'stalled', message: `Stalled at a mean cost of ${figure(mean)}.` });
    search.add({ beta, mean, u: plan.u }, error > 30 * accuracy || accuracy <= tolerance);
    const next = isAtLimit ? 1 / Math.max(mean - floor, Math.abs(mean)) : search.next();
    beta = next > 0 && next < Infinity ? next : 1;
  }
}

/** Pairs of huge cost stay closed, unless the margins cannot be met without them. */
export async function planWithMean(
  transport: CheckedTransport,
  margins: Margins,
  target: number,
  run: JobRun,
): Promise<FoundPlan> {
  const routes = withoutHugeCosts(transport.routes, Math.abs(target));
  const plan = routes && (await searchForMean({ ...transport, routes }, margins, target, run));
  if (!plan || plan.verdict.certificate) return searchForMean(transport, margins, target, run);
  const message = `${plan.verdict.message} Pairs whose cost is huge beside that mean were taken as forbidden.`;
  return { ...plan, verdict: { ...plan.verdict, message } };
}
