const { getEventListeners } = require('node:events');
const { generateProblem, solve, solveSync } = require('../..');
const { DICE, thrownBy } = require('../support/checks');
const { list } = require('../support/random-problems');
const { ENDLESS } = require('./scenarios.cjs');

const problem = generateProblem({ n: 4000, m: 200 });
const reason = new Error('stop');

describe.each(['auto', 'ralg', 'lbfgs', 'newton'])('under %s', (method) => {
  test("an abort rejects with the signal's reason, and no progress follows it", async () => {
    for (const run of [solve, async (...args) => solveSync(...args)]) {
      const controller = new AbortController();
      const onProgress = jest.fn(() => controller.abort(reason));
      await expect(run(problem, { method, signal: controller.signal, onProgress })).rejects.toBe(reason);
      expect(onProgress).toHaveBeenCalledTimes(1);
    }
  });

  test('an exception in onProgress ends the solve with that exception', async () => {
    const onProgress = ({ iterations }) => {
      if (iterations === 2) throw reason;
    };
    await expect(solve(problem, { method, onProgress })).rejects.toBe(reason);
    expect(thrownBy(() => solveSync(problem, { method, onProgress }))).toBe(reason);
  });
});

test('a signal that has already fired rejects, and a finished solve leaves no listener', async () => {
  await expect(solve(DICE, { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
  const { signal } = new AbortController();
  await solve(DICE, { signal });
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('a time limit ends a solve that would not end', async () => {
  expect((await solve(problem, { ...ENDLESS, timeLimitSeconds: 0.05 })).status).toBe('time-limit');
});

test('64 solves at once give the bits that they give one by one', async () => {
  const methods = ['auto', 'ralg', 'lbfgs', 'newton'];
  const problems = list(8, (seed) => generateProblem({ n: 3000, m: 50, seed }));
  const jobs = list(64, (k) => [problems[k % 8], { method: methods[(k >> 3) % 4] }]);
  const together = await Promise.all(jobs.map((job) => solve(...job)));
  expect(together.map(({ u }) => u)).toEqual(jobs.map((job) => solveSync(...job).u));
});

test('a short solve is not stuck behind long ones', async () => {
  const controller = new AbortController();
  const long = list(8, () => solve(problem, { ...ENDLESS, signal: controller.signal }).catch((error) => error));
  expect((await solve(DICE)).status).toBe('optimal');
  controller.abort(reason);
  expect(await Promise.all(long)).toEqual(list(8, () => reason));
});

test('solves beyond the number that may run wait their turn, and still heed their limits', async () => {
  const controllers = list(130, () => new AbortController());
  const long = controllers.map(({ signal }) => solve(problem, { ...ENDLESS, signal }).catch((error) => error));
  const waiting = solve(DICE);
  controllers[129].abort(reason);
  expect(await long[129]).toBe(reason);
  expect((await solve(problem, { timeLimitSeconds: 0.01 })).status).toBe('time-limit');
  for (const controller of controllers) controller.abort(reason);
  expect((await waiting).status).toBe('optimal');
  await Promise.all(long);
});

test('a solve may be started from inside onProgress', () => {
  const inner = [];
  solveSync(problem, { onProgress: () => inner.push(solveSync(DICE).status) });
  expect(new Set(inner)).toEqual(new Set(['optimal']));
});
