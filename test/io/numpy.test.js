const fs = require('node:fs');
const { readMatrix, readProblem, writeProblem } = require('../../dist');
const { describeShared, sharedPath } = require('../support/shared');
const { describePython, EVERY_FIELD, plain, refusal, rowsOf, scratchFolder } = require('./support');

const { at, folder } = scratchFolder();
const PRELUDE = 'import json, os, sys, numpy as np, scipy.io, scipy.sparse as sp\nos.chdir(sys.argv[1])\n';

describePython('NumPy and SciPy', (run) => {
  const python = (code, where = folder) => JSON.parse(run(PRELUDE + code, where) || 'null');

  test('every number type, byte order, memory order, header version and sparse format', async () => {
    const expected = python(`
out = {}
base = np.array([[0, 1, 2, 0], [100, 0, 5, 7], [0, 0, 0, 0], [3, 0, 0, 9], [0, 8, 0, 0], [0, 0, 6, 1]])
for t in 'f8 f4 f2 i8 i4 i2 i1 u8 u4 u2 u1 b1'.split():
    for e, end in enumerate('<>'):
        for order in 'CF':
            A = np.array((base - 4) / 3e3 if t[0] == 'f' else -base if t[0] == 'i' else base, end + t, order=order)
            np.save(f'{t}{e}{order}.npy', A)
            out[f'{t}{e}{order}.npy'] = A.astype(float).tolist()
for v in (2, 3):
    with open(f'v{v}.npy', 'wb') as f: np.lib.format.write_array(f, base, (v, 0))
    out[f'v{v}.npy'] = base.tolist()
for form in 'csr csc coo dia bsr'.split():
    for packed in (True, False):
        S = sp.bsr_matrix(base, blocksize=(3, 2)) if form == 'bsr' else sp.coo_matrix(base).asformat(form)
        sp.save_npz(f'{form}{packed}.npz', S, packed)
        out[f'{form}{packed}.npz'] = base.tolist()
long = np.arange(300000, dtype='>i4').reshape(2, -1)
np.savez_compressed('long.npz', long)
out['long.npz'] = long.tolist()
print(json.dumps(out))`);
    expect(Object.keys(expected)).toHaveLength(61);
    for (const [file, rows] of Object.entries(expected))
      expect([file, rowsOf(await readMatrix(at(file)))]).toEqual([file, rows]);
  });

  test('a problem saved by numpy.savez opens, and what cannot is refused by name', async () => {
    python(`
A = np.array([[1, 2], [3, 4]])
for save in (np.savez, np.savez_compressed):
    save(save.__name__, A=A.T, b=np.array([[5.], [6.]]), c=2, colNames=['é', 'xy'])
np.savez('pickled', A=sp.csr_matrix(A), b=[1, 2])
np.savez('complex', A=A * 1j, b=[1, 2])
np.savez('typo', A=A, b=[1, 2], priors=[1, 2])
np.save('records', np.zeros(2, [('a', 'f8')]))`);
    for (const file of ['savez.npz', 'savez_compressed.npz']) {
      const { A, ...rest } = await readProblem(at(file));
      expect([rowsOf(A).flat(), plain(rest)]).toEqual([[1, 3, 2, 4], { b: [5, 6], c: 2, colNames: ['é', 'xy'] }]);
    }
    await expect(readProblem(at('pickled.npz'))).rejects.toMatchObject(refusal('UNSUPPORTED', /"A\.npy".*pickled/));
    await expect(readProblem(at('complex.npz'))).rejects.toMatchObject(refusal('UNSUPPORTED', /complex/));
    await expect(readProblem(at('typo.npz'))).rejects.toMatchObject(refusal('INVALID_INPUT', /"priors".*"prior"/));
    await expect(readMatrix(at('records.npy'))).rejects.toMatchObject(refusal('UNSUPPORTED', /structured/));
  });

  test('our files open in Python', async () => {
    const A = { format: 'dense', rows: 2, cols: 3, order: 'col', data: [1, 2, 3, 4, 5, 6] };
    await writeProblem(at('dense.npz'), { A, b: 1 });
    for (const file of ['every.npz', 'every.json']) await writeProblem(at(file), EVERY_FIELD);
    const seen = python(`
z, j = np.load('every.npz'), json.load(open('every.json', encoding='utf8'))
S = sp.csr_matrix((z['A_data'], z['A_indices'], z['A_indptr']), z['A_shape'])
print(json.dumps([np.load('dense.npz')['A'].tolist(), S.toarray().tolist(), str(z['A_format']), int(z['formatVersion']),
    z['rowNames'].tolist(), z['colNames'].tolist(), repr(z['c'].tolist()), repr(j['problem']['c']), j['problem']['bUpper']]))`);
    const c = '[-inf, -0.0, 1e-07]';
    // prettier-ignore
    expect(seen).toEqual([
      [[1, 3, 5], [2, 4, 6]], [[0, 0, 0.1], [0, 5e-324, 1e308]], 'csr', 1,
      EVERY_FIELD.rowNames, EVERY_FIELD.colNames, c, c, [2, null],
    ]);
  });

  describeShared('data/formats', 'public files', () => {
    let theirs;
    beforeAll(() => {
      const script = `
def rows(A):
    A = A.toarray() if sp.issparse(A) else A
    return 'complex' if np.iscomplexobj(A) else np.atleast_2d(A).astype(float).tolist()
def read(f):
    if not f.endswith('.npz'): return rows(scipy.io.mmread(f) if f.endswith('.mtx') else np.load(f))
    return rows(sp.load_npz(f)) if 'format' in np.load(f) else {k: rows(v) for k, v in np.load(f).items()}
print(json.dumps({f: read(f) for f in os.listdir()}))`;
      theirs = python(script, sharedPath('data/formats'));
    });

    test.each(fs.readdirSync(sharedPath('data/formats')))('%s', async (name) => {
      const read = async (options) => rowsOf(await readMatrix(sharedPath('data/formats', name), options));
      const expected = theirs[name];
      if (expected === 'complex') return expect(read()).rejects.toMatchObject(refusal('UNSUPPORTED', /complex/));
      if (Array.isArray(expected)) return expect(await read()).toEqual(expected);
      await expect(read()).rejects.toMatchObject(refusal('FORMAT', /several arrays.*"array"/));
      for (const [array, rows] of Object.entries(expected)) expect(await read({ array })).toEqual(rows);
    });
  });
});
