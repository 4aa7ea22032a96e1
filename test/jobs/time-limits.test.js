// What the jobs return when their time runs out. How soon they return is measured in bench/.
const { balance, calibrate, fitTable, solve, transport } = require('../..');
const { Dice, list } = require('../support/random-problems');
const { sum } = require('./support');

const dice = new Dice(1);
const cloud = (rows, cols) => ({
  format: 'dense',
  rows,
  cols,
  data: Float64Array.from(list(rows * cols, () => dice.uniform())),
});
const records = (count) => ({
  sex: list(count, (k) => (k % 3 ? 'F' : 'M')),
  zone: list(count, (k) => k % 4),
  age: list(count, () => dice.uniform(20, 80)),
  base: list(count, () => 1),
  other: list(count, (k) => 1 + (k % 2)),
});
const SHARES = { margins: { sex: { F: 0.5, M: 0.5 } } };
const TOO_SOON = /time limit of 1000 s, too soon/;

/** Runs a job under a limit of 1000 s, on a clock that jumps past it at the first look for which `isLate` holds. */
async function withLateClock(isLate, job, options) {
  const now = performance.now.bind(performance);
  let [looks, jump] = [0, 0];
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now() + (jump ||= isLate(looks++) ? 2e6 : 0));
  return job({ ...options, timeLimitSeconds: 1000 }).finally(() => clock.mockRestore());
}

const TABLE = { shape: [2, 2], seed: [1, 2, 3, 4], margins: [{ axes: [0], totals: [4, 6] }] };
const JOBS = {
  calibrate: [
    (options) => calibrate(records(100), { ...SHARES, by: 'zone', outcomes: ['age'] }, options),
    'weights',
    100,
  ],
  balance: [
    (options) => balance(records(100), { treatment: 'sex', treated: 'M', covariates: ['age'] }, options),
    'weights',
    100,
  ],
  fitTable: [(options) => fitTable(TABLE, options), 'table', 4],
  'a list of cells': [(options) => fitTable({ cells: records(100), seed: 1, ...SHARES }, options), 'table', 100],
  transport: [(options) => transport({ cost: cloud(3, 4), supply: 4, demand: 3, epsilon: 1 }, options), 'plan', 12],
  points: [
    (options) => transport({ points: { supply: cloud(5, 2), demand: cloud(4, 2) }, epsilon: 1, debias: true }, options),
    'image',
    10,
  ],
};

describe.each(Object.entries(JOBS))('%s', (_, [job, field, count]) => {
  test('has an answer of NaN if the time runs out while it reads', async () => {
    const result = await withLateClock((looks) => looks > 1, job);
    expect(result).toMatchObject({ status: 'time-limit', message: expect.stringMatching(TOO_SOON), residual: NaN });
    expect(result[field].data ?? result[field]).toEqual(new Float64Array(count).fill(NaN));
  });

  test('is optimal or out of time, at whatever moment the time runs out', async () => {
    for (let late = 2; late < 200; late += 1 + (late >> 2)) {
      const { status, message } = await withLateClock((looks) => looks >= late, job);
      expect(`${status} ${message}`).toMatch(/^optimal|^time-limit.*time limit( of 1000 s|, before the estimates)/);
    }
  });

  test('has phases that add up to its time', async () => {
    const { phases, seconds } = await job();
    expect([phases[0].name, phases.at(-1).name]).toEqual(['presolve', 'finish']);
    expect(sum(phases.map((phase) => phase.seconds))).toBeCloseTo(seconds, 9);
  });
});

test('the phases of a solve add up to its time', async () => {
  const { phases, seconds } = await solve({ A: [[1, 2]], b: [1] });
  expect(sum(phases.map((phase) => phase.seconds))).toBeCloseTo(seconds, 9);
});

test('weights that were found are kept when the time runs out on what follows', async () => {
  for (const more of [{ baseWeight: 'base', replicates: ['other'] }, { outcomes: ['age'] }]) {
    let isSolved = false;
    const onProgress = ({ residual }) => (isSolved ||= residual < 1e-8);
    const result = await withLateClock(
      () => isSolved,
      (options) => calibrate(records(90), { ...SHARES, ...more }, options),
      { onProgress },
    );
    expect([result.status, result.weights[0], result.estimates]).toEqual([
      'time-limit',
      expect.closeTo(1.5, 6),
      undefined,
    ]);
    expect(result.replicateWeights?.other[0] ?? NaN).toBe(NaN);
  }
});

test('a plan whose first pass outlasts the limit is NaN', async () => {
  const points = { supply: cloud(60_000, 2), demand: cloud(60_000, 2) };
  const { status, image, cost, potentials } = await transport(
    { points, epsilon: 1 },
    { timeLimitSeconds: 0, threads: 1 },
  );
  expect([status, image.data[0], cost, potentials.demand[0]]).toEqual(['time-limit', NaN, NaN, NaN]);
});

// A writer of the log that waits lets the time run out after a known sweep.
test.each([[[70, 80]], [[9, 8, 7]]])(
  'a table of shape %j that is stopped keeps its sweeps, and logs them',
  async (shape) => {
    const { solveImplicit } = require('../../dist/core/solve');
    const native = require('../../dist/native/addon').addon();
    const margins = shape.map((_, axis) => [axis]);
    const b = shape.flatMap((size) => list(size, (k) => (2 * (k + 1)) / (size * (size + 1))));
    const prior = Float64Array.from(
      list(
        shape.reduce((all, size) => all * size),
        () => dice.uniform() ** 4,
      ),
    );
    const deadline = performance.now() + 500;
    const errors = [];
    const write = jest.spyOn(process.stderr, 'write').mockImplementation((line) => {
      if (line.includes('sweep') && errors.push(Number(line.trim().split(/ +/)[3])) === 3)
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, deadline + 20 - performance.now());
    });
    const options = { verbose: true, clock: { deadline, cutoff: Infinity } };
    // On this thread, a log that waits holds up the solve itself.
    const start = jest.spyOn(native, 'start').mockImplementation((problem, settings, resources, receive) => {
      const outcome = native.solveSync(problem, settings, resources, (reports) => receive(reports) ?? true);
      receive([], outcome);
      return () => {};
    });
    const { status, residual } = await solveImplicit(
      { A: { format: 'table', shape, margins }, b, c: 1, prior },
      options,
    );
    for (const mock of [write, start]) mock.mockRestore();
    expect([status, errors.length]).toEqual(['time-limit', 3]);
    expect(residual).toBeLessThan(Math.min(errors[2], 0.05));
  },
);
