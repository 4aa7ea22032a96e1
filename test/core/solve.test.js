const { generateProblem, solve, solveSync, verify } = require('../..');
const { DICE, distance, expectProved } = require('../support/checks');
const { FORMATS, inFormat, list } = require('../support/random-problems');

const METHODS = ['auto', 'ralg', 'lbfgs', 'newton'];
const paper = generateProblem({ n: 2000, m: 60, seed: 1 });

describe.each(METHODS)('method %s', (method) => {
  test.each(FORMATS)("finds Jaynes' die from a matrix in format %s", async (format) => {
    const problem = { ...DICE, A: inFormat(DICE.A, format) };
    const result = await solve(problem, { method });
    expectProved(problem, result);
    expect(result.objective).toBeCloseTo(1.613581, 6);
    [0.05435, 0.07877, 0.11416, 0.16545, 0.23977, 0.34749].forEach((p, i) => expect(result.x[i]).toBeCloseTo(p, 5));
  });

  test('with one row, x is the prior times exp(c), scaled to the total', () => {
    const { x } = solveSync({ A: [[1, 1, 1]], b: 14, c: [0, Math.log(2), 0], prior: [1, 1, 4] }, { method });
    expect(distance(x, [2, 4, 8])).toBeLessThan(1e-7);
  });

  test("reports the figures that verify recomputes, on the paper's family", () => {
    const result = solveSync(paper, { method });
    expectProved(paper, result);
    const again = verify(paper, result);
    expect(result.residual).toBeCloseTo(again.residual, 12);
    expect(result.objective / again.objective).toBeCloseTo(1, 12);
    expect(result.dualObjective / again.dualObjective).toBeCloseTo(1, 12);
  });

  test('gives the same bits on any number of threads, sync or not', async () => {
    const large = generateProblem({ n: 6000, m: 120, seed: 2 });
    const [one, all] = [solveSync(large, { method, threads: 1 }), await solve(large, { method })];
    expect([all.u, all.x, all.evaluations]).toEqual([one.u, one.x, one.evaluations]);
  });

  test.each([
    [{ maxIterations: 0 }, 'iteration-limit'],
    [{ maxIterations: 2 }, 'iteration-limit'],
    [{ timeLimitSeconds: 0 }, 'time-limit'],
    [{ tolerance: 1e-30 }, 'stalled'],
  ])('with %j ends at a finite point with its true residual', (limit, status) => {
    const result = solveSync(paper, { method, ...limit });
    expect(result.status).toBe(status);
    expect(result.iterations).toBeLessThanOrEqual(limit.maxIterations ?? Infinity);
    expect([...result.x, ...result.u, result.objective].every(Number.isFinite)).toBe(true);
    expect(result.residual).toBeCloseTo(verify(paper, result).residual, 12);
  });

  test('reaches a tolerance of 1e-12', () => {
    expectProved(paper, solveSync(paper, { method, tolerance: 1e-12 }), 'optimal', 1e-12);
  });

  test('started at the solution, needs one evaluation', () => {
    const { u } = solveSync(paper);
    expect(solveSync(paper, { method, u0: u })).toMatchObject({ status: 'optimal', iterations: 0, evaluations: 1 });
  });

  test.each([800, -800])('starts although exp(c) is out of range at c = %d', (shift) => {
    const problem = { ...DICE, c: [1, 0, 2, 0, 1, 3].map((c) => c + shift) };
    expectProved(problem, solveSync(problem, { method }));
  });

  test('recovers from a u0 that overflows', () => expectProved(DICE, solveSync(DICE, { method, u0: [900, 900] })));

  test('solves the problem as written without presolve', () => {
    expectProved(paper, solveSync(paper, { method, presolve: false }));
  });

  test('reports the start and every iteration before it settles', async () => {
    const seen = [];
    const result = await solve(paper, { method, onProgress: (progress) => seen.push(progress) });
    expect(seen.map(({ iterations }) => iterations)).toEqual(list(result.iterations + 1, (k) => k));
    expect(seen.at(-1)).toMatchObject({ residual: result.residual, method: result.method });
  });
});

test('a solve with no time at all returns its u0', () => {
  const u0 = Float64Array.of(-1, 0.25);
  expect([...solveSync(DICE, { u0, timeLimitSeconds: 0 }).u]).toEqual([...u0]);
});

test('a warm start after a 1% change in b takes clearly fewer evaluations than a cold one', () => {
  const problem = generateProblem({ n: 4000, m: 400, seed: 3 });
  const { u } = solveSync(problem);
  const changed = { ...problem, b: problem.b.map((b) => 1.01 * b) };
  const [cold, warm] = [solveSync(changed), solveSync(changed, { u0: u })];
  expectProved(changed, warm);
  expect(warm.evaluations).toBeLessThan(0.7 * cold.evaluations);
});

test('repeated sparse entries add up, and may cancel', () => {
  const A = { format: 'coo', rows: 1, cols: 3, row: [0, 0, 0, 0, 0], col: [1, 0, 1, 2, 2], data: [3, 1, -2, 5, -5] };
  const { x } = solveSync({ A, b: 8, c: 1 });
  expect(distance(x, [4, 4, 1])).toBeLessThan(1e-8);
});

test('takes every kind of typed array, and views into a larger buffer', async () => {
  const data = new Float32Array([9, ...DICE.A.flat()]).subarray(1);
  const indices = BigInt64Array.from([0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5], BigInt);
  const shared = new Float64Array(new SharedArrayBuffer(16));
  shared.set(DICE.b);
  for (const A of [
    { format: 'dense', rows: 2, cols: 6, data },
    { format: 'csr', rows: 2, cols: 6, data: Buffer.from(DICE.A.flat()), indices, indptr: Int8Array.of(0, 6, 12) },
  ]) {
    const result = await solve({ A, b: shared, prior: new Uint16Array(6).fill(1) });
    expect(result.objective).toBeCloseTo(1.613581, 6);
  }
});

test('leaves its input as it was, and lets b be reused at once', async () => {
  const b = Float64Array.from(DICE.b);
  const pending = solve({ ...DICE, b });
  b[1] = 100;
  expect((await pending).status).toBe('optimal');
  const before = structuredClone(paper);
  await solve(paper);
  expect([...paper.A.data, ...paper.b, ...paper.c]).toEqual([...before.A.data, ...before.b, ...before.c]);
});

test('generateProblem gives fixed numbers in the stated ranges', () => {
  const { A, b, c } = generateProblem({ n: 3, m: 2, seed: 2015 });
  expect([c[0], A.data[5], b[1]]).toEqual([7.712103266036138, 3.1804053200175986, 17.795627714787635]);
  const range = (values) => [Math.floor(Math.min(...values)), Math.ceil(Math.max(...values))];
  expect([range(paper.c), range(paper.A.data.subarray(0, 5000))]).toEqual([
    [1, 11],
    [0, 5],
  ]);
  expect(paper.b[0] / 2000 / 2.5 / 2.5).toBeCloseTo(1, 1);
  expect(generateProblem({ n: 3, m: 2, seed: 2015 + 2 ** 32 }).c).not.toEqual(c);
});
