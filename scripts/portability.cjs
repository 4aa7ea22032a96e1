// What a prebuild may ask of the system that loads it. The manual promises glibc 2.34, as in RHEL 9, and a bare Windows.
const { outputOf } = require('./run.cjs');

/** @type {Record<string, string | undefined>} The newest version of each family of symbols. There is no C++ runtime. */
const NEWEST = { GLIBC: '2.34', GCC: '7.0.0' };
const LINUX_LIBRARIES = /^(lib(c|m|dl|pthread|gcc_s)|ld-linux[\w-]*)\.so\.\d$/;
/** Their last bit differs between versions of the C library, and MPI ranks must round alike. */
const INEXACT = /^(exp|exp2|expm1|log|log2|log10|log1p|pow|cbrt|hypot|a?(sin|cos|tan)h?)f?$/;
const MUSL_LIBRARIES = /^libc\.so$/;
const WINDOWS_LIBRARIES = /^(node\.exe|kernel32\.dll|msvcrt\.dll)$/i;
const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];

/**
 * The first group of each match in a tool's report.
 * @param {string[]} commandLine
 * @param {RegExp} pattern
 * @returns {string[]}
 */
function reported([tool, ...args], pattern) {
  const report = outputOf(tool, args);
  if (!report) throw new Error(`"${[tool, ...args].join(' ')}" failed`);
  return [...report.matchAll(pattern)].map((match) => match[1]);
}

/** @param {string} version Such as GLIBC_2.34. */
function isPromised(version) {
  const [, family, number] = /^(\w+)_([\d.]+)$/.exec(version) ?? [];
  const newest = NEWEST[family];
  return newest !== undefined && number.localeCompare(newest, 'en', { numeric: true }) <= 0;
}

/**
 * @param {string} file
 * @param {RegExp} allowed Libraries.
 * @returns {string[]} Each way in which it breaks the promise.
 */
function linuxFaults(file, allowed) {
  const libraries = reported(['readelf', '--dynamic', file], /\(NEEDED\).*\[(.+)\]/g);
  const versions = reported(['readelf', '--version-info', file], /Name: (\S+) +Flags/g);
  const exported = reported(['readelf', '--dyn-syms', '--wide', file], /(?:GLOBAL|WEAK|UNIQUE) +\w+ +\d+ (\S+)/g);
  const imported = reported(['readelf', '--dyn-syms', '--wide', file], / UND (\w+)/g);
  return [
    ...imported.filter((name) => INEXACT.test(name)).map((name) => `calls the system's ${name}`),
    ...libraries.filter((name) => !allowed.test(name)).map((name) => `needs ${name}`),
    ...versions.filter((version) => !isPromised(version)).map((version) => `needs ${version}`),
    ...exported.filter((name) => !ENTRY_POINTS.includes(name)).map((name) => `exports ${name}`),
  ];
}

/**
 * @param {string} file
 * @returns {string[]}
 */
function windowsFaults(file) {
  const libraries = reported(['x86_64-w64-mingw32-objdump', '--private-headers', file], /DLL Name: (\S+)/g);
  return libraries.filter((name) => !WINDOWS_LIBRARIES.test(name)).map((name) => `needs ${name}`);
}

/**
 * Throws if the binary would not load on every system that the manual promises.
 * @param {string} file
 * @param {string} platform Node's name for it, or "musl".
 * @returns {void}
 */
function assertPortable(file, platform) {
  const faults =
    platform === 'win32'
      ? windowsFaults(file)
      : linuxFaults(file, platform === 'musl' ? MUSL_LIBRARIES : LINUX_LIBRARIES);
  if (faults.length > 0) throw new Error(`${file} is not portable: it ${faults.slice(0, 20).join(', ')}`);
}

module.exports = { assertPortable };
