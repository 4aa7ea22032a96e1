const { generateProblem, solveSync } = require('../..');
const { DICE, expectProved } = require('../support/checks');
const { list } = require('../support/random-problems');

function conflictOf(problem, options) {
  const result = solveSync(problem, options);
  expectProved(problem, result, 'infeasible');
  expect([...result.x, ...result.u].every(Number.isFinite)).toBe(true);
  return { rows: [...result.certificate.keys()].filter((j) => result.certificate[j] !== 0), message: result.message };
}

test('names the rows that conflict', () => {
  expect(conflictOf({ ...DICE, b: [1, 7], rowNames: ['total', 'mean'] }).message).toMatch(/"total" and "mean"/);
  expect(conflictOf({ ...DICE, b: [1, 7] }).message).toMatch(/row 0 and row 1/);
});

test.each(['auto', 'ralg', 'lbfgs', 'newton'])('%s sees an empty row with a target', (method) => {
  expect(conflictOf({ A: [...DICE.A, list(6, () => 0)], b: [1, 4.5, 2] }, { method }).rows).toEqual([2]);
});

test('a target beyond the bounds stands alone', () => {
  expect(conflictOf({ ...DICE, b: [3, 11], xUpper: 0.51 }).rows).toEqual([1]);
});

test('a row that fixed variables miss is named', () => {
  expect(conflictOf({ ...DICE, b: [3, 11], xLower: 0.5, xUpper: 0.5 }).rows).toEqual([1]);
});

test('a conflict that presolve uncovers includes the zero target behind it', () => {
  const A = [
    [1, 1, 0],
    [1, 1, 1],
    [0, 5, 0],
  ];
  expect(conflictOf({ A, b: [0, 4, 1] }).rows).toEqual([0, 2]);
});

test('thins the proof to two of three margins, leaving out the rest', () => {
  const levels = [(i) => i % 2, (i) => (i >> 1) % 2, (i) => (i >> 2) % 2];
  const A = levels.flatMap((levelOf) => [0, 1].map((level) => list(16, (i) => Number(levelOf(i) === level))));
  const { rows } = conflictOf({ A: [...A, list(16, Math.sin)], b: [40, 60, 30, 70, 50, 51, 2] });
  expect(rows).toHaveLength(4);
  expect(rows.slice(2)).toEqual([4, 5]);
});

test('finds one contradiction among many dense rows, after L-BFGS hands over', () => {
  const problem = generateProblem({ n: 3000, m: 80, seed: 4 });
  const { data } = problem.A;
  for (let i = 0; i < 3000; i++) data[80 * i + 70] = data[80 * i + 3] + data[80 * i + 11];
  problem.b[70] = 1.001 * (problem.b[3] + problem.b[11]);
  expect(conflictOf(problem).rows).toEqual([3, 11, 70]);
});

test('a soft row is never part of a conflict', () => {
  const problem = { ...DICE, b: [1, 7], penalty: [null, 10] };
  expectProved(problem, solveSync(problem));
});

test('steps that swing to and fro are given up, whatever the gap between the sums', () => {
  const A = [
    [1, 0, 1, 0],
    [0, 1, 0, 1],
    [1, 1, 0, 0],
    [0, 0, 1, 1],
    [1, 1, 1, 1],
  ];
  for (const large of list(40, (k) => 1000 * 1.2 ** k)) {
    const ends = (factor) => [...[200, 100, large, large].map((target) => factor * target), 600];
    const problem = { A, bLower: ends(0.9), bUpper: ends(1.1) };
    expectProved(problem, solveSync(problem, { maxIterations: 200 }), 'infeasible');
  }
});
