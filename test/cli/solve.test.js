const fs = require('node:fs');
const { generateProblem, solveSync } = require('../../dist');
const { describePython, scratchFolder } = require('../io/support');
const { describeShared, sharedPath } = require('../support/shared');
const { commandIn } = require('./support');

const { at, folder, put } = scratchFolder();
const { elp } = commandIn(folder);
const json = (line, options) => JSON.parse(elp(`${line} --json`, options).stdout);
const near = (values) => values.map((value) => expect.closeTo(value, 6));

// x is proportional to the prior: 2 and 6.
const SHARES = { A: [[1, 1]], b: [8], prior: [1, 3], rowNames: ['total'], colNames: ['=left', 'right\x1b[2J'] };
put('shares.json', JSON.stringify(SHARES));
put(
  'conflict.json',
  JSON.stringify({
    A: [
      [1, 1],
      [1, 1],
    ],
    b: [1, 2],
    rowNames: ['one', 'two'],
  }),
);

test('an optimum: a summary, nothing on standard error, exit code 0', () => {
  const { status, stdout, stderr } = elp('solve shares.json');
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/status +optimal/);
  expect(Number(/objective +(\S+)/.exec(stdout)[1])).toBeCloseTo(-8 * Math.LN2, 6);
  expect(stdout).toContain('right\\x1b[2J');
});

test('infeasible is 3, unfinished is 4', () => {
  expect(elp('solve conflict.json')).toMatchObject({ status: 3, stdout: expect.stringContaining('"one" and "two"') });
  expect(elp('solve --generate 200x20 --max-iterations 1')).toMatchObject({
    status: 4,
    stdout: expect.stringContaining('iteration-limit'),
  });
  expect(elp('solve --generate 200x20 --time-limit-seconds 0')).toMatchObject({
    status: 4,
    stdout: expect.stringContaining('time-limit'),
  });
});

test('flags reach the solver as options do', () => {
  const ralg = { alpha: 3, h0: 0.5, q1: 0.9, q2: 1.2, nh: 2, epsx: 1e-6, epsg: 1e-9 };
  const flags = Object.entries(ralg).map(([name, value]) => `--${name}=${value}`);
  const { u, iterations, objective } = solveSync(generateProblem({ n: 300, m: 10, seed: 7 }), {
    method: 'ralg',
    presolve: false,
    tolerance: 1e-5,
    ralg,
  });
  const result = json(`solve --generate 300x10 --seed 7 --no-presolve --tolerance 1e-5 --threads 1 ${flags.join(' ')}`);
  expect(result).toMatchObject({ method: 'ralg', u: [...u], iterations, objective });
});

test("a size in the paper's tables is shown beside the paper's time", () => {
  expect(elp('solve --generate 4000x400').stdout).toMatch(
    /1\.24 s for this size \(Table 2.*\n.*2015 hardware.*\n.*10\.2 s for KNITRO/,
  );
  expect(elp('solve --generate 400x40').stdout).not.toMatch(/paper/);
});

test('standard input', () => expect(json('solve -', { input: JSON.stringify(SHARES) }).x).toEqual(near([2, 6])));

describe('parts', () => {
  put('A.csv', 'row;left;right\ntotal;1;1\ngap;-0,5;0,5\n');
  put('b.csv', 'row,target\ntotal,8\ngap,1\n');

  test('files and numbers, with the names from the table', () => {
    expect(json('solve --A A.csv --b b.csv --c -1')).toMatchObject({ x: near([3, 5]), colNames: ['left', 'right'] });
    put('upper.txt', 'NA 4.5');
    put('lower.json', '[8, null]');
    expect(json('solve --A A.csv --b-lower lower.json --b-upper 8 --prior 1 --x-upper upper.txt').x).toEqual(
      near([4, 4]),
    );
  });

  test('a part replaces a field of a problem', () => expect(json('solve shares.json --b 4').x).toEqual(near([1, 3])));

  test('--header may suit the matrix alone', () => {
    put('years.csv', '2020,2021\n1,1\n');
    put('one.txt', '6\n');
    expect(json('solve --A years.csv --header --b one.txt').x).toEqual(near([3, 3]));
  });

  test.each([
    ['row,target\ngap,1\nmass,8\n', /same order/],
    ['1\n2\n3\n', /--b bad\.csv: expected 2 entries/],
    ['1,5\n2,5\n', /--decimal comma/],
    ['1\nNA\n', /line 2/],
  ])('%j is refused as b', (content, message) => {
    put('bad.csv', content);
    expect(elp('solve --A A.csv --b bad.csv')).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});

describe.each(['json', 'csv', 'tsv', 'npz', 'csv.gz'])('a result saved as .%s', (extension) => {
  test('verifies against its own problem only, and serves as a warm start', () => {
    expect(elp(`solve --generate 200x20 --out r.${extension}`).status).toBe(0);
    expect(elp(`verify --generate 200x20 r.${extension}`)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Verified/),
    });
    expect(elp(`verify --generate 200x20 --seed 1 r.${extension}`)).toMatchObject({
      status: 5,
      stdout: expect.stringMatching(/residual/),
    });
    expect(json(`solve --generate 200x20 --u0 r.${extension}`)).toMatchObject({ status: 'optimal', iterations: 0 });
  });

  test('keeps the proof of infeasibility', () => {
    expect(elp(`solve conflict.json --out r.${extension}`).status).toBe(3);
    expect(json(`verify conflict.json r.${extension}`)).toMatchObject({ ok: true, failures: [] });
  });
});

test('CSV has a row for each entry, with names kept as text', () => {
  const rows = elp('solve shares.json --to csv')
    .stdout.split('\n')
    .map((line) => line.split(','));
  expect(rows[0]).toEqual(['status', 'vector', 'index', 'name', 'value']);
  expect([...rows[1].slice(0, 4), Number(rows[1][4])]).toEqual(['optimal', 'x', '0', "'=left", ...near([2])]);
  expect(rows[3].slice(0, 4)).toEqual(['optimal', 'u', '0', 'total']);
});

test('the problem is never overwritten by its result', () => {
  expect(elp('solve shares.json --out ./shares.json')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('also an input'),
  });
  expect(JSON.parse(fs.readFileSync(at('shares.json'), 'utf8'))).toEqual(SHARES);
});

describePython('NumPy', (python) => {
  test('opens a result', () => {
    elp('solve shares.json --out r.npz');
    const script = "import numpy, sys; r = numpy.load(sys.argv[1]); print(r['status'], r['x'].round(5).tolist())";
    expect(python(script, at('r.npz'))).toBe('optimal [2.0, 6.0]\n');
  });
});

describeShared('cases/problems', 'checked cases', () => {
  test.each(['dice.json', 'web-traffic.json'])('%s', (name) => {
    const file = sharedPath('cases/problems', name);
    const { status, objective } = JSON.parse(elp(['solve', file, '--json']).stdout);
    expect([status, objective / require(file).expected.objective]).toEqual(['optimal', ...near([1])]);
  });
});

test('a plain solve loads neither the MPI code nor the report', () => {
  const tell = put('tell.cjs', 'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")))');
  const { stderr } = elp('solve --generate 50x3', { env: { ...process.env, NODE_OPTIONS: `--require ${tell}` } });
  expect(stderr).toMatch(/core.solve\.js/);
  expect(stderr).not.toMatch(/dist.mpi.|report.(solve|page)/);
});
