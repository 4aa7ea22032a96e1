// The release's check of a prebuild, on small libraries made here.
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { assertPortable } = require('../../scripts/portability.cjs');
const { withFiles } = require('../support/folders');
const { describeIf } = require('../support/needs');

const hasGlibc = process.report.getReport().header.glibcVersionRuntime !== undefined;

/** Checks an addon that calls a function of the given symbol version, in a stand-in for the library `needed`. */
function checkAddonThatNeeds(needed, version, more = '') {
  const files = {
    'library.c': 'int offered(void) { return 1; }',
    'library.map': `${version} { offered; };`,
    'addon.c': `int offered(void); int napi_register_module_v1(void) { return offered(); } ${more}`,
  };
  withFiles(files, (cwd) => {
    const link = (...args) => execFileSync('cc', ['-shared', '-fPIC', '-nostdlib', ...args], { cwd });
    link('library.c', '-o', 'library.so', `-Wl,-soname,${needed},--version-script=library.map`);
    link('addon.c', 'library.so', '-o', 'addon.node');
    assertPortable(path.join(cwd, 'addon.node'), 'linux');
  });
}

describeIf(hasGlibc, 'glibc', 'a Linux prebuild', () => {
  test.each(['GLIBC_2.4', 'GLIBC_2.34'])('may need %s', (version) => {
    expect(() => checkAddonThatNeeds('libc.so.6', version)).not.toThrow();
  });

  test.each([
    ['libc.so.6', 'GLIBC_2.35'],
    ['libc.so.6', 'GLIBC_ABI_DT_RELR'],
    ['libgcc_s.so.1', 'GCC_12.0.0'],
    ['libstdc++.so.6', 'GLIBCXX_3.4.30'],
  ])('may not need %s at %s', (library, version) => {
    expect(() => checkAddonThatNeeds(library, version)).toThrow(`needs ${version}`);
  });

  test('may not take from the system a function that rounds', () => {
    const caller = 'double log1p(double); __attribute__((used)) static double call(double x) { return log1p(x); }';
    expect(() => checkAddonThatNeeds('libc.so.6', 'GLIBC_2.4', caller)).toThrow("calls the system's log1p");
  });

  test('may not need another library, or export more than its entry point', () => {
    expect(() => checkAddonThatNeeds('libgfortran.so.5', 'GCC_3.0')).toThrow('needs libgfortran.so.5');
    expect(() => checkAddonThatNeeds('libc.so.6', 'GLIBC_2.4', 'int leaked;')).toThrow('exports leaked');
  });
});
