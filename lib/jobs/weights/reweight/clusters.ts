// Records that share one ratio of weight to base weight. Σ w ln(w/base) over a cluster is then X ln(X/D), where X and D
// are its summed weights and base weights, so each cluster is one variable of an ordinary problem.
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import type { Limits } from './bounds';
import { MISSING, type LevelColumn } from '../../records/columns';
import type { Design } from './design';
import { positionsByCode, readClasses, type Group } from '../../records/groups';
import type { Records } from '../../records/records';
import { levelCounts } from '../../records/tally';

export async function readClusters(
  records: Records,
  name: unknown,
  groups: readonly Group[],
  run: JobRun,
): Promise<LevelColumn | undefined> {
  if (name === undefined) return undefined;
  const clusters = await readClasses(records, 'cluster', name, run);
  const home = new Int32Array(clusters.levels.length).fill(-1);
  groups.forEach(({ members = [] }, k) => {
    for (const i of members) {
      const code = clusters.codes[i];
      if (home[code] >= 0 && home[code] !== k) {
        const both = [home[code], k].map((group) => quoted(groups[group].name ?? '')).join(' and ');
        throw invalid(
          `cluster: ${quoted(clusters.levels[code])} has records in the groups ${both}; it must lie in one`,
        );
      }
      home[code] = k;
    }
  });
  return clusters;
}

/** The clusters of some of the records, numbered anew. */
export function clustersAt(clusters: LevelColumn, members?: Int32Array): LevelColumn {
  if (!members) return clusters;
  const [numbers, levels] = [new Map<number, number>(), [] as string[]];
  const codes = members.map((i) => {
    const code = clusters.codes[i];
    if (!numbers.has(code)) numbers.set(code, levels.push(clusters.levels[code]) - 1);
    return numbers.get(code) ?? MISSING;
  });
  return { codes, levels, missing: 0 };
}

/** For each record, one over the number of records in its cluster. */
export function sharesOfCluster({ codes, levels }: LevelColumn): Float64Array {
  const sizes = levelCounts(codes, levels.length);
  return new Float64Array(codes.length).map((_, i) => 1 / sizes[codes[i]]);
}

/** Gives each record the level of its cluster, which only some of its records need state. */
export function spreadOverClusters(place: string, column: LevelColumn, clusters: LevelColumn): void {
  const { codes, levels } = column;
  const levelOf = new Int32Array(clusters.levels.length).fill(MISSING);
  codes.forEach((code, i) => {
    const cluster = clusters.codes[i];
    if (code === MISSING || levelOf[cluster] === code) return;
    if (levelOf[cluster] !== MISSING) {
      const both = `${quoted(levels[levelOf[cluster]])} and ${quoted(levels[code])}`;
      throw invalid(`${place}: cluster ${quoted(clusters.levels[cluster])} has both ${both}; it can count only once`);
    }
    levelOf[cluster] = code;
  });
  column.missing = 0;
  for (let i = 0; i < codes.length; i++) if ((codes[i] = levelOf[clusters.codes[i]]) === MISSING) column.missing++;
}

export interface Variables<Matrix = Design> {
  A: Matrix;
  prior: Float64Array;
  limits?: Limits;
}

function clusterLimits(
  { codes, levels }: LevelColumn,
  base: Float64Array,
  limits: Limits,
  prior: Float64Array,
): Limits {
  const [low, high] = [new Float64Array(levels.length), new Float64Array(levels.length).fill(Infinity)];
  codes.forEach((code, i) => {
    if (base[i] === 0) return;
    low[code] = Math.max(low[code], limits.xLower[i] / base[i]);
    high[code] = Math.min(high[code], limits.xUpper[i] / base[i]);
  });
  const torn = low.findIndex((least, code) => least > high[code] * (1 + 1e-14));
  if (torn >= 0)
    throw invalid(`bounds: no one ratio keeps all the records of cluster ${quoted(levels[torn])} within them`);
  return {
    xLower: prior.map((sum, code) => sum * Math.min(low[code], high[code])),
    xUpper: prior.map((sum, code) => sum && sum * high[code]),
  };
}

/** A cluster's column is the base-weighted mean of its records' columns. */
export async function asClusters(records: Variables, clusters: LevelColumn, run: JobRun): Promise<Variables> {
  const { A, prior: base, limits } = records;
  const cols = clusters.levels.length;
  const { starts, positions } = positionsByCode(clusters.codes, cols);
  const [prior, indptr] = [new Float64Array(cols), new Float64Array(cols + 1)];
  const [indices, data] = [new Int32Array(A.data.length), new Float64Array(A.data.length)];
  const placeOf = new Float64Array(A.rows).fill(-1);
  const merge = (from: number, to: number): void => {
    for (let code = from; code < to; code++) {
      let next = indptr[code];
      for (let at = starts[code]; at < starts[code + 1]; at++) prior[code] += base[positions[at]];
      for (let at = starts[code]; at < starts[code + 1] && prior[code] > 0; at++) {
        const i = positions[at];
        for (let k = A.indptr[i]; k < A.indptr[i + 1]; k++) {
          const row = A.indices[k];
          if (placeOf[row] < indptr[code]) indices[(placeOf[row] = next++)] = row;
          data[placeOf[row]] += A.data[k] * (base[i] / prior[code]);
        }
      }
      indptr[code + 1] = next;
    }
  };
  await run.inSlices(cols, merge, A.data.length / cols);
  return {
    A: { ...A, cols, indptr, indices: indices.subarray(0, indptr[cols]), data: data.subarray(0, indptr[cols]) },
    prior,
    limits: limits && clusterLimits(clusters, base, limits, prior),
  };
}

function shareSome(weights: Float64Array, { x, base, prior, codes }: Sharing, from: number, to: number): void {
  // The share comes first, as a ratio of weight to base weight could overflow.
  for (let i = from; i < to; i++) weights[i] = base[i] > 0 ? x[codes[i]] * (base[i] / prior[codes[i]]) : 0;
}

interface Sharing {
  /** Each record's variable. */
  codes: Int32Array;
  base: Float64Array;
  /** For each variable, its weight and its base weight. */
  x: Float64Array;
  prior: Float64Array;
}

/** Shares each variable's weight among its records, in proportion to their base weights. */
export async function shareOut(sharing: Sharing, run: JobRun): Promise<Float64Array> {
  const weights = new Float64Array(sharing.codes.length);
  await run.inSlices(weights.length, (from, to) => shareSome(weights, sharing, from, to));
  return weights;
}
