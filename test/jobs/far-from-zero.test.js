// A column such as a timestamp gives what it would if it were measured from nearby.
const { calibrate } = require('../..');
const { Dice, list } = require('../support/random-problems');
const { expectClose, sum } = require('./support');

const dice = new Dice(5);
const time = list(300, () => Math.round(dice.uniform(-64, 64)) / 32);
const data = {
  sex: time.map(() => dice.pick(['F', 'M'])),
  home: time.map((_, i) => i >> 1),
  y: time.map((value) => 10 * value + dice.uniform()),
  base: time.map(() => dice.uniform(2, 4)),
};
const COUNTS = { margins: { sex: { F: 400, M: 624 } } };

const weighed = (offset, mean, spec) =>
  calibrate(
    { ...data, time: time.map((value) => value + offset) },
    { ...spec, totals: { time: 1024 * (offset + mean) }, baseWeight: 'base', outcomes: ['y'] },
  );

test.each([
  ['counts', COUNTS],
  ['a population', { population: 1024 }],
  ['margins with slack', { ...COUNTS, population: 1024, slack: { sex: 0.01 } }],
  ['bounds and clusters', { ...COUNTS, bounds: [0.5, 3], cluster: 'home' }],
])('a total beside %s has the same weights and standard error', async (_, spec) => {
  const near = await weighed(0, 0.25, spec);
  for (const offset of [1e4, -1e9, 1e12]) {
    const far = await weighed(offset, 0.25, spec);
    expect(far.status).toBe('optimal');
    expectClose(far.weights, near.weights, 1e-6);
    expectClose(far.estimates[0].standardError, near.estimates[0].standardError, 1e-6);
    expectClose(far.diagnostics.targets.at(-1).after, 1024 * (offset + 0.25));
  }
});

test('the certificate for a total beyond reach is for the targets as they were given', async () => {
  const { status, certificate, diagnostics } = await weighed(1000, 3, COUNTS);
  expect(status).toBe('infeasible');
  const [ofF, ofM, ofTime] = certificate;
  const gains = time.map((value, i) => (data.sex[i] === 'F' ? ofF : ofM) + ofTime * (value + 1000));
  expect(Math.max(...gains)).toBeLessThan(1e-9);
  expect(sum(diagnostics.targets.map(({ target }, k) => target * certificate[k]))).toBeGreaterThan(0.1);
});
