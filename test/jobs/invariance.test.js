// The same job gives the same answer, however it is written.
const fc = require('fast-check');
const { balance, calibrate, fitTable, targetsFrom, transport } = require('../../dist');
const { expectClose, lastColumn, sum, uniform, workspace } = require('./support');

const { elp, write } = workspace();
const LEVELS = { g: ['A', 'B', 'C'], sex: ['F', 'M'], age: ['young', 'mid', 'old'] };
const WHOLES = { shares: 1, percentages: 100 };
const baseWeight = 'base';

const mapValues = (object, convert) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value, key)]));

/** Records in every cell, and margins that the weights `truth` meet. */
function draw(seed) {
  const next = uniform(seed);
  const pick = (choices) => choices[Math.floor(next() * choices.length)];
  const rows = Array.from({ length: 54 + Math.floor(40 * next()) }, (_, i) => ({
    g: i < 54 ? LEVELS.g[i % 3] : pick(LEVELS.g),
    sex: LEVELS.sex[Math.floor(i / 3) % 2],
    age: LEVELS.age[Math.floor(i / 6) % 3],
    x: next(),
    base: 10 + 40 * next(),
    replicate: i >= 36 && next() < 0.3 ? 0 : 10 + 60 * next(),
    truth: 20 + 60 * next(),
  }));
  const countsOf = (name) => {
    const counts = {};
    for (const row of rows) {
      const level = name
        .split(':')
        .map((column) => row[column])
        .join(':');
      counts[level] = (counts[level] ?? 0) + row.truth;
    }
    return counts;
  };
  const shuffled = (items) =>
    items
      .map((item) => [next(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const size = sum(rows.map(({ truth }) => truth));
  const inUnit = (name, unit) => mapValues(countsOf(name), (count) => (count * (WHOLES[unit] ?? size)) / size);
  return { rows, size, next, pick, shuffled, inUnit };
}

function forDraws(numRuns, check) {
  const property = fc.asyncProperty(fc.nat(), (seed) => check(draw(seed)));
  return () => fc.assert(property, { seed: 22, numRuns, endOnFailure: true });
}

async function optimal(promise) {
  const result = await promise;
  expect(result).toMatchObject({ status: 'optimal' });
  return result;
}

const weightsOf = async (rows, spec) => (await optimal(calibrate(rows, { baseWeight, ...spec }))).weights;
const fitted = async (cells, margins) =>
  (await optimal(fitTable({ cells, seed: cells.map(({ base }) => base), margins }))).table;
const expectSame = (found, expected) => expectClose(found, expected, 1e-6);
const marginsOf = (names, totalsOf) => Object.fromEntries(names.map((name) => [name, totalsOf(name)]));
const reordered = (margins, shuffled) =>
  Object.fromEntries(
    shuffled(Object.entries(margins)).map(([name, levels]) => [
      name,
      Object.fromEntries(shuffled(Object.entries(levels))),
    ]),
  );

describe('in any order of margins, levels and records', () => {
  test(
    'calibrate',
    forDraws(60, async ({ rows, next, pick, shuffled, inUnit }) => {
      const margins = marginsOf(['g', 'sex', 'age'], (name) =>
        inUnit(name, name === 'g' ? 'counts' : pick(['counts', 'shares'])),
      );
      const spec = next() < 0.5 ? {} : { slack: { sex: 0.05 } };
      if (spec.slack) margins.sex = mapValues(inUnit('sex'), (count) => 1.01 * count);
      const data = rows.map((row, i) => (i >= 54 && next() < 0.2 ? { ...row, age: null } : row));
      const weights = await weightsOf(data, { ...spec, margins, missing: 'exempt' });
      const order = shuffled([...data.keys()]);
      const again = { ...spec, margins: reordered(margins, shuffled), missing: 'exempt' };
      expectSame(
        await weightsOf(
          order.map((i) => data[i]),
          again,
        ),
        order.map((i) => weights[i]),
      );
    }),
  );

  test(
    'fitTable',
    forDraws(40, async ({ rows, pick, shuffled, inUnit }) => {
      const margins = { 'g:sex': inUnit('g:sex'), 'sex:age': inUnit('sex:age', pick(['counts', 'shares'])) };
      margins.age = { ...inUnit('age'), [pick(LEVELS.age)]: null };
      const [table, order] = [await fitted(rows, margins), shuffled([...rows.keys()])];
      expectSame(
        await fitted(
          order.map((i) => rows[i]),
          reordered(margins, shuffled),
        ),
        order.map((i) => table[i]),
      );
    }),
  );

  test(
    'balance',
    forDraws(20, async ({ rows, shuffled }) => {
      const spec = { treatment: 'sex', estimand: 'ATE', baseWeight };
      const { weights, diagnostics } = await optimal(balance(rows, { ...spec, covariates: ['age', 'x'] }));
      const order = shuffled([...rows.keys()]);
      const again = await optimal(
        balance(
          order.map((i) => rows[i]),
          { ...spec, covariates: ['x', 'age'] },
        ),
      );
      expectSame(
        again.weights,
        order.map((i) => weights[i]),
      );
      expectSame(
        again.diagnostics.standardizedMeanDifferences[0].before,
        diagnostics.standardizedMeanDifferences.at(-1).before,
      );
    }),
  );
});

test(
  'in any order of margins whose sums disagree, under reconcile or slack',
  forDraws(40, async ({ rows, next, pick, shuffled, inUnit }) => {
    const names = pick([
      ['g', 'sex', 'age'],
      ['g:sex', 'age:g'],
      ['sex:age', 'g:age', 'g'],
    ]);
    const margins = marginsOf(names, (name) =>
      mapValues(inUnit(name), (count) => Math.round(count * (1 + 0.02 * next()))),
    );
    const again = reordered(margins, shuffled);
    const by = names.every((name) => name.includes('g:') || name.endsWith(':g')) ? pick([undefined, 'g']) : undefined;
    for (const spec of [{ reconcile: true, by }, { slack: 0.05 }, { slack: 'least' }])
      expectSame(await weightsOf(rows, { ...spec, margins: again }), await weightsOf(rows, { ...spec, margins }));
    const tables = [margins, again].map((own) =>
      optimal(fitTable({ cells: rows, seed: 1, margins: own, reconcile: true })),
    );
    expectSame((await tables[1]).table, (await tables[0]).table);
  }),
);

describe('one rule for units', () => {
  /** What each job makes of the sums of a two-way table: its cells, or the kind of refusal. */
  async function outcomesOf(down, across) {
    const cells = down.flatMap((_, a) => across.map((__, b) => ({ a, b })));
    const margins = { a: { ...Array.from(down) }, b: { ...Array.from(across) } };
    const jobs = [
      calibrate(cells, { margins }).then((result) => [result, result.weights]),
      fitTable({ cells, seed: 1, margins }).then((result) => [result, result.table]),
      transport({ cost: down.map(() => across.map(() => 0)), supply: down, demand: across, epsilon: 1 }).then(
        (result) => [result, result.plan.flat()],
      ),
    ];
    return Promise.all(
      jobs.map((job) =>
        job.then(
          ([{ status }, found]) => (status === 'optimal' ? found : status),
          () => 'refused',
        ),
      ),
    );
  }

  test.each([
    [[0.5, 0.5], [600, 400], 1000],
    [[0.33, 0.33, 0.33], [600, 400], 1000],
    [[1 / 3, 1 / 3, 1 / 3].map(Math.fround), [600, 400], 1000],
    [[0.33333334, 0.33333334, 0.33333334], [600, 400], 1000],
    [[51.3, 48.8], [60, 40], 100],
    [[12.4, 11.9], [10.1, 14.25], 24.35],
    [[50, 50], [600, 400], 'refused'],
    [[0.6, 0.3], [600, 400], 'refused'],
    [[0.3, 0.3, 0.3], [600, 400], 'refused'],
    [[50, 50], [60, 41], 'infeasible'],
    [[51.3, 48.9], [60, 40], 'infeasible'],
    [[500, 501], [600, 400], 'infeasible'],
  ])('%j beside %j: %s', async (one, other, expected) => {
    for (const [down, across] of [
      [one, other],
      [other, one],
    ]) {
      const product = down.flatMap((a) => across.map((b) => (expected * a * b) / (sum(down) * sum(across))));
      for (const found of await outcomesOf(down, across)) {
        if (typeof expected === 'string') expect(found).toBe(expected);
        else expectSame(found, product);
      }
    }
  });

  test(
    'published parts just work, however they were rounded',
    forDraws(60, async ({ rows, size, pick, inUnit }) => {
      const [unit, decimals] = pick([
        ['percentages', 0],
        ['percentages', 1],
        ['shares', 2],
        ['shares', 4],
        ['shares', 'single'],
      ]);
      const round = (part) => (decimals === 'single' ? Math.fround(part) : Number(part.toFixed(decimals)));
      const [names, by] = pick([
        [['sex', 'age']],
        [['g:sex', 'g:age']],
        [['g:sex', 'g:age'], 'g'],
        [['g', 'g:sex'], 'g'],
      ]);
      const margins = marginsOf(names, (name) => {
        const totals = mapValues(inUnit(name, unit), round);
        return unit === 'shares' ? totals : { unit, totals };
      });
      const weights = await weightsOf(rows, { margins, population: size, by });
      expectClose(sum(weights), size);
      const expected = await weightsOf(rows, { margins: marginsOf(names, inUnit) });
      expectClose(weights, expected, decimals === 'single' ? 1e-5 : (25 * 10 ** -decimals) / WHOLES[unit]);
    }),
  );
});

test(
  'with levels that lie within the groups, as without by',
  forDraws(30, async ({ rows, size, pick, inUnit }) => {
    const unit = pick(['counts', 'shares']);
    const data = rows.map((row) => ({ ...row, zone: `${row.g}/${row.age}` }));
    const zone = Object.fromEntries(
      Object.entries(inUnit('g:age', unit)).map(([level, total]) => [level.replace(':', '/'), total]),
    );
    const spec = {
      margins: { zone, ...pick([{}, { 'g:sex': inUnit('g:sex') }]) },
      ...pick([{}, { population: size }]),
    };
    expectSame(await weightsOf(data, { ...spec, by: 'g' }), await weightsOf(data, spec));
  }),
);

describe('as counts, shares or percentages', () => {
  const UNITS = ['counts', 'shares', 'percentages'];

  test(
    'calibrate, with units or without',
    forDraws(40, async ({ rows, size, pick, inUnit }) => {
      const names = ['g:sex', 'age'];
      const expected = await weightsOf(rows, { margins: marginsOf(names, inUnit) });
      const written = marginsOf(names, (name, unit = pick(UNITS)) => ({ unit, totals: inUnit(name, unit) }));
      expectSame(await weightsOf(rows, { margins: written, population: size }), expected);
      const bare = mapValues(written, ({ totals }) => totals);
      expectSame(await weightsOf(rows, { margins: bare, population: size, reconcile: true }), expected);
    }),
  );

  test(
    'targetsFrom',
    forDraws(20, async ({ rows, size, pick, inUnit }) => {
      const [unit, by] = [pick(UNITS), pick([undefined, 'g'])];
      const targets = await targetsFrom(rows, { margins: ['age'], weight: 'truth', unit, by });
      const expected = await weightsOf(rows, { margins: marginsOf([by ? 'g:age' : 'age'], inUnit) });
      expectSame(await weightsOf(rows, { ...targets, population: size }), expected);
    }),
  );

  test(
    'fitTable, as an array or a list, with a total that is not known',
    forDraws(30, async ({ rows, pick, inUnit }) => {
      const [cells, unit] = [rows.slice(0, 18), pick(UNITS)];
      const expected = await fitted(cells, marginsOf(['g', 'age'], inUnit));
      const age = { ...inUnit('age', unit), [pick(LEVELS.age)]: null };
      expectSame(await fitted(cells, { age: { unit, totals: age }, g: inUnit('g') }), expected);
      const margins = [
        { axes: [0], unit, totals: Object.values(age) },
        { axes: [2], totals: Object.values(inUnit('g')) },
      ];
      const seed = cells.map(({ base }) => base);
      expectSame((await optimal(fitTable({ shape: [3, 2, 3], seed, margins }))).table, expected);
    }),
  );

  test(
    'transport',
    forDraws(20, async ({ next, pick, inUnit }) => {
      const [side, unit] = [pick(['supply', 'demand']), pick(UNITS)];
      const amounts = (name, own) => Object.values(inUnit(name === 'supply' ? 'sex' : 'age', own));
      const cost = LEVELS.sex.map(() => LEVELS.age.map(() => next()));
      const spec = { cost, supply: amounts('supply'), demand: amounts('demand'), epsilon: 0.5 };
      const { plan } = await optimal(transport({ ...spec, [side]: { unit, totals: amounts(side, unit) } }));
      expectSame(plan.flat(), (await optimal(transport(spec))).plan.flat());
    }),
  );
});

test(
  'as by or as crossed margins',
  forDraws(60, async ({ rows, size, pick, inUnit }) => {
    const names = pick([['g'], ['g:sex'], ['g:sex', 'age:g'], ['sex:g', 'g']]);
    const margins = marginsOf(names, (name) => inUnit(name, pick(['counts', 'shares'])));
    const spec = { margins, ...pick([{}, { population: size }, { population: 2 * size, reconcile: true }]) };
    expectSame(await weightsOf(rows, { ...spec, by: 'g' }), await weightsOf(rows, spec));
  }),
);

test(
  'as a replicate, or with that replicate as the base weight',
  forDraws(60, async ({ rows, pick, inUnit }) => {
    const by = pick([undefined, 'g']);
    const spec = {
      by,
      margins: marginsOf([pick(['sex', 'g:sex'])], (name) =>
        inUnit(name, by && name === 'sex' ? 'shares' : pick(['counts', 'shares'])),
      ),
      ...pick([{}, { means: { x: 0.5 } }, { bounds: [0.05, 1.8], boundsOn: 'mean' }, { slack: 0.02 }]),
    };
    const { replicateWeights, diagnostics } = await calibrate(rows, { ...spec, baseWeight, replicates: ['replicate'] });
    const alone = await calibrate(rows, { ...spec, baseWeight: 'replicate' });
    expect(diagnostics.replicates[0].status).toBe(alone.status);
    if (alone.status === 'optimal') expectSame(replicateWeights.replicate, alone.weights);
  }),
);

test(
  'through the function or the command',
  forDraws(6, async ({ rows, pick, inUnit }) => {
    const [by, isSigned] = [pick([undefined, 'g']), pick([true, false])];
    const margins = { 'g:age': inUnit('g:age', 'percentages'), 'g:sex': inUnit('g:sex') };
    const lines = Object.entries(margins).flatMap(([name, levels]) =>
      Object.entries(levels).map(([level, total]) => [name, level, name === 'g:age' ? `${total}%` : total]),
    );
    margins['g:age'] = { unit: 'percentages', totals: margins['g:age'] };
    write({
      'd.csv': [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'),
      t: isSigned ? ['variable,level,total', ...lines].join('\n') : JSON.stringify(margins),
    });
    const weighed = elp(`calibrate d.csv --targets t --base-weight base${by ? ` --by ${by}` : ''}`);
    expectSame(lastColumn(weighed.stdout), await weightsOf(rows, { margins, by }));
    expectSame(lastColumn(elp('fit-table d.csv --targets t --count base').stdout), await fitted(rows, margins));
  }),
  60_000,
);
