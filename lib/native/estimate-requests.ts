// The arguments of the addon's loops for survey estimates; see native/estimates.

/** A record whose code is negative is in no domain. Without codes, all are in one. */
export interface Partition {
  codes?: Int32Array;
  domains: number;
}

/** A column, with NaN where a record has no value. Sums use value − `origin`, so a large offset costs no digits. */
export interface Values {
  values: Float64Array;
  origin: number;
}

/** Σ weight·(value − origin), Σ weight, and the number of records whose weight is above `least`. */
export const SUMS_PER_COLUMN = 3;

export interface DomainSums {
  partitions: readonly Partition[];
  columns: readonly Values[];
  weights: Float64Array;
  least: number;
  /** The addon adds to these sums, which are ordered by domain, and within a domain by column. */
  sums: Float64Array;
}

/** See native/estimates/domain_variances.h. */
export interface VarianceRequest {
  factors: Float64Array;
  weights: Float64Array;
  least: number;
  shares?: Float64Array;
  byShare?: Float64Array;
  order?: Int32Array;
  unitStarts?: Int32Array;
  stratumStarts: Int32Array;
  stratumFactors: Float64Array;
  partitions: readonly Partition[];
  values: readonly Values[];
  denominators?: readonly Values[];
  slopes: Float64Array;
  results: Float64Array;
}

export interface WeightedSample {
  values: Float64Array;
  weights: Float64Array;
}
