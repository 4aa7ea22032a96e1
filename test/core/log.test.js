const { calibrate, generateProblem, solve, solveSync, transport } = require('../..');
const { DICE, logOf } = require('../support/checks');
const { list, randomCase, toProblem } = require('../support/random-problems');

const iterationsOf = (phases) => phases.reduce((sum, { iterations }) => sum + iterations, 0);

test('the phases account for every iteration, and progress names each', () => {
  for (const seed of list(200, (k) => k)) {
    const seen = [];
    const options = { maxIterations: seed % 4 ? undefined : 3, onProgress: ({ phase }) => seen.push(phase) };
    const { phases, iterations } = solveSync(toProblem(randomCase(seed), 'csc'), options);
    expect([phases[0].name, iterationsOf(phases)]).toEqual(['presolve', iterations]);
    expect(seen.slice(1)).toEqual(phases.flatMap((phase) => list(phase.iterations, () => phase.name)));
  }
});

test.each([solve, solveSync])(
  'the log has the problem, the linear solver and a line an iteration (%#)',
  async (run) => {
    const problem = { ...generateProblem({ n: 900, m: 250 }), xUpper: 20, prior: 1e-30 };
    const { result, lines } = await logOf(() => run(problem, { verbose: true }));
    expect(lines.join('')).toMatch(
      /^problem: 900 variables with bounds, 250 rows.*\npresolve: .*\n[^]*linear solver: /,
    );
    expect(lines.filter((line) => /^ +\d+ {2}[a-z]/.test(line))).toHaveLength(result.iterations + 1);
    expect(result.phases.map(({ name }) => name)).toContain('interior');
    const quiet = await logOf(() => run(problem));
    expect([quiet.lines, quiet.result.u]).toEqual([[], result.u]);
  },
);

test('the method is the one that was at work', () => {
  const seen = [];
  const onProgress = ({ method, phase }) => seen.push(`${phase} ${method}`);
  const bounded = { ...generateProblem({ n: 900, m: 250 }), xUpper: 20, prior: 1e-30 };
  expect([solveSync(bounded, { onProgress }).method, solveSync(DICE, { onProgress }).method]).toEqual([
    'interior',
    'newton',
  ]);
  const cost = list(40, (i) => list(40, (j) => Math.abs(i - j) / 40));
  return transport({ cost, supply: 2, demand: list(40, (j) => 1 + 2 * (j % 2)), epsilon: 1 }, { onProgress }).then(
    () => {
      expect(seen).toEqual(expect.arrayContaining(['interior interior', 'newton newton', 'sinkhorn sinkhorn']));
    },
  );
});

test('verbose must be true or false', () => {
  expect(() => solveSync(DICE, { verbose: 1 })).toThrow(/options\.verbose/);
});

test('a job of several solves adds up their phases, and logs each', async () => {
  const people = list(40, (k) => ({ sex: k % 3 ? 'F' : 'M', town: k % 2 }));
  const cost = list(3, (i) => list(3, (j) => (i - j) ** 2));
  for (const job of [
    (options) => calibrate(people, { margins: { sex: { F: 50, M: 50 } }, by: 'town' }, options),
    (options) => transport({ cost, supply: [1, 2, 3], demand: [2, 2, 2], meanCost: 0.8 }, options),
  ]) {
    const { result, lines } = await logOf(() => job({ verbose: true }));
    expect(result.iterations).toBeGreaterThan(0);
    expect(iterationsOf(result.phases)).toBe(result.iterations);
    expect(lines.filter((line) => line.startsWith('problem: ')).length).toBeGreaterThan(1);
  }
});

test('a stall names the rows that are left, and says when rounding is the cause', () => {
  const problem = generateProblem({ n: 300, m: 20 });
  const { status, message, residual } = solveSync(problem, { tolerance: 1e-30 });
  expect([status, residual < 1e-12]).toEqual(['stalled', true]);
  expect(message).toMatch(/It misses row \d+ by \d\.\de-1\d.* Rounding is the cause/);
});

test.each([
  [{ A: [[1, 1, 1]], bLower: [1], c: [1000, 0, 0] }, /overflows double precision\.$/],
  [{ A: [[1, 1, 1]], b: [1], c: [1e12, 1e12, 0] }, /[Rr]ounding (is the cause|keeps x from being verified)/],
])('a stall names its cause: %j', async (problem, cause) =>
  expect(await solve(problem)).toMatchObject({ status: 'stalled', message: expect.stringMatching(cause) }),
);
