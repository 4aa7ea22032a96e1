// Runs the scenarios on this Node, and on each further node, bun or deno that ELP_RUNTIMES lists as PATH would.
const { execFileSync, spawnSync } = require('node:child_process');
const path = require('node:path');
const { names } = require('./scenarios.cjs');

/** The arguments that let a runtime run a scenario, collect garbage on demand, and resize a buffer by transfer. */
function argumentsFor(runtime, name) {
  if (path.parse(runtime).name === 'bun') return [];
  if (path.parse(runtime).name === 'deno') return ['run', '--allow-all', '--v8-flags=--expose-gc'];
  const needsFlag = name.includes('another length') && /^v20\./.test(execFileSync(runtime, ['--version']));
  return ['--expose-gc', ...(needsFlag ? ['--harmony-rab-gsab-transfer'] : [])];
}

/** The limits that docs/installing.md states. */
const BEYOND_REACH = { bun: /a worker is terminated/, deno: /a worker is terminated during solveSync/ };

const others = (process.env.ELP_RUNTIMES ?? '').split(path.delimiter).filter(Boolean);

describe.each([process.execPath, ...others])('on %s', (runtime) => {
  const promised = names.filter((name) => !BEYOND_REACH[path.parse(runtime).name]?.test(name));

  test.each(promised)('no crash or hang when %s', (name) => {
    const args = [...argumentsFor(runtime, name), require.resolve('./scenarios.cjs'), name];
    const { status, signal, stdout, stderr } = spawnSync(runtime, args, { encoding: 'utf8', timeout: 100_000 });
    expect({ status, signal, stdout: stdout.trim(), stderr }).toEqual({
      status: 0,
      signal: null,
      stdout: 'survived',
      stderr: '',
    });
  });
});

test('a failed load says what to do', () => {
  const env = { ...process.env, ENTROPY_LP_ADDON: 'no-such-addon.node' };
  const script = `require(${JSON.stringify(require.resolve('../..'))}).solveSync({ A: [[1]], b: 1 })`;
  const { stderr } = spawnSync(process.execPath, ['-e', script], { encoding: 'utf8', env });
  expect(stderr).toMatch(
    /libopenblas-dev[^]*npm install-scripts approve entropy-lp[^]*npm rebuild entropy-lp[^]*ERR_ELP_LOAD/,
  );
});
