// The problems that the benchmarks solve, besides the paper's family. All are seeded.
import type { GeneratedProblem, Problem } from '../../dist';
import { Random } from '../../dist/base/random';

/** [n, m] of the paper's Table 3: 320 MB each. */
export const LARGE_SIZES = [
  [1_000_000, 40],
  [100_000, 400],
  [10_000, 4000],
] as const;

export const PEER_SIZES = [[4000, 400], [40_000, 800], ...LARGE_SIZES] as const;

/**
 * A second dense family, as unlike the paper's as may be. Each row is 0.9 of the row before it plus fresh noise, and
 * shares in five common factors; entries have both signs, and the rows' scales span 1e-3 to 1e3. c = 3ξ, x₀ = 3ξ + 1.
 */
export function correlatedProblem(n: number, m: number): GeneratedProblem {
  const FACTORS = 5;
  const random = new Random(7);
  const centred = (target: Float64Array): Float64Array => random.fill(target, 2, -1);
  const scales = random.fill(new Float64Array(m), 6, -3).map((power) => 10 ** power);
  const [means, loadings] = [centred(new Float64Array(m)), centred(new Float64Array(m * FACTORS))];
  const [c, x0] = [random.fill(new Float64Array(n), 3), random.fill(new Float64Array(n), 3, 1)];
  const [data, b, factors] = [centred(new Float64Array(n * m)), new Float64Array(m), new Float64Array(FACTORS)];
  for (let i = 0, k = 0; i < n; i++) {
    centred(factors);
    for (let j = 0, chain = 0; j < m; j++, k++) {
      chain = 0.9 * chain + 0.44 * data[k];
      let entry = means[j] + chain;
      for (let f = 0; f < FACTORS; f++) entry += loadings[j * FACTORS + f] * factors[f];
      data[k] = scales[j] * entry;
      b[j] += data[k] * x0[i];
    }
  }
  return { A: { format: 'dense', rows: m, cols: n, order: 'col', data }, b, c };
}

/**
 * Maximum-entropy flow on a random web graph with 11.2 links a page, some pages far more popular than others. An outside
 * node feeds and drains every page. Flow balances at each node, and three more rows fix the total, the inflow and the
 * outflow: `pages` + 3 rows, dependent, and 13.2 columns a page.
 */
export function network(pages: number): Problem {
  const links = Math.round(11.2 * pages);
  const cols = links + 2 * pages;
  const [indptr, indices, data] = [new Int32Array(cols + 1), new Int32Array(3 * cols), new Float64Array(3 * cols)];
  const [random, draws] = [new Random(5), new Float64Array(2)];
  const [total, inflow, outflow] = [pages, pages + 1, pages + 2];
  for (let i = 0; i < cols; i++) {
    random.fill(draws);
    const page = (i - links) >> 1;
    const [from, to] = [Math.floor(pages * draws[0]), Math.floor(pages * draws[1] ** 2)];
    const [leaves, enters] = i < links ? [from, to] : i % 2 ? [page, outflow] : [inflow, page];
    indices.set([leaves, enters, total], 3 * i);
    data.set([-1, 1, 1], 3 * i);
    indptr[i + 1] = 3 * i + 3;
  }
  const b = new Float64Array(pages + 3);
  b.set([1, -0.1, 0.1], total);
  return { A: { format: 'csc', rows: pages + 3, cols, indptr, indices, data }, b };
}

export interface Survey {
  rows: Record<string, string | number>[];
  margins: Record<string, Record<string, number>>;
}

/** Records on 8 variables with 60 levels in all. The first levels are too common, and the targets are equal. */
export function survey(count: number): Survey {
  const names = [2, 4, 5, 6, 8, 10, 10, 15].map((length) => Array.from({ length }, (_, k) => `level ${k}`));
  const [random, draws] = [new Random(1), new Float64Array(names.length + 1)];
  const rows = Array.from({ length: count }, () => {
    random.fill(draws);
    const [a, b, c, d, e, f, g, h] = names.map((levels, v) => levels[Math.floor(levels.length * draws[v] ** 1.3)]);
    return { a, b, c, d, e, f, g, h, base: 1 + draws[names.length] };
  });
  const equal = (levels: string[]): Record<string, number> =>
    Object.fromEntries(levels.map((level) => [level, (2 * count) / levels.length]));
  return { rows, margins: Object.fromEntries(names.map((levels, v) => ['abcdefgh'[v], equal(levels)])) };
}

/** Squared distances between two clouds of `side` points in the unit square, row by row. */
export function distances(side: number): Float64Array {
  const points = new Random(2).fill(new Float64Array(4 * side));
  const data = new Float64Array(side * side);
  for (let i = 0; i < side; i++) {
    for (let j = 0; j < side; j++) {
      data[i * side + j] = (points[4 * i] - points[4 * j + 2]) ** 2 + (points[4 * i + 1] - points[4 * j + 3]) ** 2;
    }
  }
  return data;
}
