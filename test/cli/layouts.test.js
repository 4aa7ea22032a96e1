// Columns may come in any order and case, and what a file leaves open is refused with the flag that settles it.
const fs = require('node:fs');
const { readTable } = require('../../dist');
const { partsOf, workbook } = require('../io/workbooks');
const { cellsOf, expectClose, lastColumn, workspace } = require('../jobs/support');

const { elp, file, write } = workspace();
const DATA = 'id,Sex,age\n1,F,young\n2,F,old\n3,M,young\n4,M,old\n';
const SIDES = { 's.csv': 'tonnes,town,depot\n10,Lviv,East\n20,Odesa,West\n', 'd.csv': 'Ash,20\nNA,10\n' };
const SHIP = '--supply s.csv --demand d.csv --epsilon 0.01';

function run(line, files) {
  write(files);
  return elp(line);
}
function output(line, files) {
  const { status, stdout, stderr } = run(line, files);
  expect([status, stderr]).toEqual([0, stderr]);
  return stdout;
}
const expectRefused = (line, files, pattern) =>
  expect(run(line, files)).toMatchObject({ status: 2, stderr: expect.stringMatching(pattern) });

test.each([
  'Anzahl,Notiz,Stufe,Merkmal\n60,a,F,SEX\n40,b,M,sex\n',
  'n,label,sex\n60,Women,F\n40,Men,M\n100,Total,Total\n',
  '{"SEX": {"F": 60, "M": 40}}',
])('the targets %j', (targets) =>
  expectClose(lastColumn(output('calibrate a.csv --targets t', { 'a.csv': DATA, t: targets })), [30, 30, 20, 20]),
);

test.each([
  ['a.csv', 'sex,SEX\nF,a\nM,b\n', '{"Sex": {"F": 6, "M": 4}}', /more than one column is called "Sex"/],
  ['a.csv', DATA, 'sex\tn\nF\t6.312\nM\t4.871\n', /--decimal/],
  ['a.csv', 'q,x\n"1,2","10,000"\n3,"30,000"\n', '{"means": {"x": 2e4}}', /line 2.*--decimal/],
  ['a.csv', DATA, 'sex,total\nF,20\nM,30\nX,50\n', /"X".*--summary-rows/],
])('%s as %j with the targets %j is refused', (name, data, t, pattern) =>
  expectRefused(`calibrate ${name} --targets t`, { [name]: data, t }, pattern),
);

test('further header rows come back with the records', () => {
  const files = { 'a.csv': DATA.replace('\n', '\nID,"Your sex",Your age\n'), t: 'sex,n\nF,6\nM,4\n' };
  const lines = output('calibrate a.csv --targets t --header-rows 2', files).split('\n');
  expect(lines.slice(0, 2)).toEqual(['id,Sex,age,weight', 'ID,"Your sex",Your age,']);
  expectClose(lastColumn(lines.slice(1).join('\n')), [3, 3, 2, 2]);
});

test('a list of pairs has its columns in any order, among others', () => {
  const pairs = 'km,to,note,from\n1,Ash,ok,East\n9,NA,toll,East\n1,Ash,ok,West\n1,NA,ok,West\n';
  expectClose(lastColumn(output(`transport c.csv ${SHIP}`, { 'c.csv': pairs, ...SIDES })), [10, 0, 10, 10], 1e-6);
  const wider = { 'c.csv': pairs.replace('note', 'hours').replace(/ok|toll/g, '2') };
  expectRefused(`transport c.csv ${SHIP}`, wider, /"km".*"hours".*--pair-columns/);
  expectClose(lastColumn(output(`transport c.csv ${SHIP} --pair-columns FROM,to,km`, wider)), [10, 0, 10, 10], 1e-6);
});

test('a grid has its names in any column, and keeps its remarks', () => {
  const [header, east] = cellsOf(
    output(`transport c.csv ${SHIP}`, { 'c.csv': 'Ash,note,depot,NA\n1,ok,East,9\n1,new,West,1\n', ...SIDES }),
  );
  expect([header, east.slice(1)]).toEqual([
    ['Ash', 'note', 'depot', 'NA'],
    ['ok', 'East', '0'],
  ]);
});

test("a workbook's grid gains a sheet, and none of its cells changes", async () => {
  const rows = [
    ['Trips'],
    ['from', 'A', 'B', 'Jami'],
    ['A', 13, { formula: '2*13', value: 26 }, 39],
    ['B', 17, 34, 51],
  ];
  const book = await workbook(rows);
  output('fit-table s.xlsx --row-totals 30,60 --col-totals 45,45 --out o.xlsx', { 's.xlsx': book });
  const [before, after] = [await partsOf(book), await partsOf(fs.readFileSync(file('o.xlsx')))];
  expect([after['xl/data.xml'], after['xl/notes.xml']]).toEqual([before['xl/data.xml'], before['xl/notes.xml']]);
  const { A, B } = await readTable(file('o.xlsx'), { sheet: 'Result' });
  expectClose([...A, ...B], [15, 30, 15, 30]);
});

test.each([
  ['fit-table c.csv --row-totals 10,20,30 --col-totals 30,20,10', '1,1,1\n1,1,1\n1,1,1\n'],
  ['transport c.csv --supply 20,30,50 --demand 22,28 --epsilon 1 --mass 40', '1,6\n7,1\n5,8\n'],
])('amounts that add up by chance stay: %s', (line, cells) =>
  expect(cellsOf(output(line, { 'c.csv': cells }))).toHaveLength(3),
);

test('a count that is merged across two levels is not given to each', async () => {
  const book = await workbook([['sex', 'n'], ['F', 60], ['M']], {
    tail: '<mergeCells><mergeCell ref="B2:B3"/></mergeCells>',
  });
  expectRefused('calibrate a.csv --targets t.xlsx', { 'a.csv': DATA, 't.xlsx': book }, /line 3.*merged/);
});

test('a level that totals the others in each line of a long table is left out', () => {
  const seed = 'age,sex,n\nyoung,T,33\nyoung,F,10\nyoung,M,23\nold,T,54\nold,F,17\nold,M,37\n';
  const fitted = lastColumn(output('fit-table s.csv --targets t', { 's.csv': seed, t: 'age,n\nyoung,66\nold,108\n' }));
  expectClose(fitted, [20, 46, 34, 74]);
});
