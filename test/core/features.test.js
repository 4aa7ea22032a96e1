// Inequalities, bounds, soft rows and presolve, on problems whose answers can be worked out by hand.
const { solveSync } = require('../..');
const { DICE, distance, expectProved } = require('../support/checks');
const { list } = require('../support/random-problems');

function solved(problem, options) {
  const result = solveSync(problem, options);
  expectProved(problem, result);
  return result;
}

const near = (x, expected) => expect(distance(x, expected)).toBeLessThan(1e-7);

test('a range binds at one end, or not at all', () => {
  const A = [[1, 1]];
  expect(solved({ A, c: 1, bLower: 1, bUpper: 3 }).u[0]).toBe(0);
  expect(solved({ A, c: 1, bLower: 4 }).u[0]).toBeCloseTo(Math.log(2), 7);
  expect(solved({ A, c: 1, bLower: [null], bUpper: 1 }).u[0]).toBeCloseTo(-Math.log(2), 7);
});

test.each(['ralg', 'lbfgs'])('%s refuses a range, and names a method that takes it', (method) => {
  expect(() => solveSync({ A: [[1, 1]], bLower: 4 }, { method })).toThrow(
    expect.objectContaining({ code: 'ERR_ELP_UNSUPPORTED', message: expect.stringMatching(/row 0.*"newton"/) }),
  );
});

test.each(['auto', 'lbfgs', 'ralg'])('bounds hold exactly under %s', (method) => {
  const problem = { A: [[1, 1, 1, 1]], b: 12, xLower: [5, 0, 0, 0], xUpper: [null, 1, null, null] };
  const { x } = solved(problem, { method });
  expect([x[0], x[1]]).toEqual([5, 1]);
  near(x, [5, 1, 3, 3]);
});

test('a soft row balances its penalty against the entropy', () => {
  // At the optimum ln x = w (b − x).
  near(solved({ A: [[1]], c: 1, b: Math.E + 0.5, penalty: 2 }).x, [Math.E]);
});

test('zeros forced by the prior, by c and by a chain of zero targets are exact', () => {
  const A = [
    [1, 0, 0, 0, 0, 0],
    [-3, 1, 0, 0, 0, 0],
    [0, 2, -1, 0, 0, 0],
    [1, 1, 1, 1, 1, 1],
  ];
  const { x } = solved({ A, b: [0, 0, 0, 7], prior: [1, 1, 1, 0, 1, 1], c: [0, 0, 0, 0, -Infinity, 0] });
  expect([...x.subarray(0, 5)]).toEqual([0, 0, 0, 0, 0]);
  expect(x[5]).toBeCloseTo(7, 6);
});

test('finds x = 0 when only a combination of rows forces it', () => {
  const A = [
    [1, -1],
    [1, -2],
  ];
  expect([...solved({ A, b: 0 }).x]).toEqual([0, 0]);
});

test('takes problems with no rows, no variables, or an empty row', () => {
  near(solved({ A: { format: 'dense', rows: 0, cols: 2, data: [] }, c: [1, 2] }).x, [1, Math.E]);
  expect(solved({ A: [[]], b: 0 }).x).toHaveLength(0);
  near(solved({ A: [[0, 0]], b: 0, c: 1 }).x, [1, 1]);
});

test('an answer among the denormal numbers is not rounded to zero', () => {
  expect(solved({ A: [[1]], bUpper: 1, c: -720 }).x[0]).toBe(Math.exp(-721));
});

test('an answer that overflows is not called optimal', () => {
  const result = solveSync({ A: [[1, 0]], b: 1, c: [0, 800] });
  expect(result.status).toBe('stalled');
  expect(result.x.every(Number.isFinite)).toBe(true);
});

test.each([1e-200, 1e-30, 1e30, 1e200])('rows, or totals, scaled by %d change nothing else', (factor) => {
  const { x } = solveSync(DICE);
  near(solved({ A: [DICE.A[0], DICE.A[1].map((a) => a * factor)], b: [1, 4.5 * factor] }).x, x);
  const scaled = solved({ ...DICE, b: DICE.b.map((b) => b * factor) }).x;
  near(
    scaled.map((value) => value / factor),
    x,
  );
});

test('a mean on the edge of its range puts all the mass there', () => {
  expect(solved({ ...DICE, b: [1, 6] }).x[5]).toBeCloseTo(1, 6);
});

test.each([1e-12, 1e-10, 1e-9])('dependent rows that disagree by %d are within the tolerance', (error) => {
  const groups = [(i) => i % 2 === 0, (i) => i % 2 === 1, (i) => i < 3, (i) => i >= 3];
  const A = groups.map((has) => list(8, (i) => Number(has(i))));
  solved({ A, b: [40, 60, 30, 70 * (1 + error)], c: list(8, (i) => 3 * Math.sin(i)) });
});

test('a large sparse problem is solved without an m × m matrix', () => {
  // 30,000 rows: the matrix would take 7.2 GB. Variable i joins row i to the next, in a ring.
  const m = 30_000;
  const row = Int32Array.from({ length: 3 * m }, (_, k) => (k < 2 * m ? ((k >> 1) + (k & 1)) % m : k - 2 * m));
  const col = Int32Array.from({ length: 3 * m }, (_, k) => (k < 2 * m ? k >> 1 : k - m));
  const A = { format: 'coo', rows: m, cols: 2 * m, row, col, data: new Float64Array(3 * m).fill(1) };
  expect(solved({ A, b: list(m, (j) => 2 + Math.sin(j)) }, { method: 'newton' }).iterations).toBeLessThan(15);
});
