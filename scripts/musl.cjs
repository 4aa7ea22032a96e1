// Tries a tarball's musl prebuild on Debian. No registry has a Node for musl, so the host is Bun's build for it, which
// offers the same N-API.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { SOLVED, install, outputIn } = require('./consumer.cjs');
const { ROOT, outputOf, run } = require('./run.cjs');

const LOADER = '/lib/ld-musl-x86_64.so.1';

/** The rest of what Debian's C++ runtime asks of glibc. Bun never comes to call these. */
const MORE_OF_GLIBC = `extern "C" {
  char __libc_single_threaded;
  __attribute__((visibility("hidden"))) void* __dso_handle;
  ${['_dl_find_object', 'arc4random', '__strftime_l'].map((name) => `void ${name}() { __builtin_trap(); }`).join('\n')}
  int __cxa_thread_atexit_impl() { return 0; }
}`;

/**
 * Bun takes a few functions from Alpine's libstdc++. This links those of Debian's against musl. The addon uses none.
 * @param {string} bun
 * @param {string} folder
 * @returns {void}
 */
function linkRuntimeFor(bun, folder) {
  const symbols = outputOf('readelf', ['--dyn-syms', '--wide', bun]) ?? '';
  const wanted = [...symbols.matchAll(/ UND ((?:_Z|__cxa_)\w+)/g)].map(([, name]) => `-u${name}`);
  const sources = [path.join(folder, 'more.cpp'), path.join(ROOT, 'native/kernels/glibc_calls.cpp')];
  fs.writeFileSync(sources[0], MORE_OF_GLIBC);
  const flags = ['-shared', '-fPIC', '-nostdlib', '-DELP_GLIBC_CALLS', '-o', path.join(folder, 'libstdc++.so.6')];
  run('g++', [...flags, ...wanted, ...sources, '-l:libstdc++.a', '-lgcc_eh', '-lgcc']);
}

/**
 * @param {string} folder A new project.
 * @param {string} tarball
 * @returns {void}
 */
function tryOnMusl(folder, tarball) {
  install(folder, ['--ignore-scripts', '--force', tarball, '@oven/bun-linux-x64-musl@1']);
  const bun = path.join(folder, 'node_modules/@oven/bun-linux-x64-musl/bin/bun');
  linkRuntimeFor(bun, folder);
  /** @param {string[]} args */
  const underMusl = (...args) => outputIn(folder, [bun, ...args], { LD_LIBRARY_PATH: folder, LIBC: 'musl' });
  assert.equal(underMusl('use.cjs'), SOLVED);
  // A refusal unwinds the addon's own stack, with the runtime that is linked into it.
  const refused = `require('entropy-lp').solve({ A: [[NaN]], b: 1 }).catch(({ code }) => console.log(code))`;
  assert.equal(underMusl('-e', refused), 'ERR_ELP_INVALID_INPUT');
}

module.exports = { LOADER, linkRuntimeFor, tryOnMusl };
