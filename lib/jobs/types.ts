import type { CompressedMatrix, CooMatrix, DenseMatrix, Matrix, NumericArray, Numbers, Status } from '../types';

/** An array of row objects, or an object of columns of one length. */
export type Data = readonly object[] | object;

/** `'error'` refuses missing values; `'exempt'` leaves a record out of the targets for which it has no value. */
export type MissingRule = 'error' | 'exempt';

interface OutcomeFields {
  message: string;
  /** The largest relative error of a target. */
  residual: number;
  iterations: number;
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
  after: number;
}

export interface WeightDiagnostics {
  /** Kish's (Σw)² / Σw². */
  effectiveSampleSize: number;
  /** The number of records over the effective sample size. */
  designEffect: number;
  weightRange: [number, number];
  /** The least and the greatest ratio of a weight to its base weight. */
  ratioRange: [number, number];
}

export interface CalibrateSpec {
  /** Counts or shares for each level of a column, or of columns joined by `:`, as in `{'sex:age': {'F:young': 120}}`. */
  margins?: Readonly<Record<string, Readonly<Record<string, number>>>>;
  /** Weighted sums of numeric columns. */
  totals?: Readonly<Record<string, number>>;
  /** Weighted means of numeric columns. */
  means?: Readonly<Record<string, number>>;
  /** What the weights sum to. Default: the sum of a margin of counts, or else of the base weights. */
  population?: number;
  /** The column of starting weights. Default: 1 for every record. */
  baseWeight?: string;
  /** Limits on each weight, as ratios to its base weight. `null` is no limit. */
  bounds?: readonly (number | null)[];
  /** Default `'error'`. */
  missing?: MissingRule;
  /** Rescale margins whose sums differ from the population. Default `false`. */
  reconcile?: boolean;
}

export type CalibrateResult = JobOutcome & {
  /** One per record, in the data's order. */
  weights: Float64Array;
  diagnostics: WeightDiagnostics & { targets: TargetDiagnostic[] };
};

export interface BalanceSpec {
  /** The column that tells the two groups apart. */
  treatment: string;
  /** The value that marks the treated. Not needed for 0 and 1, or false and true. */
  treated?: string | number | boolean;
  /** Columns of numbers are balanced in their means, columns of text in the share of each level. */
  covariates: readonly string[];
  /** Covariates whose numbers are codes for levels. */
  categorical?: readonly string[];
  /** Default `'ATT'`. */
  estimand?: 'ATT' | 'ATC' | 'ATE';
  /** How many moments of numeric covariates to balance, for all or by name. Default 1; 2 adds the variance. */
  moments?: number | Readonly<Record<string, number>>;
  baseWeight?: string;
  /** Default `'error'`. */
  missing?: MissingRule;
}

export type BalanceResult = JobOutcome & {
  /** One per record, in the data's order. */
  weights: Float64Array;
  /** The figures at the top level describe the reweighted records: the controls, under ATT. */
  diagnostics: WeightDiagnostics & {
    targets: TargetDiagnostic[];
    /** Treated minus control, in standard deviations of the estimand's population before weighting. */
    standardizedMeanDifferences: { name: string; before: number; after: number }[];
    treated: WeightDiagnostics;
    control: WeightDiagnostics;
  };
};

export interface TableMargin {
  /** The axes that the margin keeps, counted from 0. */
  axes: readonly number[];
  /** Flat, with the last listed axis fastest. */
  totals: Numbers;
}

export interface FitTableSpec {
  shape: readonly number[];
  /** Flat, last axis fastest, or one number for every cell. */
  seed: Numbers | number;
  margins: readonly TableMargin[];
  /** For each axis, the names to use in messages and diagnostics. */
  labels?: readonly { name: string; levels: readonly string[] }[];
  /** Rescale each margin to agree with those before it. Default `false`. */
  reconcile?: boolean;
}

export type FitTableResult = JobOutcome & {
  /** Laid out like the seed. */
  table: Float64Array;
  /** The seed is read as counts of records, each weighted by its cell's fitted value over its seed. */
  diagnostics: Omit<WeightDiagnostics, 'weightRange'> & { targets: TargetDiagnostic[] };
};

export interface TransportSpec<Cost extends Matrix = Matrix> {
  /** A row per source and a column per sink. Infinity, or an absent sparse entry, forbids a pair. */
  cost: Cost;
  /** One per source, or one number for all. */
  supply: Numbers | number;
  demand: Numbers | number;
  /** The weight of the entropy term, in the units of the cost. */
  epsilon: number;
  /** Names to use in messages and diagnostics. */
  labels?: { supply: readonly string[]; demand: readonly string[] };
  /** Rescale the demand to the sum of the supply. Default `false`. */
  reconcile?: boolean;
}

/** The layout of `Cost`, holding flows. */
export type Plan<Cost extends Matrix = Matrix> = Cost extends DenseMatrix
  ? DenseMatrix & { data: Float64Array }
  : Cost extends CompressedMatrix
    ? CompressedMatrix & { data: Float64Array }
    : Cost extends CooMatrix
      ? CooMatrix & { data: Float64Array }
      : Cost extends readonly NumericArray[]
        ? Float64Array[]
        : number[][];

export type TransportResult<Cost extends Matrix = Matrix> = JobOutcome & {
  plan: Plan<Cost>;
  /** Σ plan·cost, without the entropy term. */
  cost: number;
  /** plan[i][j] = exp((supply[i] + demand[j] − cost[i][j]) / epsilon). */
  potentials: { supply: Float64Array; demand: Float64Array };
  /** The sources, then the sinks. */
  diagnostics: { targets: Omit<TargetDiagnostic, 'before'>[] };
};
