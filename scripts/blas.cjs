// Finds a BLAS for the builds: OpenBLAS, or on macOS without it, Accelerate.
// `node scripts/blas.cjs include|defines|libs` prints what the compiler and linker need.
const fs = require('node:fs');
const path = require('node:path');
const { unpackPackage } = require('./debian.cjs');
const { ROOT, main, outputOf } = require('./run.cjs');

/** @typedef {{platform: string, arch: string}} Target */
/** @typedef {{include: string[], defines: string[], libs: string[], licence?: string}} Blas `licence` must ship. */

/** @type {Target} prebuildify names the target of a cross-build in these variables. */
const TARGET = {
  platform: process.env.PREBUILD_PLATFORM ?? process.platform,
  arch: process.env.PREBUILD_ARCH ?? process.arch,
};

/** @type {Blas} */
const ACCELERATE = { include: [], defines: ['ELP_ACCELERATE'], libs: ['-Wl,-framework,Accelerate'] };

/** The functions of a static OpenBLAS that native/kernels/private_openblas.cpp replaces, and the CPUs it knows. */
const WRAPPED = ['getenv', 'blas_memory_alloc', 'blas_memory_free'];
const STATIC_ARCHITECTURES = ['x64', 'arm64'];

/** @param {Target} target */
const privateCopy = ({ platform, arch }) => path.join(ROOT, '.deps', `openblas-${platform}-${arch}`);

/** @returns {string} The command that installs OpenBLAS on this system. */
function installCommand() {
  if (fs.existsSync('/etc/alpine-release')) return 'apk add openblas-dev';
  if (fs.existsSync('/etc/redhat-release')) return 'sudo dnf install openblas-devel';
  if (fs.existsSync('/etc/arch-release')) return 'sudo pacman -S openblas';
  return 'sudo apt-get install libopenblas-dev';
}

/**
 * @param {string} include
 * @param {string} library
 * @param {string} [licence]
 * @returns {Blas}
 */
function openBlasAt(include, library, licence) {
  if (!library.endsWith('.a'))
    return { include: [include], defines: [], libs: [library, `-Wl,-rpath,${path.dirname(library)}`] };
  const libs = [library, '-Wl,--exclude-libs,ALL', ...WRAPPED.map((name) => `-Wl,--wrap=${name}`)];
  return { include: [include], defines: ['ELP_PRIVATE_OPENBLAS'], libs, licence };
}

/**
 * Debian's name for the folder of the compiler's libraries, such as arm-linux-gnueabihf. Recent clangs do not tell it.
 * @param {string} compiler
 * @returns {string}
 */
function multiarch(compiler) {
  const [command, ...words] = compiler.trim().split(/\s+/);
  return outputOf(command, [...words, '-print-multiarch']) ?? outputOf('gcc', ['-print-multiarch']) ?? '';
}

/**
 * OpenBLAS under an installation prefix, static if possible.
 * @param {string} prefix
 * @param {Target} target
 * @param {string} compiler
 * @returns {Blas | undefined}
 */
function findUnder(prefix, { platform, arch }, compiler) {
  /** @param {string[]} files */
  const first = (files) => files.map((file) => path.join(prefix, file)).find((file) => fs.existsSync(file));
  const debian = `${multiarch(compiler)}/openblas-pthread`;
  const header = first([debian, 'openblas', '.'].map((folder) => `include/${folder}/openblas_config.h`));
  // Fedora's libopenblas is its serial build; libopenblasp is the one that many threads may call.
  const shared = ['libopenblasp.so', 'libopenblas.so'].flatMap((name) =>
    [`lib/${debian}`, 'lib64', 'lib'].map((folder) => `${folder}/${name}`),
  );
  const unix = [...(STATIC_ARCHITECTURES.includes(arch) ? [`lib/${debian}/libopenblas.a`] : []), ...shared];
  const library = first({ darwin: ['lib/libopenblas.dylib'], win32: ['lib/libopenblas.a'] }[platform] ?? unix);
  const licence = first(['share/doc/libopenblas-pthread-dev/copyright', 'LICENSE']);
  return header && library ? openBlasAt(path.dirname(header), library, licence) : undefined;
}

/** @returns {Blas | undefined} For systems that keep OpenBLAS somewhere of their own. */
function askPkgConfig() {
  const [include, folder] = ['includedir', 'libdir'].map((name) =>
    outputOf('pkg-config', [`--variable=${name}`, 'openblas']),
  );
  if (!include || !folder) return undefined;
  const library = ['so', 'dylib'].map((end) => path.join(folder, `libopenblas.${end}`)).find(fs.existsSync);
  return library && fs.existsSync(path.join(include, 'cblas.h')) ? openBlasAt(include, library) : undefined;
}

/**
 * @param {Target} [target]
 * @param {string} [compiler] The one that builds for `target`.
 * @returns {Blas | undefined}
 */
function findBlas(target = TARGET, compiler = process.env.CXX ?? 'c++') {
  /** @param {string[]} prefixes */
  const search = (prefixes) => prefixes.map((prefix) => findUnder(prefix, target, compiler)).find(Boolean);
  if (process.env.OPENBLAS_PREFIX) return search([process.env.OPENBLAS_PREFIX]);
  const own = search([path.join(privateCopy(target), 'usr')]);
  if (own || target.arch !== process.arch) return own;
  if (target.platform === 'darwin')
    return search([`${target.arch === 'arm64' ? '/opt/homebrew' : '/usr/local'}/opt/openblas`]) ?? ACCELERATE;
  return target.platform === process.platform ? (search(['/usr', '/usr/local']) ?? askPkgConfig()) : undefined;
}

/**
 * The system's BLAS or else a private copy; throws with the command to run if there can be neither.
 * @param {Target} [target]
 * @param {string} [compiler]
 * @returns {Blas}
 */
function obtainBlas(target = TARGET, compiler = undefined) {
  let reason = 'it is not under OPENBLAS_PREFIX';
  if (!findBlas(target, compiler) && !process.env.OPENBLAS_PREFIX) {
    console.error('entropy-lp: OpenBLAS is not installed; fetching a private copy into .deps');
    try {
      unpackPackage('libopenblas-pthread-dev', target.arch, privateCopy(target));
      reason = 'the package has an unknown layout, or there is no C++ compiler to ask';
    } catch (error) {
      reason = error instanceof Error ? error.message : String(error);
    }
  }
  const found = findBlas(target, compiler);
  if (found) return found;
  throw new Error(`could not get OpenBLAS (${reason}). Install it, then try again:\n\n    ${installCommand()}\n`);
}

if (require.main === module) {
  main(() => {
    const words = obtainBlas()[/** @type {'include' | 'defines' | 'libs'} */ (process.argv[2])];
    console.log(words.map((word) => JSON.stringify(word)).join(' '));
  });
}

module.exports = { findBlas, installCommand, obtainBlas, privateCopy };
