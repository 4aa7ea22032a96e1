// Which BLAS the builds choose, on systems laid out in a scratch folder.
const path = require('node:path');
const { findBlas } = require('../../scripts/blas.cjs');
const { withFiles } = require('../support/folders');
const { describeOnLinux } = require('../support/needs');

const given = { ...process.env };
afterEach(() => (process.env = { ...given }));

/** The choice under a prefix with these files, by a compiler that answers `multiarch`. Paths are given from the prefix. */
function choiceAmong(files, arch, multiarch) {
  const tree = { ...Object.fromEntries(files.map((file) => [file, ''])), 'compiler.sh': `echo ${multiarch}` };
  return withFiles(tree, (prefix) => {
    process.env.OPENBLAS_PREFIX = prefix;
    const blas = findBlas({ platform: 'linux', arch }, `sh ${prefix}/compiler.sh`);
    return blas && [blas.include[0], blas.libs[0]].map((file) => path.relative(prefix, file));
  });
}

describeOnLinux('finding BLAS', () => {
  const DEBIAN = [
    ['x64', 'x86_64-linux-gnu', 'libopenblas.a'],
    ['arm64', 'aarch64-linux-gnu', 'libopenblas.a'],
    ['arm', 'arm-linux-gnueabihf', 'libopenblas.so'],
    ['ppc64', 'powerpc64le-linux-gnu', 'libopenblas.so'],
    ['s390x', 's390x-linux-gnu', 'libopenblas.so'],
  ];
  const everyDebian = DEBIAN.flatMap(([, folder]) => [
    `include/${folder}/openblas-pthread/openblas_config.h`,
    ...['a', 'so'].map((ending) => `lib/${folder}/openblas-pthread/libopenblas.${ending}`),
  ]);

  test.each(DEBIAN)("on Debian %s, it is in the compiler's own folder", (arch, folder, library) => {
    expect(choiceAmong(everyDebian, arch, folder)).toEqual([
      `include/${folder}/openblas-pthread`,
      `lib/${folder}/openblas-pthread/${library}`,
    ]);
  });

  test("another CPU's is never taken", () => {
    expect(choiceAmong(everyDebian, 'riscv64', 'riscv64-linux-gnu')).toBeUndefined();
  });

  test('on Fedora it is the threaded build, and on Alpine the only one', () => {
    const fedora = ['include/openblas/openblas_config.h', 'lib64/libopenblas.so', 'lib64/libopenblasp.so'];
    expect(choiceAmong(fedora, 'x64', '')).toEqual(['include/openblas', 'lib64/libopenblasp.so']);
    const alpine = ['include/openblas_config.h', 'lib/libopenblas.so'];
    expect(choiceAmong(alpine, 'x64', '')).toEqual(['include', 'lib/libopenblas.so']);
  });

  test('macOS without OpenBLAS gets Accelerate', () => {
    delete process.env.OPENBLAS_PREFIX;
    expect(findBlas({ platform: 'darwin', arch: process.arch })).toMatchObject({ defines: ['ELP_ACCELERATE'] });
  });
});
