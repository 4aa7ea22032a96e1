import type { CompressedMatrix, CooMatrix, DenseMatrix, Matrix, NumericArray, Numbers } from '../../base/types';
import type { WithUnit } from '../targets/types';
import type { JobOutcome, TargetDiagnostic } from '../types';

/** plan[i][j] = exp((supply[i] + demand[j] − cost[i][j]) / epsilon). */
export interface Potentials {
  supply: Float64Array;
  demand: Float64Array;
}

/** One per source or sink, or one number for all. Shares and percentages are parts of the other side's sum. */
export type Amounts = Numbers | number | WithUnit<Numbers | number>;

/** Every field that says what plan is wanted. `TransportModel` has the combinations that go together. */
export interface TransportModelFields {
  /** The weight of the entropy term, in the units of the cost. */
  epsilon?: number;
  /** In place of `epsilon`: the cost per unit of mass that the plan must have. */
  meanCost?: number;
  /** Only this much moves; `supply` and `demand` become caps. */
  mass?: number;
  /** ρ, or one for supply and one for demand: a margin may be missed at the price ρ·KL. Infinity or null is hard. */
  marginPenalty?: number | readonly (number | null)[];
  /** Rescale the demand to the sum of the supply. Default `false`. */
  reconcile?: boolean;
  /** An earlier result's `potentials`. */
  start?: Record<keyof Potentials, Numbers>;
  /** Between points or on a grid: also find the Sinkhorn divergence. Default `false`. */
  debias?: boolean;
  /** Names to use in messages and diagnostics. */
  labels?: { supply: readonly string[]; demand: readonly string[] };
}

type Goal =
  | { epsilon: number; meanCost?: undefined }
  | { meanCost: number; epsilon?: undefined; marginPenalty?: undefined; start?: undefined };

type MarginModel =
  | { mass?: undefined; marginPenalty?: undefined }
  | { marginPenalty?: undefined; reconcile?: false; debias?: false }
  | { mass?: undefined; reconcile?: false; debias?: false };

export type TransportModel = TransportModelFields & Goal & MarginModel;

export type TransportSpec<Cost extends Matrix = Matrix> = TransportModel & {
  /** A row per source and a column per sink. Infinity, or an absent sparse entry, forbids a pair. */
  cost: Cost;
  supply: Amounts;
  demand: Amounts;
  points?: undefined;
  grid?: undefined;
  metric?: undefined;
  debias?: false;
};

/** A row for each point. */
export type Points = Exclude<Matrix, CompressedMatrix | CooMatrix>;

/** Without `supply` or `demand`, that side's points have equal shares. */
export type PointsSpec<Sources extends Points = Points> = TransportModel & {
  points: { supply: Sources; demand: Points };
  supply?: Amounts;
  demand?: Amounts;
  /** The cost between two points. Default `'sqeuclidean'`. */
  metric?: Metric;
  cost?: undefined;
  grid?: undefined;
};

/** `'cosine'` is 1 − x·y / (‖x‖ ‖y‖). */
export type Metric = 'sqeuclidean' | 'euclidean' | 'cosine';

/** A regular grid. Its first cell lies at 0, and the cost between two cells is their squared distance. */
export interface Grid {
  /** From 1 to 4 axes. Masses on the grid are flat, with the last axis fastest. */
  shape: readonly number[];
  /** One number, or one for each axis. Default 1. */
  spacing?: number | readonly number[];
}

export type GridSpec = TransportModel & {
  grid: Grid;
  supply?: Amounts;
  demand?: Amounts;
  cost?: undefined;
  points?: undefined;
  metric?: undefined;
};

type BarycenterSupport =
  /** A row for each place of the masses, and a column for each place of the barycenter. */
  | { cost: Points; grid?: undefined; points?: undefined; metric?: undefined }
  | { grid: Grid; cost?: undefined; points?: undefined; metric?: undefined }
  | { points: Points; metric?: Metric; cost?: undefined; grid?: undefined };

export type BarycenterSpec = BarycenterSupport & {
  /** The masses to average, which must all have the same sum. */
  masses: readonly Numbers[];
  /** One for each mass. They are equal by default, and only their ratios count. */
  weights?: Numbers;
  /** Rescale each mass to the sum of the first. Default `false`. */
  reconcile?: boolean;
  epsilon: number;
};

export type BarycenterResult = JobOutcome & { mass: Float64Array };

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

type PlanOutcome = JobOutcome & {
  /** Σ plan·cost, without the entropy term. */
  cost: number;
  /** What the plan minimises. When balanced, ⟨P,C⟩ + ε KL(P ‖ abᵀ). */
  objective: number;
  /** As given, or as found for `meanCost`. */
  epsilon: number;
  potentials: Potentials;
  /** The sources, then the sinks, then `mass` and `meanCost` if they are given. */
  diagnostics: { targets: Omit<TargetDiagnostic, 'before'>[] };
};

export type TransportResult<Cost extends Matrix = Matrix> = PlanOutcome & { plan: Plan<Cost> };

export type PointsResult<Sources extends Points = Points> = PlanOutcome & {
  /** The mean place that each source's mass goes to. */
  image: Plan<Sources>;
  /** With `debias`: the objective, less half that of each side against itself. */
  divergence?: number;
};

/** `image` has a row for each cell, and a column for each axis. */
export type GridResult = PointsResult<DenseMatrix>;
