// Groups, slack, clusters, replicates and arms: against R's survey package, and against the problem posed for `solve`.
const { balance, calibrate, solve, targetsFrom } = require('../../dist');
const { describeTool } = require('../io/support');
const { expectClose, expectRefusal, meanOf, sum, survey, weighted, workspace } = require('./support');

const rows = survey(240).map((row, i) => ({
  ...row,
  home: Math.floor(i / 3),
  homeBase: 1 + (Math.floor(i / 3) % 4),
  tenure: Math.floor(i / 3) % 5 < 2 ? 'own' : 'rent',
  region: i < 90 ? 'N' : 'S',
  arm: 'abc'[i % 3],
  r1: row.base * (i % 4 ? 4 / 3 : 0),
  r2: row.base * (i % 2 ? 1.5 : 0.5),
}));
const margins = { sex: { F: 390, M: 360 }, age: { young: 200, middle: 250, old: 300 } };
const shares = { sex: { F: 0.5, M: 0.5 } };
const baseWeight = 'base';
const bases = rows.map(({ base }) => base);
const indicators = Object.entries(margins).flatMap(([name, levels]) =>
  Object.keys(levels).map((level) => rows.map((row) => Number(row[name] === level))),
);
const totals = Object.values(margins).flatMap(Object.values);
const ones = rows.map(() => 1);

async function optimal(promise) {
  const result = await promise;
  expect(result).toMatchObject({ status: 'optimal' });
  return result;
}

describeTool('Rscript', ['-e', 'library(survey); library(MASS)'], "R's survey package", (run) => {
  const { file, write } = workspace();
  write({ 'd.csv': [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n') });
  const raked = (design, more, shown) => {
    const fit = `calibrate(${design}, ~sex+age, c(750, 360, 300, 200), calfun="raking", epsilon=1e-11, maxit=200${more})`;
    const script = `suppressMessages(library(survey)); d <- read.csv(commandArgs(TRUE)); cat(sprintf("%.15g", weights(${fit}${shown})))`;
    return run('-e', script, file('d.csv')).split(' ').map(Number);
  };

  test('clusters are aggregate.index', async () => {
    const { weights } = await optimal(calibrate(rows, { margins, baseWeight: 'homeBase', cluster: 'home' }));
    expectClose(weights, raked('svydesign(~home, weights=~homeBase, data=d)', ', aggregate.stage=1', ''), 1e-6);
    const design = 'svrepdesign(data=d, weights=~homeBase, repweights=cbind(d$homeBase, d$homeBase), type="bootstrap")';
    expectClose(weights, raked(design, ', aggregate.index=~home, compress=FALSE', ', "sampling"'), 1e-6);
  });

  test('replicates are those of a replicate design', async () => {
    const { replicateWeights } = await optimal(calibrate(rows, { margins, baseWeight, replicates: ['r1', 'r2'] }));
    const design = 'svrepdesign(data=d, weights=~base, repweights=d[c("r1", "r2")], type="bootstrap")';
    expectClose(
      [...replicateWeights.r1, ...replicateWeights.r2],
      raked(design, ', compress=FALSE', ', "analysis"'),
      1e-6,
    );
  });
});

describe('as posed for solve', () => {
  test('slack widens each target, and the sum stays exact', async () => {
    const { weights } = await optimal(calibrate(rows, { margins, baseWeight, slack: 0.03 }));
    const [bLower, bUpper] = [0.97, 1.03].map((factor) => [...totals.map((total) => factor * total), 750]);
    expectClose(weights, (await solve({ A: [...indicators, ones], bLower, bUpper, c: 1, prior: bases })).x, 1e-6);
  });

  test.each([
    ['mean', [0.4, 1.6], 750 / 240],
    ['weight', [1.5, 5], 1],
  ])('bounds on the %s', async (boundsOn, bounds, unit) => {
    const { weights, diagnostics } = await optimal(calibrate(rows, { margins, baseWeight, bounds, boundsOn }));
    const [xLower, xUpper] = bounds.map((end) => end * unit);
    const { x } = await solve({ A: indicators, b: totals, c: 1, prior: bases, xLower, xUpper });
    expectClose(weights, x, 1e-6);
    const count = (end) => x.filter((value) => value === end).length;
    expect(diagnostics.atBounds).toEqual({ low: count(xLower), high: count(xUpper) });
  });

  test('households beside persons', async () => {
    const clusterMargins = { tenure: { own: 110, rent: 140 } };
    const { weights } = await optimal(calibrate(rows, { margins, clusterMargins, baseWeight, cluster: 'home' }));
    const homes = ['own', 'rent'].map((level) => rows.map(({ tenure }) => Number(tenure === level) / 3));
    const byHome = (values) => Array.from({ length: 80 }, (_, home) => sum(values.slice(3 * home, 3 * home + 3)));
    const prior = byHome(bases);
    const A = [...indicators, ...homes].map((row) =>
      byHome(row.map((a, i) => a * bases[i])).map((a, home) => a / prior[home]),
    );
    const { x } = await solve({ A, b: [...totals, 110, 140], c: 1, prior });
    expectClose(
      weights,
      rows.map(({ base, home }) => (base * x[home]) / prior[home]),
      1e-6,
    );
  });

  test('three arms under ATT, with bounds', async () => {
    const spec = { treatment: 'arm', treated: 'b', covariates: ['income'], bounds: [0.9, 1.1] };
    const { weights } = await optimal(
      balance(
        rows.map((row, i) => ({ ...row, income: ((i * 7) % 40) + (i % 3) / 2 })),
        spec,
      ),
    );
    const incomes = (arm) => [...rows.keys()].filter((i) => i % 3 === arm).map((i) => ((i * 7) % 40) + arm / 2);
    for (const arm of [0, 1, 2]) {
      const { x } = await solve({
        A: [ones.slice(0, 80), incomes(arm)],
        b: [80, sum(incomes(1))],
        c: 1,
        xLower: 0.9,
        xUpper: 1.1,
      });
      expectClose(
        weights.filter((_, i) => i % 3 === arm),
        x,
        1e-6,
      );
    }
  });
});

describe('groups and replicates', () => {
  test('each group is weighted as it would be alone', async () => {
    const groups = { S: { margins: { sex: { F: 700, M: 300 } } } };
    const { weights } = await optimal(calibrate(rows, { by: 'region', margins: shares, groups, baseWeight }));
    expectClose(weights.slice(0, 90), (await calibrate(rows.slice(0, 90), { margins: shares, baseWeight })).weights);
    expectClose(weights.slice(90), (await calibrate(rows.slice(90), { ...groups.S, baseWeight })).weights);
  });

  test('a group that is infeasible or empty is named, and the others are kept', async () => {
    const groups = { S: { means: { income: 1000 } }, W: { population: 5 } };
    const { status, message, weights } = await calibrate(rows, { by: 'region', margins: shares, groups });
    expect([status, message]).toEqual(['infeasible', expect.stringMatching(/2 of 3 groups: "S" and "W"/)]);
    expectClose(weights.slice(0, 90), (await calibrate(rows.slice(0, 90), { margins: shares })).weights);
  });

  test('so is a replicate', async () => {
    const data = rows.map((row) => ({ ...row, men: row.sex === 'M' ? 1 : 0 }));
    const { status, message, replicateWeights } = await calibrate(data, {
      margins,
      baseWeight,
      replicates: ['men', 'r1'],
    });
    expect([status, message]).toEqual(['infeasible', expect.stringMatching(/1 of 2 replicates: "men"/)]);
    expectClose(replicateWeights.r1, (await calibrate(rows, { margins, baseWeight: 'r1' })).weights, 1e-6);
  });
});

test("a reference sample's targets give back its weighted figures", async () => {
  const targets = await targetsFrom(rows, { margins: ['sex:age'], means: ['income'], weight: 'r2' });
  const { weights } = await optimal(calibrate(rows, targets));
  const figures = (own) => [
    weighted(rows, own, (row) => row.sex === 'F' && row.age === 'old'),
    meanOf(rows, own, (row) => row.income),
  ];
  expectClose(figures(weights), figures(rows.map(({ r2 }) => r2)));
});

test('slack in a balancing is the largest standardised difference', async () => {
  const data = rows.map((row) => ({ ...row, t: row.income + 20 * row.base > 115 }));
  const { diagnostics } = await optimal(balance(data, { treatment: 't', covariates: ['income'], slack: 0.1 }));
  expectClose(diagnostics.standardizedMeanDifferences[0].after, 0.1, 1e-5);
});

describe('weights that would mislead', () => {
  const blanks = rows.map((row, i) => ({ ...row, age: i % 8 ? row.age : null }));

  test.each([
    [{ young: 30, middle: 30, old: 40 }, 1e6],
    [{ young: 33.3, middle: 33.3, old: 33.3 }, undefined],
  ])('percentages %j leave the blank records their part', async (age, population) => {
    const spec = { margins: { age, sex: { F: 60, M: 40 } }, population, reconcile: true, missing: 'exempt' };
    const { weights } = await optimal(calibrate(blanks, spec));
    expectClose(
      meanOf(blanks, weights, (row) => row.age === null),
      1 / 8,
      0.05,
    );
    expectClose(sum(weights), population ?? 100);
  });

  test('shares within groups point to by', () =>
    expectRefusal(
      calibrate(rows, { margins: { 'region:sex': { 'N:F': 0.3, 'N:M': 0.7, 'S:F': 0.5, 'S:M': 0.5 } } }),
      /set by to "region"/,
    ));

  test('joint margins that differ by rounding are reconciled', async () => {
    const joint = {
      'region:sex': { 'N:F': 51, 'N:M': 50, 'S:F': 50, 'S:M': 49 },
      'region:tenure': { 'N:own': 50, 'N:rent': 50, 'S:own': 40, 'S:rent': 60 },
    };
    expect((await calibrate(rows, { margins: joint })).message).toMatch(/"region = N".* 101, but .* 100/);
    expectClose(sum((await optimal(calibrate(rows, { margins: joint, reconcile: true }))).weights.slice(0, 90)), 101);
  });

  test('a blank record hides no conflict', async () => {
    const data = { a: ['x', 'y', 'y', null], b: ['p', 'p', 'q', null] };
    const spec = { margins: { a: { x: 0.6, y: 0.4 }, b: { p: 0.4, q: 0.6 } }, missing: 'exempt' };
    expect((await calibrate(data, spec)).status).toBe('infeasible');
  });

  test.each([
    [{ margins, bounds: [0.5, 2] }, /boundsOn/],
    [{ totals: { income: 0 } }, /Warning: the weights are all zero/],
    [{ means: { income: Math.max(...rows.map(({ income }) => income)) - 0.01 } }, /Warning: .* very few records/],
  ])('%j says why', async (spec, pattern) => expect((await calibrate(rows, spec)).message).toMatch(pattern));

  test('a level found only among the treated is named', async () => {
    const result = await balance({ t: [1, 1, 0, 0], g: ['a', 'b', 'a', 'a'] }, { treatment: 't', covariates: ['g'] });
    expect(result.message).toMatch(/None of the controls has "g = b"/);
  });

  test('codes with leading zeros are levels', async () => {
    const data = { t: [1, 1, 1, 0, 0, 0, 0], g: ['01', '02', '03', '01', '02', '02', '03'] };
    expectClose(
      (await optimal(balance(data, { treatment: 't', covariates: ['g'] }))).weights,
      [1, 1, 1, 1, 0.5, 0.5, 1],
    );
  });
});
