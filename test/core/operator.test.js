const { once } = require('node:events');
const { Worker } = require('node:worker_threads');
const { sensitivity, solve, solveSync, verify } = require('../..');
const { DICE, distance, expectProved } = require('../support/checks');
const { Dice, list } = require('../support/random-problems');

const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

function operatorOf(rows) {
  const by = (lines) => (vector, out) => lines.forEach((line, k) => (out[k] = dot(line, vector)));
  const columns = rows[0].map((_, i) => rows.map((row) => row[i]));
  const A = {
    format: 'operator',
    rows: rows.length,
    cols: columns.length,
    multiply: by(rows),
    multiplyTransposed: by(columns),
  };
  return rows.flat().some((entry) => entry < 0)
    ? { ...A, multiplyMagnitude: by(rows.map((row) => row.map(Math.abs))) }
    : A;
}

/** Feasible, with any of signed entries, ranges, soft rows and bounds. */
function drawProblem(seed) {
  const dice = new Dice(seed);
  const [n, m, lowest] = [dice.integer(30, 60), dice.integer(2, 15), dice.pick([0, -1])];
  const A = list(m, () =>
    ((unit) => list(n, () => (dice.chance(0.6) ? unit * dice.uniform(lowest, 1) : 0)))(10 ** dice.integer(-2, 2)),
  );
  const inside = list(n, () => dice.uniform(0.2, 2));
  const [b, room] = [A.map((row) => dot(row, inside)), A.map((row) => dice.pick([0, 0, 0.1]) * Math.hypot(...row))];
  return {
    A,
    c: list(n, () => dice.uniform(-2, 2)),
    ...(dice.chance(0.5) ? { b } : { bLower: b.map((v, j) => v - room[j]), bUpper: b.map((v, j) => v + room[j]) }),
    ...(dice.chance(0.4) && { penalty: A.map(() => dice.pick([Infinity, 1, 100])) }),
    ...(dice.chance(0.4) && { xLower: 0.1, xUpper: 2.5 }),
  };
}

test.each(list(30, (seed) => seed))('an operator gives the answers of its matrix: seed %i', async (seed) => {
  const stored = drawProblem(seed);
  const problem = { ...stored, A: operatorOf(stored.A) };
  const [result, wanted] = [await solve(problem), solveSync(stored)];
  expectProved(problem, result);
  expectProved(stored, result);
  expect(distance(result.x, wanted.x)).toBeLessThan(1e-6);
  expect(solveSync(problem).x).toEqual(result.x);
  expect(verify(problem, { ...result, x: result.x.map((value) => 1.01 * value) }).failures).not.toEqual([]);
  const v = stored.c.map((_, i) => Math.sin(i));
  const [own, theirs] = [await sensitivity(problem, result, v), await sensitivity(stored, wanted, v)];
  expect(distance(own.c, theirs.c)).toBeLessThan(1e-5);
});

const DIE = { ...DICE, A: operatorOf(DICE.A) };

test('it proves targets infeasible', async () => {
  const result = await solve({ ...DIE, b: [1, 7] });
  expectProved({ ...DIE, b: [1, 7] }, result, 'infeasible');
  expectProved({ ...DICE, b: [1, 7] }, result, 'infeasible');
});

test('a preconditioner is given x, and spares products', async () => {
  // A is the running sum, so the Hessian's inverse is Dᵀ diag(1/x) D for the differences D.
  const n = 400;
  let products = 0;
  const A = {
    format: 'operator',
    rows: n,
    cols: n,
    multiply: (x, out) => x.reduce((sum, value, i) => (out[i] = sum + value), 0 * products++),
    multiplyTransposed: (u, out) => u.reduceRight((sum, value, j) => (out[j] = sum + value), 0),
  };
  function precondition(r, out, x) {
    const scaled = r.map((value, j) => (value - (r[j - 1] ?? 0)) / x[j]);
    scaled.forEach((value, j) => (out[j] = value - (scaled[j + 1] ?? 0)));
  }
  const [wanted, b] = [Float64Array.from({ length: n }, (_, i) => 1.5 + Math.sin(i * i)), new Float64Array(n)];
  A.multiply(wanted, b);
  await solve({ A, b });
  const without = products;
  const { status, x } = await solve({ A: { ...A, precondition }, b });
  expect([status, distance(x, wanted) < 1e-5]).toEqual(['optimal', true]);
  expect(products - without).toBeLessThan(without / 3);
});

describe.each([
  ['solve', solve],
  ['solveSync', async (...given) => solveSync(...given)],
])('in %s', (_, run) => {
  /** The die, whose product does `fault` from its nth call on. */
  function failingAt(nth, fault) {
    let calls = 0;
    const multiply = (x, out) => (++calls < nth ? DIE.A.multiply(x, out) : fault(x, out));
    return { ...DIE, A: { ...DIE.A, multiply } };
  }

  test.each([1, 3, 6])('a product that fails at call %i ends the solve', async (nth) => {
    const error = new RangeError('out of order');
    const fail = () => {
      throw error;
    };
    await expect(run(failingAt(nth, fail))).rejects.toBe(error);
    await expect(run(failingAt(nth, (x, out) => out.fill(NaN)))).rejects.toThrow(
      /A\.multiply: out\[0\]: expected a finite/,
    );
    const stop = new AbortController();
    const abort = (x, out) => stop.abort(error) ?? DIE.A.multiply(x, out);
    await expect(run(failingAt(nth, abort), { signal: stop.signal })).rejects.toBe(error);
    expect((await run(DIE)).status).toBe('optimal');
  });

  test.each([
    [{ multiplyTransposed: (u, out) => out.fill(u[0] + u[1]) }, /not the transpose/],
    [
      {
        ...operatorOf([
          [1, -1, 1, -1, 1, -1],
          [1, -2, 3, -4, 5, -3],
        ]),
        multiplyMagnitude: undefined,
      },
      /give multiplyMagnitude/,
    ],
    [{ multiply: async () => {} }, /a promise/],
    [{ multiply: (x) => DICE.A.map((row) => dot(row, x)) }, /an array/],
    [{ multiply: undefined }, /A\.multiply: expected a function/],
    [{ rows: 0 }, /A\.rows/],
  ])('faulty operator %# is refused', async (change, cause) => {
    await expect(run({ ...DIE, A: { ...DIE.A, ...change } })).rejects.toThrow(cause);
  });
});

test('a worker that ends while its solve waits for a product lets go', async () => {
  const script = `
    const stall = () => { require('node:worker_threads').parentPort.postMessage(0); for (;;); };
    const A = { format: 'operator', rows: 1, cols: 1, multiply: stall, multiplyTransposed: stall };
    require(${JSON.stringify(require.resolve('../..'))}).solve({ A, b: 1 });`;
  const worker = new Worker(script, { eval: true });
  await once(worker, 'message');
  expect(await worker.terminate()).toBe(1);
});
