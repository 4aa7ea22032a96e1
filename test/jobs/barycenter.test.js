const { barycenter, solve } = require('../..');
const { distance } = require('../support/checks');
const { costBetween } = require('../support/clouds');
const { cellsIn, drawMasses, placesOf } = require('../support/pictures');
const { Dice, list } = require('../support/random-problems');
const { expectClose, expectRefusal, sum } = require('./support');

/** With yₖ = weightₖ·Pₖ the objective is one entropy. Each plan has rows for its mass, and for agreeing with the first. */
async function throughSolve(cost, masses, weights, epsilon) {
  const [sources, sinks] = [cost.length, cost[0].length];
  const [row, col, data, c] = [[], [], [], []];
  const enter = (at, value) => [row.push(at), col.push(c.length), data.push(value)];
  const linkOf = (k, j) => masses.length * sources + (k - 1) * sinks + j;
  weights.forEach((weight, k) => {
    for (let cell = 0; cell < sources * sinks; cell++) {
      const [i, j] = [Math.floor(cell / sinks), cell % sinks];
      enter(k * sources + i, 1 / weight);
      if (k > 0) enter(linkOf(k, j), 1 / weight);
      else for (let other = 1; other < masses.length; other++) enter(linkOf(other, j), -1 / weight);
      c.push(-cost[i][j] / epsilon);
    }
  });
  const b = [...masses.flat(), ...list((masses.length - 1) * sinks, () => 0)];
  const { status, x } = await solve({ A: { format: 'coo', rows: b.length, cols: c.length, row, col, data }, b, c });
  expect(status).toBe('optimal');
  return list(sinks, (j) => sum(list(sources, (i) => x[i * sinks + j])) / weights[0]);
}

const costsAmong = (points, metric) => points.map((x) => points.map((y) => costBetween(x, y, metric)));

test.each(list(12, (seed) => seed))('it is the same problem through solve, on every support: seed %i', async (seed) => {
  const dice = new Dice(seed);
  const grid = { shape: dice.pick([[24], [5, 6], [3, 3, 3], [2, 2, 3, 2]]), spacing: dice.uniform(0.1, 0.2) };
  const total = dice.pick([1, 300]);
  const masses = list(dice.integer(1, 4), () => drawMasses(dice, cellsIn(grid.shape), total));
  const rest = { masses, weights: masses.map(() => dice.uniform(0.2, 3)), epsilon: dice.pick([0.5, 0.05, 0.01]) };
  const [points, cost] = [placesOf(grid), costsAmong(placesOf(grid))];
  const narrow = cost.map((costs) => costs.slice(3));
  const byColumns = { format: 'dense', order: 'col', rows: narrow.length, cols: narrow[0].length };
  byColumns.data = narrow[0].flatMap((_, j) => narrow.map((costs) => costs[j]));
  for (const [costs, ...supports] of [
    [cost, { grid }, { points }, { cost }],
    [costsAmong(points, 'euclidean'), { points, metric: 'euclidean' }],
    [narrow, { cost: byColumns }],
  ]) {
    const wanted = await throughSolve(costs, masses, rest.weights, rest.epsilon);
    for (const support of supports) {
      const { status, mass } = await barycenter({ ...support, ...rest });
      expect([status, distance(mass, wanted) < 1e-6]).toEqual(['optimal', true]);
    }
  }
});

test('two blocks blend into one between them, where plain scaling underflows', async () => {
  const block = (first) => list(200, (cell) => Number(cell >= first && cell < first + 10));
  const spec = { grid: { shape: [200] }, masses: [block(0), block(180), block(50)], weights: [3, 1, 0], epsilon: 0.5 };
  const { status, mass } = await barycenter(spec);
  expect(status).toBe('optimal');
  expectClose([sum(mass), sum(mass.map((own, cell) => own * cell)) / 10], [10, 49.5], 1e-4);
  expect((await barycenter(spec, { threads: 1 })).mass).toEqual(mass);
  expect((await barycenter(spec, { maxIterations: 0 })).status).toBe('iteration-limit');
  const rescaled = {
    ...spec,
    masses: spec.masses.map((own, k) => own.map((value) => value * (k + 1))),
    reconcile: true,
  };
  expect(distance((await barycenter(rescaled)).mass, mass)).toBeLessThan(1e-7);
});

test.each([
  [
    {
      masses: [
        [1, 1],
        [1, 2],
      ],
    },
    /masses\[0\] sums to 2 and masses\[1\] sums to 3/,
  ],
  [{ masses: [[1, 1], [2]] }, /masses\[1\]/],
  [{ masses: [[0, 0]] }, /a finite sum above 0/],
  [{ masses: [] }, /at least one/],
  [{ weights: [1] }, /one per mass/],
  [{ weights: [0, 0] }, /weights/],
  [{ points: [[0], [1]] }, /one of cost, grid and points/],
  [
    {
      grid: undefined,
      cost: [
        [0, NaN],
        [1, 0],
      ],
    },
    /cost\[0\]\[1\]/,
  ],
])('%j is refused', async (change, cause) => {
  const spec = {
    grid: { shape: [2] },
    masses: [
      [1, 1],
      [2, 0],
    ],
    epsilon: 1,
  };
  await expectRefusal(barycenter({ ...spec, ...change }), cause);
});
