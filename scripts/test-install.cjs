// Installs the package outside the checkout in each way that users do, and uses it there.
// Usage: node scripts/test-install.cjs [--npm 11|12] [tarball] [git] [source] [openmp] [bundles] [mpi] [cpus]
// By default it runs every check on both versions of npm.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { obtainBlas } = require('./blas.cjs');
const { SOLVED, assertSolves, inNewProject, install, outputIn, pack } = require('./consumer.cjs');
const { unpackPackage } = require('./debian.cjs');
const { NPM_VERSIONS, withNpm } = require('./npm-versions.cjs');
const { ROOT, main, outputOf, run, withTools } = require('./run.cjs');

const TYPED_USE = `import { solveSync, type Result } from 'entropy-lp';
const result: Result = solveSync({ A: [[1, 1]], b: 1 });
export const proof: Float64Array | undefined = result.status === 'infeasible' ? result.certificate : undefined;
// @ts-expect-error Only an infeasible result has a certificate.
void result.certificate;
`;

/**
 * @param {string} check
 * @param {string} need
 * @returns {void}
 */
function skip(check, need) {
  if (process.env.CI === 'true') throw new Error(`${check} needs ${need}, and under CI=true no check may be skipped`);
  console.error(`SKIPPED ${check}: it needs ${need}`);
}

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
 * A bundle works with the package left out of it, and says so if it is not.
 * @param {string} folder
 * @returns {void}
 */
function inBundles(folder) {
  install(folder, [pack(folder), 'esbuild']);
  for (const [format, file] of Object.entries({ esm: 'out/bundle.mjs', cjs: 'out/bundle.cjs' })) {
    /** @param {string[]} flags */
    const bundle = (...flags) => {
      const settings = ['--bundle', '--platform=node', `--format=${format}`, `--outfile=${file}`, '--log-level=error'];
      outputIn(folder, ['npx', '--no-install', 'esbuild', 'use.mjs', ...settings, ...flags]);
      return spawnSync(process.execPath, [file], { cwd: folder, encoding: 'utf8' });
    };
    assert.equal(bundle('--external:entropy-lp').stdout.trim(), SOLVED);
    assert.match(bundle().stderr, /mark entropy-lp as external/);
  }
}

/**
 * One rank needs no launcher, and shows that the build is found and loads.
 * @param {string} folder
 * @returns {void}
 */
function withMpi(folder) {
  if (!outputOf('mpicc', ['--version'])) return skip('the MPI build', 'mpicc');
  install(folder, [pack(folder)]);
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
  const prebuilds = path.join(installed(folder), `prebuilds/linux-${process.arch}`);
  for (const library of ['OpenBLAS', 'Eigen']) assert.ok(fs.existsSync(path.join(prebuilds, `${library}-LICENSE.txt`)));
  assert.ok(fs.existsSync(path.join(installed(folder), '.deps/eigen/Eigen/OrderingMethods')));
  const libraries = outputIn(prebuilds, ['ldd', 'entropy-lp.glibc.node']);
  assert.doesNotMatch(libraries, /blas|lapack|fortran/);
}

/**
 * @param {string} folder
 * @returns {void}
 */
function onOldCpus(folder) {
  if (process.arch !== 'x64' || !outputOf('qemu-x86_64', ['--version']))
    return skip('the old CPUs', 'an x64 machine with qemu-user');
  install(folder, [pack(folder)]);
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
  install(folder, ['--allow-git=root', `git+file://${ROOT}`], { CXX: compiler });
  assert.equal(fs.readFileSync(log, 'utf8'), 'built\n');
  assertUsable(folder);
}

/**
 * As on a platform that has no prebuild: runs the commands that the failed load gives.
 * @param {string} folder
 * @param {string} [OPENBLAS_PREFIX]
 * @returns {void}
 */
function fromSource(folder, OPENBLAS_PREFIX = obtainBlas().include[0].replace(/\/include(\/.*)?$/, '')) {
  install(folder, [pack(folder)]);
  fs.rmSync(path.join(installed(folder), 'prebuilds'), { recursive: true });
  const { stderr } = spawnSync(process.execPath, ['use.cjs'], { cwd: folder, encoding: 'utf8' });
  for (const command of stderr.match(/(?<=^ +)npm .* entropy-lp/gm) ?? [])
    outputIn(folder, command.split(' '), { OPENBLAS_PREFIX });
  assertSolves(folder);
}

/** Prints the threads that a solve which forms Hessians has started, and a digest of its answer. */
const COUNT_THREADS = `const { generateProblem, solveSync } = require('entropy-lp');
const threads = () => require('node:fs').readdirSync('/proc/self/task').length;
solveSync({ A: [[1]], b: 1 });
const [problem, before] = [generateProblem({ n: 3000, m: 600 }), threads()];
const { u } = solveSync(problem, { method: 'newton', threads: 1 });
console.log(threads() - before, require('node:crypto').createHash('sha256').update(u).digest('hex'));`;

/**
 * Against Debian's OpenMP build of OpenBLAS, which is what Homebrew has too.
 * @param {string} folder
 * @returns {void}
 */
function withOpenMp(folder) {
  const prefix = path.join(folder, 'openmp');
  for (const [name, part] of Object.entries({ 'libopenblas0-openmp': 'lib', 'libopenblas-openmp-dev': 'include' })) {
    unpackPackage(name, process.arch, path.join(folder, name));
    const files = path.join(folder, name, 'usr', part, `${outputOf('gcc', ['-print-multiarch'])}/openblas-openmp`);
    fs.cpSync(files, path.join(prefix, part), { recursive: true, dereference: true });
  }
  fs.symlinkSync('libopenblas.so.0', path.join(prefix, 'lib/libopenblas.so'));
  fromSource(folder, prefix);
  const [alone, many] = ['1', '4'].map((OMP_NUM_THREADS) =>
    outputIn(folder, [process.execPath, '-e', COUNT_THREADS], { OMP_NUM_THREADS }),
  );
  assert.match(alone, /^0 /);
  assert.equal(many, alone);
}

/** @type {Record<string, (folder: string) => void>} */
const CHECKS = {
  tarball: fromTarball,
  git: fromGit,
  source: fromSource,
  openmp: withOpenMp,
  bundles: inBundles,
  mpi: withMpi,
  cpus: onOldCpus,
};

main(() => {
  const { values, positionals } = parseArgs({ options: { npm: { type: 'string' } }, allowPositionals: true });
  const unknown = positionals.find((name) => !Object.hasOwn(CHECKS, name));
  if (unknown) throw new Error(`there is no check "${unknown}"; they are ${Object.keys(CHECKS).join(', ')}`);
  for (const version of values.npm ? [values.npm] : NPM_VERSIONS) {
    withNpm(version, () => {
      for (const name of positionals.length > 0 ? positionals : Object.keys(CHECKS)) {
        inNewProject(CHECKS[name]);
        console.log(`npm ${version}, ${name}: done`);
      }
    });
  }
});
