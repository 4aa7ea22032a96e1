// Domains, totals and ratios, finite populations, and variances from replicates.
const { balance, calibrate } = require('../../dist');
const { intervalsOf } = require('../../dist/report/intervals');
const { Dice, list } = require('../support/random-problems');
const { expectClose, expectRefusal, meanOf, sum } = require('./support');

const TIGHT = { tolerance: 1e-12 };
const SHARES = { sex: { F: 0.55, M: 0.45 } };
const figuresOf = (estimates) =>
  estimates.flatMap((own) => [own.value, own.standardError, own.records, own.degreesOfFreedom]);

function people(count, dice) {
  return list(count, (k) => {
    const [age, party] = [dice.uniform(20, 70), dice.chance(0.1) ? null : dice.pick(['a', 'b', 'c'])];
    const outcomes = list(10, (q) => [
      `y${q}`,
      dice.chance(0.1) ? null : 10 ** (q - 4) * (q * age + dice.uniform(-50, 50)),
    ]);
    return {
      ...{
        age,
        party,
        sex: dice.pick(['F', 'M']),
        zone: 'NS'[k % 2],
        t: Number(dice.chance(0.4)),
        d: dice.uniform(1, 4),
      },
      ...{ stratum: k % 3, school: dice.integer(0, 9), N: 1000 * (1 + (k % 3)), pay: age + dice.uniform(0, 30) },
      ...Object.fromEntries(outcomes),
    };
  });
}

test.each(list(24, (seed) => seed))('a domain is its outcome with the other records blanked: seed %i', async (seed) => {
  const dice = new Dice(seed);
  const rows = people(dice.pick([150, 5000]), dice);
  const spec = {
    baseWeight: 'd',
    ...dice.pick([
      {},
      { margins: SHARES },
      { margins: SHARES, means: { age: 46 }, population: 900 },
      { totals: { age: 120 * rows.length } },
    ]),
    ...dice.pick([
      {},
      { bounds: [0.9, 1.1], slack: 0.2, population: undefined },
      { bounds: [1.2, 3.8], boundsOn: 'weight', population: undefined },
    ]),
    ...dice.pick([{}, { strata: 'stratum' }, { psu: 'school' }, { strata: 'stratum', psu: 'school', fpc: 'N' }]),
  };
  const outcomes = [...list(10, (q) => `y${q}`), { total: 'y3' }, { ratio: ['y5', 'age'] }].slice(
    dice.integer(0, 1),
    dice.pick([10, 12]),
  );
  const { estimates } = await calibrate(rows, { ...spec, outcomes, domains: ['party', 'zone:sex'] }, TIGHT);
  expect([...new Set(estimates.map(({ domain }) => domain))]).toEqual([
    undefined,
    ...['a', 'b', 'c'].map((level) => `party = ${level}`),
    ...['N:F', 'N:M', 'S:F', 'S:M'].map((level) => `zone:sex = ${level}`),
  ]);
  const within = {
    'party = b': (row) => row.party === 'b',
    'zone:sex = S:F': (row) => row.zone === 'S' && row.sex === 'F',
  };
  for (const [domain, isIn] of Object.entries(within)) {
    const blanked = rows.map((row) =>
      isIn(row) ? row : { ...row, ...Object.fromEntries(list(10, (q) => [`y${q}`, null])) },
    );
    // One outcome alone is found from its influences, and many at once from their quadratic form.
    const alone = [];
    for (const outcome of outcomes)
      alone.push(...(await calibrate(blanked, { ...spec, outcomes: [outcome] }, TIGHT)).estimates);
    expectClose(figuresOf(estimates.filter((own) => own.domain === domain)), figuresOf(alone));
  }
});

describe('domains', () => {
  const rows = people(200, new Dice(99));
  const spec = { margins: SHARES, baseWeight: 'd', outcomes: ['pay'] };

  test('numbers come in their order, and a group has only the domains that it holds', async () => {
    const data = rows.map((row, k) => ({ ...row, town: [10, 2, 9, 1][k % 4] }));
    const { estimates } = await calibrate(data, { ...spec, by: 'zone', domains: ['town'] });
    expect(estimates.map(({ group = '', domain = '' }) => group + domain.slice(7)).join()).toBe(
      ',1,2,9,10,N,N9,N10,S,S1,S2',
    );
  });

  test('a total that the targets fix has no error, and a far offset changes none', async () => {
    const fixed = await calibrate(rows, {
      margins: SHARES,
      population: 100,
      outcomes: [{ total: 'sex' }],
      domains: ['zone'],
    });
    expect(fixed.estimates[0]).toMatchObject({
      name: 'total of sex = F',
      value: expect.closeTo(55, 5),
      standardError: expect.closeTo(0, 7),
    });
    const errors = async (offset) => {
      const data = rows.map((row) => ({ ...row, pay: row.pay + offset }));
      const asked = { ...spec, population: 100, outcomes: ['pay', { total: 'pay' }], domains: ['party'] };
      return (await calibrate(data, asked, TIGHT)).estimates.slice(0, 3).map(({ standardError }) => standardError);
    };
    expectClose(await errors(1e8), await errors(0), 1e-5);
  });

  test('95% intervals cover a domain mean, a total and a ratio, where half of each stratum is drawn', async () => {
    const dice = new Dice(7);
    const all = list(1200, (k) => ({
      stratum: k % 3,
      party: dice.pick(['a', 'b']),
      sex: dice.pick(['F', 'M']),
      hours: dice.uniform(1, 3),
      N: 400,
      d: 2,
    }));
    for (const row of all) row.pay = 5 * row.hours + 4 * row.stratum + 6 * (row.sex === 'F') + dice.uniform(0, 9);
    const count = (sex) => all.filter((row) => row.sex === sex).length;
    const ofB = (value) => sum(all.filter(({ party }) => party === 'b').map(value));
    const truths = [() => 1, undefined, ({ hours }) => hours].map(
      (below) => ofB(({ pay }) => pay) / (below ? ofB(below) : 1),
    );
    const asked = {
      ...{
        margins: { sex: { F: count('F'), M: count('M') } },
        baseWeight: 'd',
        strata: 'stratum',
        fpc: 'N',
        domains: ['party'],
      },
      outcomes: ['pay', { total: 'pay' }, { ratio: ['pay', 'hours'] }],
    };
    const covered = [0, 0, 0];
    for (let sample = 0; sample < 600; sample++) {
      const drawn = [0, 1, 2].flatMap((own) =>
        dice.shuffled(all.filter(({ stratum }) => stratum === own)).slice(0, 200),
      );
      const { estimates, diagnostics } = await calibrate(drawn, asked);
      intervalsOf(estimates.slice(-3), diagnostics).forEach(
        ({ low, high }, k) => (covered[k] += low <= truths[k] && truths[k] <= high),
      );
    }
    // In 600 samples, a true 95% lies this near all but three times in a thousand.
    for (const own of covered) expect(Math.abs(own / 600 - 0.95)).toBeLessThan(0.027);
  });

  test.each([
    [{ domains: ['prty'] }, /domains: the data has no column "prty".*party/],
    [{ domains: ['party'], outcomes: undefined }, /domains: needs outcomes/],
    [{ outcomes: [{ ratio: ['pay', 'sex'] }] }, /a ratio needs numbers/],
    [{ outcomes: [{ ratio: ['pay'] }] }, /expected 2 entries/],
    [{ outcomes: [{ median: 'pay' }] }, /median/],
    [{ fpc: 'N' }, /the sample has both 1000 and 2000/],
    [{ fpc: 'd', psu: 'school' }, /has 10 units, more than its population/],
    [{ replicateScale: 'sdr' }, /needs replicates/],
    [{ replicates: ['age', 'pay'], replicateScale: 'jacknife' }, /jackknife/],
    [{ replicates: ['age', 'pay'], replicateScale: 1, psu: 'school' }, /the replicates alone/],
    [{ margins: undefined, outcomes: undefined }, /got no target/],
  ])('%j is refused', (fields, pattern) => expectRefusal(calibrate(rows, { ...spec, ...fields }), pattern));
});

describe('replicates', () => {
  const dice = new Dice(3);
  const names = list(6, (k) => `r${k}`);
  const rows = people(240, dice).map((row, k) => ({
    ...row,
    home: k % 2 ? k - 2 * (k % 4 === 3) : k - 2 * (k % 4 === 2),
    ...Object.fromEntries(names.map((name) => [name, row.d * dice.pick([0.4, 1.6])])),
  }));
  const common = { baseWeight: 'd', outcomes: ['pay'], domains: ['party'] };
  const replicated = { ...common, replicates: names, replicateType: 'weights', replicateScale: 'brr' };
  const JOBS = [
    ['calibrate', calibrate, { margins: SHARES, means: { age: 46 }, bounds: [0.3, 3] }],
    [
      'calibrate by groups and clusters',
      calibrate,
      { margins: SHARES, means: { age: 46 }, by: 'zone', cluster: 'home' },
    ],
    [
      'calibrate with soft targets',
      calibrate,
      { margins: SHARES, means: { age: 50 }, population: 700, importance: { age: 2 } },
    ],
    ['balance', balance, { treatment: 't', covariates: ['age', 'sex'], estimand: 'ATE', by: 'zone' }],
    ['balance with a dose', balance, { treatment: 'school', continuous: true, covariates: ['age', 'sex'] }],
  ];
  const allOf = ({ estimates, effects = [] }) => [...estimates, ...effects];

  test.each(JOBS)('%s: the variance is that of the job run on each', async (_, job, spec) => {
    const found = allOf(await job(rows, { ...spec, ...replicated }, TIGHT));
    const squares = found.map(() => 0);
    for (const name of names) {
      const own = allOf(await job(rows, { ...spec, ...common, baseWeight: name }, TIGHT));
      own.forEach(({ value }, k) => (squares[k] += (value - found[k].value) ** 2 / names.length));
    }
    expectClose(
      found.map(({ standardError }) => standardError),
      squares.map(Math.sqrt),
      1e-6,
    );
    expect(new Set(found.map(({ degreesOfFreedom }) => degreesOfFreedom))).toEqual(new Set([5]));
  });

  test.each(JOBS)('%s: negative weights stay, and the others meet the targets', async (_, job, spec) => {
    const data = rows.map((row, k) => (k % 37 === 5 ? { ...row, r1: -row.d } : row));
    const {
      status,
      replicateWeights: { r1 },
    } = await job(data, { ...spec, ...replicated }, TIGHT);
    expect(status).toBe('optimal');
    expect([...r1.filter((weight) => weight < 0)]).toEqual(data.map((row) => row.r1).filter((weight) => weight < 0));
    const isWomanShare = ({ sex }) => sex === 'F';
    const wanted =
      job === calibrate
        ? 0.55
        : meanOf(
            data,
            data.map((row) => row.r1),
            isWomanShare,
          );
    expectClose(meanOf(data, r1, isWomanShare), wanted);
  });

  test('a replicate that fails leaves its group, and the whole, without standard errors', async () => {
    const data = rows.map((row) => (row.zone === 'N' && row.sex === 'F' ? { ...row, r2: 0 } : row));
    const { estimates, message } = await calibrate(data, { ...replicated, domains: [], margins: SHARES, by: 'zone' });
    expect(estimates.map(({ standardError }) => standardError > 0)).toEqual([false, false, true]);
    expect(message).toMatch(/some replicate failed/);
  });
});

test('a domain of units that were each sure to be drawn has a standard error of 0', async () => {
  const data = { v: [1, 2, 3, 5, 1e9, 2e9], stratum: [...'aaaabc'], N: [40, 40, 40, 40, 1, 1], size: [...'ssssll'] };
  const { estimates } = await calibrate(data, {
    outcomes: [{ total: 'v' }],
    domains: ['size'],
    strata: 'stratum',
    fpc: 'N',
  });
  const [all, large, small] = estimates.map(({ standardError }) => standardError);
  expect(large).toBe(0);
  // (1 − 4/40) · 4/3 · Σ (v − 2.75)²
  for (const error of [all, small]) expect(error).toBeCloseTo(Math.sqrt(0.9 * (4 / 3) * 8.75), 5);
});
