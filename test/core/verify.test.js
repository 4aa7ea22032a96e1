const { solveSync, verify } = require('../..');
const { DICE, thrownBy } = require('../support/checks');

const good = solveSync(DICE);

test('accepts a solution that went through JSON', () => {
  const saved = JSON.parse(JSON.stringify({ ...good, x: [...good.x], u: [...good.u] }));
  expect(verify(DICE, saved)).toMatchObject({ ok: true, failures: [] });
});

test.each([
  ['a feasible x that is not x(u)', DICE, { x: [0, 0, 0, 0.5, 0.5, 0] }, /differs from x\(u\)/],
  ['the solution of another problem', { ...DICE, b: [1, 4.50001] }, {}, /residual/],
  ['a false objective', DICE, { objective: 1.7 }, /not the reported/],
  ['an x beyond its bounds', { ...DICE, xUpper: 0.3 }, {}, /x\[5\] is outside/],
  ['a NaN', DICE, { u: [NaN, 0] }, /differs from x\(u\)/],
  ['a multiplier of the wrong sign', { A: DICE.A, bLower: [1, null], bUpper: [1, 4.5] }, {}, /residual/],
  ['an unfinished result', DICE, { status: 'stalled' }, /claims neither/],
  ['a certificate for a feasible problem', DICE, { status: 'infeasible', certificate: [-6, 1] }, /proves nothing/],
  ['a missing certificate', DICE, { status: 'infeasible' }, /no certificate/],
  [
    'a certificate on a soft row',
    { ...DICE, b: [1, 7], penalty: 1 },
    { status: 'infeasible', certificate: [-6, 1] },
    /soft/,
  ],
])('refuses %s', (_, problem, change, reason) => {
  const { ok, failures } = verify(problem, { ...good, ...change });
  expect(ok).toBe(false);
  expect(failures.join()).toMatch(reason);
});

test('accepts a certificate worked out by hand', () => {
  expect(verify({ ...DICE, b: [1, 7] }, { status: 'infeasible', certificate: [-6, 1] }).ok).toBe(true);
});

test('judges by the tolerance it is given', () => {
  expect(verify({ ...DICE, b: [1, 4.50001] }, good, { tolerance: 1e-5 }).ok).toBe(true);
});

test('a result of the wrong size is an error', () => {
  expect(thrownBy(() => verify(DICE, { ...good, x: [1] })).message).toMatch(/result\.x: expected 6 entries/);
});

describe('a zero-target row beside an unrelated huge variable', () => {
  const problem = {
    A: [
      [1, -1, 0],
      [0, 0, 1],
    ],
    b: [0, 1e9],
    prior: [1, 4, 1e9],
    c: 1,
  };

  test('is not met by 1 = 4', () => {
    const { failures, residual } = verify(problem, { status: 'optimal', x: [1, 4, 1e9], u: [0, 0] });
    expect(failures.join()).toMatch(/residual/);
    expect(residual).toBeCloseTo(3 / 5, 12);
  });

  test.each(['auto', 'newton'])('is balanced by %s', (method) => {
    const { status, x } = solveSync(problem, { method });
    expect(status).toBe('optimal');
    for (const value of x.slice(0, 2)) expect(value).toBeCloseTo(2, 7);
  });
});
