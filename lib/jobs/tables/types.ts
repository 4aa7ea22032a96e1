import type { Numbers } from '../../base/types';
import type { Data } from '../records/types';
import type { Unit, WithUnit } from '../targets/types';
import type { JobOutcome, TargetDiagnostic, WeightDiagnostics } from '../types';

export interface TableMargin {
  /** The axes that the margin keeps, counted from 0. */
  axes: readonly number[];
  /** Flat, with the last listed axis fastest. `null` is a total that is not known. */
  totals: Numbers | readonly (number | null)[];
  /** Default: inferred. */
  unit?: Unit;
}

export interface FitTableSpec {
  shape: readonly number[];
  /** Flat, last axis fastest, or one number for every cell. Cells keep their signs. */
  seed: Numbers | number;
  margins: readonly TableMargin[];
  /** For each axis, the names to use in messages and diagnostics. */
  labels?: readonly { name: string; levels: readonly string[] }[];
  /** Rescale the margins to agree with that of the earliest axis. Default `false`. */
  reconcile?: boolean;
  cells?: undefined;
}

type Totals = Readonly<Record<string, number | null>>;

/** A table as a list of the cells that exist. */
export interface FitListSpec extends Pick<FitTableSpec, 'reconcile'> {
  /** A record for each cell, with its level in each column. */
  cells: Data;
  shape?: undefined;
  labels?: undefined;
  /** One for each cell, or one number for all. */
  seed: Numbers | number;
  /** By column, or by columns joined by `:`, and then by level. `null` is a total that is not known. */
  margins: Readonly<Record<string, Totals | WithUnit<Totals>>>;
}

export type FitTableResult<Factors = Float64Array[]> = JobOutcome & {
  /** Laid out like the seed. */
  table: Float64Array;
  /**
   * For each margin, laid out like its totals. A positive cell is its seed times its factors; a negative one is its
   * seed divided by them.
   */
  factors: Factors;
  /** The seed is read as counts of records, each weighted by its cell's fitted value over its seed. */
  diagnostics: Omit<WeightDiagnostics, 'weightRange'> & {
    /** A total that is not known has the target NaN. */
    targets: TargetDiagnostic[];
  };
};

export type FitListResult = FitTableResult<Record<string, Record<string, number>>>;
