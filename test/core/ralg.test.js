const { generateProblem, minimize, solveSync } = require('../..');
const { expectProved, thrownBy } = require('../support/checks');
const { list } = require('../support/random-problems');

const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

/** Lemaréchal's maxquad: the largest of five convex quadratics in ten variables. */
const pieces = list(5, (piece) => {
  const k = piece + 1;
  const A = list(10, (r) =>
    list(10, (s) => {
      const [i, j] = [Math.min(r, s) + 1, Math.max(r, s) + 1];
      return i === j ? 0 : Math.exp(i / j) * Math.cos(i * j) * Math.sin(k);
    }),
  );
  A.forEach((row, r) => (row[r] = ((r + 1) / 10) * Math.abs(Math.sin(k)) + dot(row, row.map(Math.sign))));
  return { A, b: list(10, (r) => Math.exp((r + 1) / k) * Math.sin((r + 1) * k)) };
});

function maxquad(x, gradient) {
  const values = pieces.map(
    ({ A, b }) =>
      dot(
        A.map((row) => dot(row, x)),
        x,
      ) - dot(b, x),
  );
  const { A, b } = pieces[values.indexOf(Math.max(...values))];
  A.forEach((row, r) => (gradient[r] = 2 * dot(row, x) - b[r]));
  return Math.max(...values);
}

/** The algorithm as it is usually written, with five passes over B. Returns every point that it evaluates. */
function plainRalg(oracle, start, iterations, { alpha, h0, q1, q2, nh }) {
  const n = start.length;
  let [B, h, x, g] = [list(n, (r) => list(n, (s) => Number(r === s))), h0, start, list(n, () => 0)];
  const timesB = (v) => B.map((row) => dot(row, v));
  const unitImage = (v) => {
    const image = list(n, (s) =>
      dot(
        B.map((row) => row[s]),
        v,
      ),
    );
    return image.map((value) => value / Math.hypot(...image));
  };
  const points = [x];
  oracle(x, g);
  for (let iteration = 0; iteration < iterations; iteration++) {
    const [d, next] = [timesB(unitImage(g)), list(n, () => 0)];
    let steps = 0;
    do {
      points.push((x = x.map((value, k) => value - h * d[k])));
      oracle(x, next);
      if (++steps % nh === 0) h *= q2;
    } while (dot(d, next) > 0);
    if (steps === 1) h *= q1;
    const axis = unitImage(next.map((value, k) => value - g[k]));
    const image = timesB(axis);
    [B, g] = [B.map((row, r) => row.map((value, s) => value + (1 / alpha - 1) * image[r] * axis[s])), next];
  }
  return points;
}

const ones = list(10, () => 1);

test('takes the very steps of the plainly written algorithm', () => {
  const settings = { alpha: 3, h0: 0.05, q1: 0.9, q2: 1.2, nh: 2 };
  const seen = [];
  minimize((x, gradient) => (seen.push([...x]), maxquad(x, gradient)), ones, { ...settings, maxIterations: 40 });
  const expected = plainRalg(maxquad, ones, 40, settings);
  expect(seen).toHaveLength(expected.length);
  expected.at(-1).forEach((value, k) => expect(seen.at(-1)[k]).toBeCloseTo(value, 8));
});

test('solves maxquad in the known number of steps', () => {
  const result = minimize(maxquad, ones, { epsx: 1e-6 });
  expect(result).toMatchObject({ status: 'optimal', iterations: 175, evaluations: 195 });
  expect(result.value).toBeCloseTo(-0.841408334596, 7);
  expect(maxquad(result.x, [])).toBe(result.value);
});

test("matches the paper's Table 3 at 100,000 × 400, q1 = 0.9", () => {
  const problem = generateProblem({ n: 100_000, m: 400 });
  const result = solveSync(problem, { method: 'ralg', ralg: { q1: 0.9, epsx: 1e-7 }, tolerance: 1e-7 });
  expect(result.status).toBe('optimal');
  expect(Math.abs(result.iterations / 230 - 1)).toBeLessThan(0.2);
  expect(Math.abs(result.evaluations / 313 - 1)).toBeLessThan(0.2);
});

test('with epsx the step ends the run, and the tolerance names the result', () => {
  const problem = generateProblem({ n: 500, m: 20 });
  expect(solveSync(problem, { method: 'ralg', ralg: { epsx: 1e-2 } }).status).toBe('stalled');
  expectProved(problem, solveSync(problem, { method: 'ralg', ralg: { epsx: 1e-11 } }));
});

test('backs away from a step that overflows', () => {
  const cosh = ([x], gradient) => ((gradient[0] = Math.sinh(x - 3)), Math.cosh(x - 3));
  expect(minimize(cosh, [0], { h0: 1e6 }).x[0]).toBeCloseTo(3, 5);
  const problem = generateProblem({ n: 500, m: 20 });
  expectProved(problem, solveSync(problem, { method: 'ralg', ralg: { h0: 1e4 } }));
});

test('runs on after B would have underflowed', () => {
  const vee = ([x], gradient) => ((gradient[0] = x < 0 ? -1 : 1), Math.abs(x));
  const result = minimize(vee, [0.3], { epsx: 0, maxIterations: 3000 });
  expect(result.value).toBeLessThan(1e-300);
});

test('does not call an unbounded function, or a limit, optimal', () => {
  expect(minimize(([x], gradient) => ((gradient[0] = 1), x), [0])).toMatchObject({
    status: 'stalled',
    evaluations: 501,
  });
  expect(minimize(maxquad, ones, { maxIterations: 5 })).toMatchObject({ status: 'iteration-limit', iterations: 5 });
});

test("passes on the oracle's own exception", () => {
  const failure = new Error('mine');
  let calls = 0;
  const oracle = (x, gradient) => {
    if (++calls === 7) throw failure;
    return maxquad(x, gradient);
  };
  expect(thrownBy(() => minimize(oracle, ones))).toBe(failure);
});

test.each([
  [() => minimize(() => 'low', [0]), /oracle's value: expected a number, got "low"/],
  [() => minimize(async () => 0, [0]), /got a promise/],
  [() => minimize(() => NaN, [0]), /value at x0/],
  [() => minimize(maxquad, [1, NaN]), /x0\[1\]/],
  [() => minimize(maxquad, ones, { alfa: 2 }), /did you mean "alpha"/],
  [() => minimize((x) => (structuredClone(x, { transfer: [x.buffer] }), 0), [0]), /transferred/],
])('rejects misuse %#', (call, message) => {
  expect(thrownBy(call)).toMatchObject({
    code: expect.stringMatching(/^ERR_ELP_/),
    message: expect.stringMatching(message),
  });
});
