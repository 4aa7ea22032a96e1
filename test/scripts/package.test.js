// What package.json names must reach a fresh clone, and the scripts that users run must say what they lack.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { files, scripts } = require('../../package.json');
const { describeIf } = require('../support/needs');

const ROOT = path.join(__dirname, '../..');
const named = [...new Set([...files, ...Object.values(scripts)].join(' ').match(/scripts\/[\w-]+\.cjs/g))];

test('every script that package.json names exists, and git does not ignore it', () => {
  expect(named).toContain('scripts/build-mpi.cjs');
  expect(named.filter((file) => !fs.existsSync(path.join(ROOT, file)))).toEqual([]);
  const ignored = spawnSync('git', ['check-ignore', '--no-index', ...named], { cwd: ROOT, encoding: 'utf8' });
  expect(ignored.stdout ?? '').toBe('');
});

test('the MPI build names the packages to install when there is no MPI', () => {
  const build = (env) =>
    spawnSync(process.execPath, ['scripts/build-mpi.cjs'], { cwd: ROOT, encoding: 'utf8', env: { PATH: '', ...env } });
  expect(build({})).toMatchObject({ status: 1, stderr: expect.stringMatching(/no MPI .* openmpi-bin libopenmpi-dev/) });
  expect(build({ MPICC: 'no-such-cc' })).toMatchObject({ status: 1, stderr: expect.stringMatching(/"no-such-cc"/) });
});

// Git keeps whatever was once committed, and every clone and every install from git then pays for it.
describeIf(fs.existsSync(path.join(ROOT, '.git')), 'a clone', 'git', () => {
  test('tracks only small files of text', () => {
    const largestBytes = 1e6;
    const tracked = spawnSync('git', ['ls-files', '-z'], { cwd: ROOT, encoding: 'utf8' }).stdout.split('\0');
    expect(tracked).toContain('package.json');
    const isUnfit = (file) => fs.statSync(file).size > largestBytes || fs.readFileSync(file).includes(0);
    const present = tracked.filter(Boolean).filter((file) => fs.existsSync(path.join(ROOT, file)));
    expect(present.filter((file) => isUnfit(path.join(ROOT, file)))).toEqual([]);
  });
});
