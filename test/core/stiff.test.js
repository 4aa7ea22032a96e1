// Rows that are nearly dependent, that far outnumber the variables, or that differ greatly in scale.
const { sensitivity, solveSync } = require('../..');
const { distance, expectProved, logOf } = require('../support/checks');
const { Dice, inFormat, list } = require('../support/random-problems');

const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
const seeds = (count) => list(count, (k) => k + 1);

/** A line through noisy samples. Its two coefficients mix ±reach, and each error mixes ±noise. */
function regression(dice, samples, reach, noise) {
  const blank = () => list(4 + 2 * samples, () => 0);
  const [A, b] = [[], []];
  for (let t = 0; t < samples; t++) {
    const [row, at] = [blank(), dice.uniform(-1, 1)];
    row.splice(0, 4, -reach, reach, -reach * at, reach * at);
    row.splice(4 + 2 * t, 2, -noise, noise);
    A.push(row);
    b.push(0.3 - 0.6 * at + noise * dice.uniform(-0.6, 0.6));
  }
  for (let mixture = 0; mixture < 2 + samples; mixture++) {
    A.push(blank().fill(1, 2 * mixture, 2 * mixture + 2));
    b.push(1);
  }
  return { A, b };
}

/** The derivatives of v·x by c, from a QR factorisation by Gram and Schmidt, taken twice. */
function derivativesByQr(A, x, v) {
  const roots = Array.from(x, Math.sqrt);
  const basis = [];
  const remainderOf = (values) => {
    let rest = values.map((value, i) => value * roots[i]);
    for (const unit of [...basis, ...basis]) {
      const share = dot(unit, rest);
      rest = rest.map((value, i) => value - share * unit[i]);
    }
    return rest;
  };
  for (const row of A) {
    const rest = remainderOf(row);
    const length = Math.hypot(...rest);
    basis.push(rest.map((value) => value / length));
  }
  return remainderOf(v).map((value, i) => value * roots[i]);
}

describe.each([
  [1e2, 1e-3],
  [1e4, 1e-3],
  [1e4, 1e-4],
])('a regression with a reach of %d and errors of %d', (reach, noise) => {
  test.each(['row', 'csc'])('is solved as %s, and has the derivatives of a QR factorisation', async (format) => {
    for (const seed of seeds(4)) {
      const dice = new Dice(seed);
      const { A, b } = regression(dice, 5 * seed, reach, noise);
      const v = A[0].map(() => dice.uniform(-1, 1));
      // A row given twice changes nothing.
      const problem = { A: inFormat(seed % 2 ? A : [...A, A.at(-1)], format), b: seed % 2 ? b : [...b, 1] };
      const result = solveSync(problem);
      expectProved(problem, result);
      expect(distance((await sensitivity(problem, result, v)).c, derivativesByQr(A, result.x, v))).toBeLessThan(1e-4);
    }
  });
});

test('a regression on many samples keeps its long columns out of the factor', async () => {
  const { A, b } = regression(new Dice(1), 400, 1e4, 1e-3);
  const problem = { A: inFormat(A, 'csc'), b };
  const { result, lines } = await logOf(() => solveSync(problem, { verbose: true }));
  expectProved(problem, result);
  expect(lines.join('')).toMatch('with 4 long columns apart');
});

test('soft targets on rates that span twelve decades', () => {
  for (const seed of seeds(20)) {
    const dice = new Dice(seed);
    const A = list(21, (j) => list(400, () => (j > 0 ? 10 ** (12 * dice.uniform() ** 6) : 1)));
    const b = list(21, (j) => (j > 0 ? dice.uniform(2, 20) : 1));
    const problem = {
      A,
      b,
      penalty: b.map((target, j) => (j > 0 ? 100 / target ** 2 : Infinity)),
      c: 1,
      prior: 1 / 400,
    };
    expectProved(problem, solveSync(problem));
  }
});

/** Overlapping beams. The middle gets its dose to 1%, and any dose beyond half elsewhere has a price. */
function doses(dice, price, format = 'col', width = 2) {
  const [points, beams] = [240, 30];
  const doseAt = (j, i) => Math.exp(-((((j * beams) / points - i) / width) ** 2));
  const A = list(points, (j) => list(beams, (i) => (doseAt(j, i) > 1e-40 ? doseAt(j, i) : 0)));
  const planned = list(beams, (i) => (Math.abs(i - beams / 2) < 6 ? dice.uniform(5, 35) : 0));
  const reached = A.map((row) => dot(row, planned));
  const isTarget = (j) => Math.abs(j - points / 2) < 35;
  return {
    A: inFormat(A, format),
    c: 1,
    bLower: reached.map((dose, j) => (isTarget(j) ? 0.99 * dose : -Infinity)),
    bUpper: reached.map((dose, j) => (isTarget(j) ? 1.01 : 0.5) * dose),
    penalty: reached.map((_, j) => (isTarget(j) ? Infinity : price)),
  };
}

test.each([
  ['col', 2],
  ['row', 2],
  ['csr', 0.6],
])('many rows on few variables, as %s, take the system over the variables', async (format, width) => {
  for (const seed of seeds(3)) {
    const problem = doses(new Dice(seed), 100 ** (seed - 1), format, width);
    const { result, lines } = await logOf(() => solveSync(problem, { verbose: true }));
    expectProved(problem, result);
    expect(lines.join('')).toMatch('over the variables');
  }
});

test('as a penalty grows, the answer is verified until the message says that rounding forbids it', () => {
  const statuses = list(12, (k) => {
    const problem = doses(new Dice(k), 10 ** (5 + k / 2));
    const result = solveSync(problem);
    if (result.status === 'optimal') expectProved(problem, result);
    else expect(result.message).toMatch(/rounding keeps x from being verified|Rounding is the cause/);
    return result.status;
  });
  expect([statuses[0], statuses.at(-1)]).toEqual(['optimal', 'stalled']);
});

describe.each(['row', 'csc'])('a row that is a multiple of another, as %s', (format) => {
  function withCopy(seed, factor, ratio) {
    const dice = new Dice(seed);
    const A = list(12, () => list(60, () => (dice.chance(0.3) ? dice.pick(seed % 2 ? [1] : [1, 3, -0.7]) : 0)));
    const x = list(60, () => dice.uniform(0.5, 2));
    const b = A.map((row) => dot(row, x));
    return { A: inFormat([...A, A[4].map((a) => factor * a)], format), b: [...b, factor * ratio * b[4]] };
  }

  test.each([1, -0.3, 1e7])('by %d is refuted before any step, if it asks for something else', (factor) => {
    for (const seed of seeds(4)) {
      const problem = withCopy(seed, factor, 1.2);
      const result = solveSync(problem);
      expectProved(problem, result, 'infeasible');
      expect([result.iterations, result.message]).toEqual([0, expect.stringMatching(/row 4 and row 12 together/)]);
    }
  });

  test('is met if it differs by less than the tolerance, is soft, or has a range that reaches', () => {
    for (const seed of seeds(4)) {
      const { A, b } = withCopy(seed, -2, 1.2);
      const [bLower, bUpper] = [-1, 1].map((side) => b.with(12, b[12] + 0.5 * side * Math.abs(b[12])));
      const soft = { A, b, penalty: b.map((_, j) => (j < 12 ? Infinity : 1)) };
      for (const problem of [withCopy(seed, -2, 1 + 1e-10), soft, { A, bLower, bUpper }])
        expectProved(problem, solveSync(problem));
    }
  });
});
