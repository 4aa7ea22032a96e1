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
  /** One per cell. Where it is negative, the cell counts −1. */
  signs?: Float64Array;
}

/** Each margin has a row for each of its levels, and variable k has a 1 in that of level `codes[k]`. */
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
  /** Point by point. */
  supply: NumericArray;
  demand: NumericArray;
  hasTotal?: boolean;
  /** `x` is then empty, and the cost is not added up. */
  omitsImages?: boolean;
  /** A factor on each sink's place in the images. */
  sinkScales?: Float64Array;
}

/** The same between the cells of a grid, at their squared distances. */
export interface GridMatrix extends Pick<CloudsMatrix, 'sources' | 'sinks' | 'dims' | 'hasTotal' | 'omitsImages'> {
  format: 'grid';
  shape: readonly number[];
  spacing: Float64Array;
}

/**
 * A plan from each part's masses, which sum to 1, with a row for each of its sinks. Their costs are those of a grid, of
 * one cloud in `supply`, or `costs`. The plans are not returned: `x` is the margin that they share.
 */
export interface BarycenterMatrix extends Partial<
  Pick<GridMatrix, 'shape' | 'spacing'> & Pick<CloudsMatrix, 'supply' | 'dims' | 'metric'>
> {
  format: 'barycenter';
  sources: number;
  sinks: number;
  /** Source by source. */
  costs?: NumericArray;
  parts: readonly { masses: Float64Array }[];
  /** They sum to 1. */
  weights: Float64Array;
}

type Rule = TableMatrix | LevelsMatrix | CloudsMatrix | GridMatrix | BarycenterMatrix;

export type ImplicitMatrix = Rule & { rows: number; cols: number };

export interface ImplicitProblem
  extends Omit<ProblemFields, 'A' | 'rowNames' | 'colNames'>, Partial<Record<keyof RowTargets, Limits>> {
  A: Rule | CheckedMatrix;
  /** The linear term is `cScale·c`, so that a cost matrix can be read in place with `cScale = −1/ε`. */
  cScale?: number;
  /** For two margins: a soft row then costs `penalty·KL(Ax ‖ b) − rest·Ax`, not a square. */
  rests?: Float64Array;
  /** Receives Ax and then Σ cᵢxᵢ, with `c` as given. */
  tally?: Float64Array;
  /** Receives A·prior. Then, of the ratios r = x/prior: the least, the largest, Σ prior, Σ x·r / Σx, and Σx. */
  moves?: Float64Array;
  /** In place of `rowNames`, as few are ever needed. */
  nameOf?: (row: number) => string;
  /** Whether `u` must give `x` back to the last digits, as it does from `solve`. */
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
