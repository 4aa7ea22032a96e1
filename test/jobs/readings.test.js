// What can be read in two ways is refused, with the field that settles it. An answer that is unlikely to be wanted gets a warning.
const { balance, calibrate, fitTable, readTable, targetsFrom, transport } = require('../../dist');
const { cellsOf, expectClose, expectRefusal, lastColumn, sum, survey, weighted, workspace } = require('./support');

const { elp, file, write } = workspace();
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const rows = survey(120).map((row, i) => ({ ...row, base: 10 * row.base, g: i < 90 ? 'N' : 'S' }));
const sizesOf = (weights) => ['N', 'S'].map((g) => weighted(rows, weights, (row) => row.g === g));
const baseSizes = sizesOf(rows.map(({ base }) => base));
const weigh = (spec, data = rows) => calibrate(data, { baseWeight: 'base', ...spec });
const sex = (F, M) => ({ margins: { sex: { F, M } } });
const twoWay = (first, second, seed = 1) => ({
  shape: [first.length, second.length],
  seed,
  margins: [first, second].map((totals, axis) => ({ axes: [axis], totals })),
});

describe('units and sizes', () => {
  const inPercent = (F, M) => ({ margins: { sex: { unit: 'percentages', totals: { F, M } } } });

  test.each([
    [{ ...sex(51, 49), groups: { N: sex(60, 40) } }, baseSizes],
    [{ groups: { N: inPercent(60, 40), S: inPercent(30.1, 70) } }, baseSizes],
    [{ margins: { 'g:sex': { 'N:F': 0.6, 'N:M': 0.4, 'S:F': 0.3, 'S:M': 0.7 } } }, baseSizes],
    [{ margins: { 'g:sex': { 'N:F': 60, 'N:M': 90, 'S:F': 1, 'S:M': 0 } } }, [150, 1]],
    [{ groups: { N: sex(600, 400), S: sex(1, 0) } }, [1000, 1]],
    [{ groups: { N: sex(600, 400), S: sex(30, 70) }, baseWeight: undefined }, [1000, 100]],
    [{ groups: { N: sex(60, 40), S: sex(30, 70) }, population: 200 }, [100, 100]],
    [{ groups: { N: sex(600, 200), S: sex(100, 100) }, population: 1000 }, [800, 200]],
    [{ groups: { N: { population: 7 }, S: { population: 3 } }, population: 50, reconcile: true }, [35, 15]],
    [{ margins: { g: { N: 7, S: 3 } }, groups: { N: { population: 5 } }, reconcile: true }, [7, 3]],
    [{ margins: { g: { N: 70 }, sex: { F: 0.5, M: 0.5 } } }, [70, baseSizes[1]]],
    [{ margins: { g: { N: 70, S: 30 } }, population: 1000, reconcile: true }, [700, 300]],
    [{ margins: { g: { N: 700, S: 300 }, sex: { F: 4000, M: 5000 } }, reconcile: true }, [700, 300]],
  ])('under by, %j', async (spec, sizes) => {
    const { status, weights } = await weigh({ by: 'g', ...spec });
    expect(status).toBe('optimal');
    expectClose(sizesOf(weights), sizes);
  });

  test.each([
    [
      sex(0.6, 0.3),
      /sums to 0.9, but the base weights .* correct them to sum to 1; if counts, give it the unit "counts"/,
    ],
    [{ ...sex(0.6, 0.3), baseWeight: undefined }, /sums to 0.9/],
    [sex(60, 40), /sums to 100, but the base weights .* give it the unit "percentages"/],
    [{ ...sex(60, 40), reconcile: true }, /the base weights/],
    [sex(60, 35), /correct them to sum to 100/],
    [{ ...sex(60, 40), population: 5000 }, /but the population is 5000. If it holds percentages/],
    [{ margins: { sex: { unit: 'percent', totals: { F: 1 } } } }, /unit: expected one of/],
    [{ by: 'g', groups: { N: sex(0.6, 0.3), S: sex(0.5, 0.5) } }, /of group "N" sums to 0.9/],
    [{ by: 'g', groups: { N: sex(60, 40), S: sex(30, 70) }, baseWeight: undefined }, /of group "N" sums to 100/],
    [{ by: 'g', groups: { N: sex(600, 400), S: sex(30, 70) } }, /of group "S" sums to 100/],
    [{ by: 'g', groups: { N: sex(60, 40), S: sex(30, 70) }, population: 5000, reconcile: true }, /in each of 2 groups/],
    [{ by: 'g', ...sex(600, 400) }, /margin "sex", 1000, would hold in each of 2 groups/],
    [{ by: 'g', ...sex(0.5, 0.5), population: 500 }, /population, 500, would hold in each of 2 groups/],
    [{ by: 'g', totals: { income: 9e4 } }, /total of "income" would hold in each/],
    [{ by: 'g', groups: { N: { population: 7 }, S: { population: 3 } }, population: 50 }, /add up to 10, but .* 50/],
    [{ by: 'g', margins: { g: { N: 7, S: 3 } }, groups: { N: { population: 5 } } }, /7 to group "N", but its .* 5/],
    [{ by: 'g', margins: { g: { N: 70, S: 30 } }, population: 1000 }, /sums to 100, but the population is 1000/],
    [{ by: 'g', margins: { g: { N: 1 } } }, /no target for "S"/],
    [{ by: 'g', margins: { 'g:sex': { 'N:F': 1 } }, groups: { N: sex(1, 2) } }, /has a margin "sex" already/],
    [{ margins: { 'g:sex': { 'N:F': 60, 'N:M': 40, 'S:F': 30, 'S:M': 70 } } }, /set by to "g" and give the unit/],
  ])('%j is refused', (spec, pattern) => expectRefusal(weigh(spec), pattern));

  test('written shares that do not sum to 1 give no answer, in any job', async () => {
    const [unit, totals] = ['shares', [0.6, 0.3]];
    const result = await weigh({ margins: { sex: { unit, totals: { F: 0.6, M: 0.3 } } } });
    expect(result).toMatchObject({ status: 'infeasible', message: expect.stringMatching(/sum to 0.9/) });
    await expectRefusal(fitTable({ shape: [2], seed: 1, margins: [{ axes: [0], unit, totals }] }), /sum to 0.9/);
    await expectRefusal(transport({ cost: [[1], [2]], supply: { unit, totals }, demand: 5, epsilon: 1 }), /sum to 0.9/);
  });

  test('margins that all have slack take a sum that each can reach', async () => {
    const margins = { sex: { F: 1100, M: 1000 }, g: { N: 1500, S: 500 } };
    const { weights, message } = await weigh({ margins, slack: { sex: 0.1, g: 0.001 } });
    expectClose(sizesOf(weights), [1500, 500], 2e-3);
    expect(message).toMatch('The weights sum to 2000');
  });

  test('in a table, bare fractions beside a total that is not known need their unit', () =>
    expectRefusal(fitTable(twoWay([1000], [0.2, null, 0.3])), /0.5 where it is known.*unit "shares"/));

  test('where sums may differ, bare amounts stand as they are', async () => {
    const { diagnostics } = await transport({
      cost: [[1], [2]],
      supply: [0.5, 0.5],
      demand: 600,
      epsilon: 1,
      mass: 0.5,
    });
    expect(diagnostics.targets.map(({ target }) => target)).toEqual([0.5, 0.5, 600, 0.5]);
  });
});

describe('missing values', () => {
  const data = rows.map((row, i) => (i % 5 ? row : { ...row, sex: null }));
  const blankShare = ({ weights }) =>
    weighted(data, weights, (row) => row.sex === null) / weighted(data, weights, () => 1);

  test('a lone margin of counts needs the population, which says whether it counts them', async () => {
    const spec = { ...sex(5100, 4900), missing: 'exempt' };
    await expectRefusal(calibrate(data, spec), /set population to 10000 if it does/);
    expectClose(blankShare(await calibrate(data, { ...spec, population: 10_000 })), 0.2, 0.05);
    expectClose(blankShare(await calibrate(data, { ...spec, population: 16_000 })), 0.375);
    const squeezed = await calibrate(data, { ...spec, population: 10_100 });
    expect([squeezed.status, squeezed.message]).toEqual([
      'infeasible',
      expect.stringMatching(/0.99% of the weight to the 20%.*reconcile/),
    ]);
  });

  test('may not take most of the weight', async () => {
    const [sparse, means] = [{ x: times(60, (i) => (i < 10 ? null : i)) }, { x: 58 }];
    await expectRefusal(calibrate(sparse, { means, missing: 'exempt' }), /up from 16.7%.*"drop"/);
    const { weights } = await calibrate(sparse, { means, missing: 'drop' });
    expectClose(weights, [...times(10, () => 0), ...(await calibrate({ x: sparse.x.slice(10) }, { means })).weights]);
  });

  test('that are dropped leave the job of the complete records, replicates too', async () => {
    const all = data.map((row, i) => ({ ...row, r: (1 + (i % 3)) * row.base, y: i % 7 ? i : null }));
    const isComplete = (row) => row.sex !== null && row.y !== null;
    const spec = { ...sex(5100, 4900), replicates: ['r'], outcomes: ['y'] };
    const [found, expected] = [
      await weigh({ ...spec, missing: 'drop' }, all),
      await weigh(spec, all.filter(isComplete)),
    ];
    for (const pick of [(result) => result.weights, (result) => result.replicateWeights.r])
      expectClose(
        pick(found).filter((weight) => weight > 0),
        pick(expected),
        1e-6,
      );
  });

  test('in an outcome would undo a balance', async () => {
    // y is x, so there is no effect.
    const trial = times(80, (i) => ({ t: i % 2, x: (i >> 1) % 10 })).map((row) => ({
      ...row,
      y: row.t && row.x > 5 ? null : row.x,
    }));
    const spec = { treatment: 't', covariates: ['x'], outcomes: ['y'] };
    for (const missing of ['error', 'exempt'])
      await expectRefusal(balance(trial, { ...spec, missing }), /outcome "y" has 16 missing values.*"drop"/);
    expect((await balance(trial, { ...spec, missing: 'drop' })).effects[0].value).toBeCloseTo(0, 6);
  });

  test('that repeat the level above are named so', () =>
    expectRefusal(calibrate({ sex: ['F', '', '', 'M', ''] }, sex(6, 4)), /repeats the level above/));
});

describe('replicates', () => {
  const factors = rows.map((_, i) => (i % 5 ? 1.25 : 0));
  const spec = { ...sex(2000, 1600), replicates: ['r'] };
  const withBase = (scale, replicate) =>
    rows.map((row, i) => ({ ...row, base: scale * row.base, r: replicate(scale * row.base, factors[i]) }));

  test.each([1, 1 / 30, 1e4])('as multipliers must be declared, with base weights scaled by %d', async (scale) => {
    const [multipliers, weights] = [
      withBase(scale, (_, factor) => factor),
      withBase(scale, (base, factor) => base * factor),
    ];
    await expectRefusal(weigh(spec, multipliers), /set replicateType/);
    const declared = await weigh({ ...spec, replicateType: 'multipliers' }, multipliers);
    expectClose(declared.replicateWeights.r, (await weigh(spec, weights)).replicateWeights.r);
  });

  test('need the base weight that they vary', () =>
    expectRefusal(
      calibrate(
        withBase(1, (base) => base),
        spec,
      ),
      /set baseWeight/,
    ));
});

describe('columns that may be of another kind', () => {
  const arms = (first, second) =>
    times(12, (i) => ({ t: i < 4 ? first : second, x: i < 4 ? 3 + i : (i * 3) % 8, y: i < 4 ? 10 : 2 }));

  test.each([
    ['drug', 'placebo'],
    ['treated', 'untreated'],
    ['new', 'current'],
  ])('under ATE, %s is not guessed to be the treated beside %s', async (treated, other) => {
    const [data, spec] = [arms(treated, other), { treatment: 't', covariates: ['x'], estimand: 'ATE' }];
    await expectRefusal(balance(data, { ...spec, outcomes: ['y'] }), /set treated/);
    const [named, unnamed] = [await balance(data, { ...spec, outcomes: ['y'], treated }), await balance(data, spec)];
    expectClose([named.effects[0].value, ...unnamed.weights], [8, ...named.weights]);
    const [first, second] = [treated, other].sort();
    expect(unnamed.diagnostics).not.toHaveProperty('treated');
    expect(unnamed.diagnostics.standardizedMeanDifferences[0].name).toBe(`x (t = ${first} minus ${second})`);
  });

  const twice = (values) => ({ t: [0, 1].flatMap((t) => values.map(() => t)), x: [...values, ...values] });

  test.each([
    [twice([0, 1, 2, 'unknown']), {}, /holds numbers, but also "unknown"/, 'x'],
    [twice(times(12, (i) => `2024-03-${10 + i}`)), {}, /dates or times.* 12 levels/, 'x'],
    [twice(times(12, (i) => `${10 + i}/03/2024`)), {}, /dates or times/, 'x'],
    [
      { t: times(90, (i) => (i % 15) / 2), x: times(90, (i) => Math.floor(i / 15)) },
      { estimand: 'ATE' },
      /as 15 arms/,
      't',
    ],
  ])('are levels only if listed as categorical (%#)', async (data, fields, cause, column) => {
    const spec = { treatment: 't', covariates: ['x'], ...fields };
    await expectRefusal(balance(data, spec), cause);
    expect((await balance(data, { ...spec, categorical: [column] })).status).toBe('optimal');
  });

  test('bands of numbers are levels', async () => {
    const bands = twice(times(14, (i) => `${5 * i}-${5 * i + 4}`));
    expect((await balance(bands, { treatment: 't', covariates: ['x'] })).status).toBe('optimal');
  });

  test("a reference sample's weights are not passed over", async () => {
    const [reference, margins] = [{ sex: ['F', 'M'], PERWT: [9, 1] }, ['sex']];
    await expectRefusal(targetsFrom(reference, { margins }), /"PERWT".*set weight/);
    expect((await targetsFrom(reference, { margins, weight: 1 })).margins).toEqual({ sex: { F: 1, M: 1 } });
  });
});

describe('an infeasible answer is NaN', () => {
  const isUnknown = (values) => values.length > 0 && Array.from(values).every(Number.isNaN);
  const afters = ({ diagnostics }) => diagnostics.targets.map(({ after }) => after);

  // Some are refuted by their sums, and the others by the solver.
  test.each([
    [() => weigh({ ...sex(600, 400), population: 2000 }), (r) => [...r.weights, r.diagnostics.designEffect]],
    [() => weigh({ means: { income: 500 } }), (r) => [...r.weights, ...r.diagnostics.weightRange]],
    [() => balance({ t: [1, 1, 0, 0], x: [8, 9, 1, 2] }, { treatment: 't', covariates: ['x'] }), (r) => r.weights],
    [() => fitTable(twoWay([3, 4], [6, 2])), (r) => [...r.table, ...r.factors[0]]],
    [() => fitTable(twoWay([3, 4], [5, 2], [1, 0, 0, 1])), (r) => [...r.table, ...r.factors[1]]],
    [() => transport({ cost: [[1, 2]], supply: 5, demand: 2, epsilon: 1 }), (r) => [...r.plan[0], r.cost, r.objective]],
    [
      () => transport({ cost: [[1, Infinity]], supply: 4, demand: 2, epsilon: 1 }),
      (r) => [...r.plan[0], ...r.potentials.supply],
    ],
    [
      () => transport({ cost: [[1, 2]], supply: 4, demand: 2, meanCost: 9 }),
      (r) => [...r.plan[0], r.epsilon, ...r.potentials.demand],
    ],
    [
      () => transport({ points: { supply: [[0]], demand: [[1]] }, supply: 4, demand: 3, epsilon: 1, debias: true }),
      (r) => [...r.image[0], r.divergence],
    ],
  ])('case %#', async (job, answerOf) => {
    const result = await job();
    expect([result.status, isUnknown(answerOf(result)), isUnknown(afters(result))]).toEqual(['infeasible', true, true]);
    expect(result.residual).toBeGreaterThan(0);
  });
});

describe('warnings', () => {
  test('ordinary jobs have none', async () =>
    expect((await weigh(sex(2000, 1600))).message).toMatch(/^Optimal[^.]*\.\d[^.]*\.$/));

  test('records and cells that are forced out', async () => {
    const data = { a: [...'xxxyy'], b: [...'pqqqq'] };
    const margins = { a: { x: 5, y: 5 }, b: { p: 5, q: 5 } };
    expect((await calibrate(data, { margins })).message).toMatch(/to zero, or next to it, for 2 of 5 records/);
    expect((await fitTable(twoWay([5, 5], [5, 5], [1, 1, 0, 1]))).message).toMatch(/force 1 cell /);
  });

  test('a plan of zeros', async () => {
    const { message } = await transport({ cost: [[900]], supply: 1, demand: 1, epsilon: 1, marginPenalty: 1 });
    expect(message).toMatch(/all zero.*marginPenalty/);
  });
});

describe('the cause of a conflict', () => {
  test('zones whose sum is not that of their region', async () => {
    const margins = { zone: { a: 10, b: 21, c: 29 }, region: { N: 30, S: 30 } };
    const cells = { zone: [...'abc'], region: [...'NNS'] };
    for (const { message } of [await calibrate(cells, { margins }), await fitTable({ cells, seed: 1, margins })])
      expect(message).toMatch('31 for "zone = a" and "zone = b", and to 30 for "region = N"');
  });

  test('clusters that span the arms, and not bounds', async () => {
    const data = times(12, (i) => ({ school: i >> 2, t: i % 4 === 0, x: i }));
    const { message, diagnostics } = await balance(data, { treatment: 't', covariates: ['x'], cluster: 'school' });
    expect([message, diagnostics.atBounds]).toEqual([
      expect.stringMatching(/^(?!.*bounds).*spans the arms/),
      undefined,
    ]);
  });

  test('known totals above the whole, unless cells are negative', async () => {
    expect((await fitTable(twoWay([9, null], [3, 4]))).message).toMatch(/sums to 7, but .* 9 where it is known/);
    expect((await fitTable(twoWay([9, null], [3, 4], [1, 1, -1, -1]))).status).toBe('optimal');
  });

  test.each([1e8, 1e300])('a mean cost that only a trace of flow at a cost of %d would give', async (huge) => {
    const spec = (closed) => ({
      cost: [
        [1, closed],
        [3, 1],
      ],
      supply: [1, 3],
      demand: [2, 2],
      meanCost: 2,
    });
    expect(await transport(spec(huge))).toMatchObject({
      status: 'infeasible',
      message: expect.stringMatching(/below 1.5,/),
    });
  });
});

test('records with no base weight are not in the design effect', async () => {
  const { diagnostics } = await calibrate(
    { a: [1, 1, 1], d: [2, 2, 0] },
    { margins: { a: { 1: 8 } }, baseWeight: 'd' },
  );
  expectClose([diagnostics.designEffect, diagnostics.baseDesignEffect], [1, 1]);
});

test('readTable keeps 1.1 and 1.10 apart, and other decimals as numbers', async () => {
  write({ 'codes.csv': 'id,x\n1.1,1.5\n1.10,1.20\n' });
  const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const { id, x } = await readTable(file('codes.csv'));
  expect([id, [...x], warning.mock.calls.length]).toEqual([['1.1', '1.10'], [1.5, 1.2], 1]);
  warning.mockRestore();
});

describe('the commands', () => {
  test('a row of controls for each group', () => {
    write({ 'd.csv': 'g,sex,age\nN,F,y\nN,M,y\nN,M,o\n', 't.csv': 'g,F,M,y,o,Total\nN,3,7,5,5,10\n' });
    expectClose(lastColumn(elp('calibrate d.csv --targets t.csv --by g').stdout), [3, 2, 5], 1e-6);
  });

  test('a margin with % in only some cells is refused', () => {
    write({ 'd.csv': 'id,sex\n1,F\n2,M\n', 't.csv': 'sex,total\nF,60%\nM,40\n' });
    expect(elp('calibrate d.csv --targets t.csv')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/line 3.*"60%"/),
    });
  });

  test.each([
    ['sex,n\nF,50\nM,40\n,10\n', /line 4.*the level is blank/],
    ['variable,level,total\nsex,F,50\nsex,M,40\nsex,,10\n', /line 4.*the level is blank/],
  ])('a blank level among the targets is named as the cause: %j', (targets, cause) => {
    write({ 'd.csv': 'id,sex\n1,F\n2,M\n', 't.csv': targets });
    expect(elp('calibrate d.csv --targets t.csv')).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) });
  });

  test('a pattern for the replicates leaves out the base weight', () => {
    write({ 'd.csv': 'sex,W,W1\nF,50,40\nM,50,70\n', 't.csv': 'sex,n\nF,60\nM,40\n' });
    const [header] = cellsOf(elp('calibrate d.csv --targets t.csv --base-weight W --replicates W*').stdout);
    expect(header.slice(3)).toEqual(['weight', 'weight_W1']);
  });

  test('percentages in a list of totals', () => {
    write({ 's.csv': '1,1,1\n1,1,1\n' });
    const [first] = cellsOf(elp('fit-table s.csv --row-totals 400,600 --col-totals 20%,,30%').stdout);
    expectClose(first.map(Number), [80, 200, 120]);
  });

  test('NA is told of, and may be made a level', () => {
    write({ 'd.csv': 't,r\n1,NA\n1,EU\n0,NA\n0,EU\n0,EU\n' });
    const line = 'balance d.csv --treatment t --covariates r';
    expect(elp(line).stderr).toMatch(/read "NA" as missing.*--level/);
    expectClose(lastColumn(elp(`${line} --level NA`).stdout), [1, 1, 1, 0.5, 0.5]);
  });

  test('numbered pairs point to --pairs', () => {
    write({ 'c.csv': 'from,to,km\n1,1,0\n1,2,5\n2,1,5\n2,2,0\n', 's.csv': 'zone,n\n1,10\n2,10\n' });
    expect(elp('transport c.csv --supply s.csv --demand s.csv --epsilon 5').stderr).toMatch('add --pairs');
  });

  test('a list of cells is fitted though the cross of its levels would not fit in memory', () => {
    const cells = times(6000, (k) => ['a', 'b', 'c', 'd'].map((axis, shift) => `${axis}${k >> shift}`));
    const totals = (axis) => Object.fromEntries(cells.map((cell) => [cell[axis], 3 << axis]));
    write({
      's.csv': ['a,b,c,d,n', ...cells.map((cell, k) => [...cell, 1 + (k % 4)])].join('\n'),
      't.json': JSON.stringify({ a: totals(0), b: totals(1), c: totals(2), d: totals(3) }),
    });
    const fitted = lastColumn(elp('fit-table s.csv --targets t.json --report r.html').stdout);
    expectClose(
      fitted,
      times(6000, () => 3),
    );
  });
});

describe('a sum that is in doubt never sets the size', () => {
  const data = times(8, (i) => ({
    g: i < 4 ? 'A' : 'B',
    home: i >> 1,
    age: (i >> 1) % 2 ? 'old' : 'young',
    sex: i % 2 ? 'F' : 'M',
    base: 100 + 10 * i,
    first: i < 2 ? 0 : 4 / 3,
    y: i * i,
  }));
  const sizeOf = async (spec) => weighted(data, (await calibrate(data, spec)).weights, () => 1);
  const shared = { by: 'g', margins: { home: { 0: 600, 1: 400, 2: 300, 3: 900 }, sex: { F: 1200, M: 1000 } } };

  test.each([
    [{ ...shared, slack: 'least' }, /would hold in each of 2 groups/],
    [{ cluster: 'home', clusterMargins: { age: { young: 0.6, old: 0.3 } } }, /sums to 0.9, but the base weights/],
    [{ cluster: 'home', clusterMargins: { age: { young: 60, old: 40 } } }, /sums to 100, but the base weights/],
    [{ by: 'g', margins: { 'g:sex': { 'A:F': 60, 'A:M': 40, 'B:F': 50, 'B:M': 48 } } }, /of group "A" sums to 100/],
    [{ margins: { age: { young: 60, old: 40 }, sex: { F: 50, M: 75 } }, reconcile: true }, /sums to 100/],
    [{ margins: { age: { young: 50, old: 25 }, sex: { F: 60, M: 40 } }, slack: 'least' }, /sums to 100/],
    [{ ...sex(0.5, 0.5), replicates: ['first'] }, /may be multipliers/],
  ])('%j is refused', (spec, message) => expect(weigh(spec, data)).rejects.toThrow(message));

  test('under reconcile, shared counts and mistyped percentages give way', async () => {
    expectClose(await sizeOf({ ...shared, reconcile: true }), 2200);
    expectClose(
      await sizeOf({ margins: { age: { young: 60, old: 30 }, sex: { F: 1e4, M: 1e4 } }, reconcile: true }),
      2e4,
    );
  });

  test('shares are not parts of other shares that fall short, nor of nothing', async () => {
    const [short, even] = [
      [0.6, 0.3],
      [0.5, 0.5],
    ];
    for (const sides of [
      [short, even],
      [even, short],
    ]) {
      await expect(fitTable(twoWay(...sides))).rejects.toThrow(/sums to 0.9, but .* holds shares/);
      expectClose(sum((await fitTable({ ...twoWay(...sides), reconcile: true })).table), 1);
    }
    expect((await fitTable(twoWay([0, 0], even))).status).toBe('infeasible');
  });

  test('there is no standard error once the targets fix the total of every unit', async () => {
    const spec = { psu: 'g', margins: { g: { A: 0.5, B: 0.5 } }, outcomes: ['y'] };
    expect((await calibrate(data, spec)).estimates[0]).toMatchObject({ standardError: NaN, degreesOfFreedom: 0 });
  });
});
