const fc = require('fast-check');
const { fitTable } = require('../../dist');
const { conflictOf, expectClose, expectRefusal, uniform } = require('./support');

function marginOf(shape, table, axes) {
  const totals = [];
  table.forEach((value, cell) => {
    const along = (axis) => Math.floor(cell / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % shape[axis];
    const index = axes.reduce((at, axis) => at * shape[axis] + along(axis), 0);
    totals[index] = (totals[index] ?? 0) + value;
  });
  return { axes, totals };
}

const twoWay = (seed, rows, cols, more) => ({
  shape: [rows.length, cols.length],
  seed,
  margins: [rows, cols].map((totals, axis) => ({ axes: [axis], totals })),
  ...more,
});

const shape = [2, 3, 4];
const next = uniform(3);
const [seed, truth] = [0, 0].map(() => Array.from({ length: 24 }, () => 1 + 9 * next()));
const OVERLAPPING = ['01', '12', '20'].map((axes) => [...axes].map(Number));

test('a flat seed gives the table of independence', async () => {
  const { table, diagnostics } = await fitTable(twoWay(1, [30, 70], [20, 80]));
  expectClose(table, [6, 24, 14, 56]);
  expect(diagnostics.targets[1]).toEqual({ name: 'axis 0 = 1', target: 70, before: 2, after: expect.closeTo(70, 5) });
  expectClose([...diagnostics.ratioRange, diagnostics.effectiveSampleSize], [6, 56, 1e4 / (36 + 576 + 196 + 3136)]);
});

test('a seed scaled along its margins is recovered, and its zeros stay exactly zero', async () => {
  const shapes = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 3, maxLength: 3 });
  const property = fc.asyncProperty(
    shapes,
    fc.subarray(OVERLAPPING, { minLength: 1 }),
    fc.nat(),
    async (sizes, kept, n) => {
      const random = uniform(n);
      const start = Array.from({ length: sizes[0] * sizes[1] * sizes[2] }, (_, k) =>
        k % 11 === 5 ? 0 : 0.5 + random(),
      );
      const factors = Array.from({ length: sizes[kept[0][0]] }, () => 0.2 + 3 * random());
      const stride = sizes.slice(kept[0][0] + 1).reduce((a, b) => a * b, 1);
      const expected = start.map((value, cell) => value * factors[Math.floor(cell / stride) % factors.length]);
      const margins = kept.toReversed().map((axes) => marginOf(sizes, expected, axes));
      const { status, table, diagnostics } = await fitTable({ shape: sizes, seed: start, margins });
      expect(status).toBe('optimal');
      expectClose(table, expected, 1e-5);
      expectClose(
        diagnostics.targets.map(({ after }) => after),
        margins.flatMap(({ totals }) => totals),
      );
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 100 });
});

test('a seed that fits overlapping margins comes back unchanged, as a copy', async () => {
  const given = Float64Array.from(seed);
  const { table } = await fitTable({
    shape,
    seed: given,
    margins: OVERLAPPING.map((axes) => marginOf(shape, seed, axes)),
  });
  expect([...table]).toEqual(seed);
  expect(table.buffer).not.toBe(given.buffer);
});

test('a seed that fits comes back unchanged when a whole row is zero', async () => {
  const start = [0, 0, 0.1, 3, 7, 11];
  expect([...(await fitTable(twoWay(start, [0, 3.1, 18], [7.1, 14]))).table]).toEqual(start);
});

test('totals that differ are infeasible with both sums, and reconcile rescales them', async () => {
  const result = await fitTable(twoWay(1, [4000, 6000], [5000, 5001]));
  expect(result.status).toBe('infeasible');
  expect(result.message).toMatch('margins[0] (axes [0]) sums to 10000, but margins[1] (axes [1]) sums to 10001');
  expect([...result.certificate]).toEqual([-1, -1, 1, 1]);
  const { table, message } = await fitTable(twoWay(1, [4000, 6000], [5000, 5001], { reconcile: true }));
  expectClose(table[0], (4000 * 5000) / 10_001);
  expect(message).toMatch('from a sum of 10001 to 10000');
});

test('margins that differ on a shared axis are named with the level, and can be reconciled', async () => {
  const margins = OVERLAPPING.map((axes) => marginOf(shape, truth, axes));
  margins[1].totals[4] += 0.5;
  margins[1].totals[8] -= 0.5;
  const labels = ['ab', 'xyz', 'pqrs'].map((levels, axis) => ({ name: 'ABC'[axis], levels: [...levels] }));
  const result = await fitTable({ shape, seed, margins, labels });
  expect(result.message).toMatch(/for "B = y", margin "A:B" sums to [\d.]+, but margin "B:C" sums to/);
  expect(conflictOf(result)).toEqual(['A = a, B = y', 'A = b, B = y', ...[...'pqrs'].map((c) => `B = y, C = ${c}`)]);
  const reconciled = await fitTable({ shape, seed, margins, labels, reconcile: true });
  expect(reconciled).toMatchObject({ status: 'optimal', message: expect.stringContaining('Rescaled margin "B:C"') });
  expectClose(marginOf(shape, reconciled.table, [0, 1]).totals, margins[0].totals);
});

test('shares beside counts take their total', async () => {
  expectClose((await fitTable(twoWay(1, [0.3, 0.7], [20, 80]))).table, [6, 24, 14, 56]);
});

test('zeros that block the margins are infeasible, with the targets named', async () => {
  const empty = await fitTable(twoWay([0, 0, 1, 1], [1, 3], [2, 2]));
  expect(empty).toMatchObject({ status: 'infeasible', message: expect.stringContaining('all zero for "axis 0 = 0"') });
  const diagonal = await fitTable(twoWay([1, 0, 0, 1], [1, 3], [2, 2]));
  expect(diagonal).toMatchObject({ status: 'infeasible', message: expect.stringMatching(/"axis 0 = .*"axis 1 = /) });
});

test.each([
  [twoWay([1, 1, 1], [2, 2], [2, 2]), /seed: expected 4 entries/],
  [twoWay([1, -Infinity, 1, 1], [2, 2], [2, 2]), /seed\[1\]: expected a finite number, got -Infinity/],
  [twoWay(1, [2, NaN], [2, 2]), /margins\[0\].totals\[1\]/],
  [{ shape: [2], seed: 1, margins: [{ axes: [1], totals: [1, 1] }] }, /axes\[0\]: expected a whole number from 0 to 0/],
  [{ shape: [1], seed: 1, margins: [{ axes: [0, 0], totals: [1] }] }, /listed twice/],
  [{ shape: [2], seed: 1, margins: [] }, /at least one margin/],
])('bad input is refused: case %#', (spec, pattern) => expectRefusal(fitTable(spec), pattern));

test('totals that cancel to 0 but for rounding are not reported as rescaled', async () => {
  const margins = [
    [0.1, 0.2, -0.3],
    [1, -1],
  ].map((totals, axis) => ({ axes: [axis], totals }));
  const { status, message } = await fitTable({ shape: [3, 2], seed: [3, -1, -2, 4, 1, -3], margins });
  expect(status).toBe('optimal');
  expect(message).not.toMatch(/Rescaled/);
});
