const fc = require('fast-check');
const { calibrate } = require('../../dist');
const { conflictOf, expectClose, expectRefusal, meanOf, sum, survey, uniform, weighted } = require('./support');

const rows = survey(300);
const margins = { sex: { F: 500, M: 500 }, age: { young: 250, middle: 400, old: 350 } };
const totalsOf = (data, weights, column, levels) =>
  levels.map((level) => weighted(data, weights, (row) => row[column] === level));

function expectMargins(data, weights, wanted) {
  for (const [column, targets] of Object.entries(wanted)) {
    expectClose(totalsOf(data, weights, column, Object.keys(targets)), Object.values(targets));
  }
}

async function optimal(data, spec) {
  const result = await calibrate(data, spec);
  expect(result).toMatchObject({ status: 'optimal' });
  return result;
}

describe('weights', () => {
  test('are those of classical raking', async () => {
    const raked = rows.map((row) => row.base);
    for (let sweep = 0; sweep < 50; sweep++) {
      for (const [column, targets] of Object.entries(margins)) {
        for (const [level, target] of Object.entries(targets)) {
          const [found] = totalsOf(rows, raked, column, [level]);
          rows.forEach((row, i) => (raked[i] *= row[column] === level ? target / found : 1));
        }
      }
    }
    expectClose((await optimal(rows, { margins, baseWeight: 'base' })).weights, raked);
  });

  test('keep the ratios of unequal base weights within a cell', async () => {
    const { weights } = await optimal(rows, { margins, baseWeight: 'base' });
    const ratios = rows.flatMap((row, i) => (row.sex === 'M' && row.age === 'old' ? [weights[i] / row.base] : []));
    expectClose(
      ratios,
      ratios.map(() => ratios[0]),
      1e-13,
    );
  });

  test('do not depend on the order of the rows, or on rows against columns', async () => {
    const spec = { margins, means: { income: 55 }, baseWeight: 'base' };
    const { weights } = await optimal(rows, spec);
    expectClose((await optimal(rows.toReversed(), spec)).weights.toReversed(), weights, 1e-10);
    const columns = Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));
    expect((await optimal({ ...columns, base: Float64Array.from(columns.base) }, spec)).weights).toEqual(weights);
  });

  test('come back unchanged when they already fit overlapping margins', async () => {
    const base = rows.map((row) => row.base);
    const fitting = { sex: {}, 'sex:age': {} };
    for (const { sex, age, base } of rows) {
      fitting.sex[sex] = (fitting.sex[sex] ?? 0) + base;
      fitting['sex:age'][`${sex}:${age}`] = (fitting['sex:age'][`${sex}:${age}`] ?? 0) + base;
    }
    expect([...(await optimal(rows, { margins: fitting, baseWeight: 'base' })).weights]).toEqual(base);
  });

  test('are exactly zero for a zero base weight or a zero target', async () => {
    const data = rows.map((row, i) => ({ ...row, base: i === 0 ? 0 : row.base }));
    const age = { young: 0, middle: 400, old: 600, unborn: 0 };
    const { weights } = await optimal(data, { margins: { ...margins, age }, baseWeight: 'base' });
    expect([...weights].map((weight) => weight === 0)).toEqual(data.map((row, i) => i === 0 || row.age === 'young'));
  });

  test('meet totals and means; means alone keep the sum of the base weights', async () => {
    const total = await optimal(rows, { margins, totals: { income: 45_000 } });
    expectClose(
      weighted(rows, total.weights, (row) => row.income),
      45_000,
    );
    const mean = await optimal(rows, { means: { income: 60 } });
    expectClose([meanOf(rows, mean.weights, (row) => row.income), sum(mean.weights)], [60, 300]);
  });

  test('meet any targets that some weights within the bounds meet', async () => {
    const property = fc.asyncProperty(fc.nat(), fc.integer({ min: 20, max: 200 }), async (seed, count) => {
      const [data, next] = [survey(count, seed), uniform(seed + 1)];
      const truth = data.map((row) => row.base * (row.sex === 'F' ? 0.7 + 0.1 * next() : 1.1 + 0.2 * next()));
      const wanted = { sex: {}, age: {} };
      data.forEach((row, i) =>
        ['sex', 'age'].forEach((c) => (wanted[c][row[c]] = (wanted[c][row[c]] ?? 0) + truth[i])),
      );
      const income = meanOf(data, truth, (row) => row.income);
      const { weights } = await optimal(data, {
        margins: wanted,
        means: { income },
        baseWeight: 'base',
        bounds: [0.7, 1.3],
      });
      expectMargins(data, weights, wanted);
      expectClose(
        meanOf(data, weights, (row) => row.income),
        income,
      );
    });
    await fc.assert(property, { seed: 5, numRuns: 100 });
  });
});

describe('sums that differ', () => {
  const uneven = { sex: { F: 5000, M: 5000 }, age: { young: 3000, middle: 3500, old: 3501 } };

  test('are infeasible, with both margins, both sums and a proof', async () => {
    const result = await calibrate(rows, { margins: uneven, means: { income: 50 } });
    expect(result.status).toBe('infeasible');
    expect(result.message).toMatch(/"age" sums to 10001, but margin "sex" sums to 10000.*reconcile/);
    expect([...result.certificate]).toEqual([-1, -1, 1, 1, 1, 0]);
  });

  test('are rescaled on request, and the message says so', async () => {
    const { weights, message } = await optimal(rows, { margins: uneven, reconcile: true });
    expectMargins(rows, weights, { sex: uneven.sex, age: { old: (3501 * 10_000) / 10_001 } });
    expect(message).toMatch('Rescaled margin "age" from a sum of 10001 to 10000');
  });

  test('include shares that do not sum to 1, and a population that no margin has', async () => {
    const sex = { F: 0.5, M: 0.5 };
    for (const old of [0.331, 0.2]) {
      const age = { unit: 'shares', totals: { young: 0.333, middle: 0.333, old } };
      const result = await calibrate(rows, { margins: { sex, age } });
      expect(result).toMatchObject({
        status: 'infeasible',
        message: expect.stringMatching(/"age" sum to 0\.\d+, but/),
      });
    }
    const result = await calibrate(rows, { margins: { sex: margins.sex }, population: 1200 });
    expect(result.message).toMatch('"sex" sums to 1000, but the population is 1200');
    expect([...result.certificate]).toEqual([-1, -1, 1]);
  });
});

test('shares take their total from the population, a margin of counts, or the base weights', async () => {
  const shares = { sex: { F: 0.5, M: 0.5 }, age: { young: 0.25, middle: 0.4, old: 0.35 } };
  expectMargins(rows, (await optimal(rows, { margins: shares, population: 1000 })).weights, margins);
  expectMargins(rows, (await optimal(rows, { margins: { ...shares, age: margins.age } })).weights, margins);
  const { weights, diagnostics } = await optimal(rows, { margins: shares });
  expectMargins(rows, weights, { sex: { F: 150, M: 150 } });
  expectClose(
    diagnostics.targets.map(({ after }) => after),
    [0.5, 0.5, 0.25, 0.4, 0.35],
  );
});

describe('levels', () => {
  const of = (...levels) => levels.map((g) => ({ g }));

  test.each([
    [of('a', 'b'), { a: 1, b: 2, c: 3 }, /"c" has a target but no records/],
    [of('a', 'b', 'b'), { a: 3 }, /no target for "b" \(2 records\)/],
    [of('Male', 'male ', 'F'), { Male: 2, F: 2 }, /"Male" and "male " look like spellings of one level/],
    [of('Male', 'male '), { Male: 2, 'male ': 2 }, /"Male" and "male " look like/],
    [of('a b', 'a\u00a0b'), { 'a b': 2 }, /"a\\u\{a0\}b"/],
    [of('constructor', 'a'), { a: 2 }, /no target for "constructor"/],
  ])('that do not match are named: %j', (data, g, pattern) =>
    expectRefusal(calibrate(data, { margins: { g } }), pattern),
  );

  test('1 and "1" are one, and any name will do', async () => {
    const g = JSON.parse('{"1": 6, "constructor": 4, "__proto__": 5, "a": 7, "A": 8}');
    const { weights } = await optimal(of(1, '1', 'constructor', '__proto__', 'a', 'A'), { margins: { g } });
    expectClose(weights, [3, 3, 4, 5, 7, 8]);
  });

  test('of a joint margin are not merged by their colons', () => {
    const data = { a: ['x:y', 'x'], b: ['z', 'y:z'] };
    return expectRefusal(calibrate(data, { margins: { 'a:b': { 'x:y:z': 2 } } }), /both read "x:y:z"/);
  });
});

describe('missing values', () => {
  const blanks = [null, undefined, NaN, ''];
  const data = rows.map((row, i) => (i % 10 === 0 ? { ...row, age: blanks[(i / 10) % 4], income: null } : row));

  test('are an error with the column and the count', async () => {
    await expectRefusal(calibrate(data, { margins }), /column "age" has 30 missing values.*"exempt"/);
    await expectRefusal(calibrate(data, { means: { income: 50 } }), /column "income" has 30 missing values/);
  });

  test('when exempt from a margin of the whole population, leave the others with its shares', async () => {
    const { weights } = await optimal(data, { margins, means: { income: 52 }, missing: 'exempt' });
    expectMargins(data, weights, { sex: margins.sex });
    const ages = totalsOf(data, weights, 'age', ['young', 'middle', 'old']);
    expectClose(
      ages.map((total) => total / sum(ages)),
      [0.25, 0.4, 0.35],
    );
    expectClose(sum(ages), 900, 0.02);
    expectClose(
      meanOf(
        data,
        weights,
        (row) => row.income,
        (row) => row.income !== null,
      ),
      52,
    );
  });

  test('when exempt from counts that leave room for them, let the others meet those counts', async () => {
    const partial = { sex: margins.sex, age: { young: 200, middle: 350, old: 300 } };
    expectMargins(data, (await optimal(data, { margins: partial, missing: 'exempt' })).weights, partial);
  });

  test('are not squeezed into a rounding difference', async () => {
    const short = { sex: { F: 5000, M: 5001 }, age: { young: 3000, middle: 3500, old: 3500 } };
    expect((await calibrate(data, { margins: short, missing: 'exempt' })).message).toMatch(/10000, but .* 10001/);
  });

  test('cannot meet an impossible mean by taking all the weight', async () => {
    const { status, message } = await calibrate(data, { means: { income: 500 }, missing: 'exempt' });
    expect(status).not.toBe('optimal');
    expect(message).toMatch(/mean of income must be 500, outside/);
  });
});

describe('bounds', () => {
  test('hold exactly, together with the targets', async () => {
    const [low, high] = [0.6, 1.7];
    const { weights } = await optimal(rows, {
      margins,
      means: { income: 53 },
      baseWeight: 'base',
      bounds: [low, high],
    });
    expectMargins(rows, weights, margins);
    const isWithin = ({ base }, i) =>
      weights[i] / base >= low && weights[i] / base <= high && weights[i] >= low * base && weights[i] <= high * base;
    expect(rows.every(isWithin)).toBe(true);
    expect(rows.filter(({ base }, i) => weights[i] / base > high - 1e-12).length).toBeGreaterThan(5);
  });

  test('that rule out targets are infeasible, and each such target is named', async () => {
    const data = { g: ['a', 'a', 'b', 'b', 'c', 'c'] };
    const result = await calibrate(data, { margins: { g: { a: 5, b: 2, c: 0.5 } }, bounds: [0.5, 2] });
    expect(result.status).toBe('infeasible');
    expect(result.message).toMatch('"g = a" (needs 5, gets at most 4) and "g = c" (needs 0.5, gets at least 1)');
    expect(conflictOf(result)).not.toContain('g = b');
  });
});

test('the diagnostics are those of the weights', async () => {
  const data = { g: ['a', 'a', 'b'], base: [1, 3, 2] };
  const { diagnostics } = await optimal(data, { margins: { g: { a: 8, b: 1 } }, baseWeight: 'base' });
  expect(diagnostics.targets).toEqual([
    { name: 'g = a', target: 8, before: 4, after: expect.closeTo(8, 6) },
    { name: 'g = b', target: 1, before: 2, after: expect.closeTo(1, 6) },
  ]);
  const { effectiveSampleSize, designEffect, weightRange, ratioRange } = diagnostics;
  expectClose([effectiveSampleSize, designEffect, ...weightRange, ...ratioRange], [81 / 41, 123 / 81, 1, 6, 0.5, 2]);
});

test.each([1e-250, 1e-120, 1e-90, 1e90, 1e120, 1e250])(
  'design effects do not change at a scale of %d',
  async (scale) => {
    const data = { g: ['a', 'a', 'b'], base: [1, 3, 2].map((weight) => weight * scale) };
    const { diagnostics } = await optimal(data, { margins: { g: { a: 8 * scale, b: scale } }, baseWeight: 'base' });
    expectClose([diagnostics.designEffect, diagnostics.baseDesignEffect], [123 / 81, 42 / 36]);
  },
);

test("solve's options apply", async () => {
  const spec = { margins, means: { income: 70 } };
  expect(await calibrate(rows, spec, { maxIterations: 1 })).toMatchObject({ status: 'iteration-limit' });
  await expect(calibrate(rows, spec, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
  await expectRefusal(calibrate(rows, spec, { tol: 1 }), /"tolerance"/, 'ERR_ELP_INVALID_OPTION');
});

test.each([
  [[], { margins }, /at least one record/],
  [[rows[0], null], { margins }, /data\[1\]: expected a row object/],
  [{ a: [1, 2], b: [1] }, { margins }, /data\["b"\]: expected 2 entries/],
  [rows, {}, /no target/],
  [rows, { margin: margins }, /did you mean "margins"/],
  [rows, { margins: new Map() }, /plain object/],
  [rows, { margins: { Sex: margins.sex } }, /no column "Sex"; did you mean "sex"/],
  [rows, { margins: { constructor: { a: 1 } } }, /no column "constructor"/],
  [rows, { margins: { sex: { F: -1, M: 3 } } }, /margins\["sex"\]\["F"\]: expected a finite number, 0 or more/],
  [rows, { means: { sex: 1 } }, /column "sex", record 1: expected a number/],
  [rows, { margins, bounds: [2, 1] }, /bounds\[1\]/],
  [{ g: ['a', 'a'], w: [1, -2] }, { margins: { g: { a: 2 } }, baseWeight: 'w' }, /record 2: expected a base weight/],
  [
    { g: ['a', 'a'], w: [1, null] },
    { margins: { g: { a: 2 } }, baseWeight: 'w', missing: 'exempt' },
    /1 missing value/,
  ],
])('bad input is refused: case %#', (data, spec, pattern) => expectRefusal(calibrate(data, spec), pattern));
