// The kinds of target that weights can be asked to meet: each knows its rows of A and b, and how to measure itself.
import type { LevelColumn } from './columns';
import type { JobRun } from './run';
import { scaled, sumOf } from './sums';
import { levelTotals, tallyValues } from './tally';
import { figure } from './wording';

/** A record has a 1 in its level's row. One without a level has `spread` across all the rows, or nothing. */
export interface LevelTerm {
  column: LevelColumn;
  spread?: Float64Array;
}

/** One row that holds `values − center`, and nothing where a value is missing. */
export interface ValueTerm {
  values: Float64Array;
  center: number;
}

/** Targets that come from one column, with a row each. */
export interface TargetGroup {
  names: string[];
  /** In the user's units. */
  targets: ArrayLike<number>;
  b: ArrayLike<number>;
  term: LevelTerm | ValueTerm;
  /** What these weights achieve, in the user's units. */
  measure(weights: Float64Array): Promise<ArrayLike<number>>;
  /** Set for ratios, whose rows also hold when their records get no weight: the size of a gross miss. */
  ratioScale?: number;
  /** A sentence on why no weights can meet the target, when the column alone shows it. */
  obstacle?: string;
}

export interface MarginTargets {
  name: string;
  column: LevelColumn;
  totals: Float64Array;
  /** Whether the totals describe all records, those with a missing value included. */
  coversAll: boolean;
  /** The targets as shares, if that is how they are to be reported. */
  shares?: Float64Array;
}

export function marginGroup({ name, column, totals, coversAll, shares }: MarginTargets, run: JobRun): TargetGroup {
  const sum = sumOf(totals);
  // Counting exempt records towards each level in proportion to its target leaves the others with the right shares.
  const spread = coversAll && column.missing > 0 && sum > 0 ? scaled(totals, 1 / sum) : undefined;
  const whole = shares ? 1 : sum;
  return {
    names: column.levels.map((level) => `${name} = ${level}`),
    targets: shares ?? totals,
    b: totals,
    term: { column, spread },
    async measure(weights) {
      const found = await levelTotals(column.codes, totals.length, weights, run);
      return shares || spread ? scaled(found, whole / sumOf(found)) : found;
    },
    ratioScale: spread && whole,
  };
}

export function sizeGroup(name: string, records: number, size: number): TargetGroup {
  const column = { codes: new Int32Array(records), levels: [name], missing: 0 };
  return { names: [name], targets: [size], b: [size], term: { column }, measure: async (weights) => [sumOf(weights)] };
}

export function totalGroup(name: string, values: Float64Array, total: number, run: JobRun): TargetGroup {
  return {
    names: [name],
    targets: [total],
    b: [total],
    term: { values, center: 0 },
    measure: async (weights) => [(await tallyValues(values, weights, run)).total],
  };
}

export interface MeanTarget {
  name: string;
  values: Float64Array;
  mean: number;
  base: Float64Array;
  /** Whose values they are, as in "the controls' range". */
  owner: string;
}

export async function meanGroup({ name, values, mean, base, owner }: MeanTarget, run: JobRun): Promise<TargetGroup> {
  const { least, most } = await tallyValues(values, base, run);
  const size = Math.max(Math.abs(least), Math.abs(most));
  // A mean that only rounding puts outside the range, as for a constant column, is at its end.
  const nearest = Math.max(least, Math.min(most, mean));
  const center = Math.abs(nearest - mean) <= 16 * Number.EPSILON * size ? nearest : mean;
  const range = `${owner} range, ${figure(least, 8)} to ${figure(most, 8)}`;
  return {
    names: [name],
    targets: [mean],
    b: [0],
    term: { values, center },
    measure: async (weights) => [(await tallyValues(values, weights, run)).mean],
    ratioScale: most - least + 1e-6 * size,
    obstacle: center < least || center > most ? `The ${name} must be ${figure(mean, 8)}, outside ${range}.` : undefined,
  };
}
