// Problems whose constraint matrix is a rule rather than stored numbers. The jobs use these; they are not public.
import type { Limits, NumericArray, ProblemFields, RowTargets } from '../base/types';
import type { CheckedMatrix } from '../validate/matrix';

/**
 * One variable per cell of a table, last axis fastest, and one row per cell of each margin: first all of margin 0, then
 * margin 1, and so on. A margin lists the axes it keeps, and its cells run with the last listed axis fastest.
 */
export interface TableMatrix {
  format: 'table';
  shape: readonly number[];
  margins: readonly (readonly number[])[];
  /** One per cell. A cell whose sign is negative has the coefficient −1 in its rows. */
  signs?: Float64Array;
}

/** Each margin has one row per level, and variable k has a 1 in the row of level `codes[k]`. */
export interface LevelsMatrix {
  format: 'levels';
  margins: readonly { levels: number; codes: Int32Array | Uint32Array }[];
}

/**
 * The two margins of a plan between clouds, and its total if `hasTotal`. A pair's `c` is the cost between its points. The
 * plan is not returned: `x` is the image of each source, and only `tally` has its sums.
 */
export interface CloudsMatrix {
  format: 'clouds';
  metric: 'sqeuclidean' | 'euclidean';
  sources: number;
  sinks: number;
  dims: number;
  /** The sources' coordinates, point by point. `demand` has the sinks'. */
  supply: NumericArray;
  demand: NumericArray;
  hasTotal?: boolean;
  /** Leaves `x` empty, and does not add up the cost. */
  omitsImages?: boolean;
  /** Multiplies each sink's coordinates when the images are computed. */
  sinkScales?: Float64Array;
}

/** As `CloudsMatrix`, for a plan between the cells of a grid, with squared distances as costs. */
export interface GridMatrix extends Pick<CloudsMatrix, 'sources' | 'sinks' | 'dims' | 'hasTotal' | 'omitsImages'> {
  format: 'grid';
  shape: readonly number[];
  spacing: Float64Array;
}

/**
 * One plan from each part's masses, which sum to 1, with a row for each of the plan's sinks. The costs come from a
 * grid, from one cloud in `supply`, or from `costs`. The plans are not returned: `x` is the margin that they share.
 */
export interface BarycenterMatrix extends Partial<
  Pick<GridMatrix, 'shape' | 'spacing'> & Pick<CloudsMatrix, 'supply' | 'dims' | 'metric'>
> {
  format: 'barycenter';
  sources: number;
  sinks: number;
  /** The sources × sinks costs, in row-major order. */
  costs?: NumericArray;
  parts: readonly { masses: Float64Array }[];
  /** The parts' weights, which sum to 1. */
  weights: Float64Array;
}

type Rule = TableMatrix | LevelsMatrix | CloudsMatrix | GridMatrix | BarycenterMatrix;

export type ImplicitMatrix = Rule & { rows: number; cols: number };

export interface ImplicitProblem
  extends Omit<ProblemFields, 'A' | 'rowNames' | 'colNames'>, Partial<Record<keyof RowTargets, Limits>> {
  A: Rule | CheckedMatrix;
  /** The linear term is `cScale·c`, so that a cost matrix can be read in place with `cScale = −1/ε`. */
  cScale?: number;
  /** For two margins only. Soft row j then costs `penalty·KL(Ax ‖ b) − neutralMultipliers[j]·Ax`, not a square. */
  neutralMultipliers?: Float64Array;
  /** Receives Ax and then Σ cᵢxᵢ, with `c` as given. */
  tally?: Float64Array;
  /** Receives A·prior. Then, of the ratios r = x/prior: the least, the largest, Σ prior, Σ x·r / Σx, and Σx. */
  moves?: Float64Array;
  /** Names a row on demand, in place of `rowNames`, since messages need few names. */
  nameOf?: (row: number) => string;
  /** Whether x(u) must reproduce `x` to the last digits, as it does in a result of `solve`. */
  needsMultipliers?: boolean;
}

export function withShape(A: ImplicitProblem['A']): ImplicitMatrix | CheckedMatrix {
  if (A.format === 'barycenter') return { ...A, rows: A.parts.length * A.sinks, cols: A.sinks };
  if (A.format === 'clouds' || A.format === 'grid')
    return { ...A, rows: A.sources + A.sinks + (A.hasTotal ? 1 : 0), cols: A.omitsImages ? 0 : A.sources * A.dims };
  if (A.format === 'levels')
    return { ...A, rows: A.margins.reduce((sum, { levels }) => sum + levels, 0), cols: A.margins[0].codes.length };
  if (A.format !== 'table') return A;
  const product = (sizes: readonly number[]): number => sizes.reduce((cells, size) => cells * size, 1);
  const rows = A.margins.reduce((sum, axes) => sum + product(axes.map((axis) => A.shape[axis])), 0);
  return { ...A, rows, cols: product(A.shape) };
}
