// Pages that are never written take no memory, so this 17 GB matrix needs only address space.
const { solveSync } = require('../..');
const { describeIf } = require('../support/needs');

const [rows, cols] = [2 ** 10 + 1, 2 ** 21];

function allocate() {
  try {
    return new Float64Array(rows * cols);
  } catch {
    return undefined;
  }
}

const data = allocate();

describeIf(data, '17 GB of address space', 'entries past 2^31', () => {
  test.each(['col', 'row'])('are read rightly in %s order', (order) => {
    // The last entry is row 1024 of the last column in either order. Without it the row would be empty, and infeasible.
    data[data.length - 1] = 4;
    const b = new Float64Array(rows);
    const u0 = new Float64Array(rows);
    [b[rows - 1], u0[rows - 1]] = [12, Math.log(3) / 4];
    const { status, x } = solveSync({ A: { format: 'dense', order, rows, cols, data }, b, c: 1 }, { u0 });
    expect([status, x[0], x[cols - 2]]).toEqual(['optimal', 1, 1]);
    expect(x[cols - 1]).toBeCloseTo(3, 12);
  });
});
