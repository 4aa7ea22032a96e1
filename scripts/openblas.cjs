// Finds OpenBLAS for the builds. `node scripts/openblas.cjs include|libs` prints what the compiler and linker need.
const fs = require('node:fs');
const path = require('node:path');
const { unpackPackage } = require('./debian.cjs');
const { ROOT, main } = require('./run.cjs');

/** @typedef {{include: string, library: string, licence?: string}} OpenBlas `licence` must ship with a static link. */

/** @type {Record<string, string | undefined>} */
const TRIPLETS = { x64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };

/** @param {string} arch */
const privateCopy = (arch) => path.join(ROOT, '.deps', `openblas-${arch}`);

/** @returns {string} The command that installs OpenBLAS on this system. */
function installCommand() {
  if (process.platform === 'darwin') return 'brew install openblas';
  if (fs.existsSync('/etc/alpine-release')) return 'apk add openblas-dev';
  if (fs.existsSync('/etc/redhat-release')) return 'sudo dnf install openblas-devel';
  if (fs.existsSync('/etc/arch-release')) return 'sudo pacman -S openblas';
  return 'sudo apt-get install libopenblas-dev';
}

/**
 * OpenBLAS under an installation prefix, static if possible.
 * @param {string} prefix
 * @param {string} arch
 * @returns {OpenBlas | undefined}
 */
function findUnder(prefix, arch) {
  const debian = `${TRIPLETS[arch]}/openblas-pthread`;
  const include = [`include/${debian}`, 'include/openblas', 'include']
    .map((folder) => path.join(prefix, folder))
    .find((folder) => fs.existsSync(path.join(folder, 'openblas_config.h')));
  // Fedora's libopenblas is its serial build; libopenblasp is the one that many threads may call.
  const names = process.platform === 'darwin' ? ['libopenblas.dylib'] : ['libopenblasp.so', 'libopenblas.so'];
  const library = [`lib/${debian}/libopenblas.a`, ...names.flatMap((name) => [`lib64/${name}`, `lib/${name}`])]
    .map((file) => path.join(prefix, file))
    .find((file) => fs.existsSync(file));
  if (!include || !library) return undefined;
  const licence = path.join(prefix, 'share/doc/libopenblas-pthread-dev/copyright');
  return { include, library, licence: library.endsWith('.a') && fs.existsSync(licence) ? licence : undefined };
}

/**
 * @param {string} arch
 * @returns {OpenBlas | undefined}
 */
function findOpenBlas(arch) {
  const system = ['/usr', '/usr/local', '/opt/homebrew/opt/openblas', '/usr/local/opt/openblas'];
  const prefixes = process.env.OPENBLAS_PREFIX
    ? [process.env.OPENBLAS_PREFIX]
    : [path.join(privateCopy(arch), 'usr'), ...(arch === process.arch ? system : [])];
  return prefixes.map((prefix) => findUnder(prefix, arch)).find(Boolean);
}

/**
 * The system's OpenBLAS or else a private copy; throws with the command to run if there can be neither.
 * @param {string} [arch]
 * @returns {OpenBlas}
 */
function obtainOpenBlas(arch = process.env.PREBUILD_ARCH ?? process.arch) {
  let reason = 'it is not under OPENBLAS_PREFIX';
  if (!findOpenBlas(arch) && !process.env.OPENBLAS_PREFIX) {
    console.error('entropy-lp: OpenBLAS is not installed; fetching a private copy into .deps');
    try {
      unpackPackage('libopenblas-pthread-dev', arch, privateCopy(arch));
      reason = 'the package has an unknown layout';
    } catch (error) {
      reason = error instanceof Error ? error.message : String(error);
    }
  }
  const found = findOpenBlas(arch);
  if (found) return found;
  throw new Error(`could not get OpenBLAS (${reason}). Install it, then try again:\n\n    ${installCommand()}\n`);
}

/**
 * @param {OpenBlas} openBlas
 * @returns {string[]}
 */
function linkerArguments({ library }) {
  if (!library.endsWith('.a')) return [library, `-Wl,-rpath,${path.dirname(library)}`];
  // --wrap lets native/kernels/blas.cpp configure this private copy without touching the process's environment.
  return [library, '-Wl,--exclude-libs,ALL', '-Wl,--wrap=getenv'];
}

if (require.main === module) {
  main(() => {
    const openBlas = obtainOpenBlas();
    const words = process.argv[2] === 'include' ? [openBlas.include] : linkerArguments(openBlas);
    console.log(words.map((word) => JSON.stringify(word)).join(' '));
  });
}

module.exports = { findOpenBlas, installCommand, obtainOpenBlas };
