const { fitTable, solve } = require('../..');
const { addon } = require('../../dist/native/addon');
const { DICE } = require('../support/checks');
const { list } = require('../support/random-problems');

const turn = () => new Promise(setImmediate);
const onThread = { onProgress: () => {} };
const TABLE = {
  shape: [2, 3],
  seed: [1, 2, 3, 4, 5, 9],
  margins: [
    { axes: [0], totals: [5, 7] },
    { axes: [1], totals: [2, 4, 6] },
  ],
};

beforeEach(turn);
afterEach(() => jest.restoreAllMocks());

/** Calls `after` when a run on this thread has ended. */
function watchRuns(after = () => {}) {
  const run = addon().solveSync;
  return jest.spyOn(addon(), 'solveSync').mockImplementation((...given) => {
    const outcome = run(...given);
    after();
    return outcome;
  });
}

test('a small solve runs on this thread, with the bits of any other', async () => {
  const runs = watchRuns();
  const wanted = await solve(DICE, onThread);
  expect(runs).not.toHaveBeenCalled();
  expect((await solve(DICE)).x).toEqual(wanted.x);
  expect(runs).toHaveBeenCalledTimes(1);
});

test('a run that ends late starts again, and leaves no trace', async () => {
  const wanted = await fitTable(TABLE, onThread);
  const runs = watchRuns(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15));
  const { table, diagnostics } = await fitTable(TABLE);
  expect(runs).toHaveBeenCalledTimes(1);
  expect([table, diagnostics.targets]).toEqual([wanted.table, wanted.diagnostics.targets]);
});

test('a stream of small solves lets the event loop turn', async () => {
  let [hasTurned, calls] = [false, 0];
  setImmediate(() => (hasTurned = true));
  while (!hasTurned && ++calls < 5000) await solve(DICE);
  expect(hasTurned).toBe(true);
});

test('most of a burst goes to threads', async () => {
  const runs = watchRuns();
  await Promise.all(list(3000, () => solve(DICE)));
  expect(runs.mock.calls.length).toBeLessThan(1500);
});

test('an abort right after the call is heard', async () => {
  const stop = new AbortController();
  const pending = solve(DICE, { signal: stop.signal });
  stop.abort(new Error('enough'));
  await expect(pending).rejects.toThrow('enough');
});
