// The paths that a solve takes only when the usual one fails. The log shows that each was taken.
const { generateProblem, solveSync } = require('../..');
const { solveInPlace } = require('../../dist/core/solve');
const { checkOptions } = require('../../dist/validate/options');
const { checkProblem } = require('../../dist/validate/problem');
const { distance, expectProved, logOf } = require('../support/checks');
const { Dice, list, randomCase, toProblem } = require('../support/random-problems');
const { latticeFlows } = require('../support/structured-problems');

test('a second interior run settles problems on which the first one stalls', async () => {
  const restarted = [];
  // About one drawn problem in a thousand needs it. Rounding may spare one of these on another CPU.
  for (const seed of [1180, 1449, 2644]) {
    const problem = toProblem(randomCase(seed), 'csc');
    const { result, lines } = await logOf(() => solveSync(problem, { verbose: true }));
    expectProved(problem, result, seed === 1180 ? 'optimal' : 'infeasible');
    if (/starting it once more[^]*\d +interior/.test(lines.join(''))) restarted.push(seed);
  }
  expect(restarted).not.toEqual([]);
});

test('with no memory for the interior method, Newton steps reach the same optimum', async () => {
  const problem = { ...generateProblem({ n: 20_000, m: 50 }), xUpper: 20, prior: 1e-30 };
  const options = checkOptions({ verbose: true }, problem.A.rows);
  const within = (memoryBytes) => logOf(() => solveInPlace(checkProblem(problem), options, { memoryBytes }));
  const [ample, tight] = [await within(1e9), await within(1e6)];
  const namesOf = ({ result }) => result.phases.filter(({ iterations }) => iterations > 0).map(({ name }) => name);
  expect(namesOf(ample)).toContain('interior');
  expect(namesOf(tight)).not.toContain('interior');
  expect(tight.lines).toContain('the interior method does not fit in memory\n');
  expectProved(problem, tight.result);
  expect(distance(tight.result.x, ample.result.x)).toBeLessThan(1e-5);
});

test('flows with a small supply at every node are solved without the interior method', async () => {
  const restarted = [];
  for (const seed of [1, 2, 3]) {
    const dice = new Dice(seed);
    const { A, c } = latticeFlows(dice, 22, 3);
    const b = list(A.rows, () => dice.uniform(-1e-3, 1e-3));
    for (let pair = 0; pair < 50; pair++) {
      const amount = dice.uniform(1, 100);
      for (const sign of [1, -1]) b[Math.floor(dice.uniform(0, A.rows))] += sign * amount;
    }
    const excess = b.reduce((sum, supply) => sum + supply) / A.rows;
    b.forEach((_, node) => (b[node] -= excess));
    const { result, lines } = await logOf(() => solveSync({ A, b, c }, { verbose: true }));
    expectProved({ A, b, c }, result);
    expect(result.phases.map(({ name }) => name)).not.toContain('interior');
    if (/starting again on the dual/.test(lines.join(''))) restarted.push(seed);
  }
  expect(restarted).not.toEqual([]);
});
