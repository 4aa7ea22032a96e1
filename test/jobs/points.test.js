// Transport between clouds. ELP_PROPERTY_CASES=10000 draws more of them.
const { fitTable, transport } = require('../..');
const { distance } = require('../support/checks');
const { costBetween, drawClouds, faultOf, wholePlan, withStoredCosts } = require('../support/clouds');
const { Dice, list } = require('../support/random-problems');
const { propertyCases } = require('../support/cases');

/** With fewer points a side, the costs are stored. */
const UNSTORED = 560;
const seeds = list(propertyCases(30), (seed) => seed);
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const cloud = (count, dims, seed, dice = new Dice(seed)) => list(count, () => list(dims, () => dice.uniform()));

function evenSpec(sources, sinks, settings) {
  const [supply, demand] = [sources, sinks].map((side) => side.map(() => 1 / side.length));
  return { points: { supply: sources, demand: sinks }, supply, demand, ...settings };
}

const PLANE = evenSpec(cloud(900, 2, 1), cloud(700, 2, 2), { epsilon: 2e-3 });

async function expectOptimum(spec, tolerance = 1e-8) {
  const result = await transport(spec, { tolerance });
  expect(faultOf(spec, result, tolerance)).toBeUndefined();
  return result;
}

describe('the answer is the optimum of the full problem', () => {
  test.each([20, UNSTORED])('for drawn clouds of %d points or more', async (size) => {
    const faults = [];
    for (const { spec, kinds } of seeds.map((seed) => drawClouds(seed, size)))
      faults.push([kinds, faultOf(spec, await transport(spec), 1e-8)]);
    expect(faults.filter(([, fault]) => fault)).toEqual([]);
  });

  test.each([1e-2, 1e-5, 1e-11])('with what is skipped counted in a residual of %d', (tolerance) =>
    expectOptimum(PLANE, tolerance),
  );

  test.each([
    ['one source', 1, 300, 2],
    ['one sink', 300, 1, 2],
    ['one point each', 1, 1, 3],
    ['a line', 700, 600, 1],
    ['8 dimensions', UNSTORED, UNSTORED, 8],
    ['1,000 dimensions', 70, 80, 1000],
  ])('for %s', (_, sources, sinks, dims) =>
    expectOptimum(evenSpec(cloud(sources, dims, 3), cloud(sinks, dims, 4), { epsilon: dims / 100 })),
  );

  // At the looser tolerance the cells are floats.
  test.each([1e-6, 1e-9])('for drawn clouds in many dimensions, at a tolerance of %d', async (tolerance) => {
    const faults = [];
    for (const { spec, kinds } of seeds.slice(0, seeds.length / 3).map((seed) => drawClouds(seed, UNSTORED, [9, 20])))
      faults.push([kinds, faultOf(spec, await transport(spec, { tolerance }), tolerance)]);
    expect(faults.filter(([, fault]) => fault)).toEqual([]);
  });

  test.each([39, 41, 43, 65, 130, 287])('for clusters or outliers that a coarse start misleads: draw %d', (seed) =>
    expectOptimum(drawClouds(seed, UNSTORED).spec),
  );

  test.each(['supply', 'demand'])('for a far outlier in the %s', async (side) => {
    const points = { ...PLANE.points, [side]: PLANE.points[side].with(7, [400, -250]) };
    await expectOptimum({ ...PLANE, points, epsilon: 0.02 });
  });

  test('when all the points are one', () =>
    expectOptimum(evenSpec(Array(600).fill([2, 3]), Array(700).fill([2, 4]), { epsilon: 1e-3 })));

  test('where outliers trade among themselves under a stiff penalty', async () => {
    // The last seeds have lines just below the least that counts.
    for (const seed of [...list(150, (k) => k), 348, 1880, 4457, 7153, 17621]) {
      const dice = new Dice(seed);
      const draw = () => list(dice.integer(5, 40), () => list(2, () => dice.uniform() * (dice.chance(0.1) ? 300 : 1)));
      await expectOptimum(evenSpec(draw(), draw(), { epsilon: dice.pick([0.1, 0.01, 0.001]), marginPenalty: 10 }));
    }
  });
});

test.each([{}, { mass: 0.6 }, { marginPenalty: 0.5 }, { epsilon: undefined, meanCost: 0.02 }])(
  'points give what their stored costs give: %j',
  async (model) => {
    const spec = { ...PLANE, ...model };
    const [found, stored] = [await transport(spec), await transport(withStoredCosts(spec))];
    expect([found.status, found.plan]).toEqual(['optimal', undefined]);
    for (const field of ['cost', 'objective', 'epsilon']) expect(found[field] / stored[field]).toBeCloseTo(1, 5);
    expect(total(found.phases.map(({ iterations }) => iterations))).toBe(found.iterations);
  },
);

test('results repeat bit for bit on any number of threads', async () => {
  const [one, two] = await Promise.all([1, 2].map((threads) => transport(PLANE, { threads })));
  expect([one.image, one.potentials]).toEqual([two.image, two.potentials]);
});

test('images are laid out like the sources, and masses are equal unless given', async () => {
  const [sources, sinks] = [cloud(5, 3, 5), cloud(4, 3, 6)];
  const imageOf = async (supply, more) =>
    (await transport({ points: { supply, demand: sinks }, epsilon: 0.1, ...more })).image;
  const { image } = await expectOptimum(evenSpec(sources, sinks, { epsilon: 0.1 }));
  const byColumns = (rows) => list(3, (axis) => rows.map((point) => point[axis])).flat();
  const dense = await imageOf({ format: 'dense', rows: 5, cols: 3, order: 'col', data: byColumns(sources) });
  expect(distance(dense.data, byColumns(image))).toBeLessThan(1e-7);
  expect((await imageOf(sources.map((point) => Float64Array.from(point))))[4]).toBeInstanceOf(Float64Array);
  expect(distance((await imageOf(sources, { demand: 25 })).flat(), image.flat())).toBeLessThan(1e-7);
});

test('a source with no mass has the image of one that has, at the same place', async () => {
  const sources = PLANE.points.supply;
  const points = { ...PLANE.points, supply: [sources[10], ...sources] };
  const { image } = await expectOptimum({ ...PLANE, points, supply: [0, ...PLANE.supply] });
  expect(costBetween(image[0], image[11], 'euclidean')).toBeLessThan(1e-8);
});

test.each([
  [{ supply: 0, demand: 0 }, 'optimal', /no mass to move/],
  [{ supply: 0, marginPenalty: 1 }, 'optimal', /no mass to move/],
  [{ supply: 0, marginPenalty: [1, Infinity] }, 'infeasible', /no plan over the allowed pairs/],
  [{ supply: 1, demand: 2 }, 'infeasible', /the supply sums to 900, but the demand sums to \d+/],
  [{ epsilon: undefined, meanCost: 5 }, 'infeasible', /must be below/],
])('amounts that leave no plan: %j', async (change, status, message) => {
  expect(await transport({ ...PLANE, ...change })).toMatchObject({ status, message: expect.stringMatching(message) });
});

test.each([{ maxIterations: 0 }, { maxIterations: 2 }])(
  'a solve cut short by %j has its true residual',
  async (options) => {
    const spec = { ...PLANE, epsilon: 2e-4 };
    const result = await transport(spec, options);
    const { sent, received } = wholePlan(spec, result);
    const errors = [...sent, ...received].map((sum, k) => {
      const wanted = k < sent.length ? spec.supply[0] : spec.demand[0];
      return Math.abs(sum - wanted) / Math.max(sum, wanted);
    });
    expect([result.status, result.image.flat().every(Number.isFinite)]).toEqual([expect.stringMatching(/limit/), true]);
    expect(result.residual).toBeCloseTo(Math.max(...errors), 7);
  },
);

test('a solve shows its progress, and can be stopped', async () => {
  const controller = new AbortController();
  const options = { signal: controller.signal, tolerance: 1e-15, onProgress: () => controller.abort() };
  await expect(transport({ ...PLANE, epsilon: 1e-6 }, options)).rejects.toMatchObject({ name: 'AbortError' });
});

test.each([
  [{ points: { supply: [[0, NaN]], demand: [[0, 0]] } }, /points\.supply\[0\]\[1\]: expected a finite number, got NaN/],
  [{ points: { supply: [[0, 1]], demand: [[0, 1, 2]] } }, /supply have 2 coordinates, but those of the demand 3/],
  [{ points: { supply: [[0, 1], [2]], demand: [[0, 1]] } }, /points\.supply\[1\]/],
  [{ points: { supply: [], demand: [[0]] } }, /points\.supply: expected at least one point/],
  [{ points: { supply: [1, 2], demand: [[0]] } }, /points\.supply\[0\]: expected a point/],
  [{ points: { supply: [[1e200]], demand: [[0]] } }, /overflows/],
  [{ supply: [1, 2] }, /one per point of points\.supply/],
  [{ metric: 'manhattan' }, /metric: expected/],
  [{ cost: [[1]] }, /cost and points cannot go together/],
  [{ debias: true, mass: 1 }, /debias and mass cannot go together/],
  [{ start: { supply: [NaN], demand: [0] } }, /start\.supply\[0\]/],
])('refuses %j', (change, message) =>
  expect(transport({ points: { supply: [[0]], demand: [[1]] }, epsilon: 1, ...change })).rejects.toThrow(message),
);

describe('objective', () => {
  const spec = withStoredCosts({ points: { supply: cloud(6, 2, 7), demand: cloud(5, 2, 8) }, epsilon: 0.2 });
  const [a, b] = [
    [3, 0, 1, 2, 5, 1],
    [4, 2, 1, 2, 3],
  ];
  const kl = (p, q) => total(p.map((own, k) => (own && own * Math.log(own / q[k])) - own + q[k]));

  test.each([{}, { marginPenalty: [2, 0.5] }, { mass: 7 }])('is what the plan minimises: %j', async (model) => {
    const { plan, cost, objective } = await transport({ ...spec, supply: a, demand: b, ...model });
    const [flows, [first, second] = [0, 0]] = [plan.flat(), model.marginPenalty];
    const entropy = model.mass
      ? total(flows.map((p) => p && p * Math.log(p)))
      : kl(
          flows,
          a.flatMap((own) => b.map((other) => own * other)),
        );
    const missed =
      first * kl(plan.map(total), a) +
      second *
        kl(
          b.map((_, j) => total(plan.map((row) => row[j]))),
          b,
        );
    expect(objective).toBeCloseTo(cost + spec.epsilon * entropy + missed, 9);
  });
});

test.each([80, UNSTORED])('a cloud of %d points or more against itself takes symmetric sweeps alone', async (size) => {
  for (const seed of seeds.slice(0, seeds.length / 3)) {
    const { points, supply, metric, epsilon } = drawClouds(seed, size).spec;
    const own = { points: { supply: points.supply, demand: points.supply }, supply, demand: supply, metric, epsilon };
    const { phases, iterations } = await expectOptimum(own);
    expect([seed, phases.map(({ name }) => name), iterations < 12]).toEqual([
      seed,
      ['presolve', 'sinkhorn', 'finish'],
      true,
    ]);
  }
});

test('the divergence is 0 between like clouds, and the square of a shift', async () => {
  const sources = cloud(UNSTORED, 2, 9);
  for (const shift of [0, 0.3]) {
    const points = { supply: sources, demand: sources.map(([x, y]) => [x + shift, y]).reverse() };
    const { status, divergence } = await transport({ points, supply: 2, epsilon: 0.01, debias: true });
    expect([status, divergence / (2 * UNSTORED)]).toEqual(['optimal', expect.closeTo(shift ** 2, 7)]);
  }
});

test.each([{}, { mass: 0.5 }, { marginPenalty: 1 }])('a start from the answer takes no step: %j', async (model) => {
  for (const spec of [{ ...PLANE, ...model }, withStoredCosts({ ...PLANE, ...model })]) {
    const { potentials } = await transport(spec, { tolerance: 1e-10 });
    expect(await transport({ ...spec, start: potentials })).toMatchObject({ status: 'optimal', iterations: 0 });
    const astray = { supply: potentials.supply.map((own, k) => own + (k % 7)), demand: potentials.demand };
    expect((await transport({ ...spec, start: astray })).status).toBe('optimal');
  }
});

test("a table's cell is its seed times its factors, or over them if it is negative", async () => {
  const seed = [1, 2, -1, 4, 0, 6];
  const margins = [
    { axes: [0], totals: [4, 8] },
    { axes: [1], totals: [5, null, 3] },
  ];
  const { table, factors } = await fitTable({ shape: [2, 3], seed, margins });
  const product = (k) => factors[0][Math.floor(k / 3)] * factors[1][k % 3];
  expect(
    distance(
      table,
      seed.map((cell, k) => cell * product(k) ** Math.sign(cell)),
    ),
  ).toBeLessThan(1e-12);
  const listed = await fitTable({
    cells: { zone: [...'aaabbb'], age: [...'xyzxyz'] },
    seed,
    margins: { zone: { b: 8, a: 4, c: 0 }, age: { x: 5, y: null, z: 3 } },
  });
  const [[a, b], [x, y, z]] = factors.map((own) => Array.from(own, (factor) => expect.closeTo(factor, 6)));
  expect(listed.factors).toEqual({ zone: { a, b, c: 1 }, age: { x, y, z } });
});
