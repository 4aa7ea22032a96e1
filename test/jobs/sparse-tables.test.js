// Tables in which most cells are closed, which are solved as lists of the others.
const { fitTable, transport } = require('../..');
const { solveImplicit } = require('../../dist/core/solve');
const { distance } = require('../support/checks');
const { Dice, list } = require('../support/random-problems');

test.each([
  [
    [150, 170],
    [[0], [1]],
  ],
  [
    [170, 150],
    [[1], [0]],
  ],
  [
    [20, 30, 40],
    [[2, 0], [1]],
  ],
  [
    [20, 30, 40],
    [[0], [1, 2], [2]],
  ],
  [[20, 30, 40], [[1]]],
])(
  'a seed of shape %j that is mostly zeros, with margins %j, gives the fit of the whole table',
  async (shape, kept) => {
    const dice = new Dice(shape[0]);
    const cells = shape.reduce((count, size) => count * size);
    const seed = Float64Array.from({ length: cells }, () => (dice.chance(0.04) ? dice.uniform(1, 5) : 0));
    const positionOf = (cell) =>
      shape.map((size, axis) => Math.floor(cell / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % size);
    const margins = kept.map((axes) => ({
      axes,
      totals: list(
        axes.reduce((count, axis) => count * shape[axis], 1),
        () => 0,
      ),
    }));
    seed.forEach((value, cell) => {
      const truth = value * dice.uniform(0.5, 2);
      for (const { axes, totals } of margins)
        totals[axes.reduce((at, axis) => at * shape[axis] + positionOf(cell)[axis], 0)] += truth;
    });
    const { status, table } = await fitTable({ shape, seed, margins });
    const b = margins.flatMap(({ totals }) => totals);
    const whole = await solveImplicit(
      { A: { format: 'table', shape, margins: kept }, b, c: 1, prior: seed },
      { clock: { deadline: Infinity, cutoff: Infinity } },
    );
    expect([status, whole.status]).toEqual(['optimal', 'optimal']);
    expect(distance(table, whole.x)).toBeLessThan(1e-6);
  },
);

describe.each(['row', 'col'])('a band of allowed pairs in a dense cost matrix, in %s order', (order) => {
  const n = 600;
  const data = new Float64Array(n * n).map((_, k) => {
    const [i, j] = order === 'row' ? [Math.floor(k / n), k % n] : [k % n, Math.floor(k / n)];
    return j - i >= -1 && j - i <= 3 ? 1 + Math.sin(i + 2 * j) : Infinity;
  });
  const spec = { cost: { format: 'dense', order, rows: n, cols: n, data }, supply: 1, demand: 1, epsilon: 0.5 };

  test('gives the plan that its potentials imply', async () => {
    const { status, plan, potentials, iterations } = await transport(spec);
    expect(status).toBe('optimal');
    expect(iterations).toBeLessThan(40);
    const implied = data.map((cost, k) => {
      const [i, j] = order === 'row' ? [Math.floor(k / n), k % n] : [k % n, Math.floor(k / n)];
      return Math.exp((potentials.supply[i] + potentials.demand[j] - cost) / spec.epsilon);
    });
    expect(distance(plan.data, implied)).toBeLessThan(1e-9);
  });

  test('names a source that cannot send all it has', async () => {
    const supply = list(n, (i) => (i === 300 ? 11 : i < 20 ? 0.5 : 1));
    expect(await transport({ ...spec, supply })).toMatchObject({
      status: 'infeasible',
      message: expect.stringMatching(/supply\[/),
    });
  });
});
