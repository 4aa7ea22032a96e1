// What the results of all four jobs have in common.
import type { Phase, Status } from '../base/types';

interface OutcomeFields {
  message: string;
  /** The largest relative error of a target. */
  residual: number;
  iterations: number;
  /** As in `solve`. Where a job takes several solves, the phases of one name are added up. */
  phases: Phase[];
  seconds: number;
}

/** What every job returns beside its answer. Use the answer only when the status is `'optimal'`. */
export type JobOutcome =
  | (OutcomeFields & { status: Exclude<Status, 'infeasible'> })
  | (OutcomeFields & {
      status: 'infeasible';
      /** One entry per entry of `diagnostics.targets`. The targets where it is not zero cannot hold together. */
      certificate: Float64Array;
    });

export interface TargetDiagnostic {
  name: string;
  target: number;
  before: number;
  /** NaN if the job is infeasible. */
  after: number;
  /** Under `slack: 'least'`, for a target that was relaxed: the slack that it was given. */
  slack?: number;
}

export interface WeightDiagnostics {
  /** Kish's (Σw)² / Σw². */
  effectiveSampleSize: number;
  /** The number of records that have some base weight, over the effective sample size. */
  designEffect: number;
  weightRange: [number, number];
  /** The least and the greatest ratio of a weight to its base weight. */
  ratioRange: [number, number];
}
