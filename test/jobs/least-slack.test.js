// `slack: 'least'`, and the advice that an infeasible job gives.
const { balance, calibrate, fitTable } = require('../../dist');
const { propertyCases } = require('../support/cases');
const { expectClose, expectRefusal, sum, survey, uniform, weighted } = require('./support');

const SHARES = { sex: { F: 0.5, M: 0.5 } };
const missOf = ({ target, after }) => Math.abs(after / target - 1);
const relaxedIn = ({ diagnostics }) => diagnostics.targets.filter(({ slack }) => slack).map(({ name }) => name);

describe("slack: 'least'", () => {
  const rows = survey(120).map((row, k) => ({
    ...row,
    zone: 'NS'[k % 2],
    t: Number(row.income > 50 + 30 * Math.cos(k)),
  }));
  const bounded = { margins: { sex: { F: 0.9, M: 0.1 } }, baseWeight: 'base', bounds: [0.7, 1.3] };

  test.each([
    ['bounds', calibrate, bounded],
    ['groups', calibrate, { ...bounded, by: 'zone' }],
    ['sums that all but agree', calibrate, { margins: { sex: { F: 5000, M: 5000 }, zone: { N: 5000, S: 5001 } } }],
    ['a mean far out of range', calibrate, { means: { income: 0.1 } }],
    ['arms that hardly overlap', balance, { treatment: 't', covariates: ['income', 'age'], bounds: [0.3, 1.5] }],
  ])('is met, and 5%% less is not: %s', async (_, job, spec) => {
    expect((await job(rows, spec)).message).toMatch('Set slack to "least"');
    const { status, slack, message, iterations, phases, estimates, diagnostics } = await job(rows, {
      ...spec,
      slack: 'least',
      outcomes: ['base'],
    });
    expect([status, message]).toEqual(['optimal', expect.stringContaining(`can be met is ${slack},`)]);
    expect(Math.max(...diagnostics.targets.map((target) => target.slack ?? 0))).toBeLessThanOrEqual(slack);
    expect(estimates[0].standardError).toBeGreaterThan(0);
    expect((await job(rows, { ...spec, slack })).status).toBe('optimal');
    expect((await job(rows, { ...spec, slack: slack / 1.05 })).status).toBe('infeasible');
    expect(sum(phases.map((phase) => phase.iterations))).toBe(iterations);
  });

  test('is 0 where none is needed, and absent where none helps or time runs out', async () => {
    expect((await calibrate(rows, { margins: SHARES, slack: 'least' })).slack).toBe(0);
    const hopeless = await calibrate(rows, { ...bounded, population: 5, slack: 'least' });
    expect([hopeless.status, hopeless.slack, hopeless.message]).toEqual([
      'infeasible',
      undefined,
      expect.stringMatching('No slack'),
    ]);
    const cut = await calibrate(rows, { margins: SHARES, means: { income: 70 }, slack: 'least' }, { maxIterations: 1 });
    expect([cut.status, cut.slack]).toEqual(['iteration-limit', undefined]);
  });

  test('a group that no slack helps leaves the others on their targets', async () => {
    const spec = { margins: SHARES, by: 'zone', groups: { S: { population: 1 } }, bounds: [0.5, 2] };
    const { status, weights } = await calibrate(rows, { ...spec, slack: 'least' });
    expect(status).toBe('infeasible');
    const known = weights.map((weight) => weight || 0);
    expectClose(
      weighted(rows, known, ({ sex }) => sex === 'F'),
      30,
    );
    expect(weights.filter(Number.isNaN)).toHaveLength(60);
  });

  test('covers sums that are otherwise refused, and still refuses bad input', async () => {
    const spec = { margins: { zone: { N: 50, S: 52 } }, population: 100, by: 'zone', slack: 'least' };
    expectClose((await calibrate(rows, spec)).slack, 2 / 102, 0.05);
    await expectRefusal(calibrate(rows, { ...spec, baseWeight: 'bass' }), /no column "bass"/);
  });
});

/** Some levels of `mode` are too thin for their targets, by amounts of any size. Everything else has room to spare. */
function thinLevels(seed) {
  const next = uniform(seed);
  const rows = survey(300, seed).map((row, i) => ({
    ...row,
    mode: i < 12 ? `thin${i % 4}` : 'car',
    g: 'NS'[(i >> 2) % 2],
  }));
  const mode = { car: 300 };
  const shortfalls = {};
  for (const level of ['thin0', 'thin1', 'thin2', 'thin3']) {
    // Three records reach 9 at most.
    shortfalls[level] = next() < 0.6 ? 0.7 * 10 ** (-4 * next()) : 0;
    mode[level] = shortfalls[level] ? 9 / (1 - shortfalls[level]) : 4;
    mode.car -= mode[level];
  }
  const margins = { sex: { F: 150, M: 150 }, age: { young: 90, middle: 100, old: 110 }, mode };
  return { rows, shortfalls, spec: { margins, means: { income: 52 }, bounds: [0.2, 3], slack: 'least' } };
}

test('only targets that conflict are relaxed, each as little as it can be, in any order', async () => {
  for (let seed = 0; seed < propertyCases(30); seed++) {
    const { rows, shortfalls, spec } = thinLevels(seed);
    const result = await calibrate(rows, spec);
    expect(result.status).toBe('optimal');
    for (const target of result.diagnostics.targets) {
      const least = shortfalls[target.name.replace('mode = ', '')];
      expect(missOf(target)).toBeLessThanOrEqual((target.slack ?? 0) + 1e-7);
      if (least)
        expect([target.slack >= least, target.slack < 1.06 * least, result.message]).toEqual([
          true,
          true,
          expect.stringContaining(target.name),
        ]);
      // The weight that the thin levels cannot take must go to the other levels of their column.
      else if (!target.name.startsWith('mode')) expect(target).not.toHaveProperty('slack');
    }
    const margins = Object.fromEntries(
      Object.entries(spec.margins)
        .reverse()
        .map(([name, levels]) => [name, Object.fromEntries(Object.entries(levels).reverse())]),
    );
    expectClose((await calibrate(rows.toReversed(), { ...spec, margins })).weights.toReversed(), result.weights, 1e-6);
  }
});

test('a conflict in one group, or in one covariate, relaxes no other', async () => {
  const rows = survey(200).map((row, i) => ({
    ...row,
    g: 'NS'[i % 2],
    t: i % 5 === 0,
    far: row.base + 4 * (i % 5 === 0),
  }));
  const spec = { margins: SHARES, by: 'g', groups: { S: { means: { income: 95 } } }, slack: 'least' };
  expect(relaxedIn(await calibrate(rows, spec)).filter((name) => !name.endsWith('(g = S)'))).toEqual([]);
  const balanced = await balance(rows, {
    treatment: 't',
    covariates: ['far', 'sex'],
    bounds: [0.1, 1],
    slack: 'least',
  });
  expect([balanced.status, relaxedIn(balanced)[0]]).toEqual(['optimal', 'mean of far']);
  expect(
    balanced.diagnostics.standardizedMeanDifferences.slice(1).map(({ after }) => Math.abs(after) < balanced.slack / 4),
  ).toEqual([true, true]);
});

test('a replicate is relaxed as it would be alone', async () => {
  const { rows, spec } = thinLevels(1);
  const data = rows.map((row, i) => ({ ...row, one: 1, r: i === 0 ? 0.2 : 1 }));
  const both = await calibrate(data, { ...spec, baseWeight: 'one', replicates: ['r'] });
  expectClose(both.weights, (await calibrate(data, spec)).weights, 1e-6);
  expectClose(both.replicateWeights.r, (await calibrate(data, { ...spec, baseWeight: 'r' })).weights, 1e-6);
});

test('advice is given exactly where following it works', async () => {
  const remedies = [
    [/slack to "least"/, { slack: 'least' }],
    [/boundsOn to "mean"/, { boundsOn: 'mean' }],
    [/use reconcile/, { reconcile: true }],
  ];
  const seen = new Set();
  for (let seed = 0; seed < propertyCases(60); seed++) {
    const next = uniform(seed);
    const pick = (choices) => choices[Math.floor(next() * choices.length)];
    const size = pick([60, 6000]);
    const rows = survey(60, seed).map((row) => ({ ...row, centred: row.income - 100 }));
    const spec = {
      margins: {
        sex: { F: size * pick([0.5, 0.5, 0.52]), M: size / 2 },
        age: { young: size / 2, middle: size / 4, old: size / 4 },
      },
      ...pick([{}, { bounds: [0.3, 3] }, { bounds: [0.9, 1.1] }]),
      ...pick([{}, {}, { means: { centred: 0 } }, { means: { income: 95 } }]),
    };
    const { status, message } = await calibrate(rows, spec);
    if (status === 'optimal') continue;
    for (const [advice, fields] of remedies.filter(([, own]) => spec.bounds || !own.boundsOn)) {
      const works = (await calibrate(rows, { ...spec, ...fields })).status === 'optimal';
      expect([seed, advice, advice.test(message)]).toEqual([seed, advice, works]);
      seen.add(`${advice} ${works}`);
    }
  }
  expect(seen.size).toBe(6);
});

test('reconcile is not offered for a table that it cannot mend', async () => {
  const margins = [
    { axes: [0], totals: [3, 4] },
    { axes: [1], totals: [6, 2] },
  ];
  expect((await fitTable({ shape: [2, 2], seed: 1, margins })).message).toMatch('use reconcile');
  expect((await fitTable({ shape: [2, 2], seed: [1, 0, 0, 1], margins })).message).toMatch(/sums to 8\.$/);
});
