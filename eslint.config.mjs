import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import importOrder from './scripts/import-order.cjs';

export default ts.config(
  { ignores: ['dist', 'build', 'build-*', '.deps', 'prebuilds'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['test/**'],
    ignores: ['test/support/needs.js'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            'MemberExpression[object.name=/^(test|it|describe)$/][property.name=/^(skip|only|todo)$/], Identifier[name=/^x(it|test|describe)$/]',
          message: 'Skip through describeIf in test/support/needs.js, so that CI fails in place of skipping.',
        },
      ],
    },
  },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.strict],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['lib/**/*.ts'],
    plugins: { local: { rules: { 'import-order': importOrder } } },
    rules: { 'local/import-order': 'error' },
  },
);
