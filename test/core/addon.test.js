// The addon by itself, without the checks that lib/ makes first.
const { addon } = require('../../dist/native/addon');
const { checkOptions } = require('../../dist/validate/options');
const { checkProblem } = require('../../dist/validate/problem');
const { DICE } = require('../support/checks');
const { Dice, inFormat, list } = require('../support/random-problems');

test('sums weights by level, few or many, and skips a code that is no level', () => {
  const dice = new Dice(3);
  for (const levels of [0, 1, 7, 255, 256, 3000]) {
    const codes = Int32Array.from(list(2003, () => dice.integer(-2, levels + 1)));
    for (const weights of [undefined, Float64Array.from(codes, () => dice.integer(0, 99))]) {
      const [sums, right] = list(2, () => new Float64Array(levels).fill(5));
      codes.forEach((code, i) => (right[code] += weights?.[i] ?? 1));
      expect(addon().sumByLevel({ codes, weights, sums })).toBeUndefined();
      expect(sums).toEqual(right);
    }
    const short = { codes, weights: new Float64Array(9), sums: new Float64Array(levels) };
    expect(addon().sumByLevel(short).code).toBe('ERR_ELP_INVALID_INPUT');
  }
});

test('recodes levels, and leaves a code that is no level', () => {
  const codes = Int32Array.of(2, -1, 0, 3, 1, -2, 2 ** 31 - 1);
  expect(addon().recodeLevels({ codes, recoded: Int32Array.of(5, -2, 0) })).toBeUndefined();
  expect([...codes]).toEqual([0, -1, 5, 3, -2, -2, 2 ** 31 - 1]);
  expect(addon().recodeLevels({ codes, recoded: new Uint8Array(3) }).code).toBe('ERR_ELP_INVALID_INPUT');
});

const JUNK = [
  ...[undefined, null, true, 'csr', 'table', 'levels', 'ralg', 1n, Symbol('junk'), {}, [], [[0]], [2, 3], () => true],
  ...[NaN, -1, 0, 1, 0.5, 7, 2 ** 31, 1e300, Infinity, new ArrayBuffer(8), new DataView(new ArrayBuffer(8))],
  ...[0, 1, 2, 3, 6, 7, 12].flatMap((size) => [
    new Float64Array(size).fill(NaN),
    new Int32Array(size).fill(-1),
    new BigUint64Array(size).fill(2n ** 63n),
    new Uint8Array(size).fill(1),
  ]),
];

function validArguments(dice) {
  const problem = checkProblem({ ...DICE, A: inFormat(DICE.A, dice.pick(['row', 'col', 'csr', 'csc', 'coo'])) });
  const margins = list(2, () => ({ levels: 1, codes: new Int32Array(6) }));
  const table = { format: 'table', rows: 2, cols: 6, shape: [2, 3], margins: [[0]] };
  problem.A = dice.pick([problem.A, problem.A, table, { format: 'levels', rows: 2, cols: 6, margins }]);
  const options = checkOptions({ method: dice.pick(['auto', 'ralg', 'lbfgs']), maxIterations: 50, u0: 0, ralg: {} }, 2);
  const outputs = { x: new Float64Array(6), u: new Float64Array(2), certificate: new Float64Array(2) };
  return [problem, options, { cores: 2, memoryBytes: 1e8, ...outputs }, () => true];
}

test('returns a result or a failure whatever one field is replaced by', async () => {
  const dice = new Dice(2);
  const kinds = new Set();
  for (let trial = 0; trial < 4000; trial++) {
    const args = validArguments(dice);
    const inner = args[0].A.format === 'levels' ? args[0].A.margins[1] : args[0].A;
    const holder = dice.pick([args[0], args[0].A, inner, args[1], args[1].ralg, args[2]]);
    holder[dice.pick(Object.keys(holder))] = dice.pick(JUNK);
    const outcome =
      trial % 10
        ? addon().solveSync(...args)
        : await new Promise((resolve) => {
            const started = addon().start(...args.slice(0, 3), (_, result) => result && resolve(result));
            if (started.code) resolve(started);
          });
    kinds.add(outcome.code ?? outcome.status);
  }
  expect([...kinds]).toEqual(expect.arrayContaining(['optimal', 'ERR_ELP_INVALID_INPUT']));
  expect(kinds).not.toContain('ERR_ELP_INTERNAL');
});

test.each(['start', 'solveSync', 'checkValues', 'minimize', 'timePasses'])('%s refuses any junk argument', (name) => {
  for (const junk of JUNK)
    expect(addon()[name](junk, junk, junk, junk)).toMatchObject({ code: 'ERR_ELP_INVALID_INPUT' });
});
