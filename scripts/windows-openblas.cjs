// Cross-builds a static OpenBLAS for Windows x64 from Debian's source, with only the routines that the addon calls.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { unpackSource } = require('./debian.cjs');
const { outputOf, run } = require('./run.cjs');

const ROUTINES = [...['gemm', 'gemv', 'ger', 'symv', 'syrk', 'trsm', 'trsv'].map((name) => `cblas_d${name}`), 'dpotrf'];

const COMPILER = 'x86_64-w64-mingw32-gcc-posix';

const SETTINGS = {
  CROSS_SUFFIX: 'x86_64-w64-mingw32-',
  HOSTCC: 'gcc',
  // A folder that is made on its own is not told this, and would see another layout of the table of kernels.
  ARCH: 'x86_64',
  BINARY: 64,
  // The baseline, and the two kernel sets that native/kernels/private_openblas.cpp asks for.
  TARGET: 'PRESCOTT',
  DYNAMIC_ARCH: 1,
  DYNAMIC_LIST: 'HASWELL SKYLAKEX',
  // The double-precision kernels do not build without the single-precision ones.
  BUILD_SINGLE: 1,
  BUILD_DOUBLE: 1,
  NOFORTRAN: 1,
  NO_LAPACKE: 1,
  NO_SHARED: 1,
  USE_THREAD: 0,
  USE_LOCKING: 1,
  // On Windows GCC spills AVX registers to a stack that it has not aligned for them.
  COMMON_OPT: '-O2 -w -DWIN32_LEAN_AND_MEAN -Wa,-muse-unaligned-vector-move',
};

/**
 * Debian's MinGW gives its version as "12-posix". OpenBLAS takes that for a GCC too old for AVX2, and then builds
 * Haswell's kernels with another CPU's block sizes, which give wrong factors.
 * @param {string} folder
 * @returns {string} A compiler that gives a plain number.
 */
function withPlainVersion(folder) {
  const version = `${parseInt(outputOf(COMPILER, ['-dumpversion']) ?? '')}.1.0`;
  const file = path.join(folder, COMPILER);
  const script = `#!/bin/sh\ncase "$*" in *-dumpversion) exec echo ${version};; esac\nexec ${COMPILER} "$@"\n`;
  fs.writeFileSync(file, script, { mode: 0o755 });
  return file;
}

/**
 * @param {string} prefix Receives include/, lib/ and LICENSE.
 * @returns {void}
 */
function buildWindowsOpenBlas(prefix) {
  const work = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-openblas-'));
  const source = path.join(work, 'source');
  const settings = Object.entries({ ...SETTINGS, CC: withPlainVersion(work) }).map(
    ([name, value]) => `${name}=${value}`,
  );
  /** @param {string[]} args */
  const make = (...args) =>
    run('make', ['-s', `-j${os.availableParallelism()}`, ...settings, ...args], { cwd: source });
  try {
    unpackSource('openblas', source);
    make('libs', 'SUBDIRS=driver/others');
    for (const folder of ['driver/level2', 'driver/level3', 'lapack/potrf', 'lapack/potf2'])
      make('-C', folder, 'libs', 'BLASOBJS=$(DBLASOBJS)');
    make('-C', 'interface', 'libs', `BLASOBJS=${ROUTINES.map((name) => `${name}.obj`).join(' ')}`);
    make('install', `PREFIX=${prefix}`);
    fs.copyFileSync(path.join(source, 'LICENSE'), path.join(prefix, 'LICENSE'));
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

module.exports = { buildWindowsOpenBlas };
