const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const { readMatrix, readProblem, writeProblem } = require('../../dist');
const { EVERY_FIELD, plain, refusal, scratchFolder } = require('./support');

const { at, put } = scratchFolder();
const NAMES = ['p.json', 'p.json.gz', 'p.npz'];
const roundTrip = async (name, problem) => (await writeProblem(at(name), problem), plain(await readProblem(at(name))));

const double = fc.oneof(fc.double({ noNaN: true }), fc.constantFrom(0, -0, 1, Infinity, -Infinity, 5e-324));
const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const vector = (length) => fc.oneof(double, listOf(double, length));
const name = fc.oneof(fc.string({ unit: 'binary' }), fc.constant('\ud800')).filter((text) => !text.endsWith('\0'));

function matrix(rows, cols) {
  const dense = fc.record({ order: fc.constantFrom('row', 'col'), data: listOf(double, rows * cols) });
  const entries = rows === 0 ? fc.constant([]) : fc.array(fc.tuple(fc.nat(rows - 1), fc.nat(cols - 1), double));
  const sparse = fc.tuple(entries, fc.constantFrom('coo', 'csr', 'csc')).map(([list, format]) => {
    const column = (k) => list.map((entry) => entry[k]);
    if (format === 'coo') return { format, row: column(0), col: column(1), data: column(2) };
    const [major, lines] = format === 'csr' ? [0, rows] : [1, cols];
    list = list.toSorted((a, b) => a[major] - b[major]);
    const indptr = Array.from({ length: lines + 1 }, (_, line) => column(major).filter((k) => k < line).length);
    return { format, indptr, indices: column(1 - major), data: column(2) };
  });
  return fc.oneof(dense, sparse).map((fields) => ({ format: 'dense', rows, cols, ...fields }));
}

const problems = fc.tuple(fc.nat(4), fc.integer({ min: 1, max: 5 })).chain(([m, n]) => {
  const optional = { c: vector(n), prior: vector(n), xLower: vector(n), xUpper: vector(n), penalty: vector(m) };
  const rest = fc.record(
    { A: matrix(m, n), ...optional, rowNames: listOf(name, m), colNames: listOf(name, n) },
    { requiredKeys: ['A'] },
  );
  const targets = fc.oneof(
    fc.record({ b: vector(m) }),
    fc.record({ bLower: vector(m), bUpper: vector(m) }, { requiredKeys: ['bUpper'] }),
  );
  return fc.tuple(rest, targets).map((parts) => Object.assign({}, ...parts));
});

describe.each(NAMES)('%s', (file) => {
  test('any problem reads back bit for bit', () =>
    fc.assert(
      fc.asyncProperty(problems, async (problem) => expect(await roundTrip(file, problem)).toEqual(problem)),
      { seed: 4, numRuns: 200 },
    ));

  test('rows, nulls, views and other array types keep their meaning', async () => {
    const c = Float64Array.of(9, 1, 2, 9).subarray(1, 3);
    const given = { A: [[1, 2]], bUpper: [null], c, prior: Float32Array.of(0.1, 1), xLower: [null, 1], penalty: null };
    expect(await roundTrip(file, given)).toEqual({
      A: { format: 'dense', rows: 1, cols: 2, order: 'row', data: [1, 2] },
      bUpper: [Infinity],
      c: [1, 2],
      prior: [Math.fround(0.1), 1],
      xLower: [0, 1],
    });
    const A = {
      format: 'coo',
      rows: 1,
      cols: 2,
      row: BigInt64Array.of(0n),
      col: Uint8Array.of(1),
      data: Int8Array.of(-3),
    };
    expect((await roundTrip(file, { A, b: 1 })).A).toEqual({ ...A, row: [0], col: [1], data: [-3] });
    expect(plain(await readMatrix(at(file))).data).toEqual([-3]);
  });

  test('a bad problem leaves the old file as it was', async () => {
    put(file, 'old');
    const A = { format: 'coo', rows: 1, cols: 1, row: [0], col: [2 ** 32], data: [1] };
    await expect(writeProblem(at(file), { A, b: 1 })).rejects.toMatchObject(refusal('INVALID_INPUT', /A\.col\[0\]/));
    await expect(writeProblem(at(file), { A: [[1]], b: [NaN] })).rejects.toMatchObject(
      refusal('INVALID_INPUT', /b\[0\].*NaN/),
    );
    expect(fs.readFileSync(at(file), 'utf8')).toBe('old');
  });
});

describe('format version 1', () => {
  const fixture = (file) => path.join(__dirname, '../fixtures', file);

  test('saved files still open', async () => {
    const npz = put('saved.npz', Buffer.from(fs.readFileSync(fixture('problem-v1.npz.base64'), 'utf8'), 'base64'));
    for (const file of [fixture('problem-v1.json'), npz]) expect(plain(await readProblem(file))).toEqual(EVERY_FIELD);
  });

  test('a later version asks for an upgrade', async () => {
    const later = put('later.json', '{"formatVersion": 2, "problem": {}}');
    await expect(readProblem(later)).rejects.toMatchObject(refusal('UNSUPPORTED', /version 2.*upgrade/));
  });
});

describe('JSON', () => {
  test.each([
    '{"A": [[1, 1]], "b": [1], "c": [-1e999, 0]}',
    '{"about": "x", "problem": {"A": [[1, 1]], "b": [1], "c": [-1e999, 0], "xUpper": [null, 9]}}',
    '\uFEFF{"A": [[1, 1]], "b": [1], "c": [-Infinity, 0], "rowNames": ["Infinity"]}',
  ])('%s opens', async (text) => {
    expect(plain(await readProblem(put('p.json', text)))).toMatchObject({ b: [1], c: [-Infinity, 0] });
  });

  test.each([
    ['{\n"A": [[1, 2],\n [3 4]]}', 'FORMAT', /line 3: not valid JSON/],
    ['{\n"A": [[1, 2', 'FORMAT', /line 2: not valid JSON/],
    ['{"A": [[1]],\n"b": [1,]}', 'FORMAT', /not valid JSON.*\[1,\]/],
    ['{"A": [[1]], "b": 1}\n}', 'FORMAT', /line 2: not valid JSON/],
    ['{"A": [[1]], "b": 1, "prio": 1}', 'INVALID_INPUT', /p\.json: .*did you mean "prior"/],
    ['{"A": [[1]], "b": [1, 2]}', 'INVALID_INPUT', /p\.json: b: expected 1 entries/],
    ['{"A": [[1], [2]], "b": [1, null]}', 'INVALID_INPUT', /b\[1\]: .*null, which may be a NaN.*bLower/],
    ['{"A": [[1]], "b": null, "bUpper": 1}', 'INVALID_INPUT', /b: .*got null/],
    ['{"A": [[1]], "b": 1, "c": [null]}', 'INVALID_INPUT', /c\[0\]: expected a number, got null/],
    ['{"A": [[1]], "b": 1, "prior": null}', 'INVALID_INPUT', /prior: .*got null/],
    ['', 'FORMAT', /empty/],
  ])('%j is refused', (text, code, message) =>
    expect(readProblem(put('p.json', text))).rejects.toMatchObject(refusal(code, message)),
  );
});

test('a matrix is not a problem, and an unknown extension is not a format', async () => {
  await expect(readProblem(put('a.csv', '1,2\n'))).rejects.toMatchObject(refusal('FORMAT', /readMatrix/));
  await expect(writeProblem(at('p.txt'), EVERY_FIELD)).rejects.toMatchObject(refusal('UNSUPPORTED', /\.npz/));
});

test('loading the package loads no file reader', () => {
  const script = 'require(process.argv[1]); console.log(JSON.stringify(Object.keys(require.cache)))';
  const loaded = JSON.parse(execFileSync(process.execPath, ['-e', script, require.resolve('../../dist')]));
  expect(loaded.filter((file) => /papaparse|dist.io.(?!index)/.test(file))).toEqual([]);
});
