const { sensitivity, solve } = require('../../dist');
const { Random } = require('../../dist/base/random');

const [STEP, TIGHT] = [1e-5, { tolerance: 1e-13 }];

const draws = (seed) => {
  const random = new Random(seed);
  return (count) => Array.from(random.fill(new Float64Array(count)));
};
const dot = (a, b) => Array.from(a).reduce((sum, value, k) => sum + value * b[k], 0);
const along = (values, direction, step) => values.map((value, k) => value + step * direction[k]);

async function valueOf(problem, v) {
  const { status, x } = await solve(problem, TIGHT);
  expect(status).toBe('optimal');
  return dot(x, v);
}

/** The derivative of v·x along `problemAt(step)`. */
const slope = async (problemAt, v) =>
  ((await valueOf(problemAt(STEP), v)) - (await valueOf(problemAt(-STEP), v))) / (2 * STEP);

const derivatives = async (problem, v) => sensitivity(problem, await solve(problem, TIGHT), v);

/** Rows of unlike sizes, of which some are ranges or soft; bounds; and variables that are fixed or forced to zero. */
function drawProblem(seed) {
  const draw = draws(seed);
  const [m, n] = [7, 24];
  const x = draw(n).map((value, i) => (i < 3 ? 0 : 0.3 + value));
  const A = Array.from({ length: m }, (_, j) => draw(n).map((a) => (a < 0.3 ? 0 : (a - 0.5) * 10 ** ((j % 3) - 1))));
  A.push(x.map((_, i) => Number(i === 1 || i === 2)));
  const b = A.map((row) => dot(row, x));
  const width = (j) => ([1, 3, 4].includes(j) ? 0.5 * 10 ** ((j % 3) - 1) : 0);
  return {
    A,
    bLower: b.map((value, j) => (j === 5 ? -Infinity : value - width(j))),
    bUpper: b.map((value, j) => value + width(j)),
    penalty: b.map((_, j) => (j === 2 || j === 4 ? 3 : Infinity)),
    c: draw(n).map((value) => 2 * value),
    prior: draw(n).map((value, i) => (i === 0 ? 0 : 0.5 + value)),
    xLower: x.map((value, i) => (i === 3 ? value : i % 4 === 0 ? 0.9 * value : 0)),
    xUpper: x.map((value, i) => (i === 3 ? value : i % 4 === 1 ? 1.1 * value + 0.01 : Infinity)),
  };
}

test.each([1, 2, 3, 4, 5, 6])('the derivatives of drawn problem %i are its differences', async (seed) => {
  const [problem, v] = [drawProblem(seed), draws(100 + seed)(24)];
  const { b, c } = await derivatives(problem, v);
  for (const i of v.keys()) {
    const unit = v.map((_, k) => Number(k === i));
    expect(c[i]).toBeCloseTo(await slope((step) => ({ ...problem, c: along(problem.c, unit, step) }), v), 6);
  }
  for (let j = 0; j < 7; j++) {
    const unit = problem.A.map((_, k) => Number(k === j) * 10 ** ((j % 3) - 1));
    const moved = (step) => ({
      ...problem,
      bLower: along(problem.bLower, unit, step),
      bUpper: along(problem.bUpper, unit, step),
    });
    expect(dot(b, unit)).toBeCloseTo(await slope(moved, v), 6);
  }
});

test('every storage format gives the same', async () => {
  const [problem, v] = [drawProblem(7), draws(8)(24)];
  problem.A = problem.A.map((row) => row.map(Math.fround));
  const { A } = problem;
  const shape = { rows: A.length, cols: v.length };
  const transposed = v.map((_, i) => A.map((row) => row[i]));
  const compressed = (format, lines) => ({
    format,
    ...shape,
    indptr: [0, ...lines.map((_, k) => (k + 1) * lines[0].length)],
    indices: lines.flatMap((line) => [...line.keys()]),
    data: lines.flat(),
  });
  const halves = [...A, ...A].flatMap((line, j) => line.map((a, i) => [j % A.length, i, a / 2]));
  const [row, col, data] = [0, 1, 2].map((k) => halves.map((entry) => entry[k]));
  const expected = await derivatives(problem, v);
  for (const stored of [
    { format: 'dense', ...shape, data: Float32Array.from(A.flat()) },
    { format: 'dense', ...shape, order: 'col', data: Float64Array.from(transposed.flat()) },
    compressed('csr', A),
    compressed('csc', transposed),
    { format: 'coo', ...shape, row, col, data },
  ]) {
    const found = await derivatives({ ...problem, A: stored }, v);
    for (const key of ['b', 'c']) found[key].forEach((value, k) => expect(value).toBeCloseTo(expected[key][k], 8));
  }
});

/** Columns with a 1 in each of two halves of the rows, which are therefore dependent. */
function graph(seed, side, neighbourOf) {
  const [draw, n] = [draws(seed), 4 * side];
  const sinks = draw(n).map((value, i) => side + (i < side ? i : neighbourOf(i % side, value)));
  const indices = sinks.flatMap((sink, i) => [i % side, sink]);
  const indptr = Array.from({ length: n + 1 }, (_, i) => 2 * i);
  const times = (x) => indices.reduce((y, j, k) => ((y[j] += x[k >> 1]), y), Array(2 * side).fill(0));
  return { A: { format: 'csc', rows: 2 * side, cols: n, indptr, indices, data: indices.map(() => 1) }, times };
}

function dense(seed, rows, cols, entryOf = (value) => value) {
  const data = Float64Array.from(draws(seed)(rows * cols), (value, k) =>
    entryOf(value, Math.floor(k / cols), k % cols),
  );
  const times = (x) => Array.from({ length: rows }, (_, j) => dot(data.subarray(j * cols, (j + 1) * cols), x));
  return { A: { format: 'dense', rows, cols, data }, times };
}

test.each([
  ['a random graph', () => graph(1, 3000, (_, value) => Math.floor(3000 * value))],
  ['a long chain', () => graph(2, 3000, (i, value) => Math.min(2999, i + Math.ceil(2 * value)))],
  ['long dense rows', () => dense(3, 120, 6000)],
  ['powers, which are all but dependent', () => dense(4, 7, 300, (_, j, i) => (i / 300) ** j)],
  ['each row twice', () => dense(5, 8, 40, (_, j, i) => Math.cos((j >> 1) * i) * (j % 2 ? 1e6 : 1))],
])('along a change that the rows allow: %s', async (_, make) => {
  const [{ A, times }, draw] = [make(), draws(9)];
  const [x, dx, dc, v] = [0.5, -0.5, -0.5, 0].map((offset) => draw(A.cols).map((value) => value + offset));
  const { b, c } = await derivatives({ A, b: times(x), c: 1 }, v);
  const byTargets = await slope((step) => ({ A, b: times(along(x, dx, step)), c: 1 }), v);
  const byCosts = await slope((step) => ({ A, b: times(x), c: dc.map((value) => 1 + step * value) }), v);
  expect(dot(b, times(dx)) / byTargets).toBeCloseTo(1, 4);
  expect(dot(c, dc) / byCosts).toBeCloseTo(1, 4);
});

test('a zero target that presolve removes has its one-sided derivative', async () => {
  const A = [
    [1, 1, 1, 1, 1, 1],
    [-2, -2, -6, 0, 0, 0],
    [0, 0, 0, 0, 0, 0],
  ];
  const [problem, v] = [{ A, b: [4, 0, 0], prior: [1, 3, 1, 1, 1, 2] }, [5, 1, 9, 2, 3, 4]];
  const { b, c } = await derivatives(problem, v);
  // Half a unit goes to the first two, as 1 to 3, and comes from the last three, whose mean v is 3.25.
  expect(Array.from(b)).toEqual([expect.closeTo(3.25, 9), expect.closeTo((3.25 - 2) / 2, 9), 0]);
  expect(((await valueOf(problem, v)) - (await valueOf({ ...problem, b: [4, -STEP, 0] }, v))) / STEP).toBeCloseTo(
    b[1],
    4,
  );
  expect(Array.from(c.subarray(0, 3))).toEqual([0, 0, 0]);
});

test.each([1e-200, 1e200])(
  'v of size %d scales the answer, and rows of unlike mass keep their digits',
  async (size) => {
    const problem = {
      A: [
        [1, 1, 0, 0],
        [0, 0, 1, 1],
      ],
      b: [1e-40, 1e40],
      prior: [1, 3, 1, 1],
    };
    const { b } = await derivatives(problem, [4 * size, 8 * size, size, 2 * size]);
    expect(Array.from(b, (value) => value / size)).toEqual([expect.closeTo(7, 9), expect.closeTo(1.5, 9)]);
  },
);

test('a problem without rows, one number for v, and a result that went through JSON', async () => {
  const free = await derivatives({ A: { format: 'dense', rows: 0, cols: 2, data: [] }, c: 1, prior: [2, 3] }, 2);
  expect(Array.from(free.c)).toEqual([expect.closeTo(4, 12), expect.closeTo(6, 12)]);
  const problem = { A: [[1, 1]], b: 3 };
  const { u } = await solve(problem);
  expect((await sensitivity(problem, { status: 'optimal', u: Array.from(u) }, [1, 0])).b[0]).toBeCloseTo(0.5, 9);
});

test('it leaves its arguments alone, and gives the same bits on any number of threads', async () => {
  const { A, times } = dense(6, 20, 20_000);
  const [problem, v] = [{ A, b: times(Array(A.cols).fill(1)) }, Float64Array.from(draws(7)(A.cols))];
  const [result, copy] = [await solve(problem), v.slice()];
  const [one, many] = [await sensitivity(problem, result, v, { threads: 1 }), await sensitivity(problem, result, v)];
  expect(Buffer.from(one.c.buffer).equals(Buffer.from(many.c.buffer))).toBe(true);
  expect(Buffer.from(v.buffer).equals(Buffer.from(copy.buffer))).toBe(true);
  const controller = new AbortController();
  const running = sensitivity(problem, result, v, { signal: controller.signal });
  controller.abort(new Error('enough'));
  await expect(running).rejects.toThrow('enough');
});

test('bad input is refused by name', async () => {
  const problem = { A: [[1, 1]], b: 3 };
  const result = await solve(problem);
  for (const [args, pattern] of [
    [[problem, await solve({ ...problem, b: -1 }), 1], /result.status: expected "optimal", got "infeasible"/],
    [[problem, undefined, 1], /result: expected a result of solve/],
    [[{ ...problem, b: 4 }, result, 1], /does not solve this problem/],
    [[problem, { ...result, u: [1, 2] }, 1], /result.u: expected 1 entries/],
    [[problem, { ...result, u: [NaN] }, 1], /result.u\[0\]: expected a finite number/],
    [[problem, result, [1]], /v: expected 2 entries/],
    [[problem, result, [1, Infinity]], /v\[1\]: expected a finite number/],
    [[problem, result], /v: expected an array/],
    [[problem, result, 1, { tolerance: 1 }], /unknown field "tolerance"/],
  ]) {
    await expect(sensitivity(...args)).rejects.toThrow(pattern);
  }
});
