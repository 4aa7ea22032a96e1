const { paperTime, TABLE_1, TABLE_2 } = require('../../dist/paper/published');

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test("the paper's times agree with its printed means, to their rounding", () => {
  for (const row of TABLE_2) expect(Math.abs(mean(row.seconds) - row.mean)).toBeLessThan(0.01);
  for (const { primal, primalMean, dual, dualMean } of TABLE_1.solvers) {
    expect(Math.abs(mean(primal) - primalMean)).toBeLessThan(0.1);
    expect(Math.abs(mean(dual) - dualMean)).toBeLessThan(0.1);
  }
});

test('a large size is compared with the run at the same q1, or else with the best', () => {
  expect(paperTime(100_000, 400, 0.95)).toEqual({ table: 3, q1: 0.95, seconds: 38 });
  expect(paperTime(100_000, 400)).toEqual({ table: 3, q1: 0.9, seconds: 15 });
  expect(paperTime(400, 100_000)).toBeUndefined();
});
