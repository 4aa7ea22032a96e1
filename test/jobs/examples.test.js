const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, workspace } = require('./support');

test.each([
  ['calibrate', /Weighted approval: 6\d\.\d%/],
  ['balance', /Raw difference in pay: -66\nAfter balancing: 200\n/],
  ['fit-table', /From Centre: 0\.0, 1\d\d\.\d, \d\d\.\d\n/],
  // The cheapest plan: 35·4 + 15·6 + 30·3 + 30·4 + 10·8 + 30·2.
  ['transport', /Epsilon 0\.01: cost 580\.0\n/],
])('examples/%s.mjs runs', (name, expected) => {
  const file = path.join(ROOT, 'examples', `${name}.mjs`);
  expect(execFileSync(process.execPath, [file], { encoding: 'utf8', env: process.env })).toMatch(expected);
});

describe('the commands in the manual run on the example data', () => {
  const { elp, file } = workspace();
  fs.cpSync(path.join(ROOT, 'examples/data'), file('examples/data'), { recursive: true });
  const manual = fs.readFileSync(path.join(ROOT, 'docs/jobs.md'), 'utf8').replace(/ \\\n +/g, ' ');
  test.each(manual.match(/(?<=^elp ).*examples\/data.*$/gm))('elp %s', (line) => {
    expect(elp(line)).toMatchObject({ status: 0, stderr: expect.stringContaining('Optimal') });
  });
});
