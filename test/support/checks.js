const { verify } = require('../..');

/** Asserts the status, and that the result proves it. */
function expectProved(problem, result, status = 'optimal', tolerance = undefined) {
  expect(result).toMatchObject({ status });
  expect(verify(problem, result, { tolerance }).failures).toEqual([]);
}

/** Σ|a − b| / Σ|b|. */
function distance(a, b) {
  const sum = (terms) => Array.from(b, terms).reduce((total, term) => total + Math.abs(term), 0);
  return sum((value, k) => a[k] - value) / (sum((value) => value) || 1);
}

/** The error that `work` throws. */
function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}

/** What `work` gives, and the lines that it writes to standard error. */
async function logOf(work) {
  const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  try {
    const result = await work();
    return { result, lines: write.mock.calls.map(([text]) => text) };
  } finally {
    write.mockRestore();
  }
}

const DICE = {
  A: [
    [1, 1, 1, 1, 1, 1],
    [1, 2, 3, 4, 5, 6],
  ],
  b: [1, 4.5],
};

module.exports = { DICE, distance, expectProved, logOf, thrownBy };
