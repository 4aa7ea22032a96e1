// ELP_PROPERTY_CASES=10000 runs more of them.
const { solveSync, verify } = require('../..');
const { distance } = require('../support/checks');
const { Dice, FORMATS, list, randomCase, scaledRow, toProblem } = require('../support/random-problems');
const { propertyCases } = require('../support/cases');

const seeds = list(propertyCases(600), (seed) => seed);

/** What is wrong with the answer, if anything. */
function fault(built, format, method) {
  const problem = toProblem(built, format);
  const result = solveSync(problem, { method });
  if (result.status !== (built.feasible ? 'optimal' : 'infeasible')) return result.status;
  return verify(problem, result).failures[0];
}

const failing = (cases, faultOf) => cases.map((seed) => [seed, faultOf(seed)]).filter(([, found]) => found);

test.each(['auto', 'newton'])('%s settles every problem, and rightly', (method) => {
  expect(failing(seeds, (seed) => fault(randomCase(seed), FORMATS[seed % FORMATS.length], method))).toEqual([]);
});

test.each(['ralg', 'lbfgs'])('%s is never wrong, and settles most', (method) => {
  const some = seeds.slice(0, seeds.length / 4);
  const faults = failing(some, (seed) => fault(randomCase(seed, { equalitiesOnly: true }), 'csc', method));
  expect(faults.filter(([, found]) => !['stalled', 'iteration-limit'].includes(found))).toEqual([]);
  expect(faults.length).toBeLessThan(some.length / 4);
});

const rewrites = {
  'scaling rows': (rows, dice) => rows.map((row) => scaledRow(row, dice.pick([1, -1]) * 10 ** dice.uniform(-6, 6))),
  'repeating hard rows': (rows, dice) => [
    ...rows,
    ...rows.filter((row) => row.penalty === Infinity && dice.chance(0.5)),
  ],
  'reordering rows': (rows, dice) => dice.shuffled(rows),
  'changing the format alone': (rows) => rows,
};

test.each(Object.keys(rewrites))('%s leaves x unchanged', (name) => {
  const moved = (seed) => {
    const [built, dice] = [randomCase(seed), new Dice(seed + 1)];
    if (!built.feasible) return undefined;
    const first = solveSync(toProblem(built, 'rows'));
    const second = solveSync(toProblem({ ...built, rows: rewrites[name](built.rows, dice) }, dice.pick(FORMATS)));
    if (second.status !== 'optimal') return second.status;
    return distance(second.x, first.x) > 1e-5 && distance(second.x, first.x);
  };
  expect(failing(seeds, moved)).toEqual([]);
});
