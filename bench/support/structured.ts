// Seeded problems whose Hessians are sparse: blocks, bands, neighbourhoods and hubs.
import type { Matrix, Problem, TransportSpec } from '../../dist';
import { Random } from '../../dist/base/random';

function uniforms(seed: number): () => number {
  const [random, cell] = [new Random(seed), new Float64Array(1)];
  return () => random.fill(cell)[0];
}

/** A matrix with `length` entries in each column, and the row sums of `truth` as targets. */
function feasibleProblem(
  rows: number,
  length: number,
  indices: Int32Array,
  data: Float64Array,
  truth: Float64Array,
): Problem {
  const indptr = new Int32Array(truth.length + 1).map((_, i) => i * length);
  const b = new Float64Array(rows);
  for (let k = 0; k < data.length; k++) b[indices[k]] += data[k] * truth[Math.floor(k / length)];
  return { A: { format: 'csc', rows, cols: truth.length, indptr, indices, data }, b };
}

/** `ends` holds the two nodes of each link. */
function flowProblem(nodes: number, ends: Int32Array, next: () => number): Problem {
  const data = new Float64Array(ends.length).map((_, k) => (k % 2 ? -1 : 1));
  return feasibleProblem(
    nodes,
    2,
    ends,
    data,
    new Float64Array(ends.length / 2).map(() => Math.exp(3 * next())),
  );
}

/** One sample of 400 households weighted to 20 counts in each zone, and to 10 totals over all zones. */
export function zones(count: number): Problem {
  const [households, levels, linking] = [400, [3, 5, 6, 6], 10];
  const next = uniforms(1);
  const sample = Array.from({ length: households }, () => {
    const wealth = next();
    return { wealth, codes: [...levels, linking].map((size) => Math.floor((size * (wealth + next())) / 2)) };
  });
  const length = levels.length + 1;
  const truth = new Float64Array(count * households);
  const [indices, data] = [new Int32Array(length * truth.length), new Float64Array(length * truth.length).fill(1)];
  for (let zone = 0, i = 0; zone < count; zone++) {
    const [size, tilt] = [Math.exp(3 * next()), 6 * next() - 3];
    for (const { wealth, codes } of sample) {
      let first = 20 * zone;
      levels.forEach((width, v) => ((indices[length * i + v] = first + codes[v]), (first += width)));
      indices[length * i + levels.length] = 20 * count + codes[levels.length];
      data[length * i + levels.length] = 1 + 3 * wealth;
      truth[i++] = size * Math.exp(tilt * wealth + next());
    }
  }
  return feasibleProblem(20 * count + linking, length, indices, data, truth);
}

/** A matrix with 20 diagonals on each side, with uneven rows and columns, scaled so that all of them sum to 1. */
export function band(bins: number): Problem {
  const next = uniforms(2);
  const bias = Float64Array.from({ length: bins }, () => Math.exp(3 * next()));
  const prior = new Float64Array(41 * bins - 420);
  const indices = new Int32Array(2 * prior.length);
  for (let i = 0, k = 0; i < bins; i++) {
    for (let j = Math.max(0, i - 20); j < Math.min(bins, i + 21); j++, k++) {
      [indices[2 * k], indices[2 * k + 1]] = [i, bins + j];
      prior[k] = (bias[i] * bias[j] * (0.3 + next())) / (1 + Math.abs(i - j));
    }
  }
  return {
    ...feasibleProblem(2 * bins, 2, indices, new Float64Array(indices.length).fill(1), prior),
    b: 1,
    c: 1,
    prior,
  };
}

/** Flow both ways along the links of a square lattice. */
export function lattice(side: number): Problem {
  const next = uniforms(5);
  const ends: number[] = [];
  for (let node = 0; node < side * side; node++) {
    if (node % side > 0) ends.push(node, node - 1, node - 1, node);
    if (node >= side) ends.push(node, node - side, node - side, node);
  }
  return flowProblem(side * side, Int32Array.from(ends), next);
}

/** Flow over a graph in which a fifth of the links end at five hubs, and the rest at nodes that are popular already. */
export function hubs(nodes: number): Problem {
  const next = uniforms(3);
  const indices = new Int32Array(12 * (nodes - 1));
  for (let k = 0; k < indices.length; k += 4) {
    const node = 1 + Math.floor(k / 12);
    const other = next() < 0.2 ? Math.floor(5 * next()) : indices[Math.floor(k * next())];
    const end = other === node ? 0 : other;
    indices.set([node, end, end, node], k);
  }
  return flowProblem(nodes, indices, next);
}

/**
 * Equal masses on random points in the plane, one to a unit of area. Each sink is a source moved by up to a unit. A source
 * may send to its own sink and to the 6 that are nearest.
 */
export function neighbours(points: number): TransportSpec<Matrix> {
  const [side, count] = [Math.sqrt(points), 6];
  const random = new Random(4);
  const sources = random.fill(new Float64Array(2 * points), side);
  const sinks = random.fill(new Float64Array(2 * points), 2, -1).map((move, k) => move + sources[k]);
  const stride = Math.ceil(side / 2) + 4;
  const cellOf = (at: Float64Array, k: number): number =>
    Math.floor(at[2 * k] / 2 + 2) * stride + Math.floor(at[2 * k + 1] / 2 + 2);
  const cells = Array.from({ length: stride * stride }, (): number[] => []);
  for (let j = 0; j < points; j++) cells[cellOf(sinks, j)].push(j);
  const around = [-1, 0, 1].flatMap((dx) => [-1, 0, 1].map((dy) => dx * stride + dy));

  const [indptr, indices, data] = [
    new Int32Array(points + 1),
    new Int32Array((count + 1) * points),
    new Float64Array((count + 1) * points),
  ];
  let k = 0;
  for (let i = 0; i < points; indptr[++i] = k) {
    const costTo = (j: number): number =>
      (sources[2 * i] - sinks[2 * j]) ** 2 + (sources[2 * i + 1] - sinks[2 * j + 1]) ** 2;
    const near = around.flatMap((step) => cells[cellOf(sources, i) + step]).sort((a, b) => costTo(a) - costTo(b));
    for (const j of new Set([i, ...near.slice(0, count)])) [indices[k], data[k++]] = [j, costTo(j)];
  }
  const entries = { indptr, indices: indices.subarray(0, k), data: data.subarray(0, k) };
  return { cost: { format: 'csr', rows: points, cols: points, ...entries }, supply: 1, demand: 1, epsilon: 0.5 };
}
