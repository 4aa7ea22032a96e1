// The versions of npm that users install with. They differ in which scripts and which sources they allow.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { install, outputIn } = require('./consumer.cjs');
const { ROOT, compilerEnvironment } = require('./run.cjs');

const NPM_VERSIONS = ['11', '12'];
/** npm 12 does not run on Node 20. Node's own builds are packages too. */
const NODE = `node-${os.platform()}-${os.arch()}@24`;

/**
 * @param {string} version
 * @returns {string} A folder that holds the commands of that npm, and a Node that it runs on.
 */
function obtainNpm(version) {
  const folder = path.join(ROOT, `.deps/npm-${version}`);
  const commands = path.join(folder, 'node_modules/.bin');
  if (fs.existsSync(commands)) return commands;
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'package.json'), '{ "private": true }');
  install(folder, ['--ignore-scripts', '--loglevel=error', `npm@${version}`, NODE]);
  return commands;
}

/**
 * Calls `body` while `npm` on the PATH is of this major version. The system's own serves if it is.
 * @param {string} version
 * @param {() => void} body
 * @returns {void}
 */
function withNpm(version, body) {
  const { PATH } = process.env;
  // An addon that is built on the headers of this Node loads in any other, and ccache has those objects already.
  Object.assign(process.env, compilerEnvironment());
  const current = () => outputIn(ROOT, ['npm', '--version']).split('.')[0];
  try {
    if (current() !== version) process.env.PATH = obtainNpm(version) + path.delimiter + PATH;
    assert.equal(current(), version);
    body();
  } finally {
    process.env.PATH = PATH;
  }
}

module.exports = { NPM_VERSIONS, withNpm };
