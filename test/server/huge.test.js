// Pages that are never written take no memory, so this 17 GB matrix needs only address space.
const { solveSync } = require('../..');

const [rows, cols] = [2 ** 10 + 1, 2 ** 21];

function allocate() {
  try {
    return new Float64Array(rows * cols);
  } catch {
    process.stderr.write(
      'SKIPPED the matrix with more than 2^31 entries: this machine refuses 17 GB of address space\n',
    );
    return undefined;
  }
}

const data = allocate();

(data ? test : test.skip).each(['col', 'row'])('entries past 2^31 are read rightly in %s order', (order) => {
  // The last entry is row 1024 of the last column in either order. Without it the row would be empty, and infeasible.
  data[data.length - 1] = 4;
  const b = new Float64Array(rows);
  const u0 = new Float64Array(rows);
  [b[rows - 1], u0[rows - 1]] = [12, Math.log(3) / 4];
  const { status, x } = solveSync({ A: { format: 'dense', order, rows, cols, data }, b, c: 1 }, { u0 });
  expect([status, x[0], x[cols - 2]]).toEqual(['optimal', 1, 1]);
  expect(x[cols - 1]).toBeCloseTo(3, 12);
});
