// Large sparse problems on random graphs.
import type { Matrix, Problem, TransportSpec } from '../../dist';
import { Random } from '../../dist/base/random';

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
