// Builds the addon with sanitizers through CMake, and runs the C++ unit tests and then the native code's tests on it.
// Usage: node scripts/sanitize.cjs address|thread [--build-only]      (`address` includes UBSan)
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { unpackPackage } = require('./debian.cjs');
const { ROOT, main, outputOf, run, withTools } = require('./run.cjs');

/** @type {Record<string, {flags: string, runtime: string, jest: string[]} | undefined>} */
const KINDS = {
  address: { flags: 'address,undefined', runtime: 'libasan.so', jest: [] },
  // Overwriting a matrix while it is read is a data race on purpose.
  thread: { flags: 'thread', runtime: 'libtsan.so', jest: ['-t', '^(?!.*dense input is overwritten)'] },
};

// The tests left out solve the largest problems, which take too long when instrumented, or run under an emulator.
const TESTS = [
  'test/core/(?!cases|ralg|old-cpu)',
  'test/server/(control|lifecycle)',
  'test/jobs/(transport|points|plans|sharp-plans|fit-table|sparse-tables|wide-tables)',
];

/** @returns {string} The folder that holds doctest/doctest.h: the system's, or a private copy of Debian's. */
function obtainDoctest() {
  const copy = path.join(ROOT, '.deps/doctest');
  const own = path.join(copy, 'usr/include');
  const found = [own, '/usr/include', '/usr/local/include', '/opt/homebrew/include'].find((folder) =>
    fs.existsSync(path.join(folder, 'doctest/doctest.h')),
  );
  if (!found) unpackPackage('doctest-dev', process.arch, copy);
  return found ?? own;
}

main(() => {
  const kind = KINDS[process.argv[2]];
  if (!kind) throw new Error('name a sanitizer: address or thread');
  const out = `build-${process.argv[2]}`;
  const parallel = String(os.availableParallelism());
  const settings = [`--CDELP_SANITIZE=${kind.flags}`, `--CDELP_DOCTEST=${obtainDoctest()}`];
  run('cmake-js', ['build', '--out', out, '--parallel', parallel, '--log-level', 'error', ...settings], {
    env: withTools(),
  });
  if (process.argv[3] === '--build-only') return;
  const env = withTools({
    ENTROPY_LP_ADDON: path.join(ROOT, out, 'Release/entropy_lp.node'),
    // Node itself is not instrumented, so the runtime must be loaded ahead of it.
    LD_PRELOAD: [kind.runtime, 'libstdc++.so'].map((name) => outputOf('g++', [`-print-file-name=${name}`])).join(' '),
    // Node leaves much unfreed at exit; `npm run bench -- server` shows that memory stays flat.
    ASAN_OPTIONS: 'detect_leaks=0:allocator_may_return_null=1',
    // process.exit() stops the solves' threads but has no reason to join them.
    TSAN_OPTIONS: `halt_on_error=1:report_thread_leaks=0:suppressions=${path.join(__dirname, 'tsan-suppressions.txt')}`,
  });
  run(path.join(ROOT, out, 'unit_tests'), [], { env });
  run(process.execPath, [require.resolve('jest/bin/jest'), ...TESTS, ...kind.jest], { env });
});
