const fs = require('node:fs');
const path = require('node:path');
const { obtainEigen } = require('../../scripts/eigen.cjs');
const { withFiles } = require('../support/folders');

const defines = (major) => `#define EIGEN_WORLD_VERSION 3\n#define EIGEN_MAJOR_VERSION ${major}\n`;
const under = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/Eigen/${name}`, text]);
const eigen3 = (major) => ({
  OrderingMethods: '#include "src/Core/util/Macros.h"',
  'src/Core/util/Macros.h': defines(major),
});

/** Gathers from an installation into a folder that holds an earlier copy, and gives the text of each of `names` there. */
function gathered(installed, earlier, names) {
  const files = [...under('include/eigen3', installed), ...under('copy', earlier), ['copy/FILES.txt', '']];
  return withFiles(Object.fromEntries(files), (prefix) => {
    jest.replaceProperty(process, 'env', { ...process.env, EIGEN_PREFIX: prefix });
    const folder = obtainEigen(path.join(prefix, 'copy'));
    return names
      .map((name) => path.join(folder, 'Eigen', name))
      .map((file) => (fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined));
  });
}

afterEach(() => jest.restoreAllMocks());

test('gathers whatever the ordering includes, however Eigen is laid out, and nothing else', () => {
  const needed = {
    OrderingMethods: '#include "SparseCore"\n#include <vector>\n#include "src/Ordering/Amd.h"',
    SparseCore: '#include "Version"\n#if GPU\n  #  include "src/absent.h"\n#endif',
    Version: defines(5),
    'src/Ordering/Amd.h': '#include "./../plugins/Methods.inc"\n#include "../../SparseCore"',
    'src/plugins/Methods.inc': '',
  };
  const found = gathered({ ...needed, LU: '' }, { Stale: '' }, [...Object.keys(needed), 'LU', 'Stale']);
  expect(found).toEqual([...Object.values(needed), undefined, undefined]);
});

test.each([3, 4])('EIGEN_PREFIX replaces an earlier copy of 3.%d', (major) => {
  expect(gathered(eigen3(10), eigen3(major), ['src/Core/util/Macros.h'])).toEqual([defines(10)]);
});

test.each([
  [eigen3(3), /needs Eigen 3\.4 or later, but .* holds Eigen 3\.3\. .*EIGEN_PREFIX/],
  [{}, /needs Eigen 3\.4 or later, but there is none in /],
])('an old or an absent Eigen is refused, even beside a good copy (%#)', (installed, message) => {
  expect(() => gathered(installed, eigen3(4), [])).toThrow(message);
});
