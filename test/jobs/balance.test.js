const { balance } = require('../../dist');
const { Dice, list } = require('../support/random-problems');
const { expectClose, expectRefusal, meanOf, sum, survey, uniform, weighted } = require('./support');

const next = uniform(9);
const rows = survey(400).map((row) => ({ ...row, t: Number(next() < row.income / 150) }));
const spec = { treatment: 't', covariates: ['income', 'age'] };
const [isTreated, isControl, everyone] = [(row) => row.t === 1, (row) => row.t === 0, () => true];
const FEATURES = [(row) => row.income, (row) => row.age === 'young', (row) => row.age === 'old'];
const profile = (weights, within, features = FEATURES) => features.map((value) => meanOf(rows, weights, value, within));
const base = rows.map((row) => row.base);

test.each([
  ['ATT', isTreated],
  ['ATC', isControl],
  ['ATE', everyone],
])('%s gives both groups the means and the total of its population', async (estimand, population) => {
  const { status, weights } = await balance(rows, { ...spec, estimand, baseWeight: 'base' });
  expect(status).toBe('optimal');
  for (const group of [isTreated, isControl]) {
    expectClose(profile(weights, group), profile(base, population));
    expectClose(weighted(rows, weights, group), weighted(rows, base, population));
  }
  expect(rows.every((row, i) => !population(row) || weights[i] === row.base)).toBe(estimand !== 'ATE');
});

test('two moments match the variance, even far from zero', async () => {
  const data = rows.map((row) => ({ ...row, income: row.income + 1e7, flag: Number(row.sex === 'F') }));
  const { status, weights, diagnostics } = await balance(data, {
    treatment: 't',
    covariates: ['income', 'flag'],
    moments: 2,
  });
  expect(status).toBe('optimal');
  const powers = [(row) => row.income, (row) => row.income ** 2];
  expectClose(profile(weights, isControl, powers), profile(weights, isTreated, powers));
  const names = ['mean of income', 'mean of (income - mean)^2', 'mean of flag', 'total weight of the controls'];
  expect(diagnostics.targets.map(({ name }) => name)).toEqual(names);
});

test('the order of the rows changes nothing', async () => {
  const [forward, backward] = [await balance(rows, spec), await balance(rows.toReversed(), spec)];
  expectClose(backward.weights.toReversed(), forward.weights, 1e-9);
});

test('the diagnostics describe the controls, and the differences vanish', async () => {
  const data = { t: [1, 1, 0, 0], x: [2, 4, 0, 4] };
  const { weights, diagnostics } = await balance(data, { treatment: 't', covariates: ['x'] });
  expectClose(weights, [1, 1, 0.5, 1.5]);
  expectClose([diagnostics.effectiveSampleSize, diagnostics.treated.effectiveSampleSize], [1.6, 2]);
  expect(diagnostics.standardizedMeanDifferences).toEqual([
    { name: 'x', before: expect.closeTo(Math.SQRT1_2, 12), after: expect.closeTo(0, 6) },
  ]);
});

test('a treated mean outside the range of the controls names the covariate', async () => {
  const data = rows.map((row) => ({ ...row, dose: row.t ? 12 : row.base }));
  const { status, message } = await balance(data, { ...spec, covariates: ['income', 'dose'] });
  expect(status).toBe('infeasible');
  expect(message).toMatch(/mean of dose must be 12, outside the controls' range, 1\.\d+ to 4\.\d+/);
});

test('a level that no control has is named', async () => {
  const data = { t: [1, 1, 0, 0], g: ['a', 'b', 'a', 'a'] };
  const result = await balance(data, { treatment: 't', covariates: ['g'] });
  expect(result).toMatchObject({ status: 'infeasible', message: expect.stringContaining('"g = b"') });
});

test('constant covariates, and means at the very end of the range, are met', async () => {
  const data = {
    t: [1, 1, 1, 0, 0],
    same: [0.1, 0.1, 0.1, 0.1, 0.1],
    near: [0.1, 0.3, 0.2, 0.2, 0.2],
    edge: [1, 1, 1, 1, 0],
  };
  const { status, weights } = await balance(data, { treatment: 't', covariates: ['same', 'near', 'edge'] });
  expect(status).toBe('optimal');
  expect([...weights]).toEqual([1, 1, 1, expect.closeTo(3, 6), expect.closeTo(0, 6)]);
});

test('numbers as text, named groups and coded levels are understood', async () => {
  const codes = { young: 1, middle: 2, old: 3 };
  const data = rows.map((row) => ({ t: row.t ? 'drug' : 'none', income: String(row.income), age: codes[row.age] }));
  const { weights } = await balance(data, { ...spec, treated: 'drug', categorical: ['age'] });
  expectClose(weights, (await balance(rows, spec)).weights, 1e-6);
});

test('exempt records are left out of the means they have no value for', async () => {
  const data = rows.map((row, i) => ({ ...row, income: i % 7 ? row.income : null, age: i % 9 ? row.age : null }));
  await expectRefusal(balance(data, spec), /column "income" has 58 missing values/);
  const { weights } = await balance(data, { ...spec, missing: 'exempt' });
  const means = (group) => [
    meanOf(data, weights, FEATURES[0], (row) => group(row) && row.income !== null),
    meanOf(data, weights, FEATURES[1], (row) => group(row) && row.age !== null),
  ];
  expectClose(means(isControl), means(isTreated));
  expectClose(sum(weights), 2 * rows.filter(isTreated).length);
});

test.each([
  [{ t: [1, 1], x: [1, 2] }, {}, /expected two groups/],
  [{ t: [1, 2], x: [1, 2] }, {}, /set treated/],
  [{ t: [1, 0], x: [1, 2] }, { treated: 'yes' }, /treated: expected one of "1" and "0"/],
  [{ t: [1, 0, null], x: [1, 2, 3] }, { missing: 'exempt' }, /column "t" has 1 missing value/],
  [{ t: [1, 0], x: [1, null] }, { missing: 'exempt' }, /missing for all of the controls/],
  [{ t: [1, 0], x: ['Male', 'male '] }, {}, /"Male" and "male " look like/],
  [rows.map(({ t, income }, i) => ({ t, x: i ? income : 'n/a' })), {}, /holds numbers, but also "n\/a"/],
  [{ t: [1, 0], x: [1, Infinity] }, {}, /record 2: expected a finite number/],
  [{ t: [1, 0], x: [1, 2] }, { estimand: 'att' }, /did you mean "ATT"/],
  [{ t: [1, 0], x: [1, 2] }, { covariates: ['t'] }, /the treatment itself/],
])('bad input is refused: case %#', (data, fields, pattern) =>
  expectRefusal(balance(data, { treatment: 't', covariates: ['x'], ...fields }), pattern),
);

describe('products, doses and distributions', () => {
  const draw = (seed, count) => {
    const dice = new Dice(seed);
    const value = dice.pick([() => dice.integer(0, 9), () => dice.uniform(), () => Math.exp(dice.uniform(0, 9))]);
    return list(count, (k) => ({
      t: k % 3 ? 0 : 1,
      x: value(),
      z: dice.uniform(1, 2),
      a: dice.pick(['p', 'q']),
      b: dice.pick(['u', 'v']),
      d: dice.uniform(1, 3),
    }));
  };

  test('a:b is the product of its columns, of any kinds', async () => {
    const rows = draw(1, 400).map((row, k) => (k % 17 ? row : { ...row, z: null }));
    const byHand = rows.map(({ x, z, a, b, ...rest }) => ({
      ...{ ...rest, ab: a + b, xz: z && x * z },
      ...{ zp: z && z * (a === 'p'), zq: z && z * (a === 'q') },
    }));
    const weigh = async (data, covariates) =>
      (await balance(data, { treatment: 't', covariates, missing: 'exempt' }, { tolerance: 1e-11 })).weights;
    expectClose(await weigh(rows, ['a:b', 'x:z', 'z:a']), await weigh(byHand, ['ab', 'xz', 'zp', 'zq']));
  });

  test.each(list(12, (seed) => seed))('the Kolmogorov–Smirnov distance is the largest gap: seed %i', async (seed) => {
    const rows = draw(seed, seed % 2 ? 60 : 3000).map((row, k) => (k % 11 ? row : { ...row, x: null }));
    const { weights, diagnostics } = await balance(rows, {
      treatment: 't',
      covariates: ['x', 'a'],
      baseWeight: 'd',
      missing: 'exempt',
    });
    const largestGap = (own) => {
      const known = rows
        .map((row, k) => ({ ...row, w: own[k] }))
        .filter(({ x }) => x !== null)
        .sort((p, q) => p.x - q.x);
      const totals = [0, 1].map((arm) => known.reduce((total, { t, w }) => total + w * (t === arm), 0));
      let gap = 0;
      const gaps = known.map(({ t, w }) => (gap += ((t ? 1 : -1) * w) / totals[t]));
      return Math.max(...gaps.filter((_, k) => known[k].x !== known[k + 1]?.x).map(Math.abs));
    };
    const [{ name, before, after }, ...others] = diagnostics.kolmogorovSmirnovDistances;
    expect([name, others]).toEqual(['x', []]);
    expectClose([before, after], [rows.map(({ d }) => d), weights].map(largestGap));
  });

  test('a dose keeps every mean and loses its correlations, or keeps them within the slack', async () => {
    const rows = draw(2, 500).map((row) => ({ ...row, dose: row.z + row.d + (row.a === 'p') / 3 }));
    const spec = { treatment: 'dose', continuous: true, covariates: ['z', 'a'] };
    const { weights, diagnostics } = await balance(rows, spec);
    const plain = (value) =>
      meanOf(
        rows,
        rows.map(() => 1),
        value,
      );
    for (const x of [({ z }) => z, ({ a }) => a === 'p'])
      expectClose(
        [x, (row) => row.dose * x(row)].map((own) => meanOf(rows, weights, own)),
        [plain(x), plain(x) * plain(({ dose }) => dose)],
      );
    for (const { before, after } of diagnostics.correlations)
      expect([Math.abs(before) > 0.15, after]).toEqual([true, expect.closeTo(0, 6)]);
    const loose = await balance(rows, { ...spec, slack: 0.1 });
    for (const { after } of loose.diagnostics.correlations) expectClose(Math.abs(after), 0.1, 1e-6);
    await expectRefusal(balance(rows, { ...spec, estimand: 'ATE' }), /has no arms/);
    await expectRefusal(balance(rows, { ...spec, treatment: 'b' }), /expected a number/);
    await expectRefusal(balance(rows, { ...spec, outcomes: [{ total: 'x' }] }), /is a slope/);
  });
});
