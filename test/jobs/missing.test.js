// Records that lack a value: dropped, or exempt from a target.
const fc = require('fast-check');
const { balance, calibrate } = require('../../dist');
const { expectClose, sum, uniform } = require('./support');

const half = { F: 0.5, M: 0.5 };

function draw(seed) {
  const next = uniform(seed);
  const orBlank = (value) => (next() < 0.05 ? null : value);
  return Array.from({ length: 160 }, (_, i) => ({
    g: orBlank(i < 80 ? 'A' : 'B'),
    home: i >> 1,
    tenure: (i >> 1) % 2 ? 'own' : 'rent',
    sex: orBlank(next() < 0.5 ? 'F' : 'M'),
    arm: orBlank(next() < 0.4 ? 1 : 0),
    x: orBlank(next()),
    y: orBlank(next()),
    base: 10 + 10 * next(),
    replicate: 10 + 10 * next(),
  }));
}

const has =
  (...columns) =>
  (row) =>
    columns.every((column) => row[column] !== null);

test.each([
  ['a margin and an outcome', calibrate, { margins: { sex: half }, outcomes: ['y'] }, has('sex', 'y')],
  [
    'cluster margins',
    calibrate,
    { cluster: 'home', clusterMargins: { tenure: { own: 700, rent: 500 } }, outcomes: ['y'] },
    has('y'),
  ],
  [
    'rounded margins that overlap',
    calibrate,
    {
      margins: {
        tenure: { own: 0.502, rent: 0.498 },
        'tenure:sex': { 'own:F': 0.251, 'own:M': 0.252, 'rent:F': 0.248, 'rent:M': 0.249 },
      },
    },
    has('sex'),
  ],
  [
    "one group's own target",
    calibrate,
    { by: 'g', margins: { sex: half }, groups: { A: { means: { x: 0.5 } } }, replicates: ['replicate'] },
    (row) => has('g', 'sex')(row) && (row.g === 'B' || row.x !== null),
  ],
  ['arms', balance, { treatment: 'arm', covariates: ['sex', 'x'], outcomes: ['y'] }, has('arm', 'sex', 'x', 'y')],
])('drop gives the job of the complete records: %s', (_, job, fields, isComplete) =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 1e6 }), async (seed) => {
      const [rows, spec] = [draw(seed), { baseWeight: 'base', ...fields }];
      const found = await job(rows, { ...spec, missing: 'drop' });
      const wanted = await job(rows.filter(isComplete), { ...spec, missing: 'exempt' });
      expect([found.status, wanted.status]).toEqual(['optimal', 'optimal']);
      const padded = (weights, next = 0) => rows.map((row) => (isComplete(row) ? weights[next++] : 0));
      expectClose(found.weights, padded(wanted.weights));
      for (const name of fields.replicates ?? [])
        expectClose(found.replicateWeights[name], padded(wanted.replicateWeights[name]));
      expect(found.estimates).toEqual(wanted.estimates);
    }),
    { seed: 1, numRuns: 8 },
  ),
);

test('after a drop, a bad value is named by its place in the data', async () => {
  const rows = [{ x: null }, { x: 1 }, { x: 'many' }];
  await expect(calibrate(rows, { means: { x: 1 }, missing: 'drop' })).rejects.toThrow(/record 3/);
});

test('exempt records may take most of the weight if another target asks for that', async () => {
  const rows = Array.from({ length: 20 }, (_, i) => ({
    job: i < 14 ? 'work' : 'retired',
    wage: i < 14 ? 10 + i : null,
  }));
  const spec = { missing: 'exempt', margins: { job: { work: 0.45, retired: 0.55 } }, means: { wage: 16 } };
  expectClose(sum((await calibrate(rows, spec)).weights.subarray(14)), 11);
});

test("under by, the advice on exempt records names the group's own population", async () => {
  const rows = ['A', 'B'].flatMap((g) => ['F', 'M', g === 'A' ? null : 'F'].map((sex) => ({ g, sex })));
  const spec = { missing: 'exempt', by: 'g', margins: { 'g:sex': { 'A:F': 400, 'A:M': 300, 'B:F': 400, 'B:M': 300 } } };
  await expect(calibrate(rows, spec)).rejects.toThrow('set groups["A"].population to 700');
  expectClose(sum((await calibrate(rows, { ...spec, groups: { A: { population: 700 } } })).weights), 1400);
});
