// Under mpiexec: `compare.cjs FAMILY` solves each of its problems in uneven parts and whole. Rank 0 prints what is
// wrong with each, as JSON.
const { generateProblem, solveSync, verify } = require('../..');
const { Ranks } = require('../../dist/mpi/ranks');
const { solveShared, verifyShared } = require('../../dist/mpi/shared-problem');
const { distance } = require('../support/checks');
const { Dice, list, randomCase, toProblem } = require('../support/random-problems');
const { problemOn, SHAPES } = require('../support/structured-problems');
const { partOf } = require('./parts');
const { propertyCases } = require('../support/cases');

const ANY = ['sparse', 'row', 'col'];
const DENSE = ['row', 'col'];
const COUNT = propertyCases(90);

/** Each row is nearly the one before, which calls for Newton's method on a sample of the columns. */
function correlated(n, m) {
  const { A, c } = generateProblem({ n, m });
  const b = new Float64Array(m);
  for (let k = 0; k < n * m; k++) b[k % m] += A.data[k] = k % m ? 0.95 * A.data[k - 1] + A.data[k] - 2.5 : 1;
  return { A, b, c: c.map((value) => value / 4) };
}

function structured(shape, seed) {
  const dice = new Dice(seed);
  return problemOn(dice, 2500, SHAPES[shape](dice, 2500), 20).problem;
}

const FAMILIES = {
  random: () => list(COUNT, (seed) => ({ problem: toProblem(randomCase(seed), 'rows'), storages: ANY })),
  methods: () =>
    ['lbfgs', 'ralg', 'newton'].flatMap((method) =>
      [true, false].map((presolve) => ({
        problem: generateProblem({ n: 1500, m: 20 }),
        options: { method, presolve },
        storages: ANY,
      })),
    ),
  dense: () =>
    [
      generateProblem({ n: 8000, m: 100 }),
      generateProblem({ n: 300_000, m: 4 }),
      { ...generateProblem({ n: 4000, m: 220 }), xUpper: 6 },
      correlated(12_000, 300),
    ].map((problem) => ({ problem, storages: DENSE })),
  sparse: () =>
    Object.keys(SHAPES).flatMap((shape, seed) =>
      [Infinity, 8].map((xUpper) => ({ problem: { ...structured(shape, seed), xUpper }, storages: ['sparse'] })),
    ),
};

async function faultOf(ranks, { problem, options = {}, storages }, dice) {
  const whole = solveSync(problem, { ...options, threads: 1 });
  const cols = whole.x.length;
  const cuts = [0, ...list(ranks.count - 1, () => dice.integer(0, cols)).sort((a, b) => a - b), cols];
  const storage = list(ranks.count, () => dice.pick(storages))[ranks.rank];
  const part = partOf(problem, cuts[ranks.rank], cuts[ranks.rank + 1], storage);
  const result = await solveShared(ranks, part, options);

  const x = new Float64Array(cols);
  x.set(result.x, cuts[ranks.rank]);
  ranks.combine(x);
  const [together] = verifyShared(ranks, part, result).failures;
  if (result.status !== whole.status) return `${result.status}, but ${whole.status} when whole`;
  if (result.status === 'optimal' && distance(x, whole.x) > 1e-5) return `x is off by ${distance(x, whole.x)}`;
  if (result.iterations > 3 * whole.iterations + 50) return `${result.iterations} steps for ${whole.iterations}`;
  return verify(problem, { ...result, x }).failures[0] ?? together ?? result.status;
}

async function main() {
  const ranks = new Ranks();
  const found = [];
  for (const [seed, entry] of FAMILIES[process.argv[2]]().entries())
    found.push(await faultOf(ranks, entry, new Dice(seed)));
  if (ranks.rank === 0) console.log(JSON.stringify(found));
  ranks.finish();
}

void main();
