export type NumericArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray;

export type Numbers = readonly number[] | NumericArray;
export type Indices = Numbers | BigInt64Array | BigUint64Array;

/** An array, a typed array, or one number for every entry. */
export type Vector = number | Numbers;

/** As a `Vector`, with `null` for no limit, since JSON has no infinity. */
export type Limits = Vector | readonly (number | null)[];

export interface DenseMatrix {
  format: 'dense';
  rows: number;
  cols: number;
  data: Numbers;
  /** Which entries lie next to each other in `data`. Default `'row'`; `'col'` is faster. */
  order?: 'row' | 'col';
}

export interface CompressedMatrix {
  format: 'csr' | 'csc';
  rows: number;
  cols: number;
  indptr: Indices;
  indices: Indices;
  data: Numbers;
}

export interface CooMatrix {
  format: 'coo';
  rows: number;
  cols: number;
  row: Indices;
  col: Indices;
  data: Numbers;
}

/** An array of rows, or a flat layout. Indices are zero-based; entries may be unsorted, and repeated ones add up. */
export type Matrix = readonly Numbers[] | DenseMatrix | CompressedMatrix | CooMatrix;

/** What Ax must be: `b`, or a range with one end or both. */
export type RowTargets<Targets = Vector, Ends = Limits> =
  | { b: Targets; bLower?: undefined; bUpper?: undefined }
  | { b?: undefined; bLower: Ends; bUpper?: Ends }
  | { b?: undefined; bLower?: Ends; bUpper: Ends };

/** Maximise c·x − Σ xᵢ ln(xᵢ/priorᵢ) subject to bLower ≤ Ax ≤ bUpper and xLower ≤ x ≤ xUpper. */
export type Problem = ProblemFields & RowTargets;

/**
 * A matrix given by its products. Each function fills `out`, which starts as zeros, and runs on the caller's thread.
 */
export interface Operator {
  format: 'operator';
  rows: number;
  cols: number;
  /** out = Ax */
  multiply(x: Float64Array, out: Float64Array): void;
  /** out = Aᵀu */
  multiplyTransposed(u: Float64Array, out: Float64Array): void;
  /** out = |A|x. If this function is omitted, A must have no negative entry. */
  multiplyMagnitude?(x: Float64Array, out: Float64Array): void;
  /** out = about (A diag(x) Aᵀ + 1/penalty)⁻¹ r. It must be symmetric and positive definite in r. */
  precondition?(r: Float64Array, out: Float64Array, x: Float64Array): void;
}

/** What `solve`, `solveSync`, `verify` and `sensitivity` take beside a `Problem`. */
export type OperatorProblem = Omit<ProblemFields, 'A'> & RowTargets & { A: Operator };

/** All of a problem but its row targets. */
export interface ProblemFields {
  A: Matrix;
  /** The linear term, default 0. −∞ forces xᵢ = 0. */
  c?: Vector;
  /** Non-negative, default 1. 0 forces xᵢ = 0. */
  prior?: Vector;
  /** Non-negative, default 0. */
  xLower?: Limits;
  xUpper?: Limits;
  /** A finite w makes a row soft: it costs (w/2)·distance² instead of binding. Default ∞. */
  penalty?: Limits;
  rowNames?: readonly string[];
  colNames?: readonly string[];
}

export type Method = 'ralg' | 'lbfgs' | 'newton';

/** The methods that a caller can ask for, and those that `'auto'` and `'newton'` may switch to. */
export type MethodAtWork = Method | 'sinkhorn' | 'interior';

/** The parameters of Shor's r-algorithm. */
export interface RalgOptions {
  /** Space dilation, above 1. Default 2. */
  alpha?: number;
  /** The first step length. Default 1. */
  h0?: number;
  /** Shrinks the step after a search of one step, in (0, 1]. Default 0.95 in `solve`, 1 in `minimize`. */
  q1?: number;
  /** Grows the step after every `nh` steps of a search, at least 1. Default 1.1. */
  q2?: number;
  /** Default 3. */
  nh?: number;
  /** Stop when a search travels less than this. */
  epsx?: number;
  /** Stop when the gradient's norm is below this. */
  epsg?: number;
}

/** A stage of a solve; docs/methods.md says what each does. */
export type PhaseName = 'presolve' | MethodAtWork | 'polish' | 'certificate' | 'finish';

export interface Phase {
  name: PhaseName;
  iterations: number;
  seconds: number;
}

export interface Progress {
  iterations: number;
  evaluations: number;
  residual: number;
  dualObjective: number;
  seconds: number;
  method: MethodAtWork;
  phase: PhaseName;
}

export interface SolveOptions {
  /** Default `'auto'`. */
  method?: Method | 'auto';
  /** The largest relative row error that counts as optimal. Default 1e-8. */
  tolerance?: number;
  maxIterations?: number;
  timeLimitSeconds?: number;
  /** The most threads this solve may use. The result does not depend on it. */
  threads?: number;
  /** `'blas'` runs every pass over a dense A on BLAS `gemv`, as the paper does. Default `'auto'`, which is faster. */
  kernels?: 'auto' | 'blas';
  /** Multipliers to start from, such as an earlier result's `u`. */
  u0?: Vector;
  /** `false` runs on the problem as written, from `u0` or 0, with no scaling. Default `true`. */
  presolve?: boolean;
  signal?: AbortSignal;
  /** Called for the start and for each iteration. If it throws, the solve stops with that error. */
  onProgress?: (progress: Progress) => void;
  /** Writes a log to standard error: the problem, the linear solver, and a line for each iteration. */
  verbose?: boolean;
  ralg?: RalgOptions;
}

interface ResultFields {
  message: string;
  x: Float64Array;
  /** Row multipliers: x = clip(prior·exp(c + Aᵀu − 1), xLower, xUpper). */
  u: Float64Array;
  objective: number;
  dualObjective: number;
  /** The largest relative row error. */
  residual: number;
  /** |dualObjective − objective| / max(|objective|, Σx). */
  gap: number;
  iterations: number;
  /** Evaluations of the dual function, each one pass over A. */
  evaluations: number;
  seconds: number;
  /** The method that finished the solve. */
  method: MethodAtWork;
  /** In the order in which they ran. Their iterations add up to `iterations`. */
  phases: Phase[];
}

export interface OptimalResult extends ResultFields {
  status: 'optimal';
}

export interface InfeasibleResult extends ResultFields {
  status: 'infeasible';
  /** A Farkas vector: the rows where it is not zero cannot hold together. */
  certificate: Float64Array;
}

/** The best point found, with its true residual. */
export interface UnfinishedResult extends ResultFields {
  status: 'iteration-limit' | 'time-limit' | 'stalled';
}

export type Result = OptimalResult | InfeasibleResult | UnfinishedResult;
export type Status = Result['status'];
