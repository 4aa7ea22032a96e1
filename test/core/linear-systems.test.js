// Each way of solving Newton's system, at sizes that cross its block boundaries. A wrong Hessian would still converge,
// slowly, so these count the steps.
const { generateProblem, solveSync } = require('../..');
const { solveImplicit } = require('../../dist/core/solve');
const { distance, expectProved } = require('../support/checks');
const { Dice, inFormat, list } = require('../support/random-problems');

test.each([
  ['col', 3000, 50],
  ['row', 5000, 140],
  ['col', 700, 270],
  ['row', 700, 270],
  ['csc', 1500, 40],
])('format %s, %d × %d, with rows too alike for conjugate gradients', (format, n, m) => {
  const dice = new Dice(n + m);
  const rows = [list(n, () => dice.uniform(-1, 1))];
  while (rows.length < m) rows.push(rows.at(-1).map((a) => a + 0.02 * dice.uniform(-1, 1)));
  const x0 = list(n, () => dice.uniform(0.8, 1.2));
  const problem = {
    A: inFormat(rows, format),
    c: 1,
    b: rows.map((row) => row.reduce((sum, a, i) => sum + a * x0[i], 0)),
  };
  const result = solveSync(problem, { method: 'newton' });
  expectProved(problem, result);
  expect(result.iterations).toBeLessThan(12);
});

test('conjugate gradients on a dense matrix', () => {
  const problem = generateProblem({ n: 6000, m: 1500 });
  const result = solveSync(problem, { method: 'newton' });
  expectProved(problem, result);
  expect(result.iterations).toBeLessThan(14);
});

test.each([
  [
    [30, 170],
    [[0], [1]],
  ],
  [
    [170, 30],
    [[0], [1]],
  ],
  [
    [2, 5000],
    [[0], [1]],
  ],
  [
    [5, 7, 70],
    [[2, 0], [1], [1, 2], []],
  ],
])('a table of shape %j with margins %j equals its stored matrix', async (shape, margins) => {
  const dice = new Dice(shape[0]);
  const cols = shape.reduce((cells, size) => cells * size);
  const positionOf = (cell) =>
    shape.map((size, axis) => Math.floor(cell / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % size);
  const [row, col, b] = [[], [], []];
  const truth = list(cols, () => dice.uniform(0.5, 2));
  for (const axes of margins) {
    const first = b.length;
    truth.forEach((x, cell) => {
      const j = first + axes.reduce((at, axis) => at * shape[axis] + positionOf(cell)[axis], 0);
      row.push(j);
      col.push(cell);
      b[j] = (b[j] ?? 0) + x;
    });
  }
  const c = list(cols, () => dice.uniform(0, 8));
  const stored = { A: { format: 'coo', rows: b.length, cols, row, col, data: row.map(() => 1) }, b, c };
  const { x } = solveSync(stored);
  for (const method of ['auto', 'newton']) {
    const result = await solveImplicit({ A: { format: 'table', shape, margins }, b, c }, { method });
    expectProved(stored, result);
    expect(distance(result.x, x)).toBeLessThan(1e-6);
    expect(result.iterations).toBeLessThan(25);
  }
});

test('ranges, bounds and a sharp objective, on a sparse matrix whose factor would fill in', () => {
  const [dice, m, n] = [new Dice(1), 6500, 20_000];
  const x0 = list(n, () => dice.uniform(0, 3));
  const [row, col] = [list(3 * n, () => dice.integer(0, m - 1)), list(3 * n, (k) => Math.floor(k / 3))];
  const [data, y] = [list(3 * n, () => dice.uniform(-1, 2)), new Float64Array(m)];
  data.forEach((a, k) => (y[row[k]] += a * x0[col[k]]));
  const problem = {
    A: { format: 'coo', rows: m, cols: n, row, col, data },
    bLower: y.map((value, j) => (j % 3 ? value - 0.1 : value)),
    bUpper: y.map((value, j) => (j % 3 === 1 ? Infinity : value)),
    xUpper: 3,
    c: list(n, () => dice.uniform(-20, 20)),
  };
  expectProved(problem, solveSync(problem));
  // Now ask more of one row than its variables can give.
  problem.bLower[0] = problem.bUpper[0] = 1000;
  expectProved(problem, solveSync(problem), 'infeasible');
});
