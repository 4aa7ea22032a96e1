// From a survey's raw codes to its tables: recoding, soft targets and standard deviations, and the command's flags.
const { balance, calibrate, solve, targetsFrom } = require('../../dist');
const { Dice, list } = require('../support/random-problems');
const { cellsOf, expectClose, expectRefusal, lastColumn, meanOf, sum, weighted, workspace } = require('./support');

const { elp, read, write } = workspace();
const TIGHT = { tolerance: 1e-11 };
const dice = new Dice(1);
const raw = list(300, (k) => ({
  sex: dice.pick([1, 2]),
  age: dice.chance(0.05) ? 99 : dice.integer(18, 80),
  party: dice.pick(['left', 'right', 'green', 'other', 'Refused']),
  trust: dice.chance(0.1) ? dice.pick([8, 9]) : dice.integer(1, 5),
  d: dice.integer(2, 9),
  t: k % 3 ? 0 : 1,
}));
const clean = raw.map((row) => ({
  ...row,
  sex: row.sex === 1 ? 'M' : 'F',
  age: row.age === 99 ? null : row.age < 40 ? 'young' : row.age < 60 ? 'middle' : 'old',
  party: { green: 'other', Refused: null }[row.party] ?? (row.party === 'Refused' ? null : row.party),
  trust: row.trust > 5 ? null : row.trust,
}));
const RECODING = {
  missingValues: { age: [99], party: ['Refused'], trust: ['8..9'] },
  recode: {
    sex: { M: [1], F: ['2'] },
    age: { young: ['..39'], middle: ['40..59'], old: ['60..'] },
    party: { other: ['green'] },
  },
};
// The young are as many as the others together, as a row of totals would be.
const margins = { sex: { F: 520, M: 480 }, age: { young: 500, middle: 300, old: 200 } };
const SPEC = { margins, baseWeight: 'd', missing: 'exempt', outcomes: ['trust'], domains: ['party'] };
const columnsOf = (rows, make) =>
  Object.fromEntries(Object.keys(rows[0]).map((name) => [name, make(rows.map((row) => row[name]))]));
const csv = (rows, delimiter = ',') =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(delimiter)).join('\n');

describe('missingValues and recode', () => {
  test.each(['98-99', '98,99', '>=98', 'party=4'])('the mistyped code %j is refused', async (code) => {
    for (const fields of [{ missingValues: { age: [code] } }, { recode: { age: { old: [code] } } }])
      await expect(calibrate(raw, { ...fields, outcomes: ['trust'] })).rejects.toThrow(
        /is no number, no range and no value/,
      );
  });

  test('a code may be absent from a column, or be a text with digits that the column has', async () => {
    const missingValues = { v: ['Refused', '98-99', 97] };
    const { estimates } = await calibrate({ v: [1, 3, '98-99'] }, { missingValues, outcomes: ['v'] });
    expect(estimates[0].value).toBe(2);
  });

  test('fractional codes and ends match a column in single precision', async () => {
    const fields = {
      missingValues: { v: [99.9] },
      recode: { v: { low: ['..0.3'], high: ['0.7..9'] } },
      outcomes: ['v'],
    };
    const { estimates } = await calibrate({ v: Float32Array.of(0.1, 0.3, 0.3, 0.7, 99.9) }, fields);
    expect(estimates.map(({ name, value }) => [name, value])).toEqual([
      ['v = high', 0.25],
      ['v = low', 0.75],
    ]);
  });

  const forms = {
    rows: raw,
    text: columnsOf(raw, (values) => values.map((value) => (typeof value === 'number' ? ` ${value}.0` : value))),
    'typed arrays': columnsOf(raw, (values) => (typeof values[0] === 'number' ? Int16Array.from(values) : values)),
  };
  test.each(Object.keys(forms).flatMap((form) => ['exempt', 'drop'].map((missing) => [form, missing])))(
    'on %s, under %s, they give what recoding by hand gives',
    async (form, missing) => {
      const [found, wanted] = [
        await calibrate(forms[form], { ...SPEC, ...RECODING, missing }),
        await calibrate(clean, { ...SPEC, missing }),
      ];
      expect([found.weights, found.estimates]).toEqual([wanted.weights, wanted.estimates]);
    },
  );

  test('dropping records keeps the levels in a typed array in step with the rest', async () => {
    const spec = {
      margins: { sex: { 1: 0.4, 2: 0.6 } },
      outcomes: ['trust'],
      missing: 'drop',
      missingValues: { trust: [8, 9] },
    };
    expect((await calibrate(forms['typed arrays'], spec)).weights).toEqual((await calibrate(raw, spec)).weights);
  });

  test('a reference sample is recoded alike', async () => {
    const spec = { margins: ['age'], standardDeviations: ['trust'] };
    expect(await targetsFrom(raw, { ...spec, ...RECODING })).toEqual(await targetsFrom(clean, spec));
  });

  test.each([
    [{ recode: { agee: { old: ['60..'] } } }, /recode: the data has no column "agee"/],
    [{ missingValues: { agee: [9] } }, /missingValues: the data has no column "agee"/],
    [{ recode: { age: { young: ['..40'], old: ['40..'] } } }, /"..40" of "young" overlaps "40.." of "old"/],
    [{ recode: { age: { young: ['18..70', 20], old: [65] } } }, /"18..70" of "young" overlaps "65" of "old"/],
    [{ recode: { party: { a: ['left'], b: ['left'] } } }, /overlaps/],
    [{ recode: { age: { young: ['39..18'] } } }, /ends below its start/],
    [{ missingValues: { age: 99 } }, /expected an array/],
    [
      { recode: { ...RECODING.recode, age: { young: ['..38'], middle: ['40..59'], old: ['60..'] } } },
      /no target for "39"/,
    ],
  ])('%j is refused', (fields, pattern) => expectRefusal(calibrate(raw, { ...SPEC, ...RECODING, ...fields }), pattern));
});

test.each([1e7, 1e9, -1e15])('a code of %d changes nothing in a record that has no base weight', async (code) => {
  const others = raw.slice(1).map((row) => ({ ...row, again: row.d * (1 + (row.age % 3)) }));
  const all = [{ ...others[0], d: 0, again: 0, age: code }, ...others];
  const jobs = [
    [calibrate, { means: { age: 50 }, standardDeviations: { age: 19 }, replicates: ['again'] }],
    [calibrate, { totals: { age: 90_000 }, population: 1700 }],
    [balance, { treatment: 't', covariates: ['age'], moments: 3, estimand: 'ATE' }],
    [balance, { treatment: 'trust', continuous: true, covariates: ['age'], moments: 2 }],
  ];
  for (const [job, fields] of jobs) {
    const [found, expected] = await Promise.all(
      [all, others].map((data) => job(data, { ...fields, baseWeight: 'd' }, TIGHT)),
    );
    expect(found.status).toBe('optimal');
    expectClose(found.weights.slice(1), expected.weights, 1e-7);
  }
});

test("a replicate that weights such a record takes the record's own value", async () => {
  const data = { x: [100, 1, 2, 3], d: [0, 1, 1, 1], again: [1, 1, 1, 1] };
  const fields = {
    means: { x: 2.5 },
    population: 10,
    baseWeight: 'd',
    replicates: ['again'],
    replicateType: 'weights',
  };
  const { replicateWeights } = await calibrate(data, fields);
  expect(sum(data.x.map((x, i) => x * replicateWeights.again[i]))).toBeCloseTo(25, 5);
});

describe('importance', () => {
  test('soft margins of households may sum to more than the persons allow', async () => {
    const pairs = raw.map((row, k) => ({ ...row, home: k >> 1, kind: (k >> 1) % 2 }));
    const fields = {
      cluster: 'home',
      clusterMargins: { kind: { 0: 300, 1: 400 } },
      margins: { sex: { 1: 500, 2: 500 } },
    };
    expect((await calibrate(pairs, fields)).status).toBe('infeasible');
    const { status, weights } = await calibrate(pairs, { ...fields, importance: 1000 });
    expect(status).toBe('optimal');
    expect(sum(weights)).toBeCloseTo(1000, 4);
  });

  const known = raw.filter(({ age }) => age < 99);

  test.each([0.2, 1, 9])('a lone target of importance %d closes about k/(1 + k) of its gap, in any unit', async (k) => {
    for (const unit of [1, 1e6]) {
      const data = known.map(({ age, d }) => ({ age: unit * age, d: d / unit }));
      const start = meanOf(
        data,
        data.map(({ d }) => d),
        ({ age }) => age,
      );
      const { diagnostics } = await calibrate(data, {
        means: { age: 1.01 * start },
        importance: k,
        baseWeight: 'd',
        population: 77,
      });
      const [{ before, after, target }] = diagnostics.missed;
      expectClose((after - before) / (target - before), k / (1 + k), 0.01);
    }
  });

  test('the weights are those of the soft rows that define it, within bounds', async () => {
    const spec = {
      margins: { sex: { 1: 900, 2: 500 } },
      totals: { trust: 7000 },
      population: 1500,
      importance: { sex: 4, trust: 2 },
    };
    const { weights } = await calibrate(known, { ...spec, baseWeight: 'd', bounds: [0.8, 1.2] }, TIGHT);
    const base = known.map(({ d }) => d);
    const soft = [({ sex }) => Number(sex === 1), ({ sex }) => Number(sex === 2), ({ trust }) => trust];
    const squares = soft.map((entry) => (weighted(known, base, (row) => entry(row) ** 2) * 1500) / sum(base));
    const problem = {
      ...{ A: [() => 1, ...soft].map((entry) => known.map(entry)), b: [1500, 900, 500, 7000], c: 1, prior: base },
      ...{
        penalty: [null, ...[4, 4, 2].map((k, j) => k / squares[j])],
        xLower: base.map((d) => 0.8 * d),
        xUpper: base.map((d) => 1.2 * d),
      },
    };
    expectClose(weights, (await solve(problem, TIGHT)).x);
  });

  test('an infeasible job offers it first, and then lists what it missed, the worst first', async () => {
    const spec = {
      margins: { sex: { 1: 1000, 2: 700 }, t: { 0: 1100, 1: 600 } },
      means: { trust: 6 },
      baseWeight: 'd',
      bounds: [0.5, 2],
    };
    expect((await calibrate(raw, spec)).diagnostics.notes.filter((note) => note.startsWith('Set '))[0]).toMatch(
      /^Set importance/,
    );
    const { status, message, diagnostics } = await calibrate(raw, { ...spec, importance: { trust: 5, sex: 50 } });
    // The sexes are missed by as much, which is worse for the smaller.
    const sexes = diagnostics.targets.slice(0, 2).sort((a, b) => a.before - b.before);
    expect([status, ...diagnostics.missed]).toEqual(['optimal', diagnostics.targets.at(-1), ...sexes]);
    expect(message).toMatch(/Missed 3 soft targets, the worst first: "mean of trust" \(/);
  });

  test('a soft target with no records is missed, and soft margins may disagree', async () => {
    const spec = { margins: { sex: { 1: 500, 2: 500 }, t: { 0: 700, 1: 400, 2: 30 } }, importance: { t: 100 } };
    const { weights, diagnostics } = await calibrate(raw, spec);
    expect([sum(weights), diagnostics.missed[0]]).toEqual([
      expect.closeTo(1000, 4),
      { name: 't = 2', target: 30, before: 0, after: 0 },
    ]);
  });

  test("a group's soft margin may be all zeros, as rounded controls of a small area are", async () => {
    const spec = { by: 't', margins: { t: { 0: 50, 1: 1 }, 't:sex': { '0:1': 20, '0:2': 30, '1:1': 0, '1:2': 0 } } };
    const { status, weights } = await calibrate(raw, { ...spec, importance: { 't:sex': 100 } });
    expect([status, weighted(raw, weights, ({ t }) => t)]).toEqual(['optimal', expect.closeTo(1, 6)]);
  });

  test.each([
    [{ importance: 0 }, /importance: expected a number above 0/],
    [{ importance: { sx: 1 } }, /importance/],
    [{ standardDeviations: { trust: 1 } }, /needs a target under means/],
  ])('%j is refused', (fields, pattern) =>
    expectRefusal(calibrate(raw, { margins: { sex: { 1: 1, 2: 1 } }, ...fields }), pattern),
  );
});

test('a standard deviation is met in each group, beside missing values and far from zero', async () => {
  const data = clean.map((row) => ({ ...row, trust: row.trust && 1e7 + row.trust }));
  const spec = {
    means: { trust: 1e7 + 3.2 },
    standardDeviations: { trust: 1.2 },
    groups: { F: { standardDeviations: { trust: 1.5 } } },
  };
  const { weights } = await calibrate(data, { ...spec, by: 'sex', missing: 'exempt' });
  const spreadOf = (sex) =>
    meanOf(
      data,
      weights,
      ({ trust }) => (trust - 1e7 - 3.2) ** 2,
      (row) => row.sex === sex && row.trust !== null,
    );
  expectClose(['M', 'F'].map(spreadOf), [1.2 ** 2, 1.5 ** 2], 1e-6);
});

describe('the commands', () => {
  test.each(['importance', 'slack'])('a row of totals may add up the column of %s too', (field) => {
    const targets = `variable,level,total,${field}\nsex,1,400,0.1\nsex,2,600,0.1\n`;
    write({ 'unsummed.csv': targets, 'summed.csv': `${targets}Total,,1000,0.2\n` });
    const [plain, summed] = ['unsummed', 'summed'].map((name) => elp(`calibrate raw.csv --targets ${name}.csv`));
    expect(summed.stderr).toMatch(/left out the row "Total"[^]*Optimal/);
    expect(summed.stdout).toBe(plain.stdout);
  });

  test('commas that may separate codes, levels or decimals are refused', () => {
    write({ 'decimals.csv': 'v;w\n1,5;1\n3,5;2\n99,9;3\n' });
    const run = (flags) => elp(`calibrate decimals.csv --outcomes v --out o.csv ${flags}`).stderr;
    expect(run('--missing-values v=99,9')).toMatch(/holds 99,9; write 99.9 for the number, or 99.0,9 for two codes/);
    expect(run('--missing-values v=99.9')).toMatch(/^ +v +2.5 /m);
    expect(run('--missing-values v=99.0,9')).toMatch(/^ +v +34.9667 /m);
    expect(run('--missing-values v=98,w=3')).toMatch(/"w=3" is no number/);
    expect(run('--recode w:a=1,2,b=3')).toMatch(/--recode: expected a form such as/);
  });

  write({
    'raw.csv': csv(raw),
    'commas.csv': csv(
      raw.map((row) => ({ ...row, age: row.age === 99 ? 'Refused' : `${row.age},0` })),
      ';',
    ),
    'plain.csv': 'variable,level,total\nsex,F,520\nsex,M,480\nage,young,500\nage,middle,300\nage,old,200',
    'coded.csv':
      'variable,level,total,recode\nsex,F,520,2\nsex,M,480,1\nage,young,500,..39\nage,middle,300,"40..50,51..59"\nage,old,200,60..',
    'whole.json': JSON.stringify({ ...SPEC, ...RECODING }),
    'soft.csv': 'variable,level,total,importance\nt,0,900,\nt,1,800,\ntrust,(mean),3.4,2\ntrust,(sd),1.1,',
  });
  const flags = [
    '--missing-values',
    'age=99,Refused; party=Refused',
    '--missing-values',
    'tr*=8..9',
    '--recode',
    'party: other=green',
  ];
  const recoding = ['--recode', 'sex: M=1; F=2', '--recode', 'AGE: young=..39; middle=40..59; old=60..'];
  const common = '--base-weight d --missing exempt --outcomes trust --domains party';

  test.each([
    [`raw.csv --targets plain.csv ${common}`, [...flags, ...recoding]],
    [`commas.csv --targets coded.csv ${common}`, flags],
    ['raw.csv --targets whole.json', []],
  ])('calibrate %s saves the weights and the estimates of the function', async (line, words) => {
    const { stdout, status } = elp(`calibrate ${line} --estimates estimates.csv --report report.html`, ...words);
    const { weights, estimates } = await calibrate(clean, SPEC);
    expect(status).toBe(0);
    expectClose(
      stdout
        .trim()
        .split('\n')
        .slice(1)
        .map((row) => Number(/\d+[.,]\d+$/.exec(row)[0].replace(',', '.'))),
      weights,
    );
    const [header, ...table] = cellsOf(read('estimates.csv'));
    expect(header.join()).toBe('outcome,domain,estimate,standard_error,lower_95,upper_95,records,degrees_of_freedom');
    expect(table.map((cells) => cells[1])).toEqual(estimates.map(({ domain = '' }) => domain));
    expectClose(
      table.flatMap((cells) => [cells[2], cells[3], cells[6]].map(Number)),
      estimates.flatMap((own) => [own.value, own.standardError, own.records]),
    );
    expect(read('report.html')).toMatch(/Estimates by party.*>left<.*>other<.*>right</s);
  });

  test('a table of targets holds importances and standard deviations, and the misses are told', async () => {
    const { stdout, stderr } = elp(
      'calibrate raw.csv --targets soft.csv --missing-values trust=8,9 --missing exempt --report report.html',
    );
    const spec = {
      margins: { t: { 0: 900, 1: 800 } },
      means: { trust: 3.4 },
      standardDeviations: { trust: 1.1 },
      importance: { trust: 2 },
    };
    expectClose(lastColumn(stdout), (await calibrate(clean, { ...spec, missing: 'exempt' })).weights);
    expect(stderr).toMatch(/missed, the worst first.*\n.*of trust/);
    expect(read('report.html')).toMatch(/Of 4 targets, 2 are soft and missed.*Missed targets, the worst first/s);
  });

  test('with no targets it gives totals and ratios, with variances from replicates', async () => {
    const data = raw.map((row, k) => ({ ...row, w1: row.d * (k % 2 ? 0.5 : 1.5), w2: row.d * (k % 5 ? 1.3 : -0.2) }));
    write({ 'replicates.csv': csv(data) });
    elp(
      'calibrate replicates.csv --base-weight d --outcomes total(t),trust/age --replicates w* --replicate-scale 0.7 --estimates e.csv',
    );
    const spec = {
      baseWeight: 'd',
      outcomes: [{ total: 't' }, { ratio: ['trust', 'age'] }],
      replicates: ['w1', 'w2'],
      replicateScale: 0.7,
    };
    const { estimates } = await calibrate(data, spec);
    expect(
      cellsOf(read('e.csv'))
        .slice(1)
        .map(([name, value, error]) => [name, Number(value), Number(error)]),
    ).toEqual(estimates.map(({ name, value, standardError }) => [name, value, standardError]));
  });

  test('balance takes products and doses, and shows what the means hide', () => {
    const arms = elp(
      'balance raw.csv --treatment t --covariates sex,age,sex:age --categorical sex --report report.html',
    );
    expect(arms.stderr).toMatch(/age × \(sex = 2\)[^]*Kolmogorov–Smirnov distance.*\n +age /);
    expect(read('report.html')).toMatch(/Kolmogorov–Smirnov distances/);
    const dose = elp(
      'balance raw.csv --treatment age --continuous --covariates party,d --outcomes trust --domains sex --report report.html',
    );
    expect(dose.stderr).toMatch(/correlation with the dose[^]*trust \(per unit of age, sex = 2\)/);
    expect(read('report.html')).toMatch(/age is uncorrelated with 2 covariates.*Per unit of age/s);
    expect(read('report.html')).not.toMatch(/NaN|undefined/);
  });
});
