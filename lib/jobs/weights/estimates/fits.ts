// What the estimates need to know of a weighting.
import type { VarianceRequest } from '../../../native/estimate-requests';
import type { Influence } from './standard-errors';

/** The part of a request for variances that the weighting does not know. */
export type VarianceQuery = Omit<VarianceRequest, 'factors' | 'weights' | 'shares' | 'byShare'>;

/** The weights that were found for one group. */
export interface Fit {
  group?: string;
  /** Its records' positions in the data, in any order. Absent for all the records in theirs. */
  members?: Int32Array;
  weights: Float64Array;
  /** Where each arm lies among those records. The treated come first, and a calibration has one, without a name. */
  arms: { name?: string; from: number; to: number }[];
  /** Each of `slopes` is the derivative of an estimate by the weights, and is overwritten. Absent under replicates. */
  influences?(slopes: Float64Array[]): Promise<Influence[]>;
  /** Where the influences have the form that the addon needs to find many variances at once. */
  variances?: { rows: number; find(query: VarianceQuery): Promise<void> };
}

/** Replicate weights that give variances. */
export interface Replication {
  /** Each in the data's order. */
  weights: Float64Array[];
  scale: number;
  /** The groups for which some replicate is not optimal. That of all the records has no name. */
  failed: ReadonlySet<string | undefined>;
}

export interface Fits {
  /** Of the groups that are optimal. */
  fits: Fit[];
  /** Whether that is all of them. */
  isWhole: boolean;
  base: Float64Array;
  replication?: Replication;
}
