// The estimates of one statistic in one domain, while their standard errors are being filled in.
import type { Effect, Estimate } from '../types';
import type { Domain, Domains } from './domains';
import type { Fit } from './fits';
import type { Quantity } from './outcomes';
import { estimateFrom, type Statistic, type Sums } from './statistics';
import type { FitValues } from './tallies';

export interface Figure {
  /** For each arm. */
  sums: Sums[];
  estimates: Estimate[];
  /** The first arm minus each of the others. */
  effects: Effect[];
}

/** One statistic in one domain. Its figures start without standard errors. */
export interface Line {
  /** Indices into the batch's statistics and domains. */
  statistic: number;
  domain: number;
  /** For each fit, unless none of its records is in the domain. */
  groups: (Figure | undefined)[];
  /** Of all the groups together, if there are groups and each is optimal. */
  whole?: Figure;
}

/** The statistics that are held in memory at once. */
export interface Batch {
  statistics: Statistic[];
  domains: Domains;
  /** For each fit. */
  values: FitValues[];
  /** Domain by domain, and within a domain statistic by statistic. */
  lines: Line[];
}

export function figureOf(
  { name }: Quantity,
  statistic: Statistic,
  { label }: Domain,
  { group, arms }: Pick<Fit, 'group' | 'arms'>,
  sums: Sums[],
): Figure {
  const labels = { name, ...(group !== undefined && { group }), ...(label !== undefined && { domain: label }) };
  const estimates = arms.map(({ name: arm }, k): Estimate => {
    const [value, { records }] = [estimateFrom(statistic, sums[k]), sums[k]];
    return { ...labels, ...(arm !== undefined && { arm }), value, standardError: NaN, records, degreesOfFreedom: 0 };
  });
  const [first, ...others] = estimates;
  const effects = others.map(({ arm: against = '', value, records }): Effect => {
    const difference = { value: first.value - value, standardError: NaN, records: first.records + records };
    return { ...labels, arm: first.arm ?? '', against, ...difference, degreesOfFreedom: 0 };
  });
  return { sums, estimates, effects };
}
