// A user's project outside the checkout, for trying the package as it is installed.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { ROOT, run } = require('./run.cjs');

/** Solves by every method, large enough to use BLAS and the threads. */
const SOLVE = `
const problem = generateProblem({ n: 2000, m: 50 });
Promise.all(['auto', 'ralg', 'lbfgs', 'newton'].map((method) => solve(problem, { method }))).then((results) => {
  console.log(results.map((result) => verify(problem, result).ok).join());
});`;

const SOLVED = 'true,true,true,true';

/**
 * Calls `body` with a new, empty project, and removes it afterwards.
 * @param {(folder: string) => void} body
 * @returns {void}
 */
function inNewProject(body) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-consumer-'));
  const names = '{ generateProblem, solve, verify }';
  fs.writeFileSync(path.join(folder, 'package.json'), '{ "private": true }');
  fs.writeFileSync(path.join(folder, 'use.cjs'), `const ${names} = require('entropy-lp');${SOLVE}`);
  fs.writeFileSync(path.join(folder, 'use.mjs'), `import ${names} from 'entropy-lp';${SOLVE}`);
  try {
    body(folder);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

/** @returns {NodeJS.ProcessEnv} This environment, without what an enclosing `npm run` or a developer has set. */
function userEnvironment() {
  const isOurs =
    /^(ENTROPY_LP_ADDON$|npm_(package|lifecycle|command|execpath|node_execpath|config_(local_prefix|ignore_scripts|node_gyp)))/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs.test(name)));
}

/**
 * @param {string} folder
 * @param {string[]} commandLine
 * @param {Record<string, string>} [env]
 * @returns {string}
 */
function outputIn(folder, [command, ...args], env = {}) {
  return execFileSync(command, args, { cwd: folder, encoding: 'utf8', env: { ...userEnvironment(), ...env } }).trim();
}

/**
 * @param {string} folder
 * @param {string[]} args What follows `npm install`.
 * @param {Record<string, string>} [env]
 * @returns {void}
 */
function install(folder, args, env = {}) {
  run('npm', ['install', '--no-audit', '--no-fund', ...args], { cwd: folder, env: { ...userEnvironment(), ...env } });
}

/**
 * @param {string} folder
 * @param {string[]} [node] The command line that starts Node.
 * @returns {void}
 */
function assertSolves(folder, node = [process.execPath]) {
  assert.equal(outputIn(folder, [...node, 'use.cjs']), SOLVED);
}

/**
 * Packs the checkout as it is built.
 * @param {string} destination
 * @returns {string} The tarball.
 */
function pack(destination) {
  run('npm', ['pack', '--silent', '--pack-destination', destination], { env: userEnvironment() });
  const { name, version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  return path.join(destination, `${name}-${version}.tgz`);
}

module.exports = { SOLVED, assertSolves, inNewProject, install, outputIn, pack };
