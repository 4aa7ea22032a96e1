// The addon's loops behind survey estimates; see native/estimates.
import { addon, isFailure, toError } from './addon';
import type { DomainSums, WeightedSample } from './estimate-requests';

/** Adds the records [from, to) to `sums`. */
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

/** Weighted sums over the records that have a value, with d = value − origin and w = weightScale · weight. */
export class ValueSums {
  /** See native/estimates/value_sums.h. */
  private readonly sums = Float64Array.of(0, 0, 0, 0, 0, 0, 0, Infinity, -Infinity);

  constructor(
    private readonly sample: WeightedSample,
    private readonly origin: number = 0,
    private readonly weightScale: number = 1,
  ) {}

  add(from: number, to: number): this {
    const { sample, origin, weightScale, sums } = this;
    const part = (all: Float64Array): Float64Array => (to - from === all.length ? all : all.subarray(from, to));
    const failure = addon().sumValues({
      values: part(sample.values),
      weights: part(sample.weights),
      origin,
      weightScale,
      sums,
    });
    if (failure) throw toError(failure);
    return this;
  }

  /**
   * `offset` is Σ w d, `total` Σ w value and `squares` Σ w d². `known` counts the values, and `weighted` those whose
   * weight is not 0, which range from `least` to `most`.
   */
  read(): Record<
    'offset' | 'total' | 'weight' | 'squares' | 'weightSquares' | 'known' | 'weighted' | 'least' | 'most',
    number
  > {
    const {
      0: offset,
      1: total,
      2: weight,
      3: squares,
      4: weightSquares,
      5: known,
      6: weighted,
      7: least,
      8: most,
    } = this.sums;
    return { offset, total, weight, squares, weightSquares, known, weighted, least, most };
  }
}

/** The addon's cost for each value, relative to one step of a JavaScript loop; for JobRun.inSlices. */
export const VALUE_STEPS = 1 / 8;
