import type { Status } from '../../base/types';
import type { MissingRule, Recoding } from '../records/types';
import type { Unit, WithUnit } from '../targets/types';
import type { JobOutcome, TargetDiagnostic, WeightDiagnostics } from '../types';

type ByName<T> = Readonly<Record<string, T>>;

type Margins = ByName<ByName<number> | WithUnit<ByName<number>>>;

/** A column's mean, or the share of each of its levels; its total, or the count of each level; or a ratio of two totals. */
export type Outcome = string | { total: string } | { ratio: readonly [string, string] | readonly string[] };

/** What `calibrate` and `balance` both take. */
export interface WeightingSpec extends Recoding {
  /** The column of starting weights. Default: 1 for every record. */
  baseWeight?: string;
  /** Limits on each weight, as multiples of what `boundsOn` names. `null` is no limit. */
  bounds?: readonly (number | null)[];
  /** The record's base weight (default), the mean final weight, or 1. */
  boundsOn?: 'base' | 'mean' | 'weight';
  /**
   * How far a target may be missed, for all variables or by name. The sum of the weights stays exact. `'least'` relaxes only
   * the targets that conflict, each as little as it can.
   */
  slack?: number | ByName<number> | 'least';
  /** A column. Each of its groups is weighted on its own. */
  by?: string;
  /** A column. Records with the same value share one ratio of weight to base weight. */
  cluster?: string;
  /** Default `'error'`. */
  missing?: MissingRule;
  /** What to estimate, with standard errors. */
  outcomes?: readonly Outcome[];
  /** Columns, or columns joined by `:`. Each level gets estimates of its own, under the whole sample's weights. */
  domains?: readonly string[];
  /** Outcomes, covariates or a treatment whose numbers are codes for levels. */
  categorical?: readonly string[];
  /** The column of the sample's strata, for the standard errors. */
  strata?: string;
  /** The column of the sample's primary sampling units. Default: `cluster`, or else each record is one. */
  psu?: string;
  /** The column with the number of units in the population of the record's stratum. */
  fpc?: string;
  /** Columns of replicate base weights, each weighted as it would be as `baseWeight`. */
  replicates?: readonly string[];
  /**
   * Whether the replicates hold weights, or multipliers of the base weight. Needed where their values do not show it.
   */
  replicateType?: 'weights' | 'multipliers';
  /** Gives each estimate θ the variance scale · Σ (θᵣ − θ)² over the replicates: a number, or the way they were made. */
  replicateScale?: number | 'jackknife' | 'brr' | 'bootstrap' | 'sdr';
}

export interface Estimate {
  /** As in `pay`, `smoker = yes`, `total of pay` or `pay / hours`. */
  name: string;
  /** Under `by`, unless it is of all the groups together. */
  group?: string;
  /** Under `domains`, as in `party = b`, unless it is of all the records. */
  domain?: string;
  /** In `balance`: the value of `treatment`. */
  arm?: string;
  /** NaN if no weighted record has a value. */
  value: number;
  /** It allows for the weights having been fitted to this sample. NaN with no degrees of freedom. */
  standardError: number;
  /** The number of records that have a value and some weight. */
  records: number;
  /** The sampling units that hold those records, less their strata; or the replicates, less 1. */
  degreesOfFreedom: number;
}

/** The estimate for `arm`, the treated, minus that for `against`. */
export interface Effect extends Estimate {
  arm: string;
  against: string;
  /** Under `continuous`: the dose. The effect is then the slope, that of one more unit of it. */
  per?: string;
}

/** What `calibrate` and `balance` find beside the weights. */
export interface WeightingFindings {
  /** With `outcomes`, where the weights are optimal: those of the whole sample, and then each group's. */
  estimates?: Estimate[];
  /** With `replicates`: by column. */
  replicateWeights?: Record<string, Float64Array>;
  /** With `slack: 'least'`: the least common slack that is feasible. `diagnostics.targets` has each target's own. */
  slack?: number;
}

export interface OutcomeDiagnostic {
  /** As in `estimates`. */
  name: string;
  unit: 'mean' | 'shares' | 'total' | 'ratio';
  /** The number of records that have a value. */
  records: number;
}

export interface CalibrationTargets {
  /** Counts or shares for each level of a column, or of columns joined by `:`, as in `{'sex:age': {'F:young': 120}}`. */
  margins?: Margins;
  /** Weighted sums of numeric columns. */
  totals?: ByName<number>;
  /** Weighted means of numeric columns. */
  means?: ByName<number>;
  /** Weighted standard deviations of columns that have `means` too. */
  standardDeviations?: ByName<number>;
  /** What the weights sum to. Default: the sum of a margin of counts, or else of the base weights. */
  population?: number;
  /** With `cluster`: margins that count each cluster once, at the mean of its weights. */
  clusterMargins?: Margins;
}

export interface CalibrateSpec extends CalibrationTargets, WeightingSpec {
  /** With `by`: targets of single groups, which add to the shared ones and replace those of the same name. */
  groups?: ByName<CalibrationTargets>;
  /**
   * Makes targets soft, for all variables or by name. A lone target of importance k closes about k/(1 + k) of its gap.
   */
  importance?: number | ByName<number>;
  /** Rescale margins that disagree with the population or with each other. Default `false`. */
  reconcile?: boolean;
}

export interface ReferenceSpec extends Recoding {
  /** Columns, or columns joined by `:`. */
  margins?: readonly string[];
  means?: readonly string[];
  /** Each of these columns gets a target for its mean too. */
  standardDeviations?: readonly string[];
  /** The reference sample's column of weights, or 1 for every record. Default: 1, unless a column is named like weights. */
  weight?: string | 1;
}

export interface ReferenceOptions {
  /** The unit to give the margins in, with their totals. Shares and percentages come with no population. */
  unit?: Unit;
  /** A column. Each of its groups gets the targets of its own records. */
  by?: string;
}

export interface ReferenceTargets {
  margins: ByName<ByName<number>>;
  means: ByName<number>;
  standardDeviations?: ByName<number>;
  population: number;
}

/** The targets that come from one column. They follow each other in `diagnostics.targets`. */
export interface VariableDiagnostic {
  name: string;
  /** What its numbers were read as. */
  unit: Unit | 'total' | 'mean' | 'standard deviation';
  /** For each of its targets, the number of records (or of clusters) that count towards it. */
  records: number[];
}

/** How one group or one replicate ended. */
export interface PartDiagnostic {
  name: string;
  status: Status;
  message: string;
}

export interface ReplicateDiagnostic extends PartDiagnostic {
  /** With `by`: how each group ended in this replicate. */
  groups?: PartDiagnostic[];
}

export interface WeightingDiagnostics extends WeightDiagnostics {
  targets: TargetDiagnostic[];
  variables: VariableDiagnostic[];
  /** The design effect of the base weights. */
  baseDesignEffect: number;
  /** With `bounds`: the number of records at each bound. */
  atBounds?: { low: number; high: number };
  /** With `by`. */
  groups?: (PartDiagnostic & { records: number; effectiveSampleSize: number })[];
  /** With `replicates`: how each ended, and how the full sample did. */
  replicates?: ReplicateDiagnostic[];
  fullSampleStatus?: Status;
  /** The warnings, assumptions and advice in `message`, one by one. */
  notes: string[];
  /** With `estimates`. */
  outcomes?: OutcomeDiagnostic[];
  /** With `estimates`: the numbers of strata and of sampling units behind the standard errors. */
  design?: { strata: number; units: number };
}

export type CalibrateResult = JobOutcome &
  WeightingFindings & {
    /** One per record, in the data's order. */
    weights: Float64Array;
    diagnostics: WeightingDiagnostics & {
      /** With `importance`: the soft targets that were missed, the worst first. */
      missed?: TargetDiagnostic[];
    };
  };

export interface BalanceSpec extends WeightingSpec {
  /** The column that tells the arms apart. */
  treatment: string;
  /** The value that marks the treated. Not needed for 0 and 1, for false and true, or under `'ATE'` with no outcomes. */
  treated?: string | number | boolean;
  /** Columns of numbers are balanced in their means, columns of text in the share of each level. `a:b` is their product. */
  covariates: readonly string[];
  /** The treatment is a dose, which the weights make uncorrelated with each covariate. */
  continuous?: boolean;
  /** Default `'ATT'`. */
  estimand?: 'ATT' | 'ATC' | 'ATE';
  /** How many moments of numeric covariates to balance, for all or by name. Default 1; 2 adds the variance. */
  moments?: number | ByName<number>;
}

export interface CovariateSummary {
  mean: number;
  standardDeviation: number;
  /** This arm's entry of `standardizedMeanDifferences`, if it has one. */
  difference?: number;
}

/** A covariate, or a level of one, in each arm. */
export interface CovariateDiagnostic {
  name: string;
  group?: string;
  unit: 'mean' | 'shares';
  arms: { name: string; before: CovariateSummary; after: CovariateSummary }[];
}

export type BalanceResult = JobOutcome &
  WeightingFindings & {
    /** With `estimates`: the treated minus each other arm, or the slope on a dose. */
    effects?: Effect[];
    /** One per record, in the data's order. */
    weights: Float64Array;
    /** The figures at the top level describe the reweighted records: the controls, under ATT. */
    diagnostics: WeightingDiagnostics & {
      /** Treated minus control, in standard deviations of the estimand's population before weighting. */
      standardizedMeanDifferences: { name: string; before: number; after: number }[];
      /** The largest gap between the two distribution functions, for the same comparisons of each numeric covariate. */
      kolmogorovSmirnovDistances: { name: string; before: number; after: number }[];
      /** Under `continuous`, where there are no arms: the dose's covariance with each covariate or level, over their standard deviations before weighting. */
      correlations?: { name: string; before: number; after: number }[];
      covariates: CovariateDiagnostic[];
      /** Absent, like `control`, if under `'ATE'` no arm is known as the treated. */
      treated?: WeightDiagnostics;
      /** All the other arms together. */
      control?: WeightDiagnostics;
      /** The treated first. `name` is the value of `treatment`. */
      arms: (WeightDiagnostics & { name: string; records: number; reweighted: boolean })[];
      /**
       * For each covariate with missing values and each arm: the share of the arm's weight on records with no value.
       */
      missingShares: { name: string; arm: string; before: number; after: number }[];
    };
  };
