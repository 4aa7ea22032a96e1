// Compiles the addon as it ships, with the notices of what is linked into it.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { findBlas, obtainBlas } = require('./blas.cjs');
const { obtainEigen } = require('./eigen.cjs');
const { ROOT, compilerEnvironment, outputOf, run, withTools } = require('./run.cjs');

/** @typedef {import('./blas.cjs').Target} Target */
/** @typedef {Record<string, string | undefined>} Notices The file that holds each library's licence. */

const GCC_NOTICE = path.join(__dirname, 'gcc-runtime-notice.txt');

// Unused parts are dropped, as one of them, std::random_device, needs glibc 2.36.
const PRIVATE_RUNTIME = '-static-libstdc++ -Wl,--gc-sections,--version-script=../native/exports.map';

/**
 * @param {Target} target
 * @returns {Notices}
 */
function withGyp(target) {
  const { arch } = target;
  const prefix = arch === process.arch ? undefined : { arm64: 'aarch64-linux-gnu-', x64: 'x86_64-linux-gnu-' }[arch];
  /** @type {Record<string, string>} */
  const env = prefix ? { CC: `${prefix}gcc`, CXX: `${prefix}g++`, PREBUILD_STRIP_BIN: `${prefix}strip` } : {};
  const compiler = env.CXX ?? process.env.CXX ?? 'c++';
  const { licence } = obtainBlas(target, compiler);
  // A private C++ runtime lets the binary load beside an older one. libgcc stays shared, as Node needs it anyway, and
  // the static one would need a newer glibc. Some systems have no static runtime; a build there serves only itself.
  const isStatic =
    target.platform === 'linux' && path.isAbsolute(outputOf(compiler, ['-print-file-name=libstdc++.a']) ?? '');
  if (isStatic) env.LDFLAGS = `${process.env.LDFLAGS ?? ''} ${PRIVATE_RUNTIME}`;
  const node = `node@${process.versions.node}`;
  try {
    run('prebuildify', ['--napi', '--strip', '--tag-libc', '--arch', arch, '--target', node], {
      env: withTools({
        ...compilerEnvironment(),
        ...env,
        JOBS: String(os.availableParallelism()),
        npm_config_loglevel: 'error',
      }),
      stdio: ['ignore', 'ignore', 2],
    });
  } finally {
    // The loader would prefer anything left in build/ to the prebuild.
    fs.rmSync(path.join(ROOT, 'build'), { recursive: true, force: true });
  }
  return { OpenBLAS: licence, GCC: isStatic ? GCC_NOTICE : undefined };
}

/**
 * node-gyp knows only Microsoft's compiler on Windows, which lacks the vector extensions that the kernels use.
 * @param {Target} target
 * @param {string} folder
 * @returns {Notices}
 */
function withMingw(target, folder) {
  const isCross = process.platform !== 'win32';
  const compiler = isCross ? 'x86_64-w64-mingw32-g++-posix' : 'g++';
  const blas = findBlas(target, compiler);
  if (target.arch !== 'x64' || !blas || !outputOf(compiler, ['--version'])) {
    throw new Error(
      'building for Windows needs x64, MinGW, CMake and a static OpenBLAS under OPENBLAS_PREFIX. ' +
        'The release tarball needs none of them: see docs/installing.md.',
    );
  }
  const out = path.join(ROOT, 'build-win32');
  const system = isCross ? ['-DCMAKE_SYSTEM_NAME=Windows'] : ['-G', 'MinGW Makefiles'];
  /** @type {import('node:child_process').SpawnSyncOptions} */
  const options = {
    env: { ...process.env, PREBUILD_PLATFORM: target.platform, PREBUILD_ARCH: target.arch },
    stdio: ['ignore', 'ignore', 2],
  };
  run('cmake', ['-B', out, ...system, `-DCMAKE_CXX_COMPILER=${compiler}`, '-DCMAKE_BUILD_TYPE=Release'], options);
  run('cmake', ['--build', out, '--parallel', String(os.availableParallelism())], options);
  fs.mkdirSync(folder, { recursive: true });
  fs.copyFileSync(path.join(out, 'entropy_lp.node'), path.join(folder, 'entropy-lp.node'));
  const mingw = isCross ? '/usr/share/doc/mingw-w64-common/copyright' : undefined;
  return { OpenBLAS: blas.licence, GCC: GCC_NOTICE, 'MinGW-w64': mingw };
}

/**
 * @param {Target} target
 * @param {string} folder
 * @returns {void}
 */
function makePrebuild(target, folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  const Eigen = path.join(obtainEigen(), 'LICENSE.txt');
  const notices = target.platform === 'win32' ? withMingw(target, folder) : withGyp(target);
  for (const [library, file] of Object.entries({ ...notices, Eigen }))
    if (file) fs.copyFileSync(file, path.join(folder, `${library}-LICENSE.txt`));
}

module.exports = { makePrebuild };
