// Tables of many shapes and margins, against plain iterative proportional fitting.
const { inspect } = require('node:util');
const { fitTable } = require('../..');
const { propertyCases } = require('../support/cases');
const { Dice, list } = require('../support/random-problems');
const { expectClose, sum } = require('./support');

const product = (sizes) => sizes.reduce((all, size) => all * size, 1);

/** With `lines`, which has each cell's total in each margin. */
function drawTable(seed) {
  const dice = new Dice(seed);
  const shape = dice.pick([[3, 4, 2, 5], [40, 35, 33], list(9, () => 2), [300, 2], [2, 70], [70, 90], [6, 1, 7, 6, 5]]);
  const place = (cell, axis) => Math.floor(cell / product(shape.slice(axis + 1))) % shape[axis];
  const drawAxes = () => [
    ...new Set(list(dice.integer(1, Math.min(3, shape.length - 1)), () => dice.integer(0, shape.length - 1))),
  ];
  const kept = list(dice.integer(2, 6), drawAxes);
  const lines = kept.map((axes) =>
    list(product(shape), (cell) => axes.reduce((line, axis) => line * shape[axis] + place(cell, axis), 0)),
  );
  const closed = dice.pick([0, 0.1]);
  const start = Float64Array.from(lines[0], () => (dice.chance(closed) ? 0 : dice.uniform(0.2, 5)));
  const empty = dice.pick([-1, 1]);
  const truth = start.map((value, cell) => (lines[0][cell] === empty ? 0 : value * dice.uniform(0.5, 2)));
  const margins = kept.map((axes, m) => ({ axes, unit: 'counts', totals: sumsOf(truth, lines[m]) }));
  return { spec: { shape, seed: start, margins }, lines };
}

function sumsOf(table, lines) {
  const sums = new Float64Array(lines.at(-1) + 1);
  for (let cell = 0; cell < table.length; cell++) sums[lines[cell]] += table[cell];
  return sums;
}

test.each(list(propertyCases(14), (seed) => seed))(
  'table %d is its seed times its factors, and meets its totals',
  async (seed) => {
    const { spec, lines } = drawTable(seed);
    const { status, table, factors, diagnostics } = await fitTable(spec);
    expect(status).toBe('optimal');
    const largestGap = (found, right) =>
      right.reduce((most, own, k) => Math.max(most, Math.abs(found[k] - own) / (own || 1)), 0);
    const scaled = spec.seed.map((value, cell) => factors.reduce((all, own, m) => all * own[lines[m][cell]], value));
    expect(largestGap(table, scaled)).toBeLessThan(1e-12);
    for (const [field, values] of Object.entries({ before: spec.seed, after: table, target: table })) {
      const reported = diagnostics.targets.map((target) => target[field]);
      expect(
        largestGap(
          reported,
          lines.flatMap((own) => [...sumsOf(values, own)]),
        ),
      ).toBeLessThan(1.01e-8);
    }
    const ratios = table
      .map((value, cell) => value / spec.seed[cell])
      .filter(Number.isFinite)
      .sort();
    const size = sum(table) ** 2 / sum(table.map((value, cell) => value && value ** 2 / spec.seed[cell]));
    expectClose([...diagnostics.ratioRange, diagnostics.effectiveSampleSize], [ratios[0], ratios.at(-1), size]);
    expect((await fitTable(spec, { threads: 1 })).factors).toEqual(factors);
  },
);

test('the diagnostics of the totals are those of the fit, whenever they are first read', async () => {
  const totals = Float64Array.of(4, 6);
  const spec = { shape: [2, 2], seed: Float64Array.of(1, 2, 3, 4), margins: [{ axes: [0], totals }] };
  const { table, diagnostics } = await fitTable(spec);
  for (const values of [table, spec.seed, totals]) values.fill(0);
  const first = { name: 'axis 0 = 0', target: 4, before: 3, after: expect.closeTo(4, 7) };
  expect(inspect(diagnostics)).toContain("name: 'axis 0 = 1'");
  for (const copy of [diagnostics, structuredClone(diagnostics), JSON.parse(JSON.stringify(diagnostics))])
    expect(copy.targets[0]).toEqual(first);
  expect(diagnostics.targets).toBe(diagnostics.targets);
});
