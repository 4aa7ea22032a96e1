// The checked cases, judged by their own checker.
const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { describeShared, sharedPath } = require('../support/shared');

const node = (...args) => spawnSync(process.execPath, args, { cwd: path.join(__dirname, '../..'), encoding: 'utf8' });

describeShared('cases', 'the checked cases', () => {
  test.each([
    ['auto', /auto: 67 right, 0 unsolved, 0 wrong/],
    ['newton', /newton: 67 right, 0 unsolved, 0 wrong/],
    ['ralg', /ralg: .* 0 wrong/],
    ['lbfgs', /lbfgs: .* 0 wrong/],
  ])('under %s', (method, summary) => {
    const run = node(sharedPath('cases/run.cjs'), method);
    expect(run.stdout + run.stderr).toMatch(summary);
    expect(run.status).toBe(0);
  });

  // Each limit is half as much again as the solver takes, which leaves room for how other CPUs round.
  test.each([
    [4000, 400, 20],
    [10_000, 400, 14],
    [40_000, 400, 8],
    [4000, 600, 24],
    [10_000, 600, 17],
    [40_000, 600, 9],
    [4000, 800, 29],
    [10_000, 800, 18],
    [40_000, 800, 9],
    [1_000_000, 40, 5],
    [100_000, 400, 8],
    [10_000, 4000, 53],
  ])("auto solves the paper's size %d × %d", (n, m, evaluations) => {
    // In a process of its own: inside jest's sandbox the checker's loops run many times slower.
    const script = `const elp = require('.'), problem = elp.generateProblem({ n: ${n}, m: ${m} }), result = elp.solveSync(problem);
      const { verdict } = require(process.argv[1]).judge(problem, result, { status: 'optimal' });
      console.log(JSON.stringify({ verdict, residual: result.residual, evaluations: result.evaluations }));`;
    const outcome = JSON.parse(node('-e', script, sharedPath('cases/check.cjs')).stdout);
    expect(outcome.verdict).toBe('right');
    expect(outcome.residual).toBeLessThanOrEqual(1e-8);
    expect(outcome.evaluations).toBeLessThanOrEqual(evaluations);
  });
});
