// Tables as spreadsheets, R and pandas lay them out give what a clean file gives.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { cellsOf, expectClose, lastColumn, workspace } = require('../jobs/support');

const { elp, exists, file, read, write } = workspace();
const DATA = 'id,sex,age,income\n1,F,young,10\n2,F,old,30\n3,M,young,20\n4,M,old,50\n';
const [JOINT, SIMPLE] = [
  [10, 20, 30, 40],
  [30, 30, 20, 20],
];

function output(line, files = {}) {
  write(files);
  const { status, stdout, stderr } = elp(line);
  expect([status, stderr]).toEqual([0, stderr]);
  return stdout;
}
const weigh = (targets, flags = '', data = DATA) =>
  lastColumn(output(`calibrate d.csv --targets t.csv${flags}`, { 'd.csv': data, 't.csv': targets }));

function expectRefused(line, files, pattern) {
  write(files);
  expect(elp(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(pattern) });
}

describe('targets', () => {
  test.each([
    ['"","sex","age","Freq"\n"1","F","young",10\n"2","F","old",20\n"3","M","young",30\n"4","M","old",40\n', JOINT],
    ['"","Var1","Freq"\n"1","F",60\n"2","M",40\n', SIMPLE],
    ['sex,n\nF,60\nM,40\nИтого,100\n', SIMPLE],
    ['sex,N,Percent\nF,60,60.0\nM,40,40.0\n', SIMPLE],
    ['sex,young,old\nF,10,20\nM,30,40\n', JOINT],
    ['"","young","old","Sum"\n"F",10,20,30\n"M",30,40,70\n"Sum",40,60,100\n', JOINT],
    ['sex\\age;young;old;Gesamt\nF;10;20;30\nM;30;40;70\n', JOINT],
    ['variable,level,percent\nsex,F,60\nsex,M,40\n', [1.2, 1.2, 0.8, 0.8]],
    ['Var,Cat,N,%\nsex,F,60,60\n,M,40,40\n,Total,100,100\nage,young,50,50\n,old,50,50\n\nSource: the census\n', SIMPLE],
    ['variable,level,total\nsex,,\n,F,60\n,M,40\nTotal,,100\n', SIMPLE],
    ['variable,level,shares\nsex,F,600\nsex,M,400\n', [300, 300, 200, 200]],
    [',sex\nF,60\nM,40\n', SIMPLE],
  ])('%j', (targets, expected) => expectClose(weigh(targets), expected));

  test.each([
    'group,variable,level,total\nF,age,young,10\nF,age,old,20\nM,age,young,30\nM,age,old,40\n',
    'sex,variable,level,total\nF,age,young,10\n,,old,20\nM,age,young,30\n,,old,40\n',
    'sex,young,old,Total\nF,10,20,30\nM,30,40,70\nTotal,40,60,100\n',
    '{"groups": {"F": {"margins": {"age": {"young": 10, "old": 20}}}, "M": {"margins": {"age": {"young": 30, "old": 40}}}}}',
  ])('by group: %j', (targets) => expectClose(weigh(targets, ' --by sex'), JOINT));

  test('slack and clusters', () => {
    expectClose(weigh('variable,level,total,slack\nsex,F,60,0.1\nsex,M,40,\n'), [28, 28, 22, 22], 1e-6);
    expectClose(
      weigh('variable,level,total,per\nsex,F,60,cluster\nsex,M,40,cluster\n', ' --cluster sex'),
      [60, 60, 40, 40],
    );
  });

  test.each([
    ['01', '02', '1', '2'],
    ['1e+05', '2e+05', '100000', '200000'],
    ['TRUE', 'FALSE', 'true', 'false'],
  ])('%s and %s match %s and %s', (a, b, c, d) => {
    expectClose(weigh(`variable,level,total\ng,${d},30\ng,${c},10\n`, '', `id,g\n1,${a}\n2,${b}\n`), [10, 30]);
  });

  test("the data's index is no variable", () => {
    expectClose(
      weigh('"","young","old"\n"F",1,2\n"M",3,4\n', '', ',sex,age\n0,F,young\n1,F,old\n2,M,young\n3,M,old\n'),
      [1, 2, 3, 4],
    );
  });

  test('percentages that fall far short are refused', () =>
    expectRefused(
      'calibrate d.csv --targets t.csv',
      { 'd.csv': DATA, 't.csv': 'sex,percent\nF,30\nM,20\n' },
      /only 50%/,
    ));

  test('a level that is really called Total stays', () => {
    expectClose(
      weigh('brand,n\nShell,10\nEsso,20\nTotal,30\n', '', 'id,brand\n1,Shell\n2,Total\n3,Esso\n'),
      [10, 30, 20],
    );
  });

  test.each(['sex,N,Percent\nF,2,60\nM,2,40\n', 'variable,level,y2020,y2021\nsex,F,1,60\nsex,M,1,40\n'])(
    '%j is ambiguous',
    (targets) =>
      expectRefused('calibrate d.csv --targets t.csv', { 'd.csv': DATA, 't.csv': targets }, /--targets-column/),
  );

  test('from a reference sample', () => {
    const files = { 'd.csv': DATA, 'r.csv': 'sex,age,w\nF,young,10\nF,old,20\nM,young,30\nM,old,40\n' };
    expectClose(lastColumn(output('calibrate d.csv --targets-from r.csv --margins sex:age --weight w', files)), JOINT);
    expectClose(lastColumn(output('calibrate d.csv --targets-from r.csv --margins age --weight w --by sex')), JOINT);
  });
});

describe('records', () => {
  test.each(['Total,,,110', 'Yhteensä,,,110', 'Average,,,27.5'])('%s below them is left out', (row) => {
    expectClose(weigh('variable,level,total\nincome,(mean),27.5\n', '', `${DATA}${row}\n`), [1, 1, 1, 1]);
  });

  test.each(['#NULL!', '#N/A', '.a'])('%s is missing', (mark) => {
    expectRefused(
      'balance d.csv --treatment t --covariates x',
      { 'd.csv': `t,x\n1,2\n0,1\n0,3\n0,${mark}\n` },
      /1 missing value/,
    );
  });

  test('a failed group is written as missing, and replicates get a column each', () => {
    write({ 'd.csv': 'g,x,r1,r2\na,1,1,2\na,3,1,2\nb,5,1,2\n', 't.json': '{"means": {"x": 2}}' });
    const { status, stdout } = elp(
      'calibrate d.csv --targets t.json --by g --base-weight r1 --replicates r2 --replicate-type weights',
    );
    const written = cellsOf(stdout).map((cells) => cells.slice(4));
    expect([status, written[3]]).toEqual([3, ['NA', 'NA']]);
    expectClose(written.slice(1, 3).flat().map(Number), [1, 2, 1, 2]);
    const [header, first] = cellsOf(
      output('calibrate d.csv --targets t.json --replicates r* --replicate-type multipliers', {
        't.json': '{"g": {"a": 8, "b": 1}}',
      }),
    );
    expect(header.slice(4)).toEqual(['weight', 'weight_r1', 'weight_r2']);
    expectClose(first.slice(4).map(Number), [4, 4, 4]);
  });
});

describe('grids', () => {
  const TRIPS = 'from,A,B,C\nA,0,12,6\nB,20,0,4\nC,15,3,0\n';
  const fit = (seed, rows = 'zone,n\nA,21\nB,26\nC,23\n') =>
    lastColumn(output('fit-table s.csv --row-totals r.csv --col-totals 40,18,12', { 's.csv': seed, 'r.csv': rows }));
  let clean;
  beforeAll(() => (clean = fit(TRIPS)));

  test.each([
    'from,A,B,C,Total\nA,0,12,6,18\nB,20,0,4,24\nC,15,3,0,18\nTotal,35,15,10,60\n',
    'from,A,B,C,Kopsumma\nA,0,12,6,18\nB,20,0,4,24\nC,15,3,0,18\nKopsumma,35,15,10,60\n',
    ',from,A,B,C\n0,A,0,12,6\n1,B,20,0,4\n2,C,15,3,0\n',
    'from,A,B,C\nA,,12,6\nB,20,,4\nC,15,3,\n',
  ])('the seed %j', (seed) => expectClose(fit(seed), clean, 1e-6));

  test.each([
    'zone,n\nc,23\na,21\nb,26\nAll,70\n',
    'zone,n\nA,\nB,26\nC,23\n',
    'A,\nB,26\nC,23\n',
    'Trips,\nA,21\nB,26\nC,23\n',
    'n\n21\n\n23\n',
    '0\n21\n26\n23\n',
    `zone,percent\nA,30\nB,${2600 / 70}\nC,${2300 / 70}\n`,
  ])('the totals %j', (rows) => expectClose(fit(TRIPS, rows), clean, 1e-6));

  test('a zone that is really called Total stays', () => {
    expectClose(fit(TRIPS.replaceAll('C', 'Total'), 'zone,n\nA,21\nB,26\nTotal,23\n'), clean);
  });

  test("R's margins in a row per cell", () => {
    const seed = 'a,b,Freq\nx,p,1\ny,p,1\nSum,p,2\nx,q,1\ny,q,1\nSum,q,2\nx,Sum,2\ny,Sum,2\nSum,Sum,4\n';
    expectClose(
      lastColumn(output('fit-table s.csv --targets t.csv', { 's.csv': seed, 't.csv': 'a,n\nx,6\ny,4\nSum,10\n' })),
      [3, 2, 3, 2],
    );
  });

  test('pairs beside an index, and flows too small to matter', () => {
    const files = {
      'c.csv': ',from,to,km\n0,A,X,1\n1,A,Y,9\n2,B,X,9\n3,B,Y,1\n',
      's.csv': 'A,2\nB,3\nTotal,5\n',
      't.csv': 'X,2\nY,3\n',
    };
    expectClose(lastColumn(output('transport c.csv --supply s.csv --demand t.csv --epsilon 0.1', files)), [2, 0, 0, 3]);
  });
});

describe('the parts of a problem', () => {
  const solved = (A, b) => JSON.parse(output('solve --A a.csv --b b.csv --json', { 'a.csv': A, 'b.csv': b })).x;

  test('targets are matched by name', () => {
    expectClose(solved('name,p,q\nmen,1,0\nwomen,0,1\n', 'name,value\nWomen,30\nMen,70\n'), [70, 30]);
    expectRefused(
      'solve --A a.csv --b b.csv',
      { 'b.csv': 'name,value\nwomen,30\nmales,70\n' },
      /same names, or the same order/,
    );
  });

  test("pandas' numbered header", () => {
    expectClose(solved('0,1\n1,0\n0,1\n', '3\n4\n'), [3, 4]);
    expectClose(solved('0,1\n1,0\n0,1\n', '0\n3.0\n4.0\n'), [3, 4]);
    expectClose(solved('0,1\n1,0\n', '3\n4\n'), [4, 3]);
    expectRefused('solve --A a.csv --b b.csv', { 'a.csv': '0,1\n1,0\n0,1\n', 'b.csv': '0\n3\n4\n' }, /--header/);
  });
});

describe.each(['xlsx', 'parquet'])('%s', (format) => {
  const name = `w.${format}`;
  const files = { 'd.csv': 'id,sex,note\n007,F,=1+1\n008,M,Київ\n', 't.csv': 'sex,n\nF,6\nM,4\n' };
  beforeAll(() => output(`calibrate d.csv --targets t.csv --out ${name}`, files));

  test('is written, extended and read back, with text as text', () => {
    output(`calibrate ${name} --targets t.csv --base-weight weight --out again.${format}`);
    const [header, ...rows] = cellsOf(
      output(`calibrate again.${format} --targets-from ${name} --margins sex --weight weight`),
    );
    expect(header).toEqual(['id', 'sex', 'note', 'weight', 'weight_2', 'weight_3']);
    expect(rows.map((cells) => cells.slice(0, 3))).toEqual([
      ['007', 'F', "'=1+1"],
      ['008', 'M', 'Київ'],
    ]);
    expectClose(
      rows.flatMap((cells) => cells.slice(3).map(Number)),
      [6, 6, 6, 4, 4, 4],
    );
  });

  test('gives a clean error or a table when damaged', () => {
    const script = require.resolve('../io/damage.cjs');
    const { stdout, stderr } = spawnSync(process.execPath, [script, file(name)], { encoding: 'utf8', timeout: 60_000 });
    expect([JSON.parse(stdout).unclean, stderr]).toEqual([[], '']);
    expect(JSON.parse(stdout).refused).toBeGreaterThan(20);
  });

  test('is refused when cut short', () => {
    expectRefused(
      `calibrate cut.${format} --targets t.csv --out none.csv`,
      { [`cut.${format}`]: fs.readFileSync(file(name)).subarray(0, -30) },
      /cut\..*ERR_ELP_FORMAT/,
    );
    expect(exists('none.csv')).toBe(false);
  });
});

test('other formats are refused by name', () => {
  expectRefused(
    'calibrate d.sav --targets t.csv',
    { 'd.sav': `$FL2@(#) SPSS DATA FILE${'\0'.repeat(200)}` },
    /SPSS.*haven::read_spss/,
  );
  expectRefused('calibrate d.csv --targets t.csv --out w.dta', { 'd.csv': DATA }, /cannot be written as \.dta/);
  expect(read('d.csv')).toBe(DATA);
});
