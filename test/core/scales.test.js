// Problems whose numbers span many orders of magnitude, through `solve`, `transport` and `fitTable` alike.
const { fitTable, solve, solveSync, transport, verify } = require('../..');
const { distance, expectProved } = require('../support/checks');
const { Dice, FORMATS, inFormat, list } = require('../support/random-problems');
const { SHAPES, product, toSparse } = require('../support/structured-problems');
const { propertyCases } = require('../support/cases');

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const shares = (values) => values.map((value) => value / total(values));
const grid = (n, entry) => list(n, (i) => list(n, (j) => entry(i, j)));
const bell = (n, centre, width) =>
  shares(list(n, (i) => Math.max(1e-300, Math.exp(-(((i / n - centre) / width) ** 2) / 2))));

function asProblem({ cost, supply, demand, epsilon }) {
  const n = supply.length;
  const A = toSparse(
    2 * n,
    list(n * n, (k) => [
      [Math.floor(k / n), 2],
      [n + (k % n), -1],
    ]),
  );
  return { A, b: [...supply.map((v) => 2 * v), ...demand.map((v) => -v)], c: cost.flat().map((v) => -v / epsilon) };
}

/** Each gives the status and the flat plan. */
const ROUTES = {
  async solve(spec, options) {
    const result = await solve(asProblem(spec), options);
    if (result.status === 'optimal') expectProved(asProblem(spec), result);
    return [result.status, [...result.x]];
  },
  async 'dense transport'(spec, options) {
    const { status, plan } = await transport(spec, options);
    return [status, plan.flat()];
  },
  async 'sparse transport'(spec, options) {
    const n = spec.supply.length;
    const ends = { row: list(n * n, (k) => Math.floor(k / n)), col: list(n * n, (k) => k % n) };
    const cost = { format: 'coo', rows: n, cols: n, ...ends, data: spec.cost.flat() };
    const { status, plan } = await transport({ ...spec, cost }, options);
    return [status, [...plan.data]];
  },
  async fitTable({ cost, supply, demand, epsilon }, options) {
    const seed = cost.flat().map((v) => Math.exp(-v / epsilon));
    const margins = [supply, demand].map((totals, axis) => ({ axes: [axis], totals }));
    const { status, table } = await fitTable({ shape: [supply.length, demand.length], seed, margins }, options);
    return [status, [...table]];
  },
};

async function optimalPlan(route, spec) {
  const [status, plan] = await ROUTES[route](spec);
  expect(status).toBe('optimal');
  const n = spec.supply.length;
  const sums = list(2 * n, () => 0);
  plan.forEach((flow, k) => [Math.floor(k / n), n + (k % n)].forEach((j) => (sums[j] += flow)));
  const errors = [...spec.supply, ...spec.demand].map((target, j) => Math.abs(sums[j] / target - 1));
  expect(Math.max(...errors)).toBeLessThan(2e-8);
  return plan;
}

describe.each(Object.keys(ROUTES))('%s', (route) => {
  test('with no costs, masses down to 1e-300 give their products', async () => {
    const [supply, demand] = [
      [0.5, 0.5, 1e-300],
      [1e-50, 0.3, 0.7],
    ];
    const plan = await optimalPlan(route, { cost: grid(3, () => 0), supply, demand, epsilon: 1 });
    for (const k of [0, 1, 2, 3, 4, 5, 7, 8])
      expect(plan[k] / (supply[Math.floor(k / 3)] * demand[k % 3])).toBeCloseTo(1, 6);
  });

  test.each([
    [40, 0.1],
    [130, 0.1],
    [130, 0.002],
  ])('two bell curves of %d points, tails and all, at ε = %d', async (n, epsilon) => {
    const cost = grid(n, (i, j) => ((i - j) / n) ** 2);
    await optimalPlan(route, { cost, supply: bell(n, 0.25, 0.02), demand: bell(n, 0.6, 0.03), epsilon });
  });

  test.each([1e6, 1e12, 1e30, 1e300])('a cost of %d gives the plan that Infinity does', async (huge) => {
    const spec = (closed) => {
      const dice = new Dice(1);
      const cost = grid(20, (i, j) => ((j - i + 20) % 20 > 2 && dice.chance(0.8) ? closed : dice.uniform()));
      return { cost, supply: list(20, (i) => 3 + (i % 2)), demand: list(20, (j) => 4 - (j % 2)), epsilon: 0.01 };
    };
    expect(distance(await optimalPlan(route, spec(huge)), await optimalPlan(route, spec(Infinity)))).toBeLessThan(1e-6);
  });

  test.each([{ maxIterations: 0 }, { maxIterations: 1 }, { maxIterations: 3 }, { timeLimitSeconds: 0 }])(
    'stopped by %j, it returns a plan of about the right mass',
    async (limit) => {
      const dice = new Dice(2);
      const cost = grid(30, () => dice.uniform(5, 7));
      const masses = () => shares(list(30, () => dice.uniform(1, 2)));
      const spec = { cost, supply: masses(), demand: masses(), epsilon: route === 'fitTable' ? 0.01 : 1e-5 };
      const [status, plan] = await ROUTES[route](spec, limit);
      expect(status).toMatch(/limit/);
      expect(Math.abs(total(plan) - 1)).toBeLessThan(0.3);
    },
  );
});

describe.each([
  ['solve', 1e-8],
  ['dense transport', 1e-8],
  ['dense transport', 1e-12],
  ['sparse transport', 1e-12],
])('%s at ε = %d', (route, epsilon) => {
  test.each([1, 2, 3])('on a line gives the plan that keeps the order (seed %d)', async (seed) => {
    const [dice, n] = [new Dice(seed), 25];
    const [supply, demand] = list(2, () => shares(list(n, () => dice.uniform(0.2, 1))));
    const [sent, taken] = [supply, demand].map((masses) => list(n + 1, (k) => total(masses.slice(0, k))));
    const overlap = grid(n, (i, j) => Math.max(0, Math.min(sent[i + 1], taken[j + 1]) - Math.max(sent[i], taken[j])));
    const plan = await optimalPlan(route, { cost: grid(n, (i, j) => ((i - j) / n) ** 2), supply, demand, epsilon });
    expect(distance(plan, overlap.flat())).toBeLessThan(1e-6);
  });
});

test('a huge cost is paid where there is no other way', async () => {
  const spec = {
    cost: [
      [1, 1e12],
      [2, 1e12],
    ],
    supply: [1, 1],
    demand: [1.5, 0.5],
    epsilon: 1,
  };
  // The cross ratio of the plan is that of exp(−cost): p (0.5 − q) = e (1.5 − p) q, with q = 1 − p.
  const [p, q, r, s] = await optimalPlan('dense transport', spec);
  expect((p * s) / (q * r)).toBeCloseTo(Math.E, 6);
});

test('multipliers too large to give x back are never called optimal', async () => {
  const dice = new Dice(5);
  const [supply, demand] = list(2, () => shares(list(6, () => dice.uniform(1, 2))));
  const problem = asProblem({ cost: grid(6, () => dice.uniform(1, 2)), supply, demand, epsilon: 1e-13 });
  expect((await solve(problem)).status).toBe('stalled');
});

test('a rough plan comes with its own residual and objective', () => {
  const problem = asProblem({
    cost: grid(5, (i, j) => 3 + Math.sin(i * j + i)),
    supply: list(5, (i) => i + 1),
    demand: list(5, () => 3),
    epsilon: 1e-4,
  });
  const result = solveSync(problem, { maxIterations: 2 });
  const { residual, objective } = verify(problem, result);
  expect(result.residual / residual).toBeCloseTo(1, 9);
  expect(result.objective / objective).toBeCloseTo(1, 9);
});

test('with no iterations allowed, u0 gives x(u0)', () => {
  expect(solveSync({ A: [[1, 1]], b: 1 }, { u0: [11], maxIterations: 0 }).x[0]).toBeCloseTo(Math.exp(10), 8);
});

// Multiplying a block's prior and targets by one factor multiplies its x by that factor, whatever stands beside it.
test('blocks rescaled over 400 orders of magnitude keep their solutions', () => {
  const moved = list(propertyCases(120), (seed) => {
    const dice = new Dice(seed);
    const blocks = list(dice.integer(2, 4), () => {
      const m = dice.integer(2, dice.pick([6, 90]));
      const columns = SHAPES[dice.pick(['lattice', 'staircase', 'blocks with linking rows'])](dice, m);
      const [truth, prior] = list(2, () => columns.map(() => Math.exp(dice.uniform(-2, 2))));
      const b = product(m, columns, truth);
      const { x } = solveSync({ A: toSparse(m, columns), b, prior, c: 1 }, { tolerance: 1e-11 });
      return {
        columns,
        b,
        prior,
        x,
        unit:
          10 **
          dice.uniform(
            ...dice.pick([
              [-10, 10],
              [-250, 150],
            ]),
          ),
      };
    });
    const [columns, b] = [[], []];
    for (const block of blocks) {
      const [first, rowUnits] = [b.length, block.b.map(() => 10 ** dice.uniform(-20, 20))];
      columns.push(...block.columns.map((column) => column.map(([j, a]) => [first + j, a * rowUnits[j]])));
      b.push(...block.b.map((target, j) => target * block.unit * rowUnits[j]));
    }
    const rows = list(b.length, () => columns.map(() => 0));
    columns.forEach((column, i) => column.forEach(([j, a]) => (rows[j][i] += a)));
    const prior = blocks.flatMap((block) => block.prior.map((q) => q * block.unit));
    const problem = { A: inFormat(rows, FORMATS[seed % FORMATS.length]), b, prior, c: 1 };
    const result = solveSync(problem);
    if (!verify(problem, result).ok) return [seed, result.status];
    let first = 0;
    const errors = blocks.map(({ x, unit }) =>
      distance(
        result.x.subarray(first, (first += x.length)).map((v) => v / unit),
        x,
      ),
    );
    return Math.max(...errors) > 1e-5 && [seed, errors];
  });
  expect(moved.filter(Boolean)).toEqual([]);
});
