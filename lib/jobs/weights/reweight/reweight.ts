// Finds the weights nearest to the base weights that meet a set of targets. Calibration and balancing both end here.
import { ElpError } from '../../../base/errors';
import { solveImplicit } from '../../../core/solve';
import type { ProblemFields, Result, RowTargets, SolveOptions } from '../../../base/types';
import { rangeOf } from '../../../native/range';
import { refuted, stayedAtStart, verdictOf, type JobRun, type Verdict } from '../../run';
import { sumOf, unknown } from '../../sums';
import type { TargetDiagnostic } from '../../types';
import { quotedList } from '../../wording';
import { clip, outOfReach, withPins, type Limits } from './bounds';
import { asCells, holdAtLimits } from './cells';
import { asClusters, shareOut, type Variables } from './clusters';
import { buildSystem, withFixedWeights, type Entries, type RecordMatrix, type System, type Weighting } from './system';
import { levelCounts, levelTotals } from '../../records/tally';
import type { VariableDiagnostic } from '../types';
import { describeVariable, exemptsSome, whoCounts, type Rows, type TargetSet } from './target-sets';

export interface Start {
  /** A negative base weight, which a replicate may have, is kept unchanged. */
  base: Float64Array;
  /** The user's bounds. */
  limits?: Limits;
  /** 1 for each record that must keep its base weight. */
  pinned?: Uint8Array;
}

/** An optimum, with all that its derivatives need. */
export interface Solution extends Pick<Result, 'x' | 'u'> {
  weighting: Weighting;
  start: Start;
  weights: Float64Array;
  entries: Entries;
  /** The solver's variables: the records, or their clusters. */
  variables: Variables<RecordMatrix>;
  problem: Posed<RecordMatrix>;
}

export interface Reweighting {
  verdict: Verdict;
  notes: string[];
  /** NaN if infeasible, so that they cannot pass for an answer. */
  weights: Float64Array;
  /** Only if optimal. */
  solution?: () => Promise<Solution>;
}

/** The share of their base weight that the records behind a mean or a share must keep, for it to count as met. */
const LEAST_KEPT = 1e-3;

type Posed<M> = Omit<ProblemFields, 'A'> & RowTargets & { A: M };

function negativesIn(weights: Float64Array): Int32Array | undefined {
  if (!(rangeOf(weights).lowest < 0)) return undefined;
  const positions: number[] = [];
  for (let i = 0; i < weights.length; i++) if (weights[i] < 0) positions.push(i);
  return Int32Array.from(positions);
}

export class Reweighter {
  private readonly names: string[];
  private system?: Promise<System>;
  /** The multipliers of the first optimal solve, from which later solves start. */
  private multipliers?: Float64Array;
  /** The system of the reweighter that this one was made from, whose matrix may be reused. */
  private like?: Promise<System>;

  constructor(
    readonly weighting: Weighting,
    private readonly run: JobRun,
    /** Whether a similar problem was solved before. A repeat starts from its multipliers, and reports no progress. */
    private isRepeat: boolean = false,
  ) {
    this.names = weighting.samples.flatMap(({ sets }) => sets.flatMap((set) => set.names));
  }

  /** A reweighter for the same records and kinds of target, which starts from this one's solution. */
  withTargets(weighting: Weighting): Reweighter {
    const other = new Reweighter(weighting, this.run, true);
    other.multipliers = this.multipliers;
    other.like = this.system;
    return other;
  }

  /** Each set of targets, with its sample's part of each vector. */
  private *setsWith(...vectors: Float64Array[]): Generator<[TargetSet, ...Float64Array[]]> {
    let offset = 0;
    for (const { count, sets } of this.weighting.samples) {
      const own = vectors.map((vector) => vector.subarray(offset, offset + count));
      for (const set of sets) yield [set, ...own];
      offset += count;
    }
  }

  async measure(base: Float64Array, weights: Float64Array): Promise<TargetDiagnostic[]> {
    const diagnostics: TargetDiagnostic[] = [];
    const cells = (await this.system)?.entries.cells;
    const summed = async (values: Float64Array): Promise<Float64Array> =>
      cells ? levelTotals(cells.codes, cells.firsts.length, values, this.run) : values;
    for (const [{ names, targets, measure }, start, end] of this.setsWith(await summed(base), await summed(weights))) {
      const [before, after] = [await measure(start, cells?.firsts), await measure(end, cells?.firsts)];
      names.forEach((name, k) => diagnostics.push({ name, target: targets[k], before: before[k], after: after[k] }));
    }
    return diagnostics;
  }

  async describeVariables(): Promise<VariableDiagnostic[]> {
    const cells = (await this.system)?.entries.cells;
    const sized = cells && { ...cells, sizes: levelCounts(cells.codes, cells.firsts.length) };
    const variables: VariableDiagnostic[] = [];
    for (const [set] of this.setsWith()) variables.push(await describeVariable(set, sized, this.run));
    return variables;
  }

  private problemOf<M>({ A, prior, limits }: Variables<M>, { bLower, bUpper, penalty }: System): Posed<M> {
    const targets = bLower.every((end, j) => end === bUpper[j]) ? { b: bLower } : { bLower, bUpper };
    return { A, ...targets, c: 1, prior, penalty, ...limits };
  }

  private async solveFor(variables: Variables<RecordMatrix>, system: System, changes: SolveOptions): Promise<Result> {
    const { isPart, slip } = this.weighting;
    const options = { ...this.run.solveOptions(slip), ...changes };
    if (
      this.run.options?.u0 !== undefined &&
      (isPart || system.bLower.length > this.names.length) &&
      !('u0' in changes)
    ) {
      throw new ElpError('ERR_ELP_INVALID_OPTION', 'options.u0: a start cannot be given together with by or slack');
    }
    const nameOf = (row: number): string =>
      this.names[system.targetOf[row]] ?? 'the weight of the records with a value';
    const problem = { ...this.problemOf(variables, system), nameOf, needsMultipliers: true };
    // The columns of clusters depend on the base weights, so their matrix cannot be kept between solves.
    return solveImplicit(problem, options, this.weighting.clusters ? undefined : system.entries.keptFor(variables.A));
  }

  private async attempt(system: System, start: Start, changes: SolveOptions): Promise<Reweighting> {
    const [{ base }, limits] = [start, withPins(start)];
    const { clusters, slip } = this.weighting;
    const { entries } = system;
    const ofRecords = async (): Promise<Solution['variables']> => ({
      A: await entries.quickest(),
      prior: base,
      limits,
    });
    const ofCells = entries.cells && (await asCells(entries.cells, base, limits, this.run));
    const ofClusters =
      clusters && (await asClusters({ A: await entries.design(), prior: base, limits }, clusters, this.run));
    const variables = ofCells ?? ofClusters ?? (await ofRecords());
    const result = await this.solveFor(variables, system, changes);
    const { x, u, status } = result;
    if (status === 'optimal' && system === (await this.system)) this.multipliers ??= u;

    let weights = x;
    const codes = (ofCells ? entries.cells : clusters)?.codes;
    if (stayedAtStart(result, variables.prior)) weights = clip(base.slice(), limits);
    else if (codes) {
      weights = clip(await shareOut({ codes, base, x, prior: variables.prior }, this.run), limits);
      if (ofCells?.limits && limits) holdAtLimits(weights, limits, codes, x, ofCells.limits);
    }
    const certificate = status === 'infeasible' ? new Float64Array(this.names.length) : undefined;
    if (result.status === 'infeasible' && certificate) {
      result.certificate.forEach((y, row) => {
        if (system.targetOf[row] >= 0) certificate[system.targetOf[row]] += y;
      });
      this.uncentre(certificate);
    }
    const failure = `no weights${start.limits ? ' within the bounds' : ''}${clusters ? ' with one ratio for each cluster' : ''} meet`;
    // Derivatives differ between the records of a cell, so they need the problem without merged cells.
    const solution = async (): Promise<Solution> => {
      const own: Solution['variables'] = ofClusters ?? (await ofRecords());
      const problem = this.problemOf(own, system);
      return {
        weighting: this.weighting,
        start,
        weights,
        entries,
        problem,
        u,
        variables: own,
        x: ofCells ? weights : x,
      };
    };
    return {
      verdict: verdictOf({ ...result, certificate }, (k) => this.names[k], failure, slip),
      notes: [],
      weights,
      solution,
    };
  }

  /** Restates a certificate for the targets as the user gave them. */
  private uncentre(certificate: Float64Array): void {
    const firstOf = new Map<TargetSet['names'], number>();
    let first = 0;
    for (const [{ names, centring }] of this.setsWith()) {
      firstOf.set(names, first);
      const sizing = centring && firstOf.get(centring.sizing);
      if (centring && sizing !== undefined) {
        for (const k of centring.sizing.keys()) certificate[sizing + k] -= centring.center * certificate[first];
      }
      first += names.length;
    }
  }

  /** Means and shares whose rows hold only because their records were left without weight. */
  private async targetsLeftWithoutWeight(base: Float64Array, weights: Float64Array): Promise<string[]> {
    const weightless: string[] = [];
    const keepsWeight = this.weighting.samples.length === 1 && sumOf(weights) > LEAST_KEPT * sumOf(base);
    for (const [set, own] of this.setsWith(weights)) {
      const { ratio, names, measure } = set;
      if (!ratio || (keepsWeight && !exemptsSome(set))) continue;
      const [after, room] = [await measure(own), Math.sqrt(this.run.tolerance) * ratio.grossMiss];
      weightless.push(
        ...names.filter((_, k) => !(after[k] >= ratio.lowest[k] - room && after[k] <= ratio.highest[k] + room)),
      );
    }
    return weightless;
  }

  /**
   * Exempt records can hide a conflict by taking all the weight. Solving again with a floor on the other records'
   * weight gives its certificate. `reached` are the weights found without the floor.
   */
  private async hiddenConflict(start: Start, reached: Float64Array): Promise<Verdict | undefined> {
    const floors = new Map<TargetSet, Rows>();
    for (const [set, base, weights] of this.setsWith(start.base, reached)) {
      if (!set.ratio) continue;
      const values = whoCounts(set);
      const growth = sumOf(weights) > LEAST_KEPT * sumOf(base) ? sumOf(weights) / sumOf(base) : 1;
      const least = LEAST_KEPT * growth * sumOf(base.map((weight, i) => weight * values[i]));
      floors.set(set, { term: { values, center: 0 }, lower: [least], upper: [Infinity] });
    }
    const { verdict } = await this.attempt(await buildSystem(this.weighting, this.run, { extra: floors }), start, {
      u0: undefined,
      method: 'auto',
    });
    return verdict.certificate?.some((y) => y !== 0) ? verdict : undefined;
  }

  private async explain({ base, limits }: Start, system: System): Promise<string[]> {
    const { entries, penalty, targetOf } = system;
    const notes: string[] = [];
    for (const [set, own] of this.setsWith(base)) notes.push(...(await set.obstacles(own)));
    notes.push(...((await this.weighting.obstacles?.()) ?? []));
    if (!limits) return notes;
    const names = targetOf.map((target) => this.names[target]);
    // A soft row is never out of reach.
    const [bLower, bUpper] = [system.bLower, system.bUpper].map((ends) =>
      ends.map((end, j) => ((penalty?.[j] ?? Infinity) < Infinity ? NaN : end)),
    );
    const centred = Array.from(this.setsWith(), ([set]) => (set.centring ? set.names : [])).flat();
    return [
      ...notes,
      ...(await outOfReach(await entries.design(), { bLower, bUpper, names, centred }, limits, this.run)),
    ];
  }

  /** May be called again for other base weights. */
  async reweight(given: Start): Promise<Reweighting> {
    const negatives = negativesIn(given.base);
    const start = negatives ? { ...given, base: given.base.map((weight) => Math.max(weight, 0)) } : given;
    const { base, limits } = start;
    const { contradiction } = this.weighting;
    if (contradiction) {
      const unchanged = await this.measure(base, clip(base.slice(), limits));
      const verdict = refuted(
        contradiction,
        unchanged.map(({ target }) => target),
        unchanged.map(({ after }) => after),
      );
      return { verdict, notes: [], weights: unknown(base.length) };
    }
    const { isRepeat, multipliers } = this;
    this.isRepeat = true;
    const like = (await this.like)?.entries;
    const whole = await (this.system ??= buildSystem(this.weighting, this.run, { like }));
    const system = negatives ? await withFixedWeights(whole, negatives, given.base, this.run) : whole;
    const u0 = multipliers?.length === system.bLower.length ? multipliers : undefined;
    const changes = isRepeat ? { u0, onProgress: undefined, verbose: false } : {};
    const { verdict: found, weights, solution } = await this.attempt(system, start, changes);
    for (const i of negatives ?? []) weights[i] = given.base[i];
    let verdict = found;
    const weightless =
      verdict.status === 'optimal' || verdict.status === 'stalled'
        ? await this.targetsLeftWithoutWeight(base, weights)
        : [];
    if (weightless.length > 0) {
      const message = `Stalled: the other targets leave no weight for the records behind ${quotedList(weightless)}.`;
      const stalled = verdict.status === 'optimal' ? ({ ...verdict, status: 'stalled', message } as const) : verdict;
      verdict = (await this.hiddenConflict(start, weights)) ?? stalled;
    }
    if (verdict.status === 'optimal') return { verdict, notes: [], weights, solution };
    if (verdict.status === 'infeasible') weights.fill(NaN);
    if (verdict.status === 'time-limit') return { verdict, notes: [], weights };
    return { verdict, notes: await this.explain(start, system), weights };
  }
}
