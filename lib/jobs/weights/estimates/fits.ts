// What the estimates need to know of a weighting.
import type { VarianceRequest } from '../../../native/estimate-requests';
import type { Influence } from './standard-errors';

/** The fields of a request for variances that do not come from the weighting. */
export type VarianceQuery = Omit<VarianceRequest, 'factors' | 'weights' | 'shares' | 'byShare'>;

/** The weights that were found for one group. */
export interface Fit {
  group?: string;
  /**
   * The positions of the group's records in the data, in any order. Absent if it has all the records, in the data's
   * order.
   */
  members?: Int32Array;
  weights: Float64Array;
  /** Each arm's range within `weights`. The treated come first. A calibration has one arm, without a name. */
  arms: { name?: string; from: number; to: number }[];
  /** Each of `slopes` is the derivative of an estimate by the weights, and is overwritten. Absent under replicates. */
  influences?(slopes: Float64Array[]): Promise<Influence[]>;
  /** Set if the influences have the form that the addon needs to find many variances at once. */
  variances?: { rows: number; find(query: VarianceQuery): Promise<void> };
}

/** Replicate weights that give variances. */
export interface Replication {
  /** Each replicate's weights, in the data's order. */
  weights: Float64Array[];
  scale: number;
  /** The groups for which some replicate is not optimal. Without `by`, the only group is `undefined`. */
  failed: ReadonlySet<string | undefined>;
}

export interface Fits {
  /** One for each group whose weights are optimal. */
  fits: Fit[];
  /** Whether every group is optimal. */
  isWhole: boolean;
  base: Float64Array;
  replication?: Replication;
}
