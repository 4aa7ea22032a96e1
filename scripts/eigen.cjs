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

/** Before 3.4 the ordering was under the LGPL, and EIGEN_MPL2_ONLY leaves it out. */
const LEAST_VERSION = '3.4';
const PACKAGES = 'libeigen3-dev (Debian), eigen3-devel (Fedora), eigen-dev (Alpine) or eigen (Arch, Homebrew)';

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
 * Eigen 5 still calls itself 3 in its "world" number, so its versions read 3.5 and up here.
 * @param {string} source
 * @returns {string | undefined} Undefined if no Eigen is there.
 */
function versionIn(source) {
  const files = ['Version', 'src/Core/util/Macros.h'].map((file) => path.join(source, file)).filter(fs.existsSync);
  const text = files.map((file) => fs.readFileSync(file, 'utf8')).join('\n');
  const numbers = ['WORLD', 'MAJOR'].map(
    (part) => new RegExp(`^#define EIGEN_${part}_VERSION (\\d+)`, 'm').exec(text)?.[1],
  );
  return numbers.every(Boolean) && fs.existsSync(path.join(source, MODULE)) ? numbers.join('.') : undefined;
}

/** @param {string | undefined} version */
const isRecent = (version) =>
  version !== undefined && version.localeCompare(LEAST_VERSION, 'en', { numeric: true }) >= 0;

/** @param {string} prefix */
const sourceUnder = (prefix) => path.join(prefix, 'include/eigen3/Eigen');

/**
 * @param {string} prefix
 * @param {string} folder
 * @returns {void}
 */
function gatherFrom(prefix, folder) {
  const source = sourceUnder(prefix);
  const version = versionIn(source);
  if (!isRecent(version)) throw new Error(version ? `${source} holds Eigen ${version}` : `there is none in ${source}`);
  const [gathered, headers] = [`${folder}.${process.pid}`, headersIn(source)];
  for (const file of headers)
    fs.cpSync(path.join(source, file), path.join(gathered, 'Eigen', file), { dereference: true });
  fs.writeFileSync(path.join(gathered, 'LICENSE.txt'), LICENCE);
  fs.writeFileSync(path.join(gathered, LIST), `${headers.join('\n')}\n`);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.renameSync(gathered, folder);
}

/**
 * @param {string} folder
 * @returns {void}
 */
function gatherFromDebian(folder) {
  console.error(`entropy-lp: Eigen ${LEAST_VERSION} or later is not installed; fetching a private copy into .deps`);
  const work = fs.mkdtempSync(path.join(os.tmpdir(), 'eigen-'));
  try {
    unpackPackage('libeigen3-dev', process.arch, path.join(work, 'root'));
    gatherFrom(path.join(work, 'root/usr'), folder);
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

/**
 * @param {string} folder
 * @param {string} source
 * @returns {boolean} Whether the folder has all the headers that `source` would give, unchanged.
 */
function isCopyOf(folder, source) {
  /** @param {string} file */
  const isSame = (file) => {
    const copy = path.join(folder, 'Eigen', file);
    return fs.existsSync(copy) && fs.readFileSync(copy).equals(fs.readFileSync(path.join(source, file)));
  };
  return versionIn(source) !== undefined && headersIn(source).every(isSame);
}

/**
 * EIGEN_PREFIX comes first, then the copy that is there, the system's Eigen, and Debian's package.
 * @param {string} [folder]
 * @returns {string} The folder to include; it also holds LICENSE.txt.
 */
function obtainEigen(folder = FOLDER) {
  const given = process.env.EIGEN_PREFIX;
  const isUsable = fs.existsSync(path.join(folder, LIST)) && isRecent(versionIn(path.join(folder, 'Eigen')));
  if (isUsable && (!given || isCopyOf(folder, sourceUnder(given)))) return folder;
  const prefix =
    given || ['/usr', '/usr/local', '/opt/homebrew'].find((each) => isRecent(versionIn(sourceUnder(each))));
  try {
    if (prefix) gatherFrom(prefix, folder);
    else gatherFromDebian(folder);
    return folder;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    const remedy = `Install it as ${PACKAGES}, or set EIGEN_PREFIX to a folder that holds include/eigen3`;
    throw new Error(`the build needs Eigen ${LEAST_VERSION} or later, but ${reason}. ${remedy}.`, { cause });
  }
}

if (require.main === module) main(() => console.log(JSON.stringify(obtainEigen())));

module.exports = { obtainEigen };
