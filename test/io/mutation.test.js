// Damaged files give a clean error or a well-formed result. ELP_MUTATIONS sets how many of each kind are tried.
const fs = require('node:fs');
const { gzipSync } = require('node:zlib');
const fc = require('fast-check');
const { readMatrix, readProblem, readTable, writeProblem } = require('../../dist');
const { EVERY_FIELD, npy, plain, scratchFolder } = require('./support');

const { at, put } = scratchFolder();
const RUNS = Number(process.env.ELP_MUTATIONS ?? 400);
const TOKENS = [
  '"',
  ',',
  ';',
  '\n',
  '\r',
  ' ',
  '-',
  '.',
  '\\',
  '[',
  '}',
  '\0',
  '\xff\xff\xff\xff',
  '99999999999',
  '1e999',
  'NA',
];

const edits = fc.array(
  fc.record({
    kind: fc.constantFrom('replace', 'replace', 'insert', 'delete', 'truncate'),
    place: fc.noBias(fc.nat(1e6)),
    bytes: fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 2 }),
      fc.constantFrom(...TOKENS).map((token) => Buffer.from(token, 'latin1')),
    ),
  }),
  { minLength: 1, maxLength: 3 },
);

function edited(content, { kind, place, bytes }) {
  const start = place % (content.length + 1);
  const end = { insert: start, truncate: content.length }[kind] ?? start + bytes.length;
  const added = kind === 'insert' || kind === 'replace' ? [bytes] : [];
  return Buffer.concat([content.subarray(0, start), ...added, content.subarray(end)]);
}

function expectMatrix({ format, rows, cols, data, row, col, indices }) {
  const within = (list, size) => list.length === data.length && list.every((k) => k >= 0 && k < size);
  if (format === 'dense') expect(data.length).toBe(rows * cols);
  else
    expect(
      format === 'coo' ? within(row, rows) && within(col, cols) : within(indices, format === 'csr' ? cols : rows),
    ).toBe(true);
}

const saved = (name) => async () => (await writeProblem(at(name), EVERY_FIELD), fs.readFileSync(at(name)));
const asMatrix = [readMatrix, expectMatrix];
const asProblem = [readProblem, ({ A }) => expectMatrix(A)];
/** A checksum covers the content, so whatever opens must be the original. */
const asOriginal = [readProblem, (problem) => expect(plain(problem)).toEqual(EVERY_FIELD)];
const asTable = [readTable, (table) => expect(new Set(Object.values(table).map(({ length }) => length)).size).toBe(1)];

test.each([
  [
    'a.mtx',
    ...asMatrix,
    () => '%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 3\n1 1 1.5\n3 1 -2\n3 2 4e1\n',
  ],
  ['b.mtx', ...asMatrix, () => '%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n'],
  ['a.npy', ...asMatrix, () => npy('>i2', '2, 3', Buffer.alloc(12, 1))],
  ['a.csv', ...asMatrix, () => 'Title\n"","a","b"\n"r",1.5,"2,000"\n"s",3,4\n'],
  ['a.txt', ...asMatrix, () => '# note\n 1.5  2\n 3\t4\n'],
  ['a.csv.gz', ...asMatrix, () => gzipSync('1,2\n3,4\n')],
  ['t.csv', ...asTable, () => 'a;b\r\n"Zürich\nx";1,5\r\nКиїв;NA\r\n'],
  ['u.csv', ...asTable, () => Buffer.from('\uFEFFa\tb\n1\t2\n', 'utf16le')],
  [
    'p.mps',
    ...asProblem,
    () => 'NAME\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r 2\nRHS\n B r 3\nRANGES\n R r 1\nBOUNDS\n UP B x 4\nENDATA\n',
  ],
  ['p.json', ...asProblem, saved('p.json')],
  ['p.npz', ...asOriginal, saved('p.npz')],
])('%s', async (name, read, check, make) => {
  const original = Buffer.from(await make());
  check(await read(put(name, original)));
  let refused = 0;
  const property = fc.asyncProperty(edits, (list) =>
    read(put(name, list.reduce(edited, original))).then(check, (error) => {
      if (!/^ERR_ELP_(FORMAT|UNSUPPORTED|INVALID_INPUT|TOO_LARGE)$/.test(error.code)) throw error;
      expect(error.message).toContain(name);
      refused++;
    }),
  );
  await fc.assert(property, { seed: 2015, numRuns: RUNS });
  expect(refused).toBeGreaterThan(RUNS / 10);
});
