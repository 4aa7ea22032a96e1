const { generateProblem, solve, solveSync } = require('../..');
const { DICE, thrownBy } = require('../support/checks');

const dense = { format: 'dense', rows: 2, cols: 2, data: [1, 2, 3, 4] };
const csr = { format: 'csr', rows: 2, cols: 2, indptr: [0, 1, 2], indices: [0, 1], data: [1, 1] };
const coo = { format: 'coo', rows: 2, cols: 2, row: [0, 1], col: [0, 1], data: [1, 1] };

test.each([
  [{ A: undefined }, /^A: expected an array of rows/],
  [{ A: [[1, 2], [3]] }, /^A\[1\]: expected 2 entries .*got 1/],
  [{ A: [[1, '2']] }, /^A\[0\]\[1\]: expected a number, got "2"/],
  [{ A: { ...dense, data: [1, NaN, 3, 4] } }, /^A\[0\]\[1\].*A\.data\[1\].*finite number, got NaN/],
  [{ A: { ...dense, order: 'col', data: [1, -Infinity, 3, 4] } }, /^A\[1\]\[0\].*got -Infinity/],
  [{ A: { ...dense, data: [1, 2, 3] } }, /^A\.data: expected 4 entries/],
  [{ A: { ...dense, order: 'column' } }, /^A\.order.*did you mean "col"/],
  [{ A: { ...dense, rows: -1 } }, /^A\.rows/],
  [{ A: { ...dense, cols: 2 ** 31 } }, /^A\.cols: .*2147483647/],
  [{ A: { ...csr, indices: [0, 2] } }, /^A\.indices\[1\]: .*below 2, got 2/],
  [{ A: { ...csr, indices: [0.5, 1] } }, /^A\.indices\[0\].*got 0.5/],
  [{ A: { ...csr, indptr: [1, 1, 2] } }, /^A\.indptr\[0\]: expected 0/],
  [{ A: { ...csr, indptr: [0, 2, 1] } }, /^A\.indptr\[2\]/],
  [{ A: { ...csr, indptr: [0, 1, 1] } }, /^A\.indptr\[2\]: expected the length of A\.data/],
  [{ A: { ...csr, data: [1, NaN] } }, /A\.data\[1\].*got NaN/],
  [{ A: { ...coo, row: [-1, 1] } }, /^A\.row\[0\].*got -1/],
  [{ A: { ...coo, row: [0, 0], col: [1, 1], data: [1e308, 1e308] } }, /^A\[0\]\[1\].*got Infinity/],
  [{ b: [1] }, /^b: expected 2 entries \(one per row of A\), got 1/],
  [{ b: [1, NaN] }, /^b\[1\].*got NaN/],
  [{ b: [Infinity, 1] }, /^b\[0\]: expected a finite number/],
  [{ b: undefined }, /got neither/],
  [{ bLower: 0 }, /got both/],
  [{ b: undefined, bLower: [0, 3], bUpper: [1, 2] }, /^bUpper\[1\]: expected at least bLower\[1\], 3, got 2/],
  [{ c: [0, Infinity] }, /^c\[1\].*got Infinity/],
  [{ c: [NaN, 0], prior: [0, 1] }, /^c\[0\].*got NaN/],
  [{ prior: [1, -1] }, /^prior\[1\].*got -1/],
  [{ prior: NaN }, /^prior: /],
  [{ xLower: [0, -1] }, /^xLower\[1\].*got -1/],
  [{ xLower: 2, xUpper: [3, 1] }, /^xUpper\[1\]/],
  [{ xLower: [1, 0], prior: [0, 1] }, /^xLower\[0\].*forces x\[0\] to zero/],
  [{ penalty: [1, 0] }, /^penalty\[1\].*got 0/],
  [{ rowNames: ['a', 2] }, /^rowNames\[1\]/],
  [{ priors: 1 }, /unknown field "priors"; did you mean "prior"/],
])('problem %j is refused', async (change, message) => {
  const problem = { A: dense, b: [1, 2], ...change };
  const expected = { code: 'ERR_ELP_INVALID_INPUT', message: expect.stringMatching(message) };
  expect(thrownBy(() => solveSync(problem))).toMatchObject(expected);
  await expect(solve(problem)).rejects.toMatchObject(expected);
});

test.each([
  [{ tol: 1e-6 }, /did you mean "tolerance"/],
  [{ method: 'bfgs' }, /did you mean "lbfgs"/],
  [{ tolerance: 0 }, /options\.tolerance/],
  [{ maxIterations: 1.5 }, /options\.maxIterations/],
  [{ timeLimitSeconds: NaN }, /options\.timeLimitSeconds/],
  [{ threads: 0 }, /options\.threads/],
  [{ u0: [0] }, /options\.u0: expected 2 entries/],
  [{ u0: [0, NaN] }, /options\.u0\[1\]/],
  [{ presolve: 'no' }, /options\.presolve/],
  [{ signal: {} }, /options\.signal/],
  [{ ralg: { alpha: 1 } }, /options\.ralg\.alpha/],
  [{ ralg: { q1: 1.1 } }, /options\.ralg\.q1/],
])('options %j are refused', async (options, message) => {
  const expected = { code: 'ERR_ELP_INVALID_OPTION', message: expect.stringMatching(message) };
  await expect(solve(DICE, options)).rejects.toMatchObject(expected);
});

test('names the first of several bad entries in a large matrix', () => {
  const problem = generateProblem({ n: 20_000, m: 20 });
  for (const index of [399_999, 123_456, 300_000]) problem.A.data[index] = NaN;
  expect(thrownBy(() => solveSync(problem)).message).toMatch(/row 16, column 6172/);
});

test('a workspace that cannot fit is refused, with its size and a method that would', () => {
  const A = { format: 'coo', rows: 1_000_000, cols: 1, row: [], col: [], data: [] };
  expect(thrownBy(() => solveSync({ A, b: 0 }, { method: 'ralg' }))).toMatchObject({
    code: 'ERR_ELP_TOO_LARGE',
    message: expect.stringMatching(/"ralg".* needs 8 TB.*"newton" or "auto" would fit/),
  });
  expect(thrownBy(() => generateProblem({ n: 2e9, m: 2e9 })).code).toBe('ERR_ELP_TOO_LARGE');
});
