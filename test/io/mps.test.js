const { gzipSync } = require('node:zlib');
const { readProblem } = require('../../dist');
const { describeShared, sharedPath } = require('../support/shared');
const { describeTool, plain, refusal, rowsOf, scratchFolder } = require('./support');

const { at, put } = scratchFolder();
const spelledOut = (problem) => ({ ...plain(problem), A: rowsOf(problem.A) });
const read = async (content, name = 'model.mps') => spelledOut(await readProblem(put(name, content)));

const FIXED = `* a comment
NAME          A TEST
ROWS
 N  COST
 L  LIM 1
 G  LIM2
 E  UP
 E  DOWN
 N  SPARE
COLUMNS
    X 1       COST               1.5   LIM 1               1.
    X 1       LIM2                2.   SPARE               9.
    Y         UP                  3.   DOWN               -1.
    Z         COST               -2.   LIM 1              4D0
RHS
              LIM 1               8.   LIM2                1.
              UP                  6.   DOWN               -2.
              COST               99.
RANGES
    RNG       LIM 1             -2.5   UP                  1.
    RNG       DOWN               -1.
    OTHER     LIM2                7.
BOUNDS
 UP BND       X 1                 4.
 LO BND       Y                   .5
 UP BND       Y                 1e30
 FX BND       Z                   1.
ENDATA
`;
const FREE = FIXED.replace(/(LIM|X) 1/g, '$1_1').replace(/ +/g, ' ');
// prettier-ignore
const NUMBERS = {
  A: [[1, 0, 4], [2, 0, 0], [0, 3, 0], [0, -1, 0]],
  bLower: [5.5, 1, 6, -3],
  bUpper: [8, Infinity, 7, -2],
  c: [-1.5, 0, 2],
  xLower: [0, 0.5, 1],
  xUpper: [4, Infinity, 1],
};

test('fixed, with spaces in names', async () => {
  const expected = { ...NUMBERS, rowNames: ['LIM 1', 'LIM2', 'UP', 'DOWN'], colNames: ['X 1', 'Y', 'Z'] };
  expect(await read(FIXED)).toEqual(expected);
  expect(await read(FIXED.replaceAll('\n', '\r\n'))).toEqual(expected);
  expect(await read(gzipSync(FIXED), 'model')).toEqual(expected);
});

test.each([
  ['spaces', FREE],
  ['tabs', FREE.replaceAll(' ', '\t')],
  ['no indentation', FREE.replace(/^ /gm, '')],
  ['no names for the bounds', FREE.replaceAll(' BND', '')],
  ['a negative bound that is taken back', FREE.replace(' LO BND Y', ' MI BND Y\n LO BND Y')],
])('free, with %s', async (_, content) => expect(await read(content)).toMatchObject(NUMBERS));

test.each([
  ['OBJSENSE\n    MAX', [1.5, 0, -2]],
  ['OBJSENSE MAXIMIZE', [1.5, 0, -2]],
  ['OBJSENSE\n    MIN', [-1.5, 0, 2]],
  ['OBJNAME\n    SPARE', [-9, 0, 0]],
])('%j', async (setting, c) => expect((await read(FREE.replace('ROWS', `${setting}\nROWS`))).c).toEqual(c));

test('equalities alone give b', async () => {
  const problem = await read('ROWS\n E r\nCOLUMNS\n x r 1\nRHS\n RHS r 2\nENDATA');
  expect(problem).toEqual({ A: [[1]], b: [2], c: [0], rowNames: ['r'], colNames: ['x'] });
});

test.each([
  [' LO BND Y .5', ' LO BND Y -1', 'UNSUPPORTED', /line 25: variable "Y" may be negative/],
  [' FX BND Z 1.', ' FR BND Z', 'UNSUPPORTED', /"Z" may be negative/],
  [' FX BND Z 1.', ' UP BND Z -1', 'UNSUPPORTED', /"Z" may be negative/],
  [' FX BND Z 1.', ' BV BND Z', 'UNSUPPORTED', /"Z" is integer/],
  [' Y UP', " M 'MARKER' 'INTORG'\n Y UP", 'UNSUPPORTED', /line 14: variable "Y" is integer/],
  ['ENDATA', 'QUADOBJ\n Y Y 1\nENDATA', 'UNSUPPORTED', /QUADOBJ/],
  ['ENDATA', '', 'FORMAT', /without ENDATA/],
  [' Y UP', ' Y UPP', 'FORMAT', /line 13: row "UPP" is not declared/],
  [' Y UP 3.', ' Y UP 3,5', 'FORMAT', /line 13: expected a number, got "3,5"/],
  [' E UP', ' E LIM2', 'FORMAT', /line 7: .*twice/],
  ['RANGES', 'RANGE', 'FORMAT', /line 19: expected an MPS section/],
])('%j as %j is refused', (from, to, code, message) =>
  expect(read(FREE.replace(from, to))).rejects.toMatchObject(refusal(code, message)),
);

describeShared('data/netlib', 'Netlib', () => {
  const cases = Object.entries(require(sharedPath('data/netlib/expected.json')));
  const files = (isRefused) =>
    cases.filter(([, { status }]) => (status === 'refused') === isRefused).map(([file]) => file);

  test.each(files(true))('%s is refused', (file) =>
    expect(readProblem(sharedPath('data/netlib', file))).rejects.toMatchObject(refusal('UNSUPPORTED', /negative/)),
  );

  describeTool('glpsol', ['--version'], "against GLPK's reader", (glpsol) => {
    /** GLPK's own plain format, whose rows and columns are numbered and whose ranges are spelled out. */
    function viaGlpk(file) {
      glpsol('--mps', file, '--check', '--wglp', at('model.glp'));
      const lines = require('node:fs')
        .readFileSync(at('model.glp'), 'utf8')
        .split('\n')
        .map((line) => line.split(' '));
      const [m, n] = lines[0].slice(3).map(Number);
      const filled = (length, value) => Array(length).fill(value);
      const [A, c] = [Array.from({ length: m }, () => filled(n, 0)), filled(n, 0)];
      const limits = { i: filled(m, [0, 0]), j: filled(n, [0, Infinity]) };
      for (const [kind, index, type, p, q] of lines) {
        const ranges = { l: [+p, Infinity], u: [-Infinity, +p], d: [+p, +q], s: [+p, +p] };
        if (kind in limits) limits[kind][index - 1] = ranges[type];
        else if (kind === 'a' && type > 0) (index > 0 ? A[index - 1] : c)[type - 1] = index > 0 ? +p : -p;
      }
      return [...A.flat(), ...c, ...limits.i.flat(), ...limits.j.flat()];
    }

    test.each(files(false))('%s', async (name) => {
      const file = sharedPath('data/netlib', name);
      const { A, b, bLower = b, bUpper = b, c, xLower, xUpper } = spelledOut(await readProblem(file));
      const ranges = bLower.flatMap((low, j) => [low, bUpper[j]]);
      const ours = [...A.flat(), ...c, ...ranges, ...c.flatMap((_, i) => [xLower?.[i] ?? 0, xUpper?.[i] ?? Infinity])];
      const theirs = viaGlpk(file);
      expect(ours.length).toBe(theirs.length);
      // GLPK prints 15 digits.
      expect(ours.findIndex((value, k) => value !== theirs[k] && !(Math.abs(value / theirs[k] - 1) < 1e-14))).toBe(-1);
    });
  });
});
