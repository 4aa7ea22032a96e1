// The weighted sums behind some statistics, for each arm and each domain.
import { SUMS_PER_COLUMN, type Partition } from '../../../native/estimate-requests';
import { addDomainSums } from '../../../native/estimates';
import { gather } from '../../records/groups';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import type { Domains } from './domains';
import type { Fit } from './fits';
import type { Column, Statistic, Sums } from './statistics';

/** A record with less than this share of its arm's mean weight has been forced to zero, to the solver's tolerance. */
const LEAST_CARRIED = 1e-6;
/** The addon's cost per value, in the JavaScript steps that JobRun.inSlices counts. */
const STEPS_PER_VALUE = 1 / 4;

/** The weight above which a record counts toward an estimate. */
export const leastCarried = (weights: Float64Array): number => (LEAST_CARRIED * sumOf(weights)) / weights.length;

export class Tally {
  /** Where each statistic's columns begin, and then their number. */
  private readonly firsts = [0];
  /** For each arm; see DomainSums. */
  readonly arms: Float64Array[];

  constructor(statistics: readonly Statistic[], domains: Domains, arms: number) {
    statistics.forEach(({ columns }, k) => this.firsts.push(this.firsts[k] + columns.length));
    const length = domains.list.length * this.firsts[statistics.length] * SUMS_PER_COLUMN;
    this.arms = Array.from({ length: arms }, () => new Float64Array(length));
  }

  /** For each arm. */
  at(domain: number, statistic: number): Sums[] {
    const { firsts } = this;
    const start = (domain * firsts[firsts.length - 1] + firsts[statistic]) * SUMS_PER_COLUMN;
    return this.arms.map((sums) => {
      const of = [];
      for (let k = 0; k < firsts[statistic + 1] - firsts[statistic]; k++) of.push(sums[start + k * SUMS_PER_COLUMN]);
      return { of, weight: sums[start + 1], records: sums[start + 2] };
    });
  }

  add(other: Tally): void {
    this.arms.forEach((sums, arm) => other.arms[arm].forEach((sum, k) => (sums[k] += sum)));
  }
}

/** The statistics' columns and the domains' codes, for the records of one fit and in their order. */
export class FitValues {
  /** For each statistic. */
  readonly columns: Column[][];
  readonly partitions: Partition[];

  constructor(
    readonly fit: Fit,
    private readonly statistics: readonly Statistic[],
    private readonly domains: Domains,
  ) {
    const { members } = fit;
    this.columns = statistics.map(({ columns }) =>
      columns.map((own) => ({ ...own, values: gather(own.values, members) })),
    );
    this.partitions = domains.partitions.map(({ codes, domains }) => ({
      codes: codes && gather(codes, members),
      domains,
    }));
  }

  /**
   * Sums under the fit's own weights, or a replicate's for the same records. `records` is valid only for the fit's own.
   */
  async tally(weights: Float64Array, run: JobRun): Promise<Tally> {
    const { fit, partitions } = this;
    const [tally, columns] = [new Tally(this.statistics, this.domains, fit.arms.length), this.columns.flat()];
    for (const [arm, { from: first, to: last }] of fit.arms.entries()) {
      const least = weights === fit.weights ? leastCarried(weights.subarray(first, last)) : 0;
      const request = { partitions, columns, weights, least, sums: tally.arms[arm] };
      const add = (from: number, to: number): void => addDomainSums(request, first + from, first + to);
      await run.inSlices(last - first, add, STEPS_PER_VALUE * columns.length);
    }
    return tally;
  }
}
