// Builds for the systems that Debian has no cross-compiler for, with zig's clang and its copies of their C libraries.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { obtainBlas } = require('./blas.cjs');
const { obtainEigen } = require('./eigen.cjs');
const { ROOT, outputOf, run } = require('./run.cjs');

const FLAGS = ['-std=c++17', '-shared', '-fPIC', '-fvisibility=hidden', '-fopenmp-simd', '-fno-math-errno', '-s'];
const WARNINGS = ['-Wall', '-Wextra', '-Werror', '-Wno-nullability-completeness', '-Wno-pass-failed'];
const DEFINES = ['NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS', 'NDEBUG'];

/**
 * @param {string} target
 * @param {import('./blas.cjs').Blas} blas
 * @param {string[]} flags
 * @param {string} file
 * @returns {void}
 */
function compile(target, { include, defines, libs }, flags, file) {
  const sources = fs.readFileSync(path.join(ROOT, 'native/sources.txt'), 'utf8').trim().split('\n');
  const headers = ['node_modules/node-api-headers/include', 'node_modules/node-addon-api', obtainEigen(), ...include];
  // zig 0.15 turns 512-bit vectors off even in the functions that ask for AVX-512. Allowing them changes no other code.
  const cpu = target.startsWith('x86_64') ? ['-mcpu=baseline+evex512'] : [];
  run('zig', [
    ...['c++', '-target', target, ...cpu, ...FLAGS, ...WARNINGS, ...flags, '-Inative'],
    ...headers.flatMap((folder) => ['-isystem', folder]),
    ...[...DEFINES, ...defines].map((name) => `-D${name}`),
    ...[...sources, ...libs, '-o', file],
  ]);
}

/** @returns {void} Throws unless the sources compile for both kinds of Mac. Accelerate itself is not here to link. */
function assertCompilesForMacos() {
  const work = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-macos-'));
  const blas = { include: [], defines: ['ELP_ACCELERATE'], libs: ['-Wl,-undefined,dynamic_lookup'] };
  try {
    for (const cpu of ['aarch64', 'x86_64']) compile(`${cpu}-macos.11.0`, blas, ['-O1'], path.join(work, 'addon.node'));
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

/**
 * With the OpenBLAS of the glibc prebuild, and LLVM's C++ runtime linked in.
 * @param {string} folder
 * @returns {string} The binary.
 */
function makeMuslPrebuild(folder) {
  const { include, defines, libs } = obtainBlas();
  // zig has no --exclude-libs, whose work the list of exports does, and it spells --wrap in its own way.
  const kept = libs.filter((word) => !word.includes('--exclude-libs')).map((word) => word.replace('--wrap=', '-wrap,'));
  const linked = [...kept, '-Wl,--version-script=native/exports.map'];
  const blas = { include, defines: [...defines, 'ELP_GLIBC_CALLS'], libs: linked };
  const file = path.join(folder, 'entropy-lp.musl.node');
  compile('x86_64-linux-musl', blas, ['-O3', '-fno-trapping-math'], file);
  const library = /lib_dir\W+?"([^"]{4,})"/.exec(outputOf('zig', ['env']) ?? '')?.[1] ?? '';
  fs.copyFileSync(path.join(library, 'libcxx/LICENSE.TXT'), path.join(folder, 'LLVM-LICENSE.txt'));
  return file;
}

module.exports = { assertCompilesForMacos, makeMuslPrebuild };
