const fs = require('node:fs');
const { generateProblem, readProblem } = require('../../dist');
const { plain, scratchFolder } = require('../io/support');
const { commandIn } = require('./support');

const { at, folder, put } = scratchFolder();
const { elp } = commandIn(folder);

test('a generated problem survives a chain of conversions', async () => {
  const expected = plain(generateProblem({ n: 7, m: 3, seed: 5 }));
  expect(JSON.parse(elp('generate 7x3 --seed 5').stdout).problem).toEqual(expected);
  for (const line of [
    'generate 7x3 --seed 5 --out a.npz',
    'convert a.npz b.json.gz',
    'convert b.json.gz --out c.bin --to npz',
  ]) {
    expect(elp(line)).toMatchObject({ status: 0, stdout: '', stderr: '' });
  }
  expect(plain(await readProblem(at('c.bin')))).toEqual(expected);
});

test('parts become a problem', async () => {
  put('A.txt', '1 2\n');
  expect(elp('convert --A A.txt --b 3 parts.json').status).toBe(0);
  expect(plain(await readProblem(at('parts.json')))).toMatchObject({ A: { data: [1, 2] }, b: 3 });
});

test('AMPL is three files', () => {
  expect(elp('generate 7x3 --out dual.mod --dual').status).toBe(0);
  const [mod, dat, run] = ['mod', 'dat', 'run'].map((kind) => fs.readFileSync(at(`dual.${kind}`), 'utf8'));
  expect(mod).toMatch(/^minimize psi/m);
  expect(dat).toMatch(/^param n := 7;/m);
  expect(run).toMatch(/^solve;/m);
});

test('a refused export writes nothing', () => {
  expect(elp('convert --generate 7x3 --x-upper 1 no.mod --dual').status).toBe(2);
  expect(fs.readdirSync(folder).filter((name) => name.startsWith('no.'))).toEqual([]);
});
