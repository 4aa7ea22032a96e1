const { balance, calibrate, readTable } = require('../../dist');
const { criticalValue, intervalsOf } = require('../../dist/report/intervals');
const { describeShared, sharedPath } = require('../support/shared');
const { expectClose, expectRefusal, meanOf, sum, survey, uniform, workspace } = require('./support');

const SHARES = { sex: { F: 0.5, M: 0.5 } };
const errorsOf = ({ estimates }) => estimates.map(({ standardError }) => standardError);

describe('standard errors', () => {
  test('of a plain mean, they are s/√n; of a target, zero', async () => {
    const rows = [2, 4, 4, 4, 5, 5, 7, 9].map((y) => ({ y }));
    const { estimates } = await calibrate(rows, { population: 80, outcomes: ['y'] });
    expect(estimates).toEqual([
      {
        name: 'y',
        value: expect.closeTo(5, 9),
        standardError: expect.closeTo(Math.sqrt(4 / 7), 9),
        records: 8,
        degreesOfFreedom: 7,
      },
    ]);
    expect(errorsOf(await calibrate(rows, { means: { y: 6 }, outcomes: ['y'] }))[0]).toBeLessThan(1e-9);
  });

  test('they are near the jackknife', async () => {
    const next = uniform(2);
    const rows = survey(1200).map((row, k) => ({
      ...row,
      unit: k % 120,
      y: row.income + 40 * next() + (k % 120) / 10,
    }));
    const spec = { margins: SHARES, means: { income: 52 }, baseWeight: 'base', bounds: [0.7, 1.4] };
    const values = [];
    for (let unit = 0; unit < 120; unit++) {
      const kept = rows.filter((row) => row.unit !== unit);
      values.push(meanOf(kept, (await calibrate(kept, spec)).weights, ({ y }) => y));
    }
    const jackknife = Math.sqrt((119 / 120) * sum(values.map((value) => (value - sum(values) / 120) ** 2)));
    expectClose(errorsOf(await calibrate(rows, { ...spec, outcomes: ['y'], psu: 'unit' })), [jackknife], 0.02);
  });

  /** In 600 samples, a true 95% gives between 92.3% and 97.7% all but three times in a thousand. */
  async function expectCoverage(truth, degrees, estimateOnce) {
    const reach = criticalValue(degrees);
    let covered = 0;
    for (let sample = 0; sample < 600; sample++) {
      const { value, standardError } = await estimateOnce();
      if (Math.abs(value - truth) <= reach * standardError) covered++;
    }
    expect(Math.abs(covered / 600 - 0.95)).toBeLessThan(0.027);
  }

  test('95% intervals cover a mean, in a stratified sample of schools that misses men', () => {
    const next = uniform(3);
    const school = (_, unit) => {
      const [effect, region] = [4 * next() - 2, unit % 2];
      return Array.from({ length: 6 }, () => {
        const [isMale, age] = [next() < 0.35, 20 + 40 * next()];
        return { unit, region, age, sex: isMale ? 'M' : 'F', y: age + 10 * isMale + effect + 6 * next() };
      });
    };
    const spec = { margins: SHARES, means: { age: 40 }, outcomes: ['y'], strata: 'region', psu: 'unit' };
    return expectCoverage(
      48,
      48,
      async () => (await calibrate(Array.from({ length: 50 }, school).flat(), spec)).estimates[0],
    );
  });

  test('95% intervals cover an effect that varies with the covariate', () => {
    const next = uniform(4);
    const person = () => {
      const x = next();
      const t = Number(next() < 0.2 + 0.4 * x);
      return { x, t, y: 5 * x + 6 * t * x + next() };
    };
    const spec = { treatment: 't', covariates: ['x'], outcomes: ['y'] };
    // Among the treated, x has the mean (0.2/2 + 0.4/3) / 0.4.
    return expectCoverage(3.5, 299, async () => (await balance(Array.from({ length: 300 }, person), spec)).effects[0]);
  });

  test('they follow the units of an outcome, and not the order of the records or the scale of the weights', async () => {
    const rows = survey(200).map((row, k) => ({ ...row, unit: k % 20, part: k % 3 }));
    const spec = { margins: SHARES, baseWeight: 'base', outcomes: ['income'], strata: 'part', psu: 'unit' };
    const [expected] = errorsOf(await calibrate(rows, spec));
    for (const size of [1e-200, 1e200]) {
      const changed = rows
        .map((row) => ({ ...row, income: size * (row.income + 1e6), base: row.base / size }))
        .reverse();
      expectClose(errorsOf(await calibrate(changed, spec)), [size * expected]);
    }
  });

  test('degrees of freedom count the units and strata that carry the estimate, and with none there is no error', async () => {
    for (let seed = 0; seed < 40; seed++) {
      const next = uniform(seed);
      const isKept = Array.from({ length: 12 }, () => next() < 0.3);
      const rows = survey(96, seed).map((row, k) => {
        const [unit, way] = [k % 12, seed % 3];
        const isOut = !isKept[unit] && k > 0;
        // A unit is left out by its group, by its weights or by its values.
        return {
          unit,
          stratum: unit % 3,
          g: way === 0 && isOut ? 'B' : 'A',
          base: way === 1 && isOut ? 0 : row.base,
          y: way === 2 && isOut ? null : row.income,
        };
      });
      const spec = { by: 'g', baseWeight: 'base', outcomes: ['y'], strata: 'stratum', psu: 'unit' };
      const data = rows.map((row) => ({ ...row, all: 'x' }));
      const { estimates } = await calibrate(data, { ...spec, margins: { all: { x: 1 } } });
      const carriers = rows.filter(({ g, base, y }) => g === 'A' && base > 0 && y !== null);
      const [units, strata] = ['unit', 'stratum'].map((key) => new Set(carriers.map((row) => row[key])).size);
      const { records, degreesOfFreedom, standardError } = estimates.find(({ group }) => group === 'A');
      expect([records, degreesOfFreedom, Number.isNaN(standardError)]).toEqual([
        carriers.length,
        units - strata,
        units === strata,
      ]);
    }
  });

  test('an effect has none if one arm lies in one unit', async () => {
    const rows = survey(60).map((row, k) => ({ ...row, school: k % 10, t: k % 10 === 0 }));
    const { estimates, effects } = await balance(rows, {
      treatment: 't',
      covariates: ['base'],
      psu: 'school',
      outcomes: ['income'],
    });
    expect([...estimates, ...effects].map(({ standardError }) => Number.isNaN(standardError))).toEqual([
      true,
      false,
      true,
    ]);
  });

  test('there are none where replicates stand for the design', async () => {
    const rows = survey(40).map((row, k) => ({ ...row, zone: k % 2, r: k % 5 ? 1.25 * row.base : 0 }));
    const spec = { margins: SHARES, by: 'zone', baseWeight: 'base', outcomes: ['income'] };
    const [plain, replicated] = [await calibrate(rows, spec), await calibrate(rows, { ...spec, replicates: ['r'] })];
    expect(replicated.estimates).toEqual(plain.estimates.map((estimate) => ({ ...estimate, standardError: NaN })));
  });

  test("a rare share's interval stays above 0, and is symmetric in the logit", async () => {
    const { estimates, diagnostics } = await calibrate(
      { y: [1, ...Array(29).fill(0)] },
      { population: 30, outcomes: ['y'] },
    );
    const [{ low, high }] = intervalsOf(estimates, diagnostics);
    // The share and its standard error are both 1/30, and t is 2.04523.
    const logit = (share) => Math.log(share / (1 - share));
    expectClose(
      [low, high].map(logit),
      [-1, 1].map((side) => logit(1 / 30) + (side * 2.04523 * 30) / 29),
      1e-5,
    );
  });

  test.each([
    [1, 12.7062],
    [2, 4.3027],
    [5, 2.5706],
    [14, 2.1448],
    [1e7, 1.96],
  ])('with %i degrees of freedom an interval reaches %d of them', (degrees, reach) =>
    expect(criticalValue(degrees)).toBeCloseTo(reach, 4),
  );
});

describeShared('data/survey', 'the California schools', () => {
  test('apiclus1 raked to school type and api99', async () => {
    const { estimates } = await calibrate(await readTable(sharedPath('data/survey/apiclus1.csv')), {
      margins: { stype: { E: 4421, H: 755, M: 1018 } },
      totals: { api99: 3914069 },
      ...{ baseWeight: 'pw', outcomes: ['api00'], psu: 'dnum' },
    });
    expect(estimates).toEqual([
      {
        name: 'api00',
        value: expect.closeTo(665.39, 2),
        standardError: expect.closeTo(3.419, 3),
        records: 183,
        degreesOfFreedom: 14,
      },
    ]);
  });
});

describe('outcomes', () => {
  const rows = survey(60).map((row, k) => ({
    ...row,
    id: k,
    zone: 'NS'[k % 2],
    code: 1 + (k % 3),
    none: null,
    one: 'x',
  }));
  const spec = { margins: SHARES, outcomes: ['income'] };

  test('text and codes give shares, and the whole sample comes before its groups', async () => {
    const { estimates } = await calibrate(rows, {
      ...spec,
      by: 'zone',
      outcomes: ['sex', 'code'],
      categorical: ['code'],
    });
    const names = ['sex = F', 'sex = M', 'code = 1', 'code = 2', 'code = 3'];
    expect(estimates.map(({ name, group }) => [name, group])).toEqual(
      [undefined, 'N', 'S'].flatMap((group) => names.map((name) => [name, group])),
    );
    expectClose(sum(estimates.slice(2, 5).map(({ value }) => value)), 1);
  });

  test('only weights that were found give estimates', async () => {
    const some = await calibrate(rows, { ...spec, by: 'zone', groups: { S: { means: { income: 500 } } } });
    expect([some.status, some.estimates.map(({ group }) => group)]).toEqual(['infeasible', ['N']]);
    expect(await calibrate(rows, { ...spec, means: { income: 500 } })).not.toHaveProperty('estimates');
  });

  test('what cannot be estimated, and what was assumed, is said', async () => {
    const gaps = rows.map((row) => (row.zone === 'S' ? { ...row, income: null } : row));
    const { estimates, message } = await calibrate(gaps, { ...spec, by: 'zone' });
    expect(estimates[2]).toEqual({
      name: 'income',
      group: 'S',
      value: NaN,
      standardError: NaN,
      records: 0,
      degreesOfFreedom: 0,
    });
    expectClose(estimates[0].standardError, estimates[1].standardError);
    expect(message).toMatch('Some estimates of "income" are missing');
    expect((await calibrate(rows, { ...spec, by: 'zone', psu: 'zone' })).message).toMatch(
      '"income" have no standard error',
    );
    expect((await calibrate(rows, { ...spec, strata: 'zone', psu: 'code' })).message).toMatch(
      'taken as different units',
    );
    expect((await calibrate(rows, { margins: SHARES, strata: 'zone' })).message).toMatch('none was named');
  });

  test.each([
    [{ outcomes: ['incme'] }, /outcomes: the data has no column "incme"; did you mean "income"/],
    [{ outcomes: 'income' }, /outcomes: expected an array/],
    [{ outcomes: ['none'] }, /"none" has 60 missing values and nothing else/],
    [{ categorical: ['code'] }, /categorical: expected one of "income"/],
    [{ strata: 'zones' }, /strata: the data has no column "zones"/],
    [{ strata: 'zone', psu: 'zone' }, /strata: "N" and "S" each have only one unit of "zone"/],
    [{ psu: 'one' }, /psu: the sample has only one unit of "one"/],
    [{ psu: 3 }, /psu: expected a column's name/],
    [{ slack: 'lest' }, /slack: expected .* or "least"/],
  ])('%j is refused', (change, pattern) => expectRefusal(calibrate(rows, { ...spec, ...change }), pattern));

  test.each([
    [{ income: 'n/a' }, /outcome "income" holds numbers, but also "n\/a"/],
    [{ income: Infinity }, /"income", record 8: expected a finite number/],
    [{ zone: null }, /"zone" has 1 missing value, the first in record 8/],
    [{ zone: 'E' }, /strata: "E" has only one record/],
  ])('a record with %j is refused', (change, pattern) =>
    expectRefusal(calibrate(rows.with(7, { ...rows[7], ...change }), { ...spec, strata: 'zone' }), pattern),
  );
});

describe('the commands', () => {
  const { elp, read, write } = workspace();
  const rows = survey(80).map((row, k) => ({
    ...row,
    t: k % 2,
    zone: k % 4 < 2 ? 'N' : 'S',
    unit: k % 10,
    code: `0${k % 3}`,
  }));
  rows[3].income = null;
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map((value) => value ?? 'NA'))];
  write({ 'data.csv': lines.join('\n'), 'targets.json': JSON.stringify(SHARES) });
  const shared = {
    outcomes: ['income', 'age', 'code', 'unit', 'sex'],
    categorical: ['unit'],
    strata: 'zone',
    psu: 'unit',
    slack: 'least',
  };
  const flags = Object.entries(shared).map(([name, value]) => `--${name} ${value}`);

  test.each([
    [
      'calibrate data.csv --targets targets.json --bounds 0.95,1.05',
      calibrate,
      { margins: SHARES, bounds: [0.95, 1.05] },
    ],
    [
      'balance data.csv --treatment t --covariates base --missing drop',
      balance,
      { treatment: 't', covariates: ['base'], missing: 'drop' },
    ],
  ])('elp %s prints and saves what the function gives', async (line, job, spec) => {
    const { status, stderr } = elp(`${line} ${flags.join(' ')} --diagnostics found.json`);
    const [{ slack, estimates, effects }, saved] = [
      await job(rows, { ...spec, ...shared }),
      JSON.parse(read('found.json')),
    ];
    expect([status, saved.slack, saved.estimates, saved.effects]).toEqual([0, slack, estimates, effects]);
    expect(stderr).toMatch(new RegExp(`standard error.*\\n  income.* ${Number(estimates[0].value.toPrecision(6))} `));
  });
});
