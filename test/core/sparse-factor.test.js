// The sparse factorisation by itself, against the dense one.
const { addon } = require('../../dist/native/addon');
const { checkProblem } = require('../../dist/validate/problem');
const { distance } = require('../support/checks');
const { Dice, list } = require('../support/random-problems');
const { SHAPES, toDense, toSparse } = require('../support/structured-problems');

function solveGram(A, system, cores = 2) {
  const solution = new Float64Array(A.rows);
  expect(addon().solveGram(checkProblem({ A, b: 0 }), { ...system, solution, cores })).toBe(true);
  return solution;
}

/** The rows are renumbered, so that their given order is no help. Some weights are zero, and some rows are held. */
function randomSystem(shape, seed, m) {
  const dice = new Dice(seed);
  const numbers = dice.shuffled(list(m, (j) => j));
  const columns = SHAPES[shape](dice, m).map((column) => column.map(([j, a]) => [numbers[j], a]));
  if (columns.length === 0) columns.push([]);
  const heldShare = dice.pick([0, 0.2]);
  const system = {
    weights: Float64Array.from(columns, () => (dice.chance(0.1) ? 0 : 10 ** dice.uniform(-2, 2))),
    shift: Float64Array.from(numbers, () => (dice.chance(heldShare) ? Infinity : dice.uniform(0.01, 0.1))),
    rhs: Float64Array.from(numbers, () => dice.uniform(-1, 1)),
  };
  return { columns, system };
}

describe.each(Object.keys(SHAPES))('%s', (shape) => {
  // The largest have supernodes that are cut into several panels and strips.
  test.each([1, 2, 7, 30, 120, 450, 900])('with %d rows agrees with the dense factor', (m) => {
    for (let seed = 0; seed < (m < 200 ? 8 : 1); seed++) {
      const { columns, system } = randomSystem(shape, seed, m);
      const sparse = solveGram(toSparse(m, columns), system);
      expect(distance(sparse, solveGram(toDense(m, columns), system))).toBeLessThan(1e-9);
      expect(sparse.filter((value, j) => system.shift[j] === Infinity && value !== 0)).toHaveLength(0);
    }
  });

  test('repeats bit for bit on any number of threads', () => {
    const m = shape === 'well filled' ? 1300 : 4000;
    const { columns, system } = randomSystem(shape, 1, m);
    const A = toSparse(m, columns);
    const [first, ...others] = [1, 2, 3, 7].map((cores) => Buffer.from(solveGram(A, system, cores).buffer));
    expect(others.map((bytes) => bytes.equals(first))).toEqual([true, true, true]);
  });
});

test('rows of size 1e-280 beside rows of size 1 are solved as exactly', () => {
  const { columns, system } = randomSystem('lattice', 3, 400);
  const tiny = (values) => [...values, ...values.map((value) => 1e-280 * value)];
  const twice = [...columns, ...columns.map((column) => column.map(([j, a]) => [400 + j, a]))];
  const both = Object.fromEntries(
    Object.entries(system).map(([key, values]) => [key, Float64Array.from(tiny(values))]),
  );
  const solution = solveGram(toSparse(800, twice), both);
  expect(distance(solution.subarray(400), solution.subarray(0, 400))).toBeLessThan(1e-9);
});
