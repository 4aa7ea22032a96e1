// Cutting a problem into parts by its columns.
const { checkProblem } = require('../../dist/validate/problem');
const { forEachEntry } = require('../../dist/validate/matrix');
const { list } = require('../support/random-problems');
const { toDense, toSparse } = require('../support/structured-problems');

const DEFAULTS = { c: 0, prior: 1, xLower: 0, xUpper: Infinity };

/** Columns `from` to `to`, stored as 'sparse', 'row' or 'col'. A field that has only its default there is left out. */
function partOf(problem, from, to, storage) {
  const { A } = checkProblem(problem);
  const columns = list(to - from, () => []);
  forEachEntry(A, (j, i, a) => a !== 0 && columns[i - from]?.push([j, a]));
  const part = { ...problem, A: storage === 'sparse' ? toSparse(A.rows, columns) : toDense(A.rows, columns, storage) };
  for (const [field, absent] of Object.entries(DEFAULTS)) {
    if (typeof problem[field] !== 'object') continue;
    part[field] = problem[field].slice(from, to);
    if (part[field].every((value) => value === absent)) delete part[field];
  }
  return part;
}

module.exports = { partOf };
