// Where targets can be read in two ways, or an optimal answer is unlikely to be wanted, the message says so.
const { balance, calibrate, fitTable, readTable, transport } = require('../../dist');
const { cellsOf, expectClose, expectRefusal, lastColumn, survey, weighted, workspace } = require('./support');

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

describe('units', () => {
  test.each([
    [{ ...sex(51, 49), groups: { N: sex(60, 40) } }, baseSizes, /as percentages/],
    [{ groups: { N: sex(60, 40), S: sex(30, 70) } }, baseSizes, /as percentages/],
    [{ margins: { 'g:sex': { 'N:F': 0.6, 'N:M': 0.4, 'S:F': 0.3, 'S:M': 0.7 } } }, baseSizes, /residual is \S+$/],
    [{ groups: { N: sex(600, 400), S: sex(30, 70) } }, [1000, 100], /"S": Note: .* sums to 100, .* as counts/],
    [{ margins: { 'g:sex': { 'N:F': 60, 'N:M': 90, 'S:F': 1, 'S:M': 0 } } }, [150, 1], /^Optimal/],
    [{ margins: { sex: { unit: 'counts', totals: { F: 60, M: 40 } } } }, [100, 100], /holds in each of 2 groups/],
    [{ ...sex(0.5, 0.5), population: 500 }, [500, 500], /population holds in each/],
    [{ groups: { N: sex(600, 200), S: sex(100, 100) }, population: 1000 }, [800, 200], /residual is \S+$/],
    [{ groups: { N: { population: 7 }, S: { population: 3 } }, population: 50 }, [7, 3], /50, was not used/],
    [{ margins: { g: { N: 7, S: 3 } }, groups: { N: { population: 5 } } }, [7, 3], /not their own populations/],
    [{ margins: { g: { N: 70 }, sex: { F: 0.5, M: 0.5 } } }, [70, baseSizes[1]], /^Optimal/],
    [{ margins: { g: { N: 70, S: 30 } }, population: 1000, reconcile: true }, [700, 300], /Rescaled margin "g"/],
  ])('under by, %j', async (spec, sizes, pattern) => {
    const { status, weights, message } = await weigh({ by: 'g', ...spec });
    expect([status, message]).toEqual(['optimal', expect.stringMatching(pattern)]);
    expectClose(sizesOf(weights), sizes);
  });

  test.each([
    [{ by: 'g', groups: { N: sex(0.6, 0.3), S: sex(0.5, 0.5) } }, 'infeasible', /shares of "sex" sum to 0.9/],
    [{ margins: { sex: { unit: 'shares', totals: { F: 0.6, M: 0.3 } } } }, 'infeasible', /sum to 0.9/],
    [sex(0.6, 0.3), 'optimal', /sums to 0.9, and was read as counts. If it holds shares/],
    [{ ...sex(60, 40), population: 5000 }, 'infeasible', /If it holds percentages/],
  ])('%j is %s', async (spec, status, pattern) => {
    expect(await weigh(spec)).toMatchObject({ status, message: expect.stringMatching(pattern) });
  });

  test.each([
    [{ margins: { sex: { unit: 'percent', totals: { F: 1 } } } }, /unit: expected one of/],
    [{ by: 'g', margins: { g: { N: 70, S: 30 } }, population: 1000 }, /sums to 100, but the population is 1000/],
    [{ by: 'g', margins: { g: { N: 1 } } }, /no target for "S"/],
    [{ by: 'g', margins: { 'g:sex': { 'N:F': 1 } }, groups: { N: sex(1, 2) } }, /has a margin "sex" already/],
  ])('%j is refused', (spec, pattern) => expectRefusal(weigh(spec), pattern));

  test('margins that all have slack take a sum that each can reach', async () => {
    const margins = { sex: { F: 1100, M: 1000 }, g: { N: 1500, S: 500 } };
    const { weights, message } = await weigh({ margins, slack: { sex: 0.1, g: 0.001 } });
    expectClose(sizesOf(weights), [1500, 500], 2e-3);
    expect(message).toMatch('The weights sum to 2000');
  });

  test('in a table, bare fractions beside a total that is not known are counts', async () => {
    const { table, message } = await fitTable(twoWay([1000], [0.2, null, 0.3]));
    expectClose(table, [0.2, 999.5, 0.3]);
    expect(message).toMatch('If it holds shares');
  });
});

describe('warnings', () => {
  const replicated = (make) => rows.map((row, i) => ({ ...row, r: make(row, i % 5 ? 1.25 : 0) }));
  const spec = { ...sex(2000, 1600), replicates: ['r'] };

  test('ordinary jobs have none', async () => {
    const scaledDown = replicated(({ base }, factor) => (factor * base) / 30);
    for (const data of [replicated(({ base }, factor) => factor * base), scaledDown])
      expect((await weigh(spec, data)).message).not.toMatch(/Warning|Note/);
  });

  test('replicates that look like multipliers, whatever the scale of the base weights', async () => {
    const data = replicated((_, factor) => factor);
    for (const scale of [1, 1 / 30]) {
      const { message } = await weigh(
        spec,
        data.map((row) => ({ ...row, base: scale * row.base })),
      );
      expect(message).toMatch('look like multipliers');
    }
  });

  test('records and cells that are forced out', async () => {
    const data = { a: [...'xxxyy'], b: [...'pqqqq'] };
    const margins = { a: { x: 5, y: 5 }, b: { p: 5, q: 5 } };
    expect((await calibrate(data, { margins })).message).toMatch(/to zero, or next to it, for 2 of 5 records/);
    expect((await fitTable(twoWay([5, 5], [5, 5], [1, 1, 0, 1]))).message).toMatch(/force 1 cell /);
  });

  test('blank records that take most of the weight', async () => {
    const data = { x: times(60, (i) => (i < 10 ? null : i)) };
    const { message } = await calibrate(data, { means: { x: 58 }, missing: 'exempt' });
    expect(message).toMatch(/no value for "mean of x" have \S+% of the weights, up from 16.7%/);
  });

  test('a plan of zeros', async () => {
    const { message } = await transport({ cost: [[900]], supply: 1, demand: 1, epsilon: 1, marginPenalty: 1 });
    expect(message).toMatch(/all zero.*marginPenalty/);
  });

  test('a dose that is read as arms', async () => {
    const data = times(90, (i) => ({ dose: (i % 15) / 2, x: Math.floor(i / 15) }));
    expect((await balance(data, { treatment: 'dose', covariates: ['x'], estimand: 'ATE' })).message).toMatch(
      'as 15 arms',
    );
  });

  test.each([
    ['treated', 'untreated'],
    ['Active', 'Inactive'],
    ['treatment', 'control'],
  ])('under ATE, %s is taken as the treated beside %s', async (first, second) => {
    const data = times(8, (i) => ({ t: i % 2 ? first : second, x: i }));
    const { message, diagnostics } = await balance(data, { treatment: 't', covariates: ['x'], estimand: 'ATE' });
    expect(message).toMatch(`Took "${first}" as the treated`);
    expect(diagnostics.standardizedMeanDifferences[0].before).toBeGreaterThan(0);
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
