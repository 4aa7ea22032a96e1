const { transport } = require('../..');
const { faultOf, withStoredCosts } = require('../support/clouds');
const { cellsIn, drawMasses, placesOf } = require('../support/pictures');
const { Dice, list } = require('../support/random-problems');
const { expectClose, expectRefusal } = require('./support');

// All have too many cells for their costs to be stored.
const SHAPES = [[600], [23, 25], [9, 70], [8, 9, 8], [5, 4, 6, 5], [1, 26, 21]];

function drawGrid(seed) {
  const dice = new Dice(seed);
  const shape = SHAPES[seed % SHAPES.length];
  const grid = { shape, spacing: shape.map(() => dice.uniform(0.7, 1.3) / Math.max(...shape)) };
  const [supply, demand] = list(2, () => drawMasses(dice, cellsIn(shape)));
  return { dice, spec: { grid, supply, demand, epsilon: dice.pick([0.3, 0.03, 0.003, 0.0005]) } };
}

const asPoints = ({ grid, ...rest }) => ({ ...rest, points: { supply: placesOf(grid), demand: placesOf(grid) } });
const rowsOf = ({ rows, cols, data }) => list(rows, (i) => [...data.subarray(i * cols, (i + 1) * cols)]);

test.each(list(24, (seed) => seed))('a drawn grid has the optimum of its whole plan: seed %i', async (seed) => {
  const { dice, spec } = drawGrid(seed);
  Object.assign(spec, dice.pick([{}, {}, { mass: 0.6 }, { marginPenalty: dice.pick([0.5, [Infinity, 1]]) }]));
  const result = await transport(spec);
  expect(faultOf(asPoints(spec), { ...result, image: rowsOf(result.image) }, 1e-8)).toBeUndefined();
});

test('debias, meanCost and start are as between points, on any number of threads', async () => {
  const spec = { ...drawGrid(1).spec, epsilon: 0.02, debias: true };
  const [result, alone] = [await transport(spec), await transport(spec, { threads: 1 })];
  expectClose(result.divergence, (await transport(asPoints(spec))).divergence, 1e-6);
  expect(alone.potentials).toEqual(result.potentials);
  const plain = { ...spec, debias: false };
  expectClose((await transport({ ...plain, epsilon: undefined, meanCost: result.cost })).epsilon, 0.02, 1e-5);
  expect((await transport({ ...plain, start: result.potentials })).iterations).toBe(0);
});

test('a grid stops at its time limit and at an abort', async () => {
  const dice = new Dice(1);
  const [supply, demand] = list(2, () => drawMasses(dice, 200 * 200));
  const spec = { grid: { shape: [200, 200] }, supply, demand, epsilon: 10 };
  expect((await transport(spec, { timeLimitSeconds: 1e-3 })).status).toBe('time-limit');
  const stop = new AbortController();
  const options = { signal: stop.signal, onProgress: () => stop.abort(new Error('enough')) };
  await expect(transport(spec, options)).rejects.toThrow('enough');
});

test.each([
  [{ grid: { shape: [2, 2, 1, 1, 1] } }, /grid\.shape: expected from 1 to 4 axes/],
  [{ grid: { shape: [2, 0] } }, /grid\.shape\[1\]/],
  [{ grid: { shape: [2, 2], spacing: 0 } }, /grid\.spacing/],
  [{ grid: { shape: [2, 2], spacing: [1] } }, /one per axis/],
  [{ grid: { shape: [2, 2], spacing: 1e200 } }, /overflows/],
  [{ grid: { shape: [5] } }, /supply/],
  [{ metric: 'euclidean' }, /metric/],
])('%j is refused', async (change, cause) => {
  const spec = { grid: { shape: [2, 2] }, supply: [1, 2, 3, 4], demand: [4, 3, 2, 1], epsilon: 1 };
  await expectRefusal(transport({ ...spec, ...change }), cause);
});

describe('the cosine metric', () => {
  const cosineCost = (x, y) => 1 - x.reduce((sum, own, k) => sum + own * y[k], 0) / Math.hypot(...x) / Math.hypot(...y);

  test.each([
    [20, 3],
    [600, 3],
    [600, 12],
  ])('is that of stored costs, on %i points in %i dimensions', async (count, dims) => {
    const dice = new Dice(count + dims);
    const cloud = () => list(count, (k) => list(dims, () => 10 ** (k % 3) * dice.uniform(-0.5, 1)));
    const points = { supply: cloud(), demand: cloud() };
    const spec = { points, supply: drawMasses(dice, count), demand: drawMasses(dice, count), epsilon: 0.05 };
    const cost = points.supply.map((x) => points.demand.map((y) => cosineCost(x, y)));
    const [result, stored] = [
      await transport({ ...spec, metric: 'cosine' }),
      await transport({ ...withStoredCosts(spec), cost }),
    ];
    expectClose([result.cost, result.objective], [stored.cost, stored.objective], 1e-6);
    // The image is the mean of the sinks as given, not of their directions.
    const means = cost.map((costs) => {
      const terms = costs.map((own, j) => Math.exp((result.potentials.demand[j] - own) / 0.05));
      return (
        terms.reduce((sum, term, j) => sum + term * points.demand[j][0], 0) / terms.reduce((sum, term) => sum + term)
      );
    });
    expect(Math.max(...means.map((mean, i) => Math.abs(mean - result.image[i][0])))).toBeLessThan(1e-4);
  });

  test('refuses a point with no direction', async () => {
    const points = { supply: [[1, 2]], demand: [[0, 0]] };
    await expectRefusal(transport({ points, metric: 'cosine', epsilon: 1 }), /points\.demand/);
  });
});
