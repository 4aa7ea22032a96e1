const { spawnSync } = require('node:child_process');
const { generateProblem, solveSync } = require('../..');
const { describeIf } = require('../support/needs');

const hasEmulator = process.arch === 'x64' && !spawnSync('qemu-x86_64', ['-h']).error;

describeIf(hasEmulator, 'an x64 machine with qemu-user', 'on a CPU without AVX2', () => {
  // A quantised matrix that gave wrong products would be dropped, and show only in the count.
  test('the quantised matrix serves as well', () => {
    const script = `const { generateProblem, solveSync } = require(${JSON.stringify(require.resolve('../..'))});
      console.log(solveSync(generateProblem({ n: 4003, m: 101 })).evaluations)`;
    const { stdout } = spawnSync('qemu-x86_64', ['-cpu', 'Nehalem', process.execPath, '-e', script]);
    expect(Math.abs(Number(stdout) - solveSync(generateProblem({ n: 4003, m: 101 })).evaluations)).toBeLessThan(2);
  });
});
