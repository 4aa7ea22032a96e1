const fs = require('node:fs');
const path = require('node:path');
const { gatherFrom } = require('../../scripts/eigen.cjs');
const { withFiles } = require('../support/folders');

test('gathers whatever the ordering includes, however Eigen is laid out, and nothing else', () => {
  const needed = {
    OrderingMethods: '#include "SparseCore"\n#include <vector>\n#include "src/Ordering/Amd.h"',
    SparseCore: '#include "Version"\n#if GPU\n  #  include "src/absent.h"\n#endif',
    Version: '',
    'src/Ordering/Amd.h': '#include "./../plugins/Methods.inc"\n#include "../../SparseCore"',
    'src/plugins/Methods.inc': '',
  };
  const files = Object.entries({ ...needed, LU: '' }).map(([name, text]) => [`include/eigen3/Eigen/${name}`, text]);
  withFiles({ ...Object.fromEntries(files), 'copy/Eigen/Stale': '' }, (prefix) => {
    expect(gatherFrom(prefix, path.join(prefix, 'copy'))).toBe(true);
    const isCopied = (name) => fs.existsSync(path.join(prefix, 'copy/Eigen', name));
    expect([...Object.keys(needed), 'LU', 'Stale'].filter(isCopied)).toEqual(Object.keys(needed));
  });
});
