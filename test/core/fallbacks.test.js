// The paths that a solve takes only when the usual one fails. The log shows that each was taken.
const { generateProblem, solveSync } = require('../..');
const { solveInPlace } = require('../../dist/core/solve');
const { checkOptions } = require('../../dist/validate/options');
const { checkProblem } = require('../../dist/validate/problem');
const { distance, expectProved, logOf } = require('../support/checks');
const { randomCase, toProblem } = require('../support/random-problems');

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
