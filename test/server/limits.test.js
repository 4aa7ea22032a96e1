// Solves in a process that `ulimit` constrains.
const { spawnSync } = require('node:child_process');
const { describeOnLinux } = require('../support/needs');

/** How each solve ended, or else how the process did. */
function endingsUnder(limit, method, solves = 1) {
  const command = [process.execPath, require.resolve('./limited.cjs'), method, String(solves)];
  const options = { encoding: 'utf8', timeout: 30_000, killSignal: 'SIGKILL' };
  const { status, signal, stdout, stderr } = spawnSync(
    'sh',
    ['-c', `ulimit ${limit} && exec "$@"`, 'sh', ...command],
    options,
  );
  return status === 0 ? stdout.trim() : `${signal ?? status} ${stderr}`;
}

describeOnLinux('under ulimit', () => {
  // glibc gives a new thread this much stack by default, and musl always gives it 128 KiB.
  test.each(['auto', 'newton', 'lbfgs', 'ralg'])('%s solves when the default stack is 128 KiB', (method) => {
    expect(endingsUnder('-s 128', method)).toBe('optimal');
  });

  test.each([
    [1_200_000, 1],
    [1_200_000, 4],
    [1_400_000, 4],
  ])('with %d KiB of address space, each of %d Newton solves ends well or is refused', (kibibytes, solves) => {
    const ending = '(optimal|ERR_ELP_TOO_LARGE) ?';
    expect(endingsUnder(`-v ${kibibytes}`, 'newton', solves)).toMatch(new RegExp(`^(${ending}){${solves}}$`));
  });

  test('a limit with room to spare refuses nothing', () => {
    expect(endingsUnder('-v 32000000', 'newton', 2)).toBe('optimal optimal');
  });
});
