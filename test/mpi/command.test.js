const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { generateProblem, readProblem, solveSync, writeProblem } = require('../..');
const { commandIn, MAIN } = require('../cli/support');
const { scratchFolder } = require('../io/support');
const { distance } = require('../support/checks');
const { list } = require('../support/random-problems');
const { partOf } = require('./parts');
const { describeMpi, launch, launchers } = require('./support');

const { folder, at, put } = scratchFolder();
const { elp } = commandIn(folder);
const SOLVE = 'solve --mpi part-{rank}.npz --out x-{rank}.json';
const VERIFY = 'verify --mpi part-{rank}.npz x-{rank}.json';
/** It never meets its tolerance, and takes minutes to find that out. */
const ENDLESS = 'solve --mpi --generate 60000x200 --q1 1 --tolerance 1e-30 --out x-{rank}.json';
const PROBLEM = { ...generateProblem({ n: 90, m: 4 }), rowNames: ['a', 'b', 'c', 'd'] };
const CUTS = [0, 7, 60, 90];

const wordsOf = (line) => [process.execPath, MAIN, ...line.split(' ')];
const onRanks = (line, count = 3, launcher = undefined) =>
  launch(Array(count).fill(wordsOf(line)), folder, launcher).ended;
const outputs = () => fs.readdirSync(folder).filter((name) => /^x-|\.tmp$/.test(name));
const resultOf = (rank) => JSON.parse(fs.readFileSync(at(`x-${rank}.json`), 'utf8'));
const writePart = (problem, rank) =>
  writeProblem(at(`part-${rank}.npz`), partOf(problem, CUTS[rank], CUTS[rank + 1], 'col'));
const writeParts = (problem) => Promise.all(list(3, (rank) => writePart(problem, rank)));

/** Three ranks, of which the middle one is started by way of a shell line. */
function withMiddleRank(shellLine, line) {
  return launch(
    [wordsOf(line), ['sh', '-c', `${shellLine}; exec "$@"`, 'sh', ...wordsOf(line)], wordsOf(line)],
    folder,
  );
}

function expectOneMessage({ status, stdout, stderr }, exitCode, message) {
  expect({ status, stdout, lines: stderr.trim().split('\n') }).toEqual({
    status: exitCode,
    stdout: '',
    lines: [expect.stringMatching(message)],
  });
  expect(outputs()).toEqual([]);
}

beforeEach(async () => {
  for (const name of fs.readdirSync(folder)) fs.rmSync(at(name), { recursive: true });
  await writeParts(PROBLEM);
});

test('generate --parts cuts the very problem that it would write whole', async () => {
  expect(elp('generate 1001x300 --seed 4 --parts 3 --out cut-{rank}.npz').status).toBe(0);
  const whole = generateProblem({ n: 1001, m: 300, seed: 4 });
  const parts = await Promise.all(list(3, (rank) => readProblem(at(`cut-${rank}.npz`))));
  expect(parts.map(({ A, b }) => [A.cols, b])).toEqual([334, 334, 333].map((cols) => [cols, whole.b]));
  expect(
    distance(
      parts.flatMap(({ A }) => [...A.data]),
      whole.A.data,
    ),
  ).toBe(0);
  expect(parts.flatMap(({ c }) => [...c])).toEqual([...whole.c]);
  expect(elp('generate 10x3 --parts 2 --out same.npz').stderr).toMatch(/--out must name one file for each part/);
});

test('without the MPI build, --mpi says how to get it', () => {
  const root = path.join(__dirname, '../..');
  fs.cpSync(path.join(root, 'dist'), at('dist'), { recursive: true });
  for (const name of ['node_modules', 'prebuilds']) fs.symlinkSync(path.join(root, name), at(name));
  const { status, stderr } = commandIn(folder, at('dist/cli/main.js')).elp(SOLVE);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/libopenmpi-dev.*npm run build:mpi/)]);
});

describeMpi('elp --mpi', () => {
  test.each(launchers.map((launcher) => [launcher[0], launcher]))(
    'solves and verifies under %s',
    async (_, launcher) => {
      const { status, stdout } = await onRanks(SOLVE, 3, launcher);
      expect([status, stdout.match(/Optimal|90 variables/g)]).toEqual([0, ['Optimal', '90 variables']]);
      const results = list(3, resultOf);
      expect(
        distance(
          results.flatMap(({ x }) => x),
          solveSync(PROBLEM).x,
        ),
      ).toBeLessThan(1e-6);
      expect(new Set(results.map(({ u, objective }) => String([objective, u]))).size).toBe(1);
      expect(await onRanks(VERIFY, 3, launcher)).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/^Verified: optimal[^\n]*\n$/),
      });
    },
  );

  test('generates on the ranks what it generates alone', async () => {
    expect((await onRanks('generate 50x3 --mpi --out a-{rank}.json', 2)).status).toBe(0);
    elp('generate 50x3 --parts 2 --out b-{rank}.json');
    for (const rank of [0, 1])
      expect(fs.readFileSync(at(`a-${rank}.json`))).toEqual(fs.readFileSync(at(`b-${rank}.json`)));
  });

  test('proves the whole infeasible, and names the row', async () => {
    await writeParts({ ...PROBLEM, xUpper: 0.5 });
    const { status, stdout } = await onRanks(SOLVE);
    expect([status, stdout]).toEqual([3, expect.stringMatching(/^Infeasible: .* "[a-d]"/)]);
    expect((await onRanks(VERIFY)).status).toBe(0);
    await writePart(PROBLEM, 2);
    expect(await onRanks(VERIFY)).toMatchObject({ status: 5, stdout: expect.stringContaining('proves nothing') });
  });

  test.each([
    ['a wrong x', (result) => ({ x: result.x.map((value) => 1.01 * value) }), /the residual .* is above/],
    ['a negative x', (result) => ({ x: result.x.with(3, -1e-30) }), /rank 1: x\[3\] is outside/],
    ["another run's result", (result) => ({ u: result.u.with(2, 1) }), /rank 1: .*not of one run: u\[2\] is 1/],
  ])('verify finds %s in one part', async (_, change, message) => {
    await onRanks(SOLVE);
    put('x-1.json', JSON.stringify({ ...resultOf(1), ...change(resultOf(1)) }));
    expect(await onRanks(VERIFY)).toMatchObject({ status: 5, stdout: expect.stringMatching(message) });
  });

  const rewrite = (fields) => () => writePart({ ...PROBLEM, ...fields }, 1);
  const tooLarge = { ...PROBLEM.A, data: PROBLEM.A.data.with(7 * 4 + 2, Infinity) };
  test.each([
    ['a missing part', () => fs.rmSync(at('part-2.npz')), /rank 2: cannot read part-2\.npz/],
    ['two missing parts', () => [1, 2].map((k) => fs.rmSync(at(`part-${k}.npz`))), /rank (\d): cannot read part-\1/],
    ['a damaged part', () => fs.truncateSync(at('part-1.npz'), 900), /rank 1: part-1\.npz.*ERR_ELP_FORMAT/],
    ['another target', rewrite({ b: PROBLEM.b.with(2, 5) }), /rank 1: the parts' rows disagree: b\[2\] is 5, but/],
    ['another penalty', rewrite({ penalty: 3 }), /rank 1: .*penalty\[0\] is 3, but Infinity on rank 0/],
    ['rows in another order', rewrite({ rowNames: [...'abdc'] }), /rank 1: .*rowNames\[2\] is "d", but "c"/],
    ['fewer rows', () => writePart(generateProblem({ n: 90, m: 3 }), 1), /rank 1: .*number of rows is 3, but 4/],
    ['a bad entry', rewrite({ A: tooLarge }), /rank 1: A\[2\]\[0\].*expected a finite number/],
    ['a bad prior', rewrite({ prior: -1 }), /rank 1: prior: expected/],
  ])('%s ends every rank with one message', async (_, spoil, message) => {
    await spoil();
    expectOneMessage(await onRanks(SOLVE), 2, message);
  });

  test.each([
    ['solve --mpi part-0.npz', /PROBLEM must name one file for each part/],
    ['solve --mpi part-{rank}.npz --out x-0.json', /--out must name one file for each part/],
    ['solve --mpi part-{rank}.npz --tolerence 1', /did you mean --tolerance/],
    ['solve --mpi part-{rank}.npz --tolerance 1e-{rank}1', /rank 1: the ranks' options disagree: tolerance/],
    ['solve --mpi part-{rank}.npz --out absent/x-{rank}.json', /cannot write absent/],
  ])('%s is refused once', async (line, message) => expectOneMessage(await onRanks(line), 2, message));

  // V8 puts its code at a random place, and now and then that is just above the heap.
  test('solves where the heap cannot grow by brk', async () => {
    const wall = `#include <stdlib.h>
      #include <sys/mman.h>
      #include <unistd.h>
      __attribute__((constructor)) static void wall(void) {
        free(malloc(1));
        mmap(sbrk(0), 1 << 20, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      }`;
    execFileSync('cc', ['-shared', '-fPIC', put('wall.c', wall), '-o', at('wall.so')]);
    const ending = await withMiddleRank(`export LD_PRELOAD=${at('wall.so')}`, 'solve --mpi --generate 9000x300').ended;
    expect(ending).toMatchObject({ status: 0, stderr: '' });
  });

  test.each([
    [{ SLURM_STEP_NUM_TASKS: '3' }, /srun --mpi=pmi/],
    [{ OMPI_COMM_WORLD_SIZE: '3' }, /Use the launcher of the MPI/],
  ])("under another MPI's launcher, a part is not solved as the whole: %j", (variables, remedy) => {
    const ending = elp(SOLVE, { env: { ...process.env, ...variables } });
    expectOneMessage(ending, 1, /3 processes were started, but MPI sees only one/);
    expect(ending.stderr).toMatch(remedy);
  });

  test.each(launchers.map((launcher) => [launcher[0], launcher]))(
    'a rank that fails before MPI has started ends the job under %s',
    async (_, launcher) => {
      const broken = [['env', 'ENTROPY_LP_ADDON=absent.node', ...wordsOf(SOLVE)], wordsOf('solv --mpi')];
      for (const words of broken) {
        const { status, stderr } = await launch([wordsOf(SOLVE), words], folder, launcher).ended;
        expect([status > 0, outputs()]).toEqual([true, []]);
        expect(stderr).toMatch(/could not load its native addon|unknown command/);
      }
    },
  );

  test("ranks stay alike where their C libraries, or MPI's own sums, round apart", async () => {
    const functions = ['exp', 'expm1', 'log', 'log1p', 'log2', 'log10'].map(
      (name) => `double ${name}(double x) { return ${name}l(x) * (1 + 0x1p-51); }`,
    );
    const sums = `int MPI_Iallreduce() { abort(); } int MPI_Allreduce() { abort(); }`;
    const source = put('odd.c', ['#include <math.h>', '#include <stdlib.h>', ...functions, sums].join('\n'));
    execFileSync('cc', ['-shared', '-fPIC', '-fno-builtin', source, '-o', at('odd.so'), '-lm']);
    for (const flags of ['--method lbfgs', '--x-upper 20']) {
      const line = `solve --mpi --generate 900x30 ${flags} --out x-{rank}.json`;
      const { status } = await withMiddleRank(`export LD_PRELOAD=${at('odd.so')}`, line).ended;
      expect([status, resultOf(1).u]).toEqual([0, resultOf(0).u]);
    }
  });

  test('long rows are compared by digest, and a difference is still found by its place', async () => {
    const [rows, indptr] = [300_000, new Int32Array(2)];
    fs.rmSync(at('part-2.npz'), { force: true });
    const tall = { A: { format: 'csc', rows, cols: 1, indptr, indices: [], data: [] }, b: new Float64Array(rows) };
    const writeAll = (change) =>
      Promise.all(list(2, (rank) => writeProblem(at(`part-${rank}.npz`), { ...tall, ...(rank && change) })));
    await writeAll({ b: tall.b.with(200_001, 4) });
    expectOneMessage(await onRanks(SOLVE, 2), 2, /rank 1: .*b\[200001\] is 4, but 0 on rank 0/);
  });

  test('warns of a part that no rank takes', async () => {
    expect((await onRanks(SOLVE, 2)).stderr).toMatch(/^elp: warning: part-2\.npz exists.*\n$/);
  });

  test('a rank that is out of memory ends them all', async () => {
    const [rows, indptr] = [14_000, new Int32Array(2)];
    const wide = { A: { format: 'csc', rows, cols: 1, indptr, indices: [], data: [] }, b: 0 };
    await Promise.all(list(3, (rank) => writeProblem(at(`part-${rank}.npz`), wide)));
    const ending = await withMiddleRank('ulimit -d 1200000', `${SOLVE} --method ralg`).ended;
    expectOneMessage(ending, 2, /rank 1: .* of memory.*ERR_ELP_TOO_LARGE/);
  });

  test("one rank's time limit stops all at the same point", async () => {
    const commands = [ENDLESS, `${ENDLESS} --time-limit 0.5`, ENDLESS].map(wordsOf);
    expect((await launch(commands, folder).ended).status).toBe(4);
    const [first, ...rest] = list(3, resultOf).map(({ status, u, iterations }) => ({ status, u, iterations }));
    expect([first.status, rest]).toEqual(['time-limit', [first, first]]);
  });

  /** Signals one rank once the solve has logged its progress. */
  async function afterSignal(signal, line = ENDLESS) {
    const { child, ended } = withMiddleRank('echo $$ > pid', line);
    await once(child.stderr, 'data');
    process.kill(Number(fs.readFileSync(at('pid'), 'utf8')), signal);
    return ended;
  }

  test.each([
    ['SIGINT', 130],
    ['SIGHUP', 129],
  ])('%s to one rank ends all, and only rank 0 has logged', async (signal, exitCode) => {
    const { status, stderr } = await afterSignal(signal);
    expect([status, outputs()]).toEqual([exitCode, []]);
    expect(stderr).toMatch(/^ralg, iteration \d+, [^\n]*\nelp: rank 1: interrupted\n$/);
  });

  test('a killed rank ends the job, and leaves no output', async () => {
    const { status } = await afterSignal('SIGKILL', `${ENDLESS} --verbose`);
    expect([status > 0, outputs()]).toEqual([true, []]);
  });

  test('a rank that cannot write its result keeps the others from appearing', async () => {
    fs.mkdirSync(at('gone'));
    const lines = ['x-{rank}.json', 'gone/x-{rank}.json'].map((out) => ENDLESS.replace('x-{rank}.json', out));
    const { child, ended } = launch(
      lines.map((line) => wordsOf(`${line} --verbose --time-limit 1`)),
      folder,
    );
    await once(child.stderr, 'data');
    fs.rmdirSync(at('gone'));
    expect(await ended).toMatchObject({ status: 2, stderr: expect.stringMatching(/rank 1: cannot write gone/) });
    expect(outputs()).toEqual([]);
  });
});
