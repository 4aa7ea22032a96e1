// The addon's loops behind survey estimates; see native/estimates.
import { addon, isFailure, toError } from './addon';
import type { DomainSums, WeightedSample } from './estimate-requests';

/** Over the records [from, to). */
export function addDomainSums(
  { partitions, columns, weights, least, sums }: DomainSums,
  from: number,
  to: number,
): void {
  const failure = addon().sumByDomain({
    partitions: partitions.map(({ codes, domains }) => ({ codes: codes?.subarray(from, to), domains })),
    columns: columns.map(({ values, origin }) => ({ values: values.subarray(from, to), origin })),
    weights: weights.subarray(from, to),
    least,
    sums,
  });
  if (failure) throw toError(failure);
}

/** The Kolmogorov–Smirnov distance: the largest gap between two distribution functions. NaN values take no part. */
export function distributionGap(first: WeightedSample, second: WeightedSample): number {
  const gap = addon().distributionGap(first, second);
  if (isFailure(gap)) throw toError(gap);
  return gap;
}
