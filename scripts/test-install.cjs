// Installs the package outside the checkout in each way that users do, and uses it there.
// Usage: node scripts/test-install.cjs [tarball] [git] [source]      (all three by default)
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { obtainBlas } = require('./blas.cjs');
const { SOLVED, assertSolves, inNewProject, install, outputIn, pack } = require('./consumer.cjs');
const { ROOT, main, outputOf, run, withTools } = require('./run.cjs');

const TYPED_USE = `import { solveSync, type Result } from 'entropy-lp';
const result: Result = solveSync({ A: [[1, 1]], b: 1 });
export const proof: Float64Array | undefined = result.status === 'infeasible' ? result.certificate : undefined;
// @ts-expect-error Only an infeasible result has a certificate.
void result.certificate;
`;

/** @param {string} folder */
const installed = (folder) => path.join(folder, 'node_modules/entropy-lp');

/**
 * @param {string} folder
 * @returns {void}
 */
function assertUsable(folder) {
  assertSolves(folder);
  assert.equal(outputIn(folder, [process.execPath, 'use.mjs']), SOLVED);
  const result = outputIn(folder, ['npx', '--no-install', 'elp', 'solve', '--generate', '300x10', '--json']);
  assert.equal(JSON.parse(result).status, 'optimal');
  fs.writeFileSync(path.join(folder, 'typed.mts'), TYPED_USE);
  run('tsc', ['--noEmit', '--strict', '--module', 'node16', 'typed.mts'], { cwd: folder, env: withTools() });
}

/**
 * One rank needs no launcher, and shows that the build is found and loads.
 * @param {string} folder
 * @returns {void}
 */
function assertBuildsMpi(folder) {
  if (!outputOf('mpicc', ['--version'])) return console.error('SKIPPED the MPI build: there is no mpicc');
  outputIn(folder, ['npm', 'explore', 'entropy-lp', '--', 'npm', 'run', '--silent', 'build:mpi']);
  const result = outputIn(folder, ['npx', '--no-install', 'elp', 'solve', '--mpi', '--generate', '300x10', '--json']);
  assert.equal(JSON.parse(result).ranks, 1);
}

/**
 * @param {string} folder
 * @returns {void}
 */
function fromTarball(folder) {
  const tarball = pack(folder);
  run('publint', ['run', '--strict', tarball], { env: withTools() });
  run('attw', ['--quiet', tarball], { env: withTools() });
  install(folder, ['--ignore-scripts', tarball]);
  assertUsable(folder);
  if (process.platform !== 'linux') return;
  assertBuildsMpi(folder);

  const prebuilds = path.join(installed(folder), `prebuilds/linux-${process.arch}`);
  for (const library of ['OpenBLAS', 'Eigen']) assert.ok(fs.existsSync(path.join(prebuilds, `${library}-LICENSE.txt`)));
  assert.ok(fs.existsSync(path.join(installed(folder), '.deps/eigen/Eigen/OrderingMethods')));
  const libraries = outputIn(prebuilds, ['ldd', 'entropy-lp.glibc.node']);
  assert.doesNotMatch(libraries, /blas|lapack|fortran/);
  if (process.arch !== 'x64') return;
  if (!outputOf('qemu-x86_64', ['--version'])) return console.error('SKIPPED the old CPUs: qemu-user is not installed');
  for (const cpu of ['Nehalem', 'max,-avx512f']) assertSolves(folder, ['qemu-x86_64', '-cpu', cpu, process.execPath]);
}

/**
 * Installs what is committed.
 * @param {string} folder
 * @returns {void}
 */
function fromGit(folder) {
  // A compiler that leaves a line for each time it is given the addon's entry point.
  const [compiler, log] = [path.join(folder, 'c++'), path.join(folder, 'builds.log')];
  const script = `#!/bin/sh\ncase "$*" in *addon.cpp*) echo built >> "${log}";; esac\nexec ${process.env.CXX ?? 'c++'} "$@"\n`;
  fs.writeFileSync(compiler, script, { mode: 0o755 });
  install(folder, [`git+file://${ROOT}`], { CXX: compiler });
  assert.equal(fs.readFileSync(log, 'utf8'), 'built\n');
  assertUsable(folder);
}

/**
 * As on a platform that has no prebuild.
 * @param {string} folder
 * @returns {void}
 */
function fromSource(folder) {
  install(folder, ['--ignore-scripts', pack(folder)]);
  fs.rmSync(path.join(installed(folder), 'prebuilds'), { recursive: true });
  const OPENBLAS_PREFIX = obtainBlas().include[0].replace(/\/include(\/.*)?$/, '');
  outputIn(folder, ['npm', 'rebuild', 'entropy-lp'], { OPENBLAS_PREFIX });
  assertSolves(folder);
}

main(() => {
  const chosen = process.argv.slice(2);
  for (const [name, check] of Object.entries({ tarball: fromTarball, git: fromGit, source: fromSource })) {
    if (chosen.length > 0 && !chosen.includes(name)) continue;
    inNewProject(check);
    console.log(`installing from ${name}: ok`);
  }
});
