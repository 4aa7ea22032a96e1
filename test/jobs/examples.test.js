const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { ROOT } = require('./support');

test.each([
  ['calibrate', /Weighted approval: 6\d\.\d%/],
  ['balance', /Raw difference in pay: -66\nAfter balancing: 200\n/],
  ['fit-table', /From Centre: 0\.0, 1\d\d\.\d, \d\d\.\d\n/],
  // The cheapest plan: 35·4 + 15·6 + 30·3 + 30·4 + 10·8 + 30·2.
  ['transport', /Epsilon 0\.01: cost 580\.0\n/],
  ['gravity', /Today: the mean trip takes 15\.0 minutes[^]*bridge: the mean trip takes 1[34]\./],
  ['blend', /25% cross: the mean distance from the centre is 0\.3\d\n.*0\.2\d\n.*0\.2\d\n/],
  ['deblur', / 5% as seen, 5\d% restored/],
])('examples/%s.mjs runs', (name, expected) => {
  const file = path.join(ROOT, 'examples', `${name}.mjs`);
  expect(execFileSync(process.execPath, [file], { encoding: 'utf8', env: process.env })).toMatch(expected);
});
