// What the build scripts share. They run before any dependency is installed, so they use Node alone.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const ROOT = path.join(__dirname, '..');

/**
 * Runs a command in the package's folder with its output on stderr, and throws if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {void}
 */
function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) throw new Error(`"${[command, ...args].join(' ')}" failed${error ? `: ${error.message}` : ''}`);
}

/**
 * Runs the npm that started this script, if one did: on Windows the `npm` command cannot start without a shell.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {void}
 */
function runNpm(args, options) {
  const script = process.env.npm_execpath;
  if (script?.endsWith('npm-cli.js')) run(process.execPath, [script, ...args], options);
  else run('npm', args, options);
}

/**
 * A command's trimmed output, or undefined if it fails or does not exist.
 * @param {string} command
 * @param {string[]} args
 * @returns {string | undefined}
 */
function outputOf(command, args) {
  const { status, stdout } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: Infinity });
  return status === 0 ? stdout.trim() : undefined;
}

/**
 * The environment with the project's own tools first on the PATH.
 * @param {Record<string, string>} [extra]
 * @returns {NodeJS.ProcessEnv}
 */
function withTools(extra = {}) {
  return { ...process.env, PATH: path.join(ROOT, 'node_modules/.bin') + path.delimiter + process.env.PATH, ...extra };
}

/**
 * Points node-gyp at the headers that came with this Node, if there are any, so that it needs no download.
 * @returns {Record<string, string>}
 */
function compilerEnvironment() {
  const prefix = path.join(path.dirname(process.execPath), '..');
  const hasHeaders = fs.existsSync(path.join(prefix, 'include/node/common.gypi'));
  return hasHeaders && !process.env.npm_config_nodedir ? { npm_config_nodedir: prefix } : {};
}

/**
 * Runs a script's body, and turns a failure into one message and exit code 1.
 * @param {() => void} body
 * @returns {void}
 */
function main(body) {
  try {
    body();
  } catch (error) {
    console.error(`entropy-lp: ${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  }
}

module.exports = { ROOT, compilerEnvironment, main, outputOf, run, runNpm, withTools };
