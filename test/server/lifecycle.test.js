const { spawnSync } = require('node:child_process');
const { names } = require('./scenarios.cjs');

test.each(names)('no crash or hang when %s', (name) => {
  const args = ['--expose-gc', require.resolve('./scenarios.cjs'), name];
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', timeout: 100_000 });
  expect({ status, signal, stdout: stdout.trim(), stderr }).toEqual({
    status: 0,
    signal: null,
    stdout: 'survived',
    stderr: '',
  });
});

test('a failed load says what to do', () => {
  const env = { ...process.env, ENTROPY_LP_ADDON: 'no-such-addon.node' };
  const script = `require(${JSON.stringify(require.resolve('../..'))}).solveSync({ A: [[1]], b: 1 })`;
  const { stderr } = spawnSync(process.execPath, ['-e', script], { encoding: 'utf8', env });
  expect(stderr).toMatch(/libopenblas-dev[^]*npm rebuild entropy-lp[^]*ERR_ELP_LOAD/);
});
