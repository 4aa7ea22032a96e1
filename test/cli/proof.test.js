// A file is read only as it proves that it should be. Otherwise the message names what would settle it.
const fs = require('node:fs');
const { readMatrix, readTable } = require('../../dist');
const { npy, rowsOf } = require('../io/support');
const { partsOf, workbook } = require('../io/workbooks');
const { expectClose, lastColumn, workspace } = require('../jobs/support');

const { elp, file, write } = workspace();
const DATA = 'id,sex,age\n1,F,young\n2,F,old\n3,M,young\n4,M,old\n';
const BY_SEX = 'sex,n\nF,60\nM,40\n';
const SHIP = '--supply 10,20 --demand 15,15 --epsilon 1';
const bytes = (text) => Buffer.from(text, 'latin1');
const doubles = (shape, ...values) => npy('<f8', shape, Buffer.from(Float64Array.from(values).buffer));

function output(line, files) {
  write(files);
  const { status, stdout, stderr } = elp(line);
  expect([status, stderr]).toEqual([0, stderr]);
  return stdout;
}
function expectRefused(line, files, pattern) {
  write(files);
  expect(elp(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(pattern) });
}

describe('text that is not UTF-8', () => {
  const POLISH = { d: bytes('imi\xea;sex\n\xa3ukasz;M\nBo\xbfena;F\n'), t: BY_SEX };

  test('is copied byte for byte where the job does not use it', () => {
    output('calibrate d --targets t --out o.csv', POLISH);
    expect(fs.readFileSync(file('o.csv'), 'latin1')).toMatch(/^imi\xea;sex;weight\n\xa3ukasz;M;.*\nBo\xbfena;F;/);
  });

  test.each([
    ['calibrate d --targets t', `${'q'.repeat(5000)},sex\r\xe9,F\r\xe8,M\r`],
    ['transport d --supply t --demand t --epsilon 1', 'from,to,cost,note\nF,F,1,\xe9\nM,M,1,\xe8\n'],
  ])('is also copied by %s', (line, text) => {
    output(`${line} --out o.csv`, { d: bytes(text), t: BY_SEX });
    expect(fs.readFileSync(file('o.csv'), 'latin1')).toMatch(/\xe9,.*\n.*\xe8,/);
  });

  test.each([
    ['calibrate d --targets t --out o.xlsx', POLISH],
    ['calibrate d --targets t --by imię', POLISH],
    ['calibrate d --targets t', { d: bytes('sex\nF\n\xa3\n'), t: BY_SEX }],
    ['calibrate d --targets t', { d: 'town\nKöln\nBonn\n', t: bytes('town,n\nK\xf6ln,6\nBonn,4\n') }],
    [`transport c ${SHIP}`, { c: bytes('from,A,B\nK\xf6ln,1,2\nBonn,2,1\n') }],
    ['solve --A a --b 1', { a: bytes('row,x,y\nK\xf6ln,1,2\n') }],
    ['calibrate d --targets t', { d: Buffer.from(DATA, 'utf16le'), t: BY_SEX }],
  ])('is refused where it would be decoded: %s', (line, files) => expectRefused(line, files, /--encoding/));

  test('is read by its name', async () => {
    write(POLISH);
    await expect(readTable(file('d'))).rejects.toThrow(/line 2.*--encoding/);
    expect((await readTable(file('d'), { encoding: 'windows-1250' })).imię).toEqual(['Łukasz', 'Bożena']);
  });

  test('is not confused with the replacement character', () =>
    expectClose(lastColumn(output('calibrate d --targets t', { d: 'g\n\uFFFD\n', t: 'g,n\n\uFFFD,6\n' })), [6]));
});

test('--verbose gives the flags that read a file the same way', () => {
  write({ d: 'A survey\n\nsex;w\nF;1,5\nM;2,5\n', t: BY_SEX });
  const found = elp('calibrate d --targets t --base-weight w --verbose');
  const [, flags] = /^d: read as (.*)/m.exec(found.stderr);
  expect(flags).toBe('--delimiter semicolon --skip 2 --decimal comma --encoding utf-8');
  expect(elp(`calibrate d --targets t --base-weight w ${flags}`).stdout).toBe(found.stdout);
});

describe.each([':', 'n.a.', '-', '#DIV/0!'])('the stray mark %s gives no other column its role', (mark) => {
  const sides = { s: 'name,n\nE,10\nW,20\n', d: 'name,n\nA,15\nB,15\n' };
  test.each([
    ['fit-table c --targets t', { c: `sex,round,seen\nF,2020,${mark}\nM,2020,3\n`, t: BY_SEX }, /"round" or "seen"/],
    ['fit-table c --targets t', { c: `sex,year,n\nF,2020,${mark}\nM,2020,3\n`, t: BY_SEX }, /line 2, column "n"/],
    [
      'calibrate c --targets t',
      { c: DATA, t: `variable,level,year,people\nsex,F,2020,${mark}\nsex,M,2020,3\n` },
      /"people"/,
    ],
    [
      'transport c --supply s --demand d --epsilon 1',
      { c: `from,to,route,km\nE,A,1,${mark}\nE,B,2,5\nW,A,3,4\nW,B,4,2\n`, ...sides },
      /"route" and "km"/,
    ],
    [`transport c ${SHIP}`, { c: `from,A,B\nE,${mark},6\nW,7,3\n` }, /line 2, column "A"/],
    ['transport c c --epsilon 1', { c: `x,y\n1,2\n3,${mark}\n4,5\n` }, /line 3, column "y"/],
  ])('%s', expectRefused);
});

test.each([
  ['sex,census,percent\nF,2023,49.6\nM,2023,50.4\n', /"census" and "percent".*--targets-column/],
  ['sex,census,percent\nF,2023,50\nM,2023,50\n', /"census" and "percent".*--targets-column/],
  ['sex,Estimate,Margin of Error\nF,6000,31\nM,9000,44\n', /--targets-column/],
  ['sex,year,population\nF,2023,6.1m\nM,2023,5.9m\n', /line 2, column "population"/],
  ['sex,n,total\nF,600,1000\nM,400,1000\n', /--targets-column/],
  ['sex,count\nF,12.431\nM,11.907\n', /--decimal/],
  ['sex,young,old\nF,100,\nM,300,400\n', /no target for "F:old"/],
  ['sex,age,n\nF,young,1\nF,old,2\nM,,3\nM,young,4\n', /line 4.*the level is blank/],
  ['age,n\nyoung,3000\nmiddle,5000\nold,2000\n', /"middle".*--summary-rows/],
  ['a,b,c,d\nw,x,y,z\n', /a list +a frequency table +a cross-tab/],
])('the targets %j are refused', (t, pattern) => expectRefused('calibrate d --targets t', { d: DATA, t }, pattern));

test.each([
  'age,young,old\nsex,,\nF,34,26\nM,58,43\n',
  'sex,age,0\nF,young,34\nF,old,26\nM,young,58\nM,old,43\n',
  'sex,age,id\nF,young,34\nF,old,26\nM,young,58\nM,old,43\nAll,,161\n',
  'sex,age,n\nF,young,34\n,old,26\nF Total,,60\nM,young,58\n,old,43\nM Total,,101\nGrand Total,,161\n',
])('the targets %j have one reading', (t) =>
  expectClose(lastColumn(output('calibrate d --targets t', { d: DATA, t })), [34, 26, 58, 43]),
);

test.each([
  'sex,year,n\nF,2023,60\nM,2023,40\n',
  'sex,Freq.,Percent,Cum.\nF,60,60.00,60.00\nM,40,40.00,100.00\n',
  ',,Frequency,Percent,Valid Percent,Cumulative Percent\nValid,F,60,60.0,60.0,60.0\n,M,40,40.0,40.0,100.0\n,Total,100,100.0,100.0,\n',
  'Row Labels,Count of id\nF,60\nM,40\n(blank),\nGrand Total,100\n',
])('captions, years and running sums are no targets: %j', (t) =>
  expectClose(lastColumn(output('calibrate d --targets t', { d: DATA, t })), [30, 30, 20, 20]),
);

test.each([
  'name,x,y,population\nA,0,0,10\nB,1,0,30\n',
  'X,x,y\n1,0,0\n2,1,0\n',
  'x,y,lat,lon\n1,0,0,1\n2,1,0,1\n',
  'city,lat,lon,pop\nP,52.5N,13.4E,3\nQ,50.1N,8.7E,1\n',
])('the points %j do not show their coordinates', (c) =>
  expectRefused('transport c c --epsilon 1', { c }, /--coordinates/),
);

test.each([
  ['fit-table c --row-totals 200,300,500 --col-totals 60%,40%', 'x,A,B\nNone,5,1\nSome,3,2\nAll,2,9\n', 'All'],
  ['fit-table c --row-totals 200,300,500 --col-totals 600,400', 'x,A,B\nEsso,5,1\nShell,3,2\nTotal,2,9\n', 'Total'],
  ['transport c --supply 50,50 --demand 50,50 --epsilon 1', 'x,S,T\nS,0,1\nT,1,0\n', 'T'],
  ['calibrate c --targets t', 'id,rating,x\n1,Good,20\n2,Poor,40\n3,Good,30\n4,Average,30\n', '4'],
  ['calibrate c --targets t', 'name,x,note\nAnn,20,new\nBo,40,\nMin,25,\nMax,50,\n', 'Max'],
])('%s keeps the last row of %j', (line, c, name) =>
  expect(output(line, { c, t: '{"means": {"x": 31}}' })).toMatch(new RegExp(`^${name},`, 'm')),
);

test('subtotals in a table with a row per cell are refused', () => {
  const c = 'region,sex,n\nA,F,10\nB,F,20\nNorth Total,F,30\nC,M,10\nD,M,30\nSouth Total,M,40\n';
  expectRefused('fit-table c --targets t', { c, t: BY_SEX }, /"North Total".*--summary-rows/);
  expectClose(lastColumn(output('fit-table c --targets t --summary-rows drop', {})), [20, 40, 10, 30]);
});

test('a row of A that is called NA keeps the names', () => {
  const files = { a: 'row,p,q\nNA,1,0\nEU,0,1\n', b: 'row,b\nEU,3\nNA,7\n' };
  expectClose(JSON.parse(output('solve --A a --b b --json', files)).x, [7, 3]);
});

describe('workbooks', () => {
  const bySex = [
    ['sex', 'n'],
    ['F', 60],
    ['M', 40],
  ];
  const records = [
    ['id', 'sex'],
    [1, 'F'],
    [2, 'M'],
  ];

  test('of several sheets that fit, none is chosen', async () => {
    const t = await workbook(bySex, {
      notes: [
        ['age', 'n'],
        ['young', 10],
        ['old', 90],
      ],
    });
    expectRefused('calibrate d --targets t', { d: DATA, t }, /"notes" would serve as well/);
    const d = await workbook(records, { notes: records });
    expectRefused('calibrate d --targets t', { d, t: BY_SEX }, /"notes" would serve as well/);
    expectClose(lastColumn(output('calibrate d --targets t --sheet data', {})), [60, 40]);
  });

  test.each([
    [bySex],
    [
      [
        ['variable', 'label'],
        ['id', 'Identifier'],
        ['sex', 'Sex'],
      ],
    ],
  ])('records stand out beside %j', async (notes) =>
    expectClose(
      lastColumn(output('calibrate d --targets t', { d: await workbook(records, { notes }), t: BY_SEX })),
      [60, 40],
    ),
  );

  test("a filter's defined name grows with it, and one that cannot grow is told of", async () => {
    const name = (range) => `<definedName name="_xlnm._FilterDatabase" localSheetId="1">data!${range}</definedName>`;
    const settings = `<definedNames>${name('$A$1:$B$3')}</definedNames>`;
    output('calibrate d --targets t --out o.xlsx', {
      d: await workbook(records, { settings, tail: '<autoFilter ref="A1:B3"/>' }),
      t: BY_SEX,
    });
    expect((await partsOf(fs.readFileSync(file('o.xlsx'))))['xl/workbook.xml']).toContain(name('$A$1:$C$3'));
    write({ d: await workbook(records, { tail: '<autoFilter ref="A1:A3"/>' }) });
    expect(elp('calibrate d --targets t --out o.xlsx').stderr).toMatch(/its filter cannot grow/);
  });

  test("a strict file's times are rounded to the millisecond", async () => {
    const edit = (xml) => xml.replace('<c r="A2"><v>1', '<c r="A2" t="d"><v>2024-03-01T09:59:59.99999979');
    write({ d: await workbook(records, { edit }) });
    expect((await readTable(file('d'))).id[0]).toBe('2024-03-01T10:00:00');
  });
});

describe('outputs', () => {
  test.each([0o600, 0o640])('a copy of records with the mode %d is no more readable', (mode) => {
    write({ private: DATA, t: BY_SEX, 'old.csv': '' });
    fs.chmodSync(file('private'), mode);
    for (const name of ['new.csv', 'old.csv']) {
      output(`calibrate private --targets t --out ${name}`, {});
      expect(fs.statSync(file(name)).mode & 0o777 & ~mode).toBe(0);
    }
  });

  test('an AMPL export replaces its own files, and no others', () => {
    for (let run = 0; run < 2; run++) output('convert p.json m.mod', { 'p.json': '{"A": [[1, 1]], "b": [1]}' });
    for (const name of ['m.run', 'm.dat']) expectRefused('convert p.json m.mod', { [name]: 'mine' }, name);
    expect(fs.readFileSync(file('m.dat'), 'utf8')).toBe('mine');
  });
});

describe('.npy', () => {
  test('holds a seed, its totals and the fit', async () => {
    const files = {
      's.npy': doubles('2,3', 0, 1, 2, 0, 1, 2),
      'r.npy': doubles('2,', 3, 6),
      'c.npy': doubles('3,', 0, 6, 3),
    };
    output('fit-table s.npy --row-totals r.npy --col-totals c.npy --out o.npy', files);
    expectClose(rowsOf(await readMatrix(file('o.npy'))).flat(), [0, 2, 1, 0, 4, 2]);
  });

  test('holds points and their images', async () => {
    const files = { 'a.npy': doubles('2,2', 0, 1, 10, 1), 'b.npy': doubles('2,2', 1, 1, 10, 3) };
    output('transport a.npy b.npy --epsilon 1 --out o.npy', files);
    expectClose(rowsOf(await readMatrix(file('o.npy'))).flat(), [1, 1, 10, 3]);
  });

  test('has no names for records', () =>
    expectRefused('calibrate a.npy --targets t', { t: '{"means": {"0": 1}}' }, /named columns/));
});
