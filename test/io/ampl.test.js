// GLPK reads AMPL's data syntax and linear models. It evaluates log and exp only on parameters, so the nonlinear
// objectives are checked by fixing the variables at our solution.
const fs = require('node:fs');
const { generateProblem, solveSync } = require('../../dist');
const { amplFiles } = require('../../dist/io/models/ampl');
const { writeAtomically } = require('../../dist/io/bytes/output');
const { describeTool, rowsOf, scratchFolder } = require('./support');

const { at, put } = scratchFolder();

const DENSE = generateProblem({ n: 30, m: 11 });
const SPARSE = {
  A: {
    format: 'coo',
    rows: 2,
    cols: 4,
    row: [1, 0, 0, 1, 0, 0, 1],
    col: [2, 0, 1, 1, 1, 3, 3],
    data: [2, 1, 0.25, -1e-7, 0.5, 1, 1],
  },
  b: [2, 3],
  c: [1, 0, -2, -Infinity],
  prior: [1, 2, 3, 4],
  rowNames: ["it's; param n := 9; #", 'two\nlines'],
};
const GENERAL = {
  A: { format: 'dense', rows: 3, cols: 4, data: [1, 1, 1, 1, 1, 2, 3, 4, 1, 0, -1, 0] },
  bLower: [3, -Infinity, 2],
  bUpper: [3, 5.6, 2.5],
  penalty: [Infinity, Infinity, 4],
  prior: [1, 1, 2, 0],
  xLower: [0, 0, 0.6, 0],
  xUpper: [1.2, Infinity, Infinity, Infinity],
};

test('the dual of a problem beyond the paper is refused', () => {
  expect(() => amplFiles(GENERAL, 'dual')).toThrow(/row 1 is an inequality/);
});

describeTool('glpsol', ['--version'], 'read by GLPK', (glpsol) => {
  /** Runs the model, as `edit` changes it, on the exported data. Returns the lines that it prints. */
  async function evaluate(problem, side, edit, values = {}) {
    const { mod, dat } = amplFiles(problem, side);
    await writeAtomically(at('p.dat'), dat);
    const fixed = Object.entries(values).map(([name, pairs]) => `param ${name} := ${pairs.flat().join(' ')};\n`);
    const data = ['-d', at('p.dat'), '-d', put('fixed.dat', `${fixed.join('')}end;\n`)];
    glpsol('--check', '-m', put('p.mod', edit(mod)), ...data, '-y', at('out.txt'));
    return fs.readFileSync(at('out.txt'), 'utf8').trimEnd().split('\n');
  }
  const declarations = (model) => model.slice(0, model.indexOf('var '));
  const withFixedVariables = (model) =>
    model
      .replace(/^var (\w+\{.*?\}).*/gm, 'param $1;')
      .replace(/^(?:max|min)imize \w+: /m, 'printf "%.17g\\n", ')
      .replace(/^subject to row(\{.*?\}): (.*) = (.*);/m, 'check$1: abs($2 - $3) < 1e-6;')
      .replace(/^subject to row(\{.*?\}): (.*) <= (.*) <= (.*);/m, 'check$1: $2 <= 1e-6 + $3 and $3 - 1e-6 <= $4;');
  const numbered = (values) => Array.from(values, (value, k) => [k + 1, value]);

  test.each([
    ['in column order', DENSE, 'ROWS, i in COLS'],
    ['in row order', GENERAL, 'ROWS, i in COLS'],
    ['sparse, with a repeated entry', SPARSE, 'ROWS, i in COLS: (j, i) in ENTRIES'],
  ])('a matrix %s arrives exactly', async (_, problem, domain) => {
    const lines = await evaluate(
      problem,
      'primal',
      (model) => `${declarations(model)} printf{j in ${domain}} "%d %d %.17g\\n", j, i, A[j, i];`,
    );
    const rows = Array.from({ length: problem.A.rows }, () => Array(problem.A.cols).fill(0));
    for (const [j, i, value] of lines.map((line) => line.split(' ').map(Number))) rows[j - 1][i - 1] = value;
    expect(rows).toEqual(rowsOf(problem.A));
  });

  test('names stay text', async () => {
    const lines = await evaluate(
      SPARSE,
      'primal',
      (model) => `${declarations(model)} printf{j in ROWS} "%s\\n", rowName[j];`,
    );
    expect(lines).toEqual(["it's; param n := 9; #", 'two lines']);
  });

  test.each([
    ['dense', DENSE, 30],
    ['sparse', SPARSE, 3],
    ['general', GENERAL, 3],
  ])('our solution of the %s problem meets the model, at our objective', async (kind, problem, live) => {
    const { status, x, u, objective } = solveSync(problem, { tolerance: 1e-10 });
    expect(status).toBe('optimal');
    const point = { x: numbered(x).slice(0, live), ...(kind === 'general' && { miss: [[3, -u[2] / 4]] }) };
    expect(Number(await evaluate(problem, 'primal', withFixedVariables, point))).toBeCloseTo(objective, 6);
    if (kind !== 'general')
      expect(Number(await evaluate(problem, 'dual', withFixedVariables, { u: numbered(u) }))).toBeCloseTo(objective, 6);
  });
});
