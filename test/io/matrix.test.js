const { pathToFileURL } = require('node:url');
const { gzipSync } = require('node:zlib');
const { readMatrix } = require('../../dist');
const { npy, refusal, rowsOf, scratchFolder } = require('./support');

const { at, folder, put } = scratchFolder();
const read = async (name, content, options) => rowsOf(await readMatrix(put(name, content), options));
const market = (kind, ...lines) => `%%MatrixMarket matrix ${kind}\n${lines.join('\n')}\n`;
// prettier-ignore
const MATRIX = [[1.5, 2, 3], [4, 5000, -6]];

test.each(
  Object.entries({
    CSV: '1.5,2,3\n4,5e3,-6\n',
    'a header': 'a,b,c\n1.5,2,3\n4,5e3,-6\n',
    'row names': 'r,1.5,2,3\ns,4,5e3,-6\n',
    'both, under a title': 'My matrix\nrow,a,b,c\nr,1.5,2,3\ns,4,"5,000",-6\n',
    'a title alone': 'My matrix\n1.5,2,3\n4,5e3,-6\n',
    "R's write.csv": '"","V1","V2","V3"\n"1",1.5,2,3\n"2",4,5000,-6\n',
    "R's write.table": '"V1" "V2" "V3"\n"1" 1.5 2 3\n"2" 4 5000 -6\n',
    pandas: ',0,1,2\n0,1.5,2,3\n1,4,5000,-6\n',
    'numpy.savetxt': '# a b c\n1.5e+00 2.0e+00 3.0e+00\n4.0e+00 5.0e+03 -6.0e+00\n',
    "MATLAB's save -ascii":
      '   1.5000000e+00   2.0000000e+00   3.0000000e+00\r\n   4.0000000e+00   5.0000000e+03  -6.0000000e+00\r\n',
    'trailing tabs': '1.5\t2\t3\t\n4\t5000\t-6\t\n',
    'tabs and spaces mixed': '1.5\t2 3\n4 5000  -6\n',
    semicolons: '1,5;2;3\n4;5.000;-6\n',
    'spaces and decimal commas': '1,5 2,0 3,0\n4,0 5000,0 -6,0\n',
    'a sheet that starts at B2': ',,,\n,Title,,\n,1.5,2,3\n,4,5000,-6\n',
    'a Matrix Market array': market('array real general', '% note', '', '2 3', 1.5, 4, 2, '5D3', 3, -6),
    'repeated coordinates': market(
      'coordinate REAL General',
      '2 3 7',
      '2 3 -6',
      '1 1 1',
      '1 1 .5',
      '1 2 2',
      '1 3 3',
      '2 1 4',
      '2 2 5e3',
    ),
    JSON: JSON.stringify(MATRIX),
    '.npy': npy('<f8', '2, 3', Buffer.from(Float64Array.from(MATRIX.flat()).buffer)),
  }),
)('%s, plain and gzipped, whatever the name', async (_, content) => {
  expect(await read('matrix', content)).toEqual(MATRIX);
  expect(await read('matrix.gz', gzipSync(content))).toEqual(MATRIX);
});

// prettier-ignore
test.each([
  [market('array integer symmetric', '2 2', 1, 2, 3), [[1, 2], [2, 3]]],
  [market('array real skew-symmetric', '3 3', 1, 2, 3), [[0, -1, -2], [1, 0, -3], [2, 3, 0]]],
  [market('coordinate pattern symmetric', '2 2 2', '1 1', '2 1'), [[1, 1], [1, 0]]],
  [market('coordinate real skew-symmetric', '2 2 1', '2 1 5'), [[0, -5], [5, 0]]],
])('half a symmetric matrix is mirrored: %#', async (content, rows) => {
  expect(await read('a.mtx', content)).toEqual(rows);
});

test('a header of numbers needs the option', async () => {
  const content = 'town,2020,2021\nKyiv,1,2\n';
  await expect(read('a.csv', content)).rejects.toMatchObject(refusal('FORMAT', /line 1.*--header/));
  expect(await read('a.csv', content, { header: true })).toEqual([[1, 2]]);
});

test.each([
  ['a.csv', '1,2\n3,NA\n', 'FORMAT', /line 2, column 2: .*missing value "NA"/],
  ['a.csv', '1,x,3\n4,5,6\n', 'FORMAT', /line 1: expected a number, got "x"/],
  ['a.csv', 'b\nabout 1\n2\n', 'FORMAT', /line 2, column 1: expected a number/],
  ['a.csv', 'a,b\nabout 1,2\n3,4\n', 'FORMAT', /line 2, column 1: expected a number/],
  ['a.csv', '#DIV/0!,2\n3,4\n', 'FORMAT', /line 1, column 1: expected a number/],
  ['a.csv', ',2,3\n4,5,6\n', 'FORMAT', /line 1: expected a number/],
  ['a.csv', '1,2\n3,4,5\n6,7,8\n', 'FORMAT', /line 1: expected 3 cells/],
  ['a.csv', '1,2,3\n4,5,6\n7,8', 'FORMAT', /line 3: expected 3 cells/],
  ['a.csv', '1,2,3\n4,5', 'FORMAT', /line 2: expected 3 cells/],
  ['a.csv', '1,2,3\n4', 'FORMAT', /line 2: expected 3 cells/],
  ['a.mtx', '2 2 1\n1 1 1\n', 'FORMAT', /line 1: expected a banner/],
  ['a.mtx', market('coordinate complex general', '1 1 1', '1 1 1 1'), 'UNSUPPORTED', /complex/],
  ['a.mtx', market('coordinate real general', '2 2 2', '1 1 1'), 'FORMAT', /line 3: .*1 of 2 entries/],
  ['a.mtx', market('coordinate real general', '2 2 1', '1 1 1', '2 2 1'), 'FORMAT', /line 4: .*there are more/],
  ['a.mtx', market('coordinate real general', '2 2 1', '0 1 1'), 'FORMAT', /line 3: expected a row from 1 to 2/],
  ['a.mtx', market('coordinate integer general', '2 2 1', '1 1 1.5'), 'FORMAT', /line 3: expected an integer/],
  ['a.mtx', market('array real symmetric', '2 3'), 'FORMAT', /square/],
  ['a.mtx', market('array real general', '1000000 1000000', 1), 'FORMAT', /line 2: the header claims/],
  ['a.npy', npy('<f8', '1000000, 1000000'), 'FORMAT', /offset \d+: the header claims 8000000000000 bytes/],
  ['a.npy', npy('<f8', '2,', Buffer.alloc(15)), 'FORMAT', /offset \d+: .*truncated/],
  ['a.npy', npy('<f8', '1, 1, 1', Buffer.alloc(8)), 'FORMAT', /shape \(1, 1, 1\)/],
  ['a.npy', npy('<c16', '1,', Buffer.alloc(16)), 'UNSUPPORTED', /complex/],
  ['a.npy', npy('|O', '1,'), 'UNSUPPORTED', /pickled/],
  ['a.npy', Buffer.from('80049502', 'hex'), 'UNSUPPORTED', /pickled/],
  ['a.npy', '1,2,3,4,5,6\n', 'FORMAT', /not an \.npy/],
  ['a.npz', 'PK\x03\x04', 'FORMAT', /zip archive.*truncated/],
  ['a.mat', 'MATLAB 5.0 MAT-file', 'UNSUPPORTED', /MATLAB/],
  ['a.csv.gz', gzipSync('1,2\n'.repeat(1000)).subarray(0, 30), 'FORMAT', /offset \d+: .*truncated/],
])('%s %# is refused', (name, content, code, message) =>
  expect(read(name, content)).rejects.toMatchObject(refusal(code, message)),
);

test('paths and options are checked', async () => {
  await expect(readMatrix(at('absent.csv'))).rejects.toMatchObject(refusal('FILE', /absent\.csv: no such file/));
  await expect(readMatrix(folder)).rejects.toMatchObject(refusal('FILE', /directory/));
  await expect(readMatrix(3)).rejects.toMatchObject(refusal('INVALID_INPUT', /path/));
  await expect(read('a.csv', '1', { delimeter: ',' })).rejects.toMatchObject(refusal('INVALID_OPTION', /"delimiter"/));
  await expect(read('a.csv', '1', { encoding: 'runes' })).rejects.toMatchObject(refusal('INVALID_OPTION', /encoding/));
  expect(rowsOf(await readMatrix(pathToFileURL(put('a b.csv', '7'))))).toEqual([[7]]);
});

test('under a header, names and remarks may stand in any column', async () => {
  const warning = jest.spyOn(process, 'emitWarning').mockReturnValue();
  const A = await readMatrix(put('any.csv', 'a,row,b,note\n13,p,201,ok\n47,q,350,\n60,r,551,sum\n'));
  expect(rowsOf(A)).toEqual([
    [13, 201],
    [47, 350],
    [60, 551],
  ]);
  expect(warning.mock.calls.map(([text]) => text).join()).toMatch(/column "note"/);
  warning.mockRestore();
});
