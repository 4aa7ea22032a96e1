// Whole solves of sparse and block problems. Counts of steps stand in for times.
const { solve, solveSync } = require('../..');
const { addon } = require('../../dist/native/addon');
const { checkOptions } = require('../../dist/validate/options');
const { checkProblem } = require('../../dist/validate/problem');
const { distance, expectProved } = require('../support/checks');
const { Dice, list } = require('../support/random-problems');
const { SHAPES, problemOn, product, toDense, toSparse } = require('../support/structured-problems');

function build(shape, m, sharpness) {
  const dice = new Dice(m);
  const columns = SHAPES[shape](dice, m);
  return { columns, ...problemOn(dice, m, columns, sharpness) };
}

describe.each(Object.keys(SHAPES))('%s', (shape) => {
  const m = shape === 'well filled' ? 500 : 2500;

  test.each([
    [3, 25],
    [40, 50],
  ])('with costs up to %d takes under %d steps, and the same on one thread', (sharpness, steps) => {
    const { problem } = build(shape, m, sharpness);
    const result = solveSync(problem);
    expectProved(problem, result);
    expect(result.iterations).toBeLessThan(steps);
    expect(Buffer.from(solveSync(problem, { threads: 1 }).u.buffer).equals(Buffer.from(result.u.buffer))).toBe(true);
  });

  test('with bounds and ranges takes under 50 steps', () => {
    const {
      problem: { b, ...rest },
      truth,
    } = build(shape, m, 3);
    const problem = {
      ...rest,
      bLower: b.map((value, j) => (j % 3 ? value - 0.3 : value)),
      bUpper: b.map((value, j) => [value, value + 0.3, Infinity][j % 3]),
      xLower: truth.map((x, i) => (i % 2 ? 0.5 * x : 0)),
      xUpper: truth.map((x) => 1.5 * x),
    };
    const result = solveSync(problem);
    expectProved(problem, result);
    expect(result.iterations).toBeLessThan(50);
  });

  test('with one target out of reach is proved infeasible', () => {
    const { problem, truth, columns } = build(shape, m, 3);
    const bounded = { ...problem, xUpper: truth.map((x) => 2 * x) };
    bounded.b[columns.find((column) => column.length > 0)[0][0]] += 1e6;
    expectProved(bounded, solveSync(bounded), 'infeasible');
  });
});

test('a path of 20,000 nodes, which conjugate gradients cannot cross', () => {
  const m = 20_000;
  const columns = list(m - 1, (j) =>
    [1, -1].map((sign) => [
      [j, sign],
      [j + 1, -sign],
    ]),
  ).flat();
  const { problem } = problemOn(new Dice(1), m, columns, 0);
  problem.b.fill(0).fill(1.5, 0, 1).fill(-1.5, -1);
  problem.c.fill(1);
  const result = solveSync(problem);
  expectProved(problem, result);
  expect(result.iterations).toBeLessThan(12);
  // On each link, forward − back = 1.5 and forward × back = 1.
  expect(
    distance(
      result.x,
      list(2 * (m - 1), (i) => (i % 2 ? 0.5 : 2)),
    ),
  ).toBeLessThan(1e-6);
});

test('a sharp plan with no drift, between margins with thin tails, takes few steps', () => {
  const size = 150;
  const pairs = list(size * size, (k) => [Math.floor(k / size), k % size]);
  const columns = pairs.map(([from, to]) => [
    [from, 1],
    [size + to, 1],
    [2 * size + from, (to - from) / size],
  ]);
  const bell = (steps, width) => Math.exp(-((steps / width) ** 2));
  const isBalanced = (from, to) => 2 * from - to >= 0 && 2 * from - to < size;
  const flows = pairs.map(([from, to]) => (isBalanced(from, to) ? bell(from - 75, 25) * bell(to - from, 18) : 0));
  const b = product(3 * size, columns, flows).fill(0, 2 * size);
  const problem = { A: toSparse(3 * size, columns), b, c: pairs.map(([from, to]) => 10 * Math.abs(to - from)) };
  const result = solveSync(problem);
  expectProved(problem, result);
  expect(result.iterations).toBeLessThan(30);
});

test('a few columns that touch every row', () => {
  const [dice, m] = [new Dice(2), 6000];
  const columns = [...SHAPES.lattice(dice, m), ...list(4, () => list(m, (j) => [j, dice.uniform(-0.1, 0.1)]))];
  const { problem } = problemOn(dice, m, columns, 10);
  const result = solveSync(problem);
  expectProved(problem, result);
  expect(result.iterations).toBeLessThan(25);
});

test.each(['row', 'col'])(
  'a dense matrix in %s order that is mostly zeros gives the bits of its sparse form',
  (order) => {
    const { problem, columns } = build('lattice', 400, 10);
    const A = toDense(400, columns, order);
    expect(solveSync({ ...problem, A }).x).toEqual(solveSync(problem).x);
    A.data[1234] = NaN;
    expect(() => solveSync({ ...problem, A })).toThrow(/A\.data\[1234\]/);
  },
);

test('dense rows that are much alike, some of them touching few columns', () => {
  const [dice, m, n] = [new Dice(3), 380, 24_000];
  const data = new Float64Array(m * n);
  const b = new Float64Array(m);
  dice.random.fill(data, 0.05);
  for (let i = 0; i < n; i++) {
    const [common, x] = [dice.uniform(-1, 1), dice.uniform(0.5, 2)];
    for (let j = 0, k = i * m; j < m; j++, k++) {
      data[k] =
        j < 20 ? Number(i % 8000 === j) : data[k] + common * (1 + (j % 3)) + (j > 20 ? 0.9 * data[k - 1] - common : 0);
      b[j] += data[k] * x;
    }
  }
  const problem = { A: { format: 'dense', order: 'col', rows: m, cols: n, data }, b, c: 1 };
  const result = solveSync(problem, { method: 'newton' });
  expectProved(problem, result);
  expect(result.iterations).toBeLessThan(12);
});

describe('a factorisation', () => {
  const dice = new Dice(4);
  const { problem } = problemOn(dice, 10_000, SHAPES.lattice(dice, 10_000), 8);

  function solveWithin(memoryBytes) {
    const { rows, cols } = problem.A;
    const arrays = { x: new Float64Array(cols), u: new Float64Array(rows), certificate: new Float64Array(rows) };
    const resources = { cores: 2, memoryBytes, ...arrays };
    return { ...addon().solveSync(checkProblem(problem), checkOptions({}, rows), resources, () => true), ...arrays };
  }

  // From too little for the pattern of the Hessian, to enough for the pattern but not for the factor.
  test.each([8e6, 12e6, 16e6])('that does not fit in %d bytes gives way to iteration', (memoryBytes) => {
    const [tight, roomy] = [solveWithin(memoryBytes), solveWithin(1e9)];
    expectProved(problem, tight);
    expect(distance(tight.x, roomy.x)).toBeGreaterThan(0);
    expect(distance(tight.x, roomy.x)).toBeLessThan(1e-6);
  });

  test('may be stopped at any moment, and the next solve is unharmed', async () => {
    const whole = await solve(problem);
    const reason = new Error('stop');
    const endless = { tolerance: 1e-300 };
    for (const share of list(12, (k) => (k + 0.5) / 24)) {
      const stopped = await solve(problem, { ...endless, timeLimitSeconds: share * whole.seconds });
      expect(stopped.status).toBe('time-limit');
      expect(stopped.x.every(Number.isFinite)).toBe(true);
      const controller = new AbortController();
      setTimeout(() => controller.abort(reason), 1000 * share * whole.seconds);
      await expect(solve(problem, { ...endless, signal: controller.signal })).rejects.toBe(reason);
    }
    expect((await solve(problem)).u).toEqual(whole.u);
  });
});

test('x = 0 is found when only the rows together force it', () => {
  const columns = [
    [
      [0, 1],
      [1, -2],
    ],
    [
      [0, -1],
      [1, 3],
    ],
  ];
  const problem = { A: toDense(2, columns), b: product(2, columns, [0, 0]) };
  const result = solveSync(problem);
  expectProved(problem, result);
  expect([...result.x]).toEqual([0, 0]);
});
