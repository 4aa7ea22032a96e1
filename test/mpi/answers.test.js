// ELP_PROPERTY_CASES=10000 runs more of the random problems.
const { describeMpi, launch } = require('./support');

async function outcomes(family, count) {
  const command = [process.execPath, require.resolve('./compare.cjs'), family];
  const { status, stdout, stderr } = await launch(Array(count).fill(command)).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return new Set(JSON.parse(stdout));
}

describeMpi('uneven parts give the answer of the whole', () => {
  test.each([1, 2, 3])('on %d ranks, with every feature and format, feasible or not', async (count) => {
    expect(await outcomes('random', count)).toEqual(new Set(['optimal', 'infeasible']));
  });

  test.each([
    ['methods', 2],
    ['dense', 3],
    ['sparse', 2],
    ['sparse', 3],
  ])('%s, on %d ranks', async (family, count) => {
    expect(await outcomes(family, count)).toEqual(new Set(['optimal']));
  });
});
