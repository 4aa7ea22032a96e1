const { spawnSync } = require('node:child_process');
const { generateProblem, prepare, solve, solveSync } = require('../..');
const { DICE, distance, expectProved, logOf } = require('../support/checks');
const { Dice, FORMATS, list, randomCase, toProblem } = require('../support/random-problems');
const { latticeFlows } = require('../support/structured-problems');

/** Flows on a square grid between opposite corners. */
function lattice(side) {
  const b = list(side * side, () => 0);
  [b[0], b[b.length - 1]] = [100, -100];
  return { ...latticeFlows(new Dice(side), side, 2), b };
}

const nudged = (values, dice) => Array.from(values, (value) => value * dice.uniform(0.99, 1.01));

test('any changes, small or large, give the status and the answer of a fresh solve', async () => {
  for (let seed = 0; seed < 120; seed++) {
    const dice = new Dice(seed + 1000);
    const problem = toProblem(randomCase(seed), FORMATS[seed % FORMATS.length]);
    const { c, prior, bLower, bUpper } = problem;
    const factor = dice.uniform(0.5, 2);
    const prepared = await prepare(problem);
    for (const changes of [
      {},
      { c: nudged(c, dice) },
      { bLower: bLower.map((end) => factor * end), bUpper: bUpper.map((end) => factor * end) },
      { prior: dice.shuffled(prior), xLower: 0, xUpper: Infinity },
      { penalty: 1 / Math.max(...prior, 1) },
      undefined,
    ]) {
      const changed = { ...problem, ...changes };
      const fresh = solveSync(changed);
      if (fresh.status !== 'optimal' && fresh.status !== 'infeasible') continue;
      const found = await prepared.solve(changes);
      expectProved(changed, found, fresh.status);
    }
    prepared.close();
  }
});

test('after a small change it takes few steps, on the factor that it kept', async () => {
  const [problem, dice] = [lattice(70), new Dice(1)];
  const prepared = await prepare(problem);
  const first = await prepared.solve();
  const changes = { c: nudged(problem.c, dice) };
  const { result, lines } = await logOf(() => prepared.solve(changes, { verbose: true }));
  expectProved({ ...problem, ...changes }, result);
  expect(result.iterations).toBeLessThan(first.iterations / 2);
  expect(lines.find((line) => line.startsWith('linear solver'))).toMatch(/Cholesky/);
});

test('a first solve gives the bits of solve, with any method and with or without presolve', async () => {
  const problem = generateProblem({ n: 12_000, m: 40, seed: 2 });
  for (const options of [{}, { method: 'newton' }, { method: 'lbfgs' }, { presolve: false }]) {
    const found = await (await prepare(problem)).solve(undefined, options);
    expect(distance(found.x, (await solve(problem, options)).x)).toBe(0);
  }
});

test('b and the two ends replace each other, and bounds may come later', async () => {
  const prepared = await prepare(DICE);
  expectProved({ A: DICE.A, bLower: [1, 2], bUpper: [1, 4.5] }, await prepared.solve({ bLower: [1, 2] }));
  expectProved(DICE, await (await prepare({ A: DICE.A, bLower: 0, bUpper: 9 })).solve({ b: DICE.b }));
  const large = generateProblem({ n: 12_000, m: 40, seed: 3 });
  const again = await prepare(large);
  const xUpper = Math.max(...(await again.solve()).x) / 1.5;
  expectProved({ ...large, xUpper }, await again.solve({ xUpper }));
});

test.each([Float64Array, Float32Array])('the caller may overwrite every %p once it is prepared', async (Type) => {
  const make = () => {
    const { A, b, c } = generateProblem({ n: 3000, m: 30, seed: 4 });
    return { A: { ...A, data: Type.from(A.data) }, b, c };
  };
  const problem = make();
  const prepared = await prepare(problem);
  for (const values of [problem.A.data, problem.b, problem.c]) values.fill(NaN);
  (await prepared.solve()).u.fill(NaN);
  expectProved(make(), await prepared.solve());
});

test('calls may overlap, one may be aborted, and closing lets the others end', async () => {
  const [problem, dice] = [lattice(50), new Dice(2)];
  const prepared = await prepare(problem);
  for (let round = 0; round < 3; round++) {
    const [changes, stop] = [list(5, () => ({ c: nudged(problem.c, dice) })), new AbortController()];
    const aborted = prepared.solve(
      { c: -9 },
      { signal: stop.signal, onProgress: () => stop.abort(), tolerance: 1e-15 },
    );
    const running = changes.map((own) => prepared.solve(own));
    if (round === 2) prepared.close();
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
    (await Promise.all(running)).forEach((result, k) => expectProved({ ...problem, ...changes[k] }, result));
  }
  await expect(prepared.solve()).rejects.toThrow(/closed/);
});

test('an operator starts from its last optimum', async () => {
  const multiply = (x, out) => DICE.A.forEach((row, j) => row.forEach((a, i) => (out[j] += a * x[i])));
  const multiplyTransposed = (u, out) => DICE.A.forEach((row, j) => row.forEach((a, i) => (out[i] += a * u[j])));
  const prepared = await prepare({
    ...DICE,
    A: { format: 'operator', rows: 2, cols: 6, multiply, multiplyTransposed },
  });
  expectProved(DICE, await prepared.solve());
  expect(await prepared.solve()).toMatchObject({ status: 'optimal', iterations: 0 });
});

test('bad problems, changes and options are refused', async () => {
  await expect(prepare({ A: [[1, NaN]], b: 1 })).rejects.toThrow(/A\[0\]\[1\]/);
  await expect(prepare({ ...DICE, prior: -1 })).rejects.toThrow(/prior/);
  await expect(prepare(DICE, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
  const prepared = await prepare(DICE);
  await expect(prepared.solve({ A: DICE.A })).rejects.toThrow(/changes/);
  await expect(prepared.solve({ c: [1] })).rejects.toThrow(/c: expected 6 entries/);
  await expect(prepared.solve({ b: DICE.b, bLower: 0 })).rejects.toThrow(/got both/);
  await expect(prepared.solve({}, { kernels: 'blas' })).rejects.toThrow(/give it to prepare/);
  expectProved(DICE, await prepared.solve());
});

test.each(['prepared.close()', ''])('memory does not pile up after "%s"', (ending) => {
  const script = `
    const { generateProblem, prepare } = require(${JSON.stringify(require.resolve('../..'))});
    const problem = generateProblem({ n: 50_000, m: 100 });
    (async () => {
      const before = process.memoryUsage.rss();
      for (let k = 0; k < 40; k++) { const prepared = await prepare(problem); ${ending}; }
      console.log((process.memoryUsage.rss() - before) / problem.A.data.byteLength);
    })();`;
  // The address sanitizer would hold on to what is freed.
  const env = { ...process.env, ASAN_OPTIONS: `${process.env.ASAN_OPTIONS ?? ''}:quarantine_size_mb=1` };
  const copies = parseFloat(spawnSync(process.execPath, ['-e', script], { encoding: 'utf8', env }).stdout);
  expect(copies).toBeLessThan(ending ? 12 : 25);
});
