// Tables in which most cells are closed, which are solved as lists of the others.
const { fitTable, transport } = require('../..');
const { solveImplicit } = require('../../dist/core/solve');
const { distance } = require('../support/checks');
const { Dice, list } = require('../support/random-problems');
const { expectClose } = require('./support');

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

describe('a contact map', () => {
  const BINS = 1200;
  const ones = Object.fromEntries(list(BINS, (bin) => [bin, 1]));

  /** Each cell has a mirror image, which is equal to it unless the map is `skewed`. */
  function contacts(dice, skewed) {
    return list(10 * BINS, (k) => [
      k % BINS,
      (k + Math.floor(BINS ** dice.uniform())) % BINS,
      dice.uniform(1, 50),
    ]).flatMap(([row, col, count]) => [
      { row, col, count },
      { row: col, col: row, count: skewed ? count * dice.uniform(0.1, 10) : count },
    ]);
  }

  const balanced = (cells, margins = { row: ones, col: ones }, options) =>
    fitTable({ cells, seed: cells.map(({ count }) => count), margins }, options);

  test.each([
    ['that is symmetric', false, ones],
    ['that is not', true, ones],
    ['with a total that is not known', true, { ...ones, 7: null }],
  ])('%s is scaled by its factors to its totals, in any order of cells', async (_, skewed, col) => {
    const cells = contacts(new Dice(3), skewed);
    for (const listed of [cells, cells.toSorted((a, b) => a.row - b.row), cells.toSorted((a, b) => a.col - b.col)]) {
      const { status, table, factors, phases } = await balanced(listed, { row: ones, col });
      expect(status).toBe('optimal');
      // Newton's method would mend whatever the sweeps got wrong.
      if (col === ones) expect(phases.map(({ name }) => name)).not.toContain('polish');
      expectClose(
        table,
        listed.map(({ row, col, count }) => count * factors.row[row] * factors.col[col]),
      );
      const sums = new Float64Array(2 * BINS);
      listed.forEach(({ row, col }, k) => [row, BINS + col].forEach((line) => (sums[line] += table[k])));
      expectClose(sums, new Float64Array(2 * BINS).fill(1));
    }
  });

  test('that is symmetric gets the same factors on both sides', async () => {
    const { factors, phases } = await balanced(contacts(new Dice(4), false));
    expect(phases.map(({ name }) => name)).toEqual(['presolve', 'sinkhorn', 'finish']);
    expect(factors.row).toEqual(factors.col);
  });

  test.each([Int32Array, Float64Array, BigInt64Array])('has the same levels in a %p as in an array', async (Typed) => {
    const levels = Typed === Float64Array ? [0, -0, 0.5, -3, 2, 2 ** 32, 1e21] : [0, -3, 2, 2 ** 30, 1];
    const zone = list(40, (k) => levels[(k * k + (k >> 2)) % levels.length]);
    const margins = { zone: Object.fromEntries(zone.map((level) => [level, 1 + levels.indexOf(level)])) };
    const typed = Typed.from(zone, Typed === BigInt64Array ? BigInt : Number);
    const [plain, found] = await Promise.all(
      [zone, typed].map((zone) => fitTable({ cells: { zone }, seed: 1, margins })),
    );
    expect([found.status, found.table]).toEqual(['optimal', plain.table]);
  });
});
