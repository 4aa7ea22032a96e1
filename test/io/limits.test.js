// On a machine that seems to have 8 MB free.
const { execFileSync } = require('node:child_process');
const os = require('node:os');
const { deflateRawSync, gzipSync } = require('node:zlib');
const { readMatrix } = require('../../dist');
const { describeOnLinux } = require('../support/needs');
const { npy, refusal, scratchFolder } = require('./support');

const { put } = scratchFolder();
beforeAll(() => jest.spyOn(os, 'freemem').mockReturnValue(8e6));
afterAll(() => jest.restoreAllMocks());

/** A zip archive of one deflated member that states `size`. */
function archive(content, size) {
  const [name, packed] = [Buffer.from('A.npy'), deflateRawSync(content)];
  const [local, central, end] = [30, 46, 22].map((length) => Buffer.alloc(length));
  local.write('PK\x03\x04');
  local.writeUInt16LE(name.length, 26);
  central.write('PK\x01\x02');
  central.writeUInt16LE(8, 10);
  [packed.length, size, name.length].forEach((value, k) => central.writeUInt32LE(value, 20 + 4 * k));
  end.write('PK\x05\x06\0\0\0\0\x01\0\x01');
  [46 + name.length, 30 + name.length + packed.length].forEach((value, k) => end.writeUInt32LE(value, 12 + 4 * k));
  return Buffer.concat([local, name, packed, central, name, end]);
}

const LARGE = npy('|u1', '5000000,', Buffer.alloc(5e6));
const SMALL = npy('|u1', '50,', Buffer.alloc(50));

describeOnLinux('a file that would not fit', () => {
  test.each([
    ['a.npy', 'TOO_LARGE', /needs 40 MB of memory, but 8 MB/, LARGE],
    ['a.npy.gz', 'TOO_LARGE', /inflates past the limit of 4 MB/, gzipSync(LARGE)],
    ['a.npz', 'TOO_LARGE', /inflates to 5 MB, past the limit of 4 MB/, archive(LARGE, LARGE.length)],
    ['a.npz', 'FORMAT', /the header claims 5000000 bytes/, archive(LARGE, 1000)],
    ['a.npz', 'FORMAT', /stored bytes cannot hold/, archive(SMALL, 1e9)],
    ['a.npz', 'FORMAT', /inflates to less/, archive(SMALL.subarray(0, -1), SMALL.length)],
    ['a.npz', 'FORMAT', /checksum/, archive(SMALL, SMALL.length)],
  ])('%s is refused: %s %s', (name, code, message, content) =>
    expect(readMatrix(put(name, content))).rejects.toMatchObject(refusal(code, message)),
  );
});

test('JSON that is nested too deep is refused, but brackets in its strings are not counted', async () => {
  const deep = put('deep.json', `${'['.repeat(101)}1${']'.repeat(101)}`);
  await expect(readMatrix(deep)).rejects.toMatchObject(refusal('TOO_LARGE', /limit of 100 levels/));
  const noted = put('noted.json', JSON.stringify({ note: `"${'['.repeat(200)}`, A: [[1]] }));
  expect((await readMatrix(noted)).rows).toBe(1);
});

test('a table too large for the heap is an error, not a crash', () => {
  const file = put('wide.csv', `a,b\n${Array.from({ length: 1e6 }, (_, k) => `row${k},${k}.5\n`).join('')}`);
  const script = `require(process.argv[1]).readTable(process.argv[2]).catch((error) => console.log(error.code))`;
  const args = ['--max-old-space-size=64', '-e', script, require.resolve('../../dist'), file];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe('ERR_ELP_TOO_LARGE\n');
});
