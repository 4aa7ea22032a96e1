// Standard errors against their definition: each unit's influence is found by differences of the weights alone.
const { balance, calibrate, solve } = require('../../dist');
const { expectClose, meanOf, sum, uniform, weighted } = require('./support');

const [STEP, TIGHT] = [1e-6, { tolerance: 1e-13 }];

function people(count, seed) {
  const next = uniform(seed);
  const pick = (levels) => levels[Math.floor(levels.length * next())];
  return Array.from({ length: count }, (_, k) => {
    const [age, home] = [20 + 50 * next(), Math.floor(k / 2)];
    return {
      ...{ age, home, sex: pick('FM'), zone: 'NS'[home % 2], tenure: home % 3 ? 'owns' : 'rents' },
      ...{ t: Number(next() < 0.4), tOfHome: Number(home % 5 < 2), dose: 'abc'[k % 3] },
      ...{ stratum: k % 3, school: Math.floor(k / 9), d: 5 + 10 * next(), dOfHome: 5 + (home % 7) },
      ...{ height: next() < 0.2 ? null : 1.5 + next() / 2, vote: next() < 0.2 ? null : pick('xyz') },
      ...{ pay: next() < 0.15 ? null : age + 30 * next(), smokes: pick(['no', 'yes']) },
    };
  });
}

/** The value that an entry of `estimates` or of `effects` stands for. */
function valueOf({ name, group, domain, arm, against, per }, rows, weights, { by, treatment }) {
  const [, total, column, level, below] = /^(total of )?(\w+)(?: = (\w+))?(?: \/ (\w+))?$/.exec(name);
  const [variable, wanted] = domain?.split(' = ') ?? [];
  const counts = (row, own) =>
    row[column] !== null &&
    (group === undefined || row[by] === group) &&
    (domain === undefined || row[variable] === wanted) &&
    (own === undefined || String(row[treatment]) === own);
  const read = (row) => (level ? row[column] === level : row[column]);
  const sumOf = (value, own) => weighted(rows, weights, (row) => (counts(row, own) ? value(row) : 0));
  if (per) {
    const dose = (row) => row[per] - meanDose;
    const meanDose = sumOf((row) => row[per]) / sumOf(() => 1);
    return sumOf((row) => dose(row) * read(row)) / sumOf((row) => dose(row) ** 2);
  }
  const estimate = (own) =>
    sumOf(read, own) / (total ? Math.sign(sumOf(() => 1, own)) : sumOf((row) => (below ? row[below] : 1), own));
  return against === undefined ? estimate(arm) : estimate(arm) - estimate(against);
}

/** For each stratum, the records of each of its units. */
function unitsOf(rows, { strata, psu, cluster }) {
  const found = new Map();
  rows.forEach((row, k) => {
    const [units, unit] = [found.get(row[strata]) ?? new Map(), row[psu ?? cluster] ?? k];
    found.set(row[strata], units.set(unit, [...(units.get(unit) ?? []), row]));
  });
  return [...found.values()].map((units) => [...units.values()]);
}

function varianceOf(totals) {
  const [count, mean] = [totals.length, sum(totals) / totals.length];
  return (count / (count - 1)) * sum(totals.map((total) => (total - mean) ** 2));
}

/** `weigh` gives the weights of changed records, if the job itself would move what must stay fixed. */
async function expectDefinition(job, sample, given, weigh) {
  const { strata, psu, ...spec } = { baseWeight: 'd', ...given };
  // A balancing needs every outcome.
  const rows = job === balance ? sample.map((row) => ({ ...row, pay: row.pay ?? row.age })) : sample;
  const outcomes = ['pay', 'smokes', ...(spec.continuous ? [] : [{ total: 'pay' }, { ratio: ['pay', 'age'] }])];
  const result = await job(rows, { ...spec, strata, psu, outcomes, domains: ['tenure'] }, TIGHT);
  expect(result.message).toMatch(/^Optimal/);
  if (spec.bounds) expect(sum(Object.values(result.diagnostics.atBounds))).toBeGreaterThan(0);
  const found = [...result.estimates, ...(result.effects ?? [])];
  const valuesWith = async (raised) => {
    const raise = (row) => ({ ...row, [spec.baseWeight]: row[spec.baseWeight] * Math.exp(STEP) });
    const changed = rows.map((row) => (raised.includes(row) ? raise(row) : row));
    const weights = weigh ? await weigh(changed) : (await job(changed, spec, TIGHT)).weights;
    return found.map((entry) => valueOf(entry, changed, weights, spec));
  };
  const [values, variances] = [await valuesWith([]), found.map(() => 0)];
  for (const units of unitsOf(rows, given)) {
    const moved = [];
    for (const unit of units) moved.push(await valuesWith(unit));
    values.forEach((value, e) => (variances[e] += varianceOf(moved.map((own) => (own[e] - value) / STEP))));
  }
  expectClose(
    found.map(({ value }) => value),
    values,
  );
  expectClose(
    found.map(({ standardError }) => standardError),
    variances.map(Math.sqrt),
    2e-5,
  );
}

const COUNTS = { sex: { F: 310, M: 290 } };
const SHARES = { sex: { F: 0.52, M: 0.48 } };
const DESIGN = { strata: 'stratum', psu: 'school' };
const VOTES = { x: 0.3, y: 0.3, z: 0.4 };

test.each([
  [
    'counts and a mean, in strata',
    { margins: { ...COUNTS, tenure: { owns: 380, rents: 220 } }, means: { age: 46 }, ...DESIGN },
  ],
  ['a total alone', { totals: { age: 28000 }, strata: 'stratum' }],
  ['shares beside a total', { margins: SHARES, totals: { age: 28000 }, psu: 'school' }],
  ['bounds on the base', { margins: COUNTS, means: { age: 46.5 }, bounds: [0.8, 1.25] }],
  ['bounds on the weights, with shares', { margins: SHARES, means: { age: 46 }, bounds: [6, 14], boundsOn: 'weight' }],
  ['bounds on the mean', { margins: COUNTS, means: { age: 46 }, bounds: [0.6, 1.4], boundsOn: 'mean' }],
  [
    'slack',
    {
      margins: { sex: { F: 0.7, M: 0.3 }, vote: VOTES },
      means: { age: 52 },
      totals: { height: 900 },
      slack: 0.03,
      missing: 'exempt',
    },
  ],
  [
    'exempt records',
    { margins: { ...COUNTS, vote: { x: 150, y: 160, z: 170 } }, means: { height: 1.75 }, missing: 'exempt' },
  ],
  ['a standard deviation', { margins: SHARES, means: { age: 46 }, standardDeviations: { age: 13 } }],
  ['soft counts', { margins: { ...COUNTS, dose: { a: 100, b: 200, c: 300 } }, importance: { dose: 2 }, ...DESIGN }],
  ['soft shares and means', { margins: { vote: VOTES }, means: { age: 52 }, importance: 1, missing: 'exempt' }],
  ['a soft total alone', { totals: { age: 34000 }, importance: 3, slack: 0.01 }],
  [
    'soft targets in groups and clusters',
    {
      margins: { ...SHARES, zone: { N: 0.4, S: 0.6 } },
      means: { age: 50 },
      importance: { age: 2 },
      by: 'zone',
      cluster: 'home',
    },
  ],
  ['a zero target', { margins: { dose: { a: 0.5, b: 0.5, c: 0 } }, means: { age: 46 } }],
  [
    'shares of clusters',
    { margins: SHARES, means: { age: 46 }, cluster: 'home', clusterMargins: { tenure: { owns: 0.6, rents: 0.4 } } },
  ],
  [
    'counts of clusters, across units',
    { margins: COUNTS, cluster: 'home', clusterMargins: { tenure: { owns: 190, rents: 110 } }, ...DESIGN },
  ],
  [
    'clusters with bounds on the base',
    { margins: COUNTS, means: { age: 46 }, cluster: 'home', bounds: [0.75, 1.25], ...DESIGN },
  ],
  [
    'clusters with bounds on the weights',
    { margins: COUNTS, means: { age: 46 }, cluster: 'home', bounds: [4, 16], boundsOn: 'weight', ...DESIGN },
  ],
  [
    'clusters whose records tie at a bound',
    { margins: COUNTS, baseWeight: 'dOfHome', cluster: 'home', bounds: [6.5, 14], boundsOn: 'weight' },
  ],
  ['groups that keep their base sums', { margins: SHARES, means: { age: 46 }, by: 'zone', ...DESIGN }],
  ['groups with counts', { margins: { 'zone:sex': { 'N:F': 100, 'N:M': 120, 'S:F': 200, 'S:M': 180 } }, by: 'zone' }],
  [
    'groups that are parts of the base sum',
    {
      margins: { ...SHARES, zone: { N: 0.45, S: 0.55 } },
      groups: { N: { totals: { age: 13500 } }, S: { totals: { age: 13500 } } },
      by: 'zone',
      ...DESIGN,
    },
  ],
])('calibrate: %s', (_, spec) => expectDefinition(calibrate, people(60, 1), spec));

test('calibrate: bounds on the mean weight stay fixed while the size follows the base', () => {
  const [rows, spec] = [people(60, 1), { margins: SHARES, means: { age: 46 }, baseWeight: 'd' }];
  const bounds = [0.6, 1.4].map((end) => (end * sum(rows.map(({ d }) => d))) / rows.length);
  const weigh = async (changed) => (await calibrate(changed, { ...spec, bounds, boundsOn: 'weight' }, TIGHT)).weights;
  return expectDefinition(calibrate, rows, { ...spec, bounds: [0.6, 1.4], boundsOn: 'mean' }, weigh);
});

test('calibrate: a record without base weight still counts as a unit', () =>
  expectDefinition(
    calibrate,
    people(40, 2).map((row, k) => (k % 8 < 3 ? { ...row, d: 0 } : row)),
    { margins: SHARES, cluster: 'home' },
  ));

describe.each(['ATT', 'ATC', 'ATE'])('balance under %s', (estimand) => {
  test.each([
    ['moments, record by record', { moments: { age: 3 }, psu: undefined }],
    ['exempt records', { covariates: ['height', 'vote'], moments: 2, missing: 'exempt' }],
    ['bounds on the weights', { bounds: [{ ATT: 4, ATC: 8, ATE: 12 }[estimand], 40], boundsOn: 'weight' }],
    ['clusters within arms', { treatment: 'tOfHome', cluster: 'home', moments: 2 }],
    ['groups', { by: 'zone' }],
  ])('%s', (_, spec) =>
    expectDefinition(balance, people(72, 3), {
      treatment: 't',
      covariates: ['age', 'sex'],
      estimand,
      ...DESIGN,
      ...spec,
    }),
  );
});

test.each([
  ['three arms under ATT', { treatment: 'dose', treated: 'b' }],
  ['three arms under ATE', { treatment: 'dose', treated: 'a', estimand: 'ATE' }],
  ['bounds on the base', { treatment: 't', bounds: [0.5, 1.3] }],
  ['clusters that span the arms under ATE', { treatment: 't', estimand: 'ATE', cluster: 'home', covariates: ['age'] }],
  [
    'clusters that the controls pin',
    {
      treatment: 'mixed',
      estimand: 'ATC',
      cluster: 'home',
      covariates: ['age'],
      bounds: [0.5, 100],
      boundsOn: 'weight',
    },
  ],
])('balance: %s', (_, spec) => {
  const rows = people(72, 3).map((row, k) => ({ ...row, mixed: k % 11 === 0 ? 1 - row.tOfHome : row.tOfHome }));
  return expectDefinition(balance, rows, { covariates: ['age', 'sex'], ...DESIGN, ...spec });
});

test.each([
  ['a product', { treatment: 't', covariates: ['age', 'sex', 'sex:age'] }],
  ['a dose', { treatment: 'dOfHome', continuous: true, moments: 2 }],
  [
    'a dose, with exempt records',
    { treatment: 'dOfHome', continuous: true, covariates: ['height', 'vote'], missing: 'exempt' },
  ],
  [
    'a dose, in groups and clusters',
    { treatment: 'dOfHome', continuous: true, covariates: ['age'], by: 'zone', cluster: 'home' },
  ],
])('balance: %s', (_, spec) =>
  expectDefinition(balance, people(72, 5), { covariates: ['age', 'sex'], ...DESIGN, ...spec }),
);

test('balance: the widths of slack stay fixed while the targets move', async () => {
  const rows = people(72, 4).map((row) => ({ ...row, age: row.t ? 25 + row.age / 1.5 : row.age }));
  const spec = { treatment: 't', covariates: ['age', 'vote'], moments: 3, slack: 0.03, missing: 'exempt' };
  const featuresOf = (all) => {
    const centre = meanOf(
      all,
      all.map(({ d }) => d),
      ({ age }) => age,
      ({ t }) => t,
    );
    const levels = [...'xyz'].map(
      (level) =>
        ({ vote }) =>
          vote === null ? NaN : Number(vote === level),
    );
    return [
      ({ age }) => age,
      ...[2, 3].map(
        (power) =>
          ({ age }) =>
            (age - centre) ** power,
      ),
      ...levels,
    ];
  };
  const amongTreated = (all, feature) => {
    const known = all.filter((row) => row.t && !Number.isNaN(feature(row)));
    const shares = known.map(({ d }) => d / sum(known.map((row) => row.d)));
    const mean = meanOf(known, shares, feature);
    const variance = meanOf(known, shares, (row) => (feature(row) - mean) ** 2);
    return { mean, variance, unbiased: variance / (1 - sum(shares.map((share) => share ** 2))) };
  };
  const rooms = featuresOf(rows).map(
    (feature, k) => 0.03 * Math.sqrt(amongTreated(rows, feature)[k < 3 ? 'unbiased' : 'variance']),
  );
  const weigh = async (all) => {
    const controls = all.filter(({ t }) => !t);
    const A = featuresOf(all).flatMap((feature, k) =>
      [1, -1].map((side) =>
        controls.map((row) => side * (feature(row) - amongTreated(all, feature).mean) + rooms[k] || 0),
      ),
    );
    const size = sum(all.map(({ d, t }) => d * t));
    const ranges = { bLower: [size, ...A.map(() => 0)], bUpper: [size, ...A.map(() => null)] };
    const { x } = await solve(
      { A: [controls.map(() => 1), ...A], ...ranges, c: 1, prior: controls.map(({ d }) => d) },
      TIGHT,
    );
    return all.map((row) => (row.t ? row.d : x[controls.indexOf(row)]));
  };
  await expectDefinition(balance, rows, spec, weigh);
});
