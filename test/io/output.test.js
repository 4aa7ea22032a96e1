const fs = require('node:fs');
const { writeAtomically } = require('../../dist/io/bytes/output');
const { refusal, scratchFolder } = require('./support');

const { at, folder, put } = scratchFolder();
const textOf = (file) => fs.readFileSync(file, 'utf8');

test.each(['kept.txt', 'kept.txt.gz'])(
  'a write to %s that fails half way leaves the old file and nothing else',
  async (name) => {
    const file = put(name, 'old');
    const before = fs.readdirSync(folder);
    function* failing() {
      yield 'x'.repeat(1e6);
      expect(textOf(file)).toBe('old');
      throw new Error('broke');
    }
    await expect(writeAtomically(file, failing())).rejects.toThrow('broke');
    expect([textOf(file), fs.readdirSync(folder)]).toEqual(['old', before]);
  },
);

test('a replaced file keeps its permissions, and a link stays a link', async () => {
  fs.chmodSync(put('private.txt', 'old'), 0o640);
  fs.symlinkSync('private.txt', at('link'));
  fs.symlinkSync('new.txt', at('dangling'));
  await writeAtomically(at('link'), ['a', Buffer.from('b'), 'c']);
  await writeAtomically(at('dangling'), 'new');
  expect([textOf(at('private.txt')), textOf(at('new.txt'))]).toEqual(['abc', 'new']);
  expect(fs.statSync(at('private.txt')).mode & 0o777).toBe(0o640);
  expect(fs.lstatSync(at('link')).isSymbolicLink()).toBe(true);
});

test('of writes at the same time, one wins whole', async () => {
  await Promise.all([...'abcd'].map((letter) => writeAtomically(at('race'), Array(4).fill(letter.repeat(3e5)))));
  expect(new Set(textOf(at('race'))).size).toBe(1);
});

test('a place that cannot be written is named', async () => {
  await expect(writeAtomically(at('no/such.txt'), '')).rejects.toMatchObject(refusal('FILE', /no.such\.txt: no such/));
  await expect(writeAtomically(folder, '')).rejects.toMatchObject(refusal('FILE', /folder/));
});
