// Finds Eigen, whose minimum degree ordering the addon uses. `node scripts/eigen.cjs` prints the folder to include.
//
// The headers that are needed are gathered in .deps/eigen, which the tarball carries, so that a build from source at
// install time needs nothing more.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { unpackPackage } = require('./debian.cjs');
const { ROOT, main } = require('./run.cjs');

const FOLDER = path.join(ROOT, '.deps/eigen');
const MODULE = 'OrderingMethods';
/** The list of what was gathered. A folder without it may lack a header. */
const LIST = 'FILES.txt';

const LICENCE = `entropy-lp uses the minimum degree ordering of Eigen, unchanged (https://eigen.tuxfamily.org).
Eigen is under the Mozilla Public License, version 2.0 (https://mozilla.org/MPL/2.0/).
The source of the parts that are used is in this package, in .deps/eigen.
`;

/**
 * The module and all that it includes, on any CPU. Eigen's versions cut it into different files.
 * @param {string} source
 * @returns {string[]} Paths from `source`.
 */
function headersIn(source) {
  const found = new Set([MODULE]);
  for (const file of found) {
    for (const [, name] of fs.readFileSync(path.join(source, file), 'utf8').matchAll(/^\s*#\s*include\s*"(.+?)"/gm)) {
      const included = path.join(path.dirname(file), name);
      if (!included.startsWith('..') && fs.existsSync(path.join(source, included))) found.add(included);
    }
  }
  return [...found];
}

/**
 * @param {string} prefix
 * @param {string} [folder]
 * @returns {boolean} Whether Eigen was there.
 */
function gatherFrom(prefix, folder = FOLDER) {
  const source = path.join(prefix, 'include/eigen3/Eigen');
  if (!fs.existsSync(path.join(source, MODULE))) return false;
  const [gathered, headers] = [`${folder}.${process.pid}`, headersIn(source)];
  for (const file of headers)
    fs.cpSync(path.join(source, file), path.join(gathered, 'Eigen', file), { dereference: true });
  fs.writeFileSync(path.join(gathered, 'LICENSE.txt'), LICENCE);
  fs.writeFileSync(path.join(gathered, LIST), `${headers.join('\n')}\n`);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.renameSync(gathered, folder);
  return true;
}

/** @returns {string} The folder to include; it also holds LICENSE.txt. */
function obtainEigen() {
  if (fs.existsSync(path.join(FOLDER, LIST))) return FOLDER;
  const given = process.env.EIGEN_PREFIX;
  if ((given ? [given] : ['/usr', '/usr/local', '/opt/homebrew']).some((prefix) => gatherFrom(prefix))) return FOLDER;
  let reason = 'it is not under EIGEN_PREFIX';
  const work = fs.mkdtempSync(path.join(os.tmpdir(), 'eigen-'));
  try {
    if (!given) {
      console.error('entropy-lp: Eigen is not installed; fetching a private copy into .deps');
      unpackPackage('libeigen3-dev', process.arch, path.join(work, 'root'));
      if (gatherFrom(path.join(work, 'root/usr'))) return FOLDER;
      reason = 'the package has an unknown layout';
    }
  } catch (error) {
    reason = error instanceof Error ? error.message : String(error);
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
  const packages = 'libeigen3-dev (Debian), eigen3-devel (Fedora), eigen-dev (Alpine) or eigen (Arch, Homebrew)';
  throw new Error(`could not get Eigen (${reason}). Install ${packages}, then try again.`);
}

if (require.main === module) main(() => console.log(JSON.stringify(obtainEigen())));

module.exports = { gatherFrom, obtainEigen };
