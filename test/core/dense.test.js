// Dense matrices in each order and precision, on each route, with and without a quantised matrix.
const { generateProblem, solveSync, transport } = require('../..');
const { distance, expectProved, thrownBy } = require('../support/checks');
const { Dice, list } = require('../support/random-problems');

function inRowOrder({ rows, cols, data }) {
  const transposed = new data.constructor(data.length);
  for (let i = 0; i < cols; i++) for (let j = 0; j < rows; j++) transposed[j * cols + i] = data[i * rows + j];
  return { format: 'dense', order: 'row', rows, cols, data: transposed };
}

/** Its entries are exact in single precision, so that every form of it is the same problem. */
function problemOf(n, m, entry) {
  const dice = new Dice(n + m);
  const data = dice.random.fill(new Float64Array(n * m));
  const b = new Float64Array(m);
  for (let i = 0, k = 0; i < n; i++) {
    const x = dice.uniform(0.5, 2);
    for (let j = 0; j < m; j++, k++) b[j] += x * (data[k] = Math.fround(entry(data[k], j, i)));
  }
  return {
    A: { format: 'dense', order: 'col', rows: m, cols: n, data },
    b,
    c: dice.random.fill(new Float64Array(n), 3),
  };
}

function formsOf(problem) {
  const single = { ...problem.A, data: new Float32Array(problem.A.data) };
  return [problem.A, inRowOrder(problem.A), single, inRowOrder(single)].map((A) => ({ ...problem, A }));
}

// The sizes leave remainders in every vector loop, tile and block.
describe.each([
  [13, 3],
  [1501, 21],
  [4099, 107],
  [1031, 515],
])('%d × %d', (n, m) => {
  const problem = problemOf(n, m, (uniform, j) => (j % 3 ? 5 * uniform : uniform - 0.4));

  test.each([
    ['auto', 'auto'],
    ['auto', 'blas'],
    ['lbfgs', 'blas'],
    ['newton', 'auto'],
  ])('every form has one solution under %s, kernels %s', (method, kernels) => {
    const { x } = solveSync(problem);
    for (const form of formsOf(problem)) {
      const result = solveSync(form, { method, kernels });
      expectProved(problem, result);
      expect(distance(result.x, x)).toBeLessThan(1e-5);
    }
  });
});

test('sums over single entries are in doubles', () => {
  const [problem, , single] = formsOf(problemOf(5000, 30, (uniform) => uniform));
  for (const kernels of ['auto', 'blas'])
    expectProved(problem, solveSync(single, { kernels, tolerance: 1e-13 }), 'optimal', 1e-13);
});

test('an unknown route is refused', () => {
  const error = thrownBy(() => solveSync({ A: [[1]], b: 1 }, { kernels: 'gemv' }));
  expect(error).toMatchObject({ code: 'ERR_ELP_INVALID_OPTION', message: expect.stringMatching(/options\.kernels/) });
});

describe('the quantised matrix', () => {
  const paper = generateProblem({ n: 4003, m: 397 });

  test('halves the work at least, in any form and on any number of threads', () => {
    for (const form of formsOf(paper)) {
      const result = solveSync(form);
      expectProved(form, result);
      expect(result).toMatchObject({ method: 'lbfgs' });
      expect(result.evaluations).toBeLessThan(solveSync(form, { method: 'lbfgs' }).evaluations / 2);
      expect(solveSync(form, { threads: 1 }).u).toEqual(result.u);
    }
  });

  test.each([
    [20_001, 33],
    [2403, 1101],
  ])('saves passes at %d × %d', (n, m) => {
    for (const form of formsOf(generateProblem({ n, m })).slice(0, 2)) {
      const result = solveSync(form);
      expectProved(form, result);
      expect(result.evaluations).toBeLessThan(0.7 * solveSync(form, { method: 'lbfgs' }).evaluations);
    }
  });

  test.each([
    ['rows of very different sizes', (uniform, j) => (uniform + (j % 2)) * 10 ** ((j % 40) - 20)],
    ['heavy tails', (uniform) => uniform ** -0.6],
    ['a huge entry that the sample misses', (uniform, j, i) => (j === 5 && i === 77 ? 1e6 : uniform)],
    ['rare indicators and constant rows', (uniform, j, i) => (j < 3 ? 1 : j < 20 ? Number(i === 97 * j) : uniform)],
    ['differences far below a byte', (uniform, j, i) => Math.sin(i) + 1e-4 * uniform],
  ])('does no harm with %s', (_, entry) => {
    for (const form of formsOf(problemOf(6000, 80, entry)).slice(0, 2)) expectProved(form, solveSync(form));
  });

  test('does not hide a conflict that is finer than a byte', () => {
    const problem = problemOf(6000, 80, (uniform) => uniform);
    for (let i = 0; i < 6000; i++) problem.A.data[80 * i + 1] = problem.A.data[80 * i];
    problem.b[1] = problem.b[0] * (1 + 1e-5);
    expectProved(problem, solveSync(problem), 'infeasible');
  });

  test('does not hide a NaN', () => {
    for (const form of formsOf(paper)) {
      const A = { ...form.A, data: form.A.data.with(54_321, NaN) };
      expect(() => solveSync({ ...form, A })).toThrow(/A\.data\[54321\]/);
    }
  });

  test('never stands behind the residual of a stopped run', () => {
    const stopped = solveSync(paper, { maxIterations: 15 });
    const again = solveSync(paper, { u0: stopped.u, maxIterations: 0, presolve: false });
    expect(stopped.residual).toBeLessThan(0.01);
    expect(stopped.residual / again.residual).toBeCloseTo(1, 9);
  });

  test('lets a start that is the answer stand', () => {
    const problem = problemOf(6000, 80, (uniform) => uniform);
    problem.b = Float64Array.from(
      list(80, (j) => list(6000, (i) => problem.A.data[80 * i + j]).reduce((a, b) => a + b)),
    );
    expect(solveSync({ ...problem, c: 1 })).toMatchObject({ status: 'optimal', iterations: 0 });
  });
});

test.each([
  ['a sample of the columns', 30_000, 200],
  ['all the columns', 2500, 500],
])('L-BFGS finishes rows that are much alike on one Hessian, of %s', (_, n, m) => {
  const shared = (j, i) =>
    Math.sin(i) * Math.cos(j) + Math.sin(1.7 * i) * Math.sin(3 * j) + Math.cos(0.3 * i) * (j % 3);
  const problem = problemOf(n, m, (uniform, j, i) => (j ? shared(j, i) + 10 ** -(j % 3) * (uniform - 0.5) : 1));
  const result = solveSync(problem);
  expectProved(problem, result);
  expect(result.method).toBe('lbfgs');
  const plain = solveSync(problem, { method: 'lbfgs', maxIterations: Math.min(300, 4 * result.evaluations + 1) });
  expect(result.evaluations).toBeLessThan(plain.evaluations / 4);
  expect(solveSync(problem, { threads: 1 }).u).toEqual(result.u);
});

test('a start from a sample of the columns saves the first pass', () => {
  const problem = generateProblem({ n: 300_000, m: 12 });
  const counts = [];
  expectProved(problem, solveSync(problem, { onProgress: ({ evaluations }) => counts.push(evaluations) }));
  expect(counts.slice(0, 2)).toEqual([0, 1]);
});

test.each([
  [90, 130],
  [130, 70],
  [3, 5000],
])('a cost of %d × %d in single precision gives the plan of its doubles', async (rows, cols) => {
  const data = new Float32Array(new Dice(rows).random.fill(new Float64Array(rows * cols)));
  const spec = { supply: cols, demand: rows, epsilon: 0.004 };
  const [single, double] = await Promise.all(
    [data, new Float64Array(data)].map((costs) =>
      transport({ ...spec, cost: { format: 'dense', rows, cols, data: costs } }),
    ),
  );
  expect(single.status).toBe('optimal');
  expect(single.iterations).toBeLessThan(20);
  expect(distance(single.plan.data, double.plan.data)).toBe(0);
  expect(single.cost).toBe(double.cost);
});
