// Seeded sparse matrices with the shapes that decide how a system is factored. A column is a list of [row, value].
const { list } = require('./random-problems');

const link = (dice, from, to) => [
  [from, dice.uniform(0.5, 2)],
  [to, -dice.uniform(0.5, 2)],
];

/** Each gives the columns of a matrix with `m` rows. */
const SHAPES = {
  lattice(dice, m) {
    const side = Math.ceil(Math.sqrt(m));
    return list(m, (j) =>
      [j + 1, j + side].filter((to) => to < m).flatMap((to) => [link(dice, j, to), link(dice, to, j)]),
    ).flat();
  },
  staircase: (dice, m) =>
    list(4 * m, (i) => list(4, () => [Math.min(m - 1, (i >> 2) + dice.integer(0, 12)), dice.uniform(-1, 2)])),
  'blocks with linking rows': (dice, m) =>
    list(5 * m, (i) => [
      [dice.integer(0, 2) % m, 1],
      ...list(3, () => [Math.min(m - 1, 3 + 9 * Math.floor(i / 45) + dice.integer(0, 8)), 1]),
    ]),
  'narrow band': (dice, m) => list(3 * m, (i) => link(dice, i % m, Math.min(m - 1, (i % m) + 1 + Math.floor(i / m)))),
  // Most rows meet all of the first 24 and no other, so they are siblings in the elimination tree.
  'many rows on a few': (dice, m) =>
    list(m, (j) =>
      list(j < 24 ? 0 : 24, (hub) => hub)
        .filter(() => j % 3 > 0 || dice.chance(0.7))
        .map((hub) => link(dice, j, hub)),
    ).flat(),
  hubs: (dice, m) =>
    list(3 * m, (i) => link(dice, i % m, dice.chance(0.3) ? i % Math.min(4, m) : dice.integer(0, m - 1))),
  'well filled': (dice, m) => list(2 * m, () => list(12, () => [dice.integer(0, m - 1), dice.uniform(-1, 1)])),
  'scattered, with empty rows': (dice, m) =>
    list(Math.ceil(m / 2), () => list(dice.integer(0, 3), () => [dice.integer(0, m - 1), dice.uniform(0.5, 2)])),
};

function toSparse(rows, columns) {
  const indptr = [0];
  for (const column of columns) indptr.push(indptr.at(-1) + column.length);
  const entries = columns.flat();
  const [indices, data] = [Int32Array.from(entries, ([row]) => row), Float64Array.from(entries, ([, value]) => value)];
  return { format: 'csc', rows, cols: columns.length, indptr: Int32Array.from(indptr), indices, data };
}

function toDense(rows, columns, order = 'col') {
  const cols = columns.length;
  const data = new Float64Array(rows * cols);
  columns.forEach((column, i) =>
    column.forEach(([j, a]) => (data[order === 'col' ? i * rows + j : j * cols + i] += a)),
  );
  return { format: 'dense', order, rows, cols, data };
}

function product(rows, columns, x) {
  const y = new Float64Array(rows);
  columns.forEach((column, i) => column.forEach(([j, a]) => (y[j] += a * x[i])));
  return y;
}

/** Feasible, with costs of up to `sharpness`. */
function problemOn(dice, rows, columns, sharpness = 3) {
  const truth = columns.map(() => Math.exp(dice.uniform(-2, 2)));
  const c = Float64Array.from(columns, () => -sharpness * dice.uniform());
  return { problem: { A: toSparse(rows, columns), b: product(rows, columns, truth), c }, truth };
}

/** The matrix and the exponents of flows both ways along the links of a lattice. */
function latticeFlows(dice, side, dimensions) {
  const [rows, row] = [side ** dimensions, []];
  for (let step = 1; step < rows; step *= side) {
    for (let node = 0; node < rows; node++) {
      if (Math.floor(node / step) % side < side - 1) row.push(node, node + step, node + step, node);
    }
  }
  const [cols, col, data] = [row.length / 2, row.map((_, k) => k >> 1), row.map((_, k) => (k % 2 ? -1 : 1))];
  return { A: { format: 'coo', rows, cols, row, col, data }, c: list(cols, () => -dice.uniform(0.6, 3.6)) };
}

module.exports = { latticeFlows, SHAPES, problemOn, product, toDense, toSparse };
