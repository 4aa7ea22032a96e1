// How a function θ of the weights responds to the base weights and to the targets, from the solver's sensitivities.
//
// Let v = ∂θ/∂w, λ the derivatives by the targets, and e = v − Aᵀλ. Record i has wᵢ = baseᵢ·ρ, with its cluster's ratio
// ρ. If λ is the solver's, the change in the multipliers u drops out, and what is left is
//
//   dθ = λ·db + Σ wᵢ eᵢ d ln baseᵢ + Σ wᵢ ē d ln ρ − Σ wᵢ λ·dAᵢ
//
// where ē is the mean of e over the cluster, and d ln ρ is taken with u fixed. A record is a cluster of one.
import { findVariances, project } from '../../../core/sensitivity';
import type { JobRun } from '../../run';
import { dot, scaled, sumOf } from '../../sums';
import type { Bounds } from '../reweight/bounds';
import type { Design } from '../reweight/design';
import type { Solution } from '../reweight/reweight';
import type { Rows, TargetSet } from '../reweight/target-sets';
import type { VarianceQuery } from './fits';

export interface Response {
  /** dθ/d ln base for each record, with the targets fixed. */
  influence: Float64Array;
  /** λ */
  byRow: Float64Array;
  /** wᵢē where ρ is free, and else 0: the derivative by the record's (Aᵀu)ᵢ. It may be `influence` itself. */
  byPrice: Float64Array;
}

/** The relative distance within which a weight counts as at its bound, since ratio × base weight is rounded. */
const AT_BOUND = 1e-12;

/** z += factor·Aᵀy, or the same with the squares of A's entries. */
function addTransposed(
  A: Design,
  y: Float64Array,
  factor: number,
  z: Float64Array,
  run: JobRun,
  ofSquares: boolean = false,
): Promise<void> {
  const { indptr, indices, data, cols } = A;
  const add = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      let sum = 0;
      for (let k = indptr[i]; k < indptr[i + 1]; k++) sum += data[k] * (ofSquares ? data[k] : 1) * y[indices[k]];
      z[i] += factor * sum;
    }
  };
  return run.inSlices(cols, add, data.length / cols);
}

export class Linearisation {
  /**
   * Keyed by a set's `names`: its rows as they were solved, the index of the first, and its sample's range of records.
   */
  private readonly places = new Map<TargetSet['names'], { rows: Rows[]; row: number; from: number; to: number }>();

  /** Whether there are bounds that do not scale with the base weights. */
  private readonly hasFixedBounds: boolean;

  constructor(
    private readonly solution: Solution,
    bounds: Bounds | undefined,
    private readonly run: JobRun,
  ) {
    this.hasFixedBounds = bounds !== undefined && bounds.on !== 'base';
    let [row, from] = [0, 0];
    for (const { count, sets } of solution.weighting.samples) {
      for (const set of sets) {
        this.places.set(set.names, { rows: set.rows, row, from, to: from + count });
        row += set.rows.length * set.names.length;
      }
      from += count;
    }
  }

  get rows(): number {
    return this.solution.u.length;
  }

  private get sets(): TargetSet[] {
    return this.solution.weighting.samples.flatMap((sample) => sample.sets);
  }

  private isFree(variable: number): boolean {
    const { x, variables } = this.solution;
    const { limits } = variables;
    return !limits || (x[variable] > limits.xLower[variable] && x[variable] < limits.xUpper[variable]);
  }

  /** The base-weighted mean of `values` in each cluster. */
  private clusterMeans(values: Float64Array, codes: Int32Array): Float64Array {
    const [{ base }, { prior }] = [this.solution.start, this.solution.variables];
    const means = new Float64Array(prior.length);
    for (let i = 0; i < codes.length; i++) if (base[i] > 0) means[codes[i]] += (base[i] / prior[codes[i]]) * values[i];
    return means;
  }

  /** For each record, its cluster's weight times d ln ρ / d ln baseᵢ. Undefined if all are 0. */
  private async leverages(): Promise<Float64Array | undefined> {
    const { entries, weighting, weights, start, x, u } = this.solution;
    const codes = weighting.clusters?.codes;
    const { limits, pinned } = start;
    if (!codes && !this.hasFixedBounds) return undefined;
    const leverages = new Float64Array(weights.length);
    if (codes) {
      // Away from the bounds, ln ρ is the base-weighted mean of (Aᵀu)ᵢ over the cluster's records.
      await addTransposed(await entries.design(), u, 1, leverages, this.run);
      const means = this.clusterMeans(leverages, codes);
      codes.forEach((code, i) => (leverages[i] = this.isFree(code) ? weights[i] * (leverages[i] - means[code]) : 0));
    }
    if (!limits || !this.hasFixedBounds) return leverages;
    // At a bound, ρ = bound / baseᵢ for the record i that reaches it. Records that tie share the derivative equally.
    const [atBound, ties] = [[] as number[], new Int32Array(x.length)];
    weights.forEach((weight, i) => {
      const isAt = weight <= limits.xLower[i] * (1 + AT_BOUND) || weight >= limits.xUpper[i] * (1 - AT_BOUND);
      if (!isAt || weight === 0 || pinned?.[i] || this.isFree(codes?.[i] ?? i)) return;
      atBound.push(i);
      ties[codes?.[i] ?? i]++;
    });
    for (const i of atBound) leverages[i] = -x[codes?.[i] ?? i] / ties[codes?.[i] ?? i];
    return leverages;
  }

  /** Each of `slopes` is a ∂θ/∂w, and is overwritten by its influence. One factorisation serves them all. */
  async respond(slopes: readonly Float64Array[], visit: (response: Response, k: number) => unknown): Promise<void> {
    const { problem, entries, weighting, weights, variables, u } = this.solution;
    const codes = weighting.clusters?.codes;
    const vectors = codes ? slopes.map((slope) => this.clusterMeans(slope, codes)) : slopes;
    const found = await this.run.untilCutoff((options) => project(problem, u, vectors, options));
    const leverages = await this.leverages();
    const prices = codes || variables.limits ? new Float64Array(weights.length) : undefined;
    for (const [k, { b: byRow, c: means }] of found.entries()) {
      const influence = slopes[k];
      if (codes) await addTransposed(await entries.design(), byRow, -1, influence, this.run);
      await this.run.inSlices(weights.length, (from, to) => {
        if (!prices) return multiply(influence, weights, from, to);
        for (let i = from; i < to; i++) {
          const variable = codes ? codes[i] : i;
          const mean = means[variable];
          prices[i] = this.isFree(variable) ? weights[i] * mean : 0;
          influence[i] = weights[i] * influence[i] + (leverages ? leverages[i] * mean : 0);
        }
      });
      await visit({ influence, byRow, byPrice: prices ?? influence }, k);
    }
  }

  /** For each of a set's targets, the sum of `value` over its active rows. `end` is the row's active bound on Ax. */
  private overRows(set: TargetSet, value: (row: number, end: number) => number): Float64Array {
    const [sums, { u }] = [new Float64Array(set.names.length), this.solution];
    const place = this.places.get(set.names);
    let row = place?.row ?? NaN;
    for (const { lower, upper } of place?.rows ?? []) {
      for (let k = 0; k < sums.length; k++, row++) {
        if (u[row] !== 0 || lower[k] === upper[k]) sums[k] += value(row, u[row] < 0 ? upper[k] : lower[k]);
      }
    }
    return sums;
  }

  /** For each of a set's targets, the derivative of θ by the right-hand side of its rows. */
  byEnds({ byRow }: Response, set: TargetSet): Float64Array {
    return this.overRows(set, (row) => byRow[row]);
  }

  /** For each row, db/d ln s, where s is a factor on the right-hand sides of all these sets. */
  scalingRates(sets: readonly TargetSet[]): Float64Array {
    const rates = new Float64Array(this.solution.u.length);
    for (const set of sets) this.overRows(set, (row, end) => (rates[row] += end));
    for (const set of this.sets) {
      const { center = 0, size = 0, sizing } = set.centring ?? {};
      if (sets.some(({ names }) => names === sizing)) this.overRows(set, (row) => (rates[row] -= center * size));
    }
    return rates;
  }

  /** dθ/d ln s, where s is a factor on the right-hand sides of all these sets. */
  byScale({ byRow }: Response, sets: readonly TargetSet[]): number {
    return dot(byRow, this.scalingRates(sets));
  }

  /**
   * A soft row is missed by u/penalty, and 1/penalty is in proportion to Σ base·a². This adds what reaches θ through those
   * sums to the influences, and returns the derivative by the logarithm of a factor on all of them.
   */
  async addThroughPenalties({ byRow, influence }: Response): Promise<number> {
    const { u, start, entries } = this.solution;
    const bySquares = new Float64Array(u.length);
    let byFactor = 0;
    for (const { rows, row: first } of this.places.values()) {
      rows.forEach(({ penalty = [], baseSquares }, part) =>
        baseSquares?.forEach((squares, k) => {
          const row = first + part * baseSquares.length + k;
          const slope = (-byRow[row] * u[row]) / penalty[k];
          byFactor += slope;
          bySquares[row] = slope && slope / squares;
        }),
      );
    }
    const rates = new Float64Array(influence.length);
    await addTransposed(await entries.design(), bySquares, 1, rates, this.run, true);
    for (let i = 0; i < rates.length; i++) influence[i] += start.base[i] * rates[i];
    return byFactor;
  }

  /**
   * With no clusters, a record's influence is a factor of its own times e, and the addon finds many variances at once. They
   * are for weights that sum to 1. `moving` are the targets that are in proportion to the sum of the base weights.
   */
  async findVariances(query: VarianceQuery, moving?: readonly TargetSet[]): Promise<void> {
    const { entries, u, weights, start } = this.solution;
    const problem = { ...this.solution.problem, A: await entries.sparse() };
    const [leverages, perWeight] = [await this.leverages(), 1 / sumOf(weights)];
    const factors = scaled(leverages?.map((leverage, i) => leverage + weights[i]) ?? weights, perWeight);
    const following = moving && {
      shares: scaled(start.base, 1 / sumOf(start.base)),
      byShare: scaled(this.scalingRates(moving), perWeight),
    };
    await this.run.untilCutoff((options) =>
      findVariances(problem, u, { ...query, factors, weights, ...following }, options),
    );
  }

  /** The derivatives of θ as the entries of each target's rows rise at these `rates`, one for each record of its sample. */
  byEntries({ byRow, byPrice }: Response, set: TargetSet, rates: Float64Array): Float64Array {
    const { u, weights } = this.solution;
    const { from, to } = this.places.get(set.names) ?? {};
    const [priced, weighed] = [byPrice, weights].map((values) => dot(rates, values.subarray(from, to)));
    return this.overRows(set, (row) => u[row] * priced - byRow[row] * weighed);
  }
}

function multiply(values: Float64Array, factors: Float64Array, from: number, to: number): void {
  for (let i = from; i < to; i++) values[i] *= factors[i];
}
