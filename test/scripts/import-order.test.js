const path = require('node:path');
const { Linter } = require('eslint');
const rule = require('../../scripts/import-order.cjs');

const ROOT = path.join(__dirname, '../..');
const config = { files: ['**/*.ts'], plugins: { local: { rules: { rule } } }, rules: { 'local/rule': 'error' } };

test.each([
  ['core/solve.ts', '../base/errors', []],
  ['base/errors.ts', '../core/solve', [expect.stringMatching('base may not import core')]],
  ['base/errors.ts', './machine', [expect.stringMatching('base/errors.ts → base/machine.ts → base/errors.ts')]],
  ['loose.ts', './base/errors', [expect.stringMatching('has no place')]],
])('%s importing %s', (file, target, expected) => {
  const found = new Linter({ cwd: ROOT }).verify(`import '${target}';`, config, path.join(ROOT, 'lib', file));
  expect(found.map(({ message }) => message)).toEqual(expected);
});
