// `slack: 'least'`: relaxes only the targets that conflict, each as little as it can.
//
// More slack only widens the targets, so the least that serves them all is found by bisection. Within it, a solve with
// a steep penalty on the square of each miss shows which targets give way, and how far. The variables that give way
// least are then met exactly, as many as can be. The targets that still give way keep that much slack, and the rest are
// tried with none. A conflict that was too small to show takes another round.
import { listOf } from '../../../core/messages';
import { combinedWork, type Verdict } from '../../run';
import { joined, sumOf } from '../../sums';
import { figure, quoted } from '../../wording';
import type { Reweighter, Reweighting, Start } from './reweight';
import type { TargetSet } from './target-sets';

/** The search starts at this typical slack, and moves by factors of ten until it brackets the least. */
const FIRST = 0.1;
/** A smaller slack is below the solver's tolerance. */
const NARROWEST = 1e-9;
/** A wider slack, in fractions of a target or in standard deviations, constrains nothing. */
export const WIDEST_SLACK = 1e4;
/** The search ends once a slack that was met is within this factor of one that was not. */
const PRECISION = 1.02;
/**
 * The answer is this multiple of the largest infeasible slack, so within 5% of the least. With no room to spare, every
 * target would have to give way.
 */
const ROOM = 1.044;
/** The penalty on misses. A target that need not give way is missed by about multiplier / STEEPNESS of the slack. */
const STEEPNESS = 1e4;
/** A miss below this fraction of the slack may come only from the finite penalty, and is ignored. */
const LEAST_MISS = 0.03;
/** The slack that a target keeps is this many times its miss, so that weights exist strictly within it. */
const SPARE = 1.01;

export interface Relaxed extends Reweighting {
  /** The least slack that serves every target, if there is one. */
  slack?: number;
  /** What each target was allowed, if any was allowed some. */
  slacks?: Float64Array;
}

/** Few digits, so that the slack that is printed is the one that was used. */
const shortened = (slack: number): number => Number(figure(slack, 3));

/** The least slack with few digits that leaves room for this miss. */
export const slackFor = (miss: number): number => shortened(SPARE * miss);

/** Names the targets that were given some slack, the widest first. */
export function noteOnRelaxed(targets: readonly { name: string; slack?: number }[]): string {
  const relaxed = targets.filter(({ slack }) => slack).sort((a, b) => (b.slack ?? 0) - (a.slack ?? 0));
  const named = relaxed.slice(0, 100).map(({ name, slack }) => `${quoted(name)} by ${slack}`);
  return `Relaxed ${listOf(named, relaxed.length)}; every other target is met.`;
}

const isStopped = ({ status }: Verdict): boolean => status === 'time-limit' || status === 'iteration-limit';

class Search {
  /** The outcome of every solve so far. */
  readonly attempts: Reweighting[] = [];
  private readonly sets: TargetSet[];
  /** The slack of each target that has been settled, and NaN for the others. */
  private readonly settled: Map<TargetSet, Float64Array>;

  constructor(
    private readonly reweighter: Reweighter,
    private readonly start: Start,
  ) {
    this.sets = reweighter.weighting.samples.flatMap(({ sets }) => sets);
    this.settled = new Map(
      this.sets.map((set) => [set, Float64Array.from(set.names, (_, k) => (set.relaxation?.unit[k] ? NaN : 0))]),
    );
  }

  private slacksOf(set: TargetSet, slack: number): Float64Array {
    return (this.settled.get(set) as Float64Array).map((own) => (Number.isNaN(own) ? slack : own));
  }

  private async attempt(change: (set: TargetSet) => TargetSet): Promise<Reweighting> {
    const { weighting } = this.reweighter;
    const samples = weighting.samples.map(({ count, sets }) => ({ count, sets: sets.map(change) }));
    const found = await this.reweighter.withTargets({ ...weighting, samples }).reweight(this.start);
    // Only the outcome is kept, as the weights of every attempt could fill the memory.
    this.attempts.push({ verdict: found.verdict, notes: found.notes, weights: new Float64Array(0) });
    return found;
  }

  private widened(set: TargetSet, slack: number): TargetSet {
    return set.relaxation?.withSlack(this.slacksOf(set, slack)) ?? set;
  }

  /** With `slack` for each target that is not settled. */
  async within(slack: number): Promise<Relaxed> {
    const found = await this.attempt((set) => this.widened(set, slack));
    return { ...found, slack, slacks: joined(this.sets.map((set) => this.slacksOf(set, slack))) };
  }

  /** The least slack up to `widest` that is met, or an attempt that was stopped; undefined if there is neither. */
  async least(first: number, widest: number): Promise<Relaxed | undefined> {
    let [unmet, met, slack] = [0, Infinity, first];
    let best: Relaxed | undefined;
    while (met > PRECISION * unmet && met > NARROWEST && unmet < widest) {
      const found = await this.within(slack);
      if (isStopped(found.verdict)) return found;
      if (found.verdict.status === 'optimal') [best, met] = [found, slack];
      else unmet = slack;
      slack = shortened(met === Infinity ? Math.min(10 * unmet, widest) : Math.sqrt(unmet * met) || met / 10);
    }
    return best && { ...best, slack: Math.min(widest, Math.max(met, shortened(ROOM * unmet))) };
  }

  /** Each unsettled target's miss under a steep penalty, in units of slack. `size` is the sum of a sample's weights. */
  private async misses(slack: number, size: number): Promise<Map<TargetSet, Float64Array>> {
    const priced = await this.attempt((set) => {
      const [wide, settled] = [this.widened(set, slack), this.settled.get(set) as Float64Array];
      if (!set.relaxation) return wide;
      const [exact] = set.rows;
      const isOpen = (k: number): boolean => Number.isNaN(settled[k]);
      const soft = {
        ...exact,
        lower: settled.map((_, k) => (isOpen(k) ? exact.lower[k] : -Infinity)),
        upper: settled.map((_, k) => (isOpen(k) ? exact.upper[k] : Infinity)),
        penalty: set.relaxation
          .rowUnit(size)
          .map((unit, k) => (isOpen(k) ? (STEEPNESS * (size / unit)) / slack / unit : Infinity)),
      };
      return { ...wide, rows: [...wide.rows, soft] };
    });
    // A steep penalty may stall the solver near the optimum, which is close enough here.
    const measured = await this.reweighter.measure(this.start.base, priced.weights);
    let next = 0;
    const missesOf = ({ relaxation }: TargetSet, settled: Float64Array): Float64Array =>
      settled.map((own, k) => {
        const { target, after } = measured[next++];
        const isKnown = Number.isNaN(own) && !isStopped(priced.verdict);
        return (isKnown && Math.abs(after - target) / (relaxation?.unit[k] ?? NaN)) || 0;
      });
    return new Map([...this.settled].map(([set, settled]) => [set, missesOf(set, settled)]));
  }

  /** Settles at no slack as many of `sets`, from the first on, as leave the others within `slack`. Returns how many. */
  private async meetExactly(sets: readonly TargetSet[], slack: number): Promise<number> {
    // Not all of them can be met, or there would be no slack.
    let [met, unmet] = [0, sets.length];
    while (unmet - met > 1) {
      const count = (met + unmet) >> 1;
      const exact = new Set(sets.slice(0, count));
      const { verdict } = await this.attempt((set) => this.widened(set, exact.has(set) ? 0 : slack));
      if (verdict.status === 'optimal') met = count;
      else unmet = count;
    }
    for (const set of sets.slice(0, met)) this.settled.set(set, this.slacksOf(set, 0));
    return met;
  }

  /**
   * Fixes the slack of each target that must give way by more than LEAST_MISS × `slack`, and returns whether there were
   * any. `weights` are feasible at `slack`.
   */
  async settleConflicts(slack: number, weights: Float64Array): Promise<boolean> {
    const size = sumOf(weights) / this.reweighter.weighting.samples.length;
    let misses = await this.misses(slack, size);
    const worst = new Map([...misses].map(([set, own]) => [set, shortened(own.reduce((a, b) => Math.max(a, b)))]));
    const open = this.sets
      .filter((set) => this.settled.get(set)?.some(Number.isNaN))
      .sort((a, b) => (worst.get(a) ?? 0) - (worst.get(b) ?? 0) || (a.variable < b.variable ? -1 : 1));
    if ((await this.meetExactly(open, slack)) > 0) misses = await this.misses(slack, size);
    let hasSettled = false;
    for (const [set, settled] of this.settled) {
      misses.get(set)?.forEach((miss, k) => {
        if (miss <= LEAST_MISS * slack) return;
        settled[k] = Math.min(slack, slackFor(miss));
        hasSettled = true;
      });
    }
    return hasSettled;
  }
}

/** As `reweighter.reweight`, but if the targets conflict, relaxes those under `slack: 'least'`. */
export async function reweightWithLeastSlack(reweighter: Reweighter, start: Start): Promise<Relaxed> {
  const exact = await reweighter.reweight(start);
  const { samples, contradiction } = reweighter.weighting;
  if (exact.verdict.status === 'optimal') return { ...exact, slack: 0 };
  const mayRelax = samples.some(({ sets }) => sets.some(({ relaxation }) => relaxation));
  if (!mayRelax || contradiction || isStopped(exact.verdict)) return exact;

  const search = new Search(reweighter, start);
  const ending = (found: Relaxed, ...notes: string[]): Relaxed => {
    const work = combinedWork([exact, ...search.attempts].map(({ verdict }) => verdict));
    return { ...found, verdict: { ...found.verdict, ...work }, notes: [...found.notes, ...notes] };
  };
  let best = await search.least(FIRST, WIDEST_SLACK);
  if (!best) {
    const { message } = (search.attempts.at(-1) as Reweighting).verdict;
    const reason = message === exact.verdict.message ? '' : ` With that much: ${message}`;
    return ending(exact, `No slack up to ${WIDEST_SLACK} is enough.${reason}`);
  }
  const { slack } = best;
  while (best.verdict.status === 'optimal' && best.slack) {
    const hasSettled = await search.settleConflicts(best.slack, best.weights);
    // If the job has been stopped, this attempt returns at once with that status.
    const rest: Relaxed = await search.within(0);
    const isOver: boolean = rest.verdict.status === 'optimal' || isStopped(rest.verdict);
    const next: Relaxed | undefined = isOver
      ? rest
      : hasSettled
        ? await search.least(shortened(LEAST_MISS * best.slack), best.slack)
        : undefined;
    if (!next) break;
    best = next;
  }
  if (best.verdict.status === 'optimal') return ending({ ...best, slack });
  return ending({ ...best, slack: undefined, slacks: undefined }, 'The search for the least slack ended there.');
}
