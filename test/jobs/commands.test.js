const { cellsOf, expectClose, lastColumn, workspace } = require('./support');

const { elp, exists, read, write } = workspace();
const TARGETS = 'variable,level,total\n';
const numbersOf = (rows) => rows.flat().map(Number);

function expectFailure(line, status, pattern) {
  expect(elp(line)).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(pattern) });
}

describe('elp calibrate', () => {
  const lines = ['id,sex,weight,note', '007,F,1.50,"a, ""b"""', '008,F,4.50,=1+1', '009,M,1e0, NA'];
  beforeEach(() => write({ 'data.csv': lines.join('\n'), 'targets.csv': `${TARGETS}sex,F,12\nsex,M,5\n` }));

  test("adds a column and leaves the user's own as they were", () => {
    const { status, stderr } = elp('calibrate data.csv --targets targets.csv --base-weight weight --out out.csv');
    expect(status).toBe(0);
    const written = read('out.csv').trimEnd().split('\n');
    expect(written.map((line) => line.replace(/,[^,]*$/, ''))).toEqual(lines);
    expect(written[0]).toMatch(/,weight_2$/);
    expectClose(lastColumn(read('out.csv')), [3, 9, 5]);
    expect(stderr).toMatch(/sex = F +12 +6 +12\n[^]*Effective sample size +2\.513/);
  });

  test.each([
    ['full JSON', '{"margins": {"sex": {"F": 12, "M": 5}}, "totals": {"weight": 32}}'],
    ['CSV with a total', `${TARGETS}sex,F,12\nsex,M,5\nweight,,32`],
    ['CSV with a mean', `${TARGETS}sex,F,12\nsex,M,5\nweight,(mean),${32 / 17}`],
    ['CSV without a header', 'sex,F,12\nsex,M,5\nweight,(total),32'],
    ['CSV from R', '"","Total","Variable","Level"\n"1",12,"sex","F"\n"2",5,"sex","M"\n"3",32,"weight",""'],
  ])('reads targets as %s', (_, text) => {
    write({ targets: text });
    expectClose(lastColumn(elp('calibrate data.csv --targets targets').stdout), [9, 3, 5], 1e-6);
  });

  test('answers a European spreadsheet in its own dialect', () => {
    write({ 'data.csv': 'g;w\r\nä;1,5\r\nä;0,5\r\n', 'targets.csv': 'variable;level;total\r\ng;ä;100%\r\n' });
    expect(elp('calibrate data.csv --targets targets.csv --base-weight w').stdout).toBe(
      'g;w;weight\r\nä;1,5;1,5\r\nä;0,5;0,5\r\n',
    );
  });

  test('matches Unicode targets with data in an old code page', () => {
    write({ 'data.csv': Buffer.from('id,g\n1,\xe6\n', 'latin1'), 'targets.json': '{"g": {"ж": 7}}' });
    expectClose(lastColumn(elp('calibrate data.csv --targets targets.json --encoding windows-1251').stdout), [7]);
  });

  test('takes NA as missing, unless it has a target', () => {
    write({
      'data.csv': 'id,g\n1,EU\n2,NA\n3,NA\n',
      'targets.csv': `${TARGETS}g,EU,4\n`,
      'all.csv': `${TARGETS}g,EU,4\ng,NA,6`,
    });
    expectFailure('calibrate data.csv --targets targets.csv', 2, /column "g" has 2 missing values/);
    const exempt = 'calibrate data.csv --targets targets.csv --missing exempt';
    expectFailure(exempt, 2, /set population to 4 if it does/);
    expectClose(lastColumn(elp(`${exempt} --population 10`).stdout), [4, 3, 3]);
    expectClose(lastColumn(elp('calibrate data.csv --targets all.csv').stdout), [4, 3, 3]);
  });

  test('tells of stray spaces, and refuses other spellings', () => {
    write({ 'data.csv': 'id,sex\n1,F\n2,F \n3,M\n' });
    expect(elp('calibrate data.csv --targets targets.csv').stderr).toMatch('read "F" and "F " as "F"');
    write({ 'data.csv': 'id,sex\n1,F\n2,f \n3,M\n' });
    expectFailure('calibrate data.csv --targets targets.csv', 2, /"F" and "f" look like/);
  });

  test('writes no weights when it is infeasible, but does write the diagnostics', () => {
    const line = 'calibrate data.csv --targets targets.csv --bounds 0.5,5.5 --out none.csv --diagnostics d.json';
    expectFailure(line, 3, /"sex = F" \(needs 12, gets at most 11\)/);
    expect(exists('none.csv')).toBe(false);
    expect(JSON.parse(read('d.json'))).toMatchObject({ status: 'infeasible', certificate: [expect.any(Number), 0] });
  });

  test.each([
    [`${TARGETS}sex,F,1\nsex,M,2\nsex,F,3`, '', /line 4.*"sex = F" has a target already/],
    ['{"sex": {"F": 1, "M": 2, "F": 3}}', '', /"F" is given twice/],
    [`${TARGETS}sex,F,\nsex,M,2`, '', /line 2.*expected a target for "sex = F"/],
    [`${TARGETS}sx,F,1`, '', /no column is called "sx"; did you mean "sex"/],
    [`${TARGETS}sex,F,1`, ' --out data.csv', /also an input/],
    [`${TARGETS}sex,F,1`, ' --out a --report a', /two outputs/],
    [`${TARGETS}sex,F,1`, ' --column sex', /already has a column "sex"/],
    [`${TARGETS}sex,F,1`, ' --bounds 2', /--bounds: expected two numbers/],
  ])('refuses %j%s', (targets, flags, pattern) => {
    write({ targets });
    expectFailure(`calibrate data.csv --targets targets${flags}`, 2, pattern);
  });
});

test('elp balance writes weights and tells the differences', () => {
  write({ 'data.csv': 'arm,x\ndrug,2\ndrug,4\nnone,0\nnone,4\n' });
  const { stdout, stderr } = elp('balance data.csv --treatment arm --treated drug --covariates x');
  expectClose(lastColumn(stdout), [1, 1, 0.5, 1.5]);
  expect(stderr).toMatch(/standardised mean difference.*\n +x +0\.7071/);
  write({ 'data.csv': 'arm,x\n1,9\n0,0\n0,4\n' });
  expectFailure('balance data.csv --treatment arm --covariates x', 3, /mean of x must be 9, outside/);
});

describe('elp fit-table', () => {
  test('fits a row per cell, sharing a cell among rows that differ in other columns', () => {
    write({
      'seed.csv': 'a,b,c,n\nx,p,u,1\nx,p,v,3\nx,q,u,4\ny,p,u,4\ny,q,u,4\ny,q,v,0\n',
      'targets.csv': `${TARGETS}b,q,80\nb,p,20\na,x,30\na,y,70\n`,
      'joint.json': '{"b:a": {"p:x": 8, "q:x": 1, "p:y": 2, "q:y": 3}}',
      'odd.csv': `${TARGETS}a,x,30\na,z,70\n`,
    });
    expectClose(lastColumn(elp('fit-table seed.csv --targets targets.csv').stdout), [1.5, 4.5, 24, 14, 56, 0]);
    expectClose(lastColumn(elp('fit-table seed.csv --targets joint.json').stdout), [2, 6, 1, 2, 3, 0]);
    expectFailure('fit-table seed.csv --targets odd.csv', 2, /no target for "y".*"z" has a target but no records/);
  });

  test('fits a grid, matching totals by name even where the names are numbers', () => {
    write({
      'seed.csv': ',2020,2021\nx,1,1\ny,1,1\n',
      'rows.csv': 'y,70\nx,30\n',
      'cols.csv': 'year,n\n2021,80\n2020,20\n',
    });
    const [header, ...rows] = cellsOf(elp('fit-table seed.csv --row-totals rows.csv --col-totals cols.csv').stdout);
    expect([header, rows.map(([name]) => name)]).toEqual([
      ['', '2020', '2021'],
      ['x', 'y'],
    ]);
    expectClose(numbersOf(rows.map((cells) => cells.slice(1))), [6, 24, 14, 56]);
  });

  test('does not take a row of numbers for a header when a total is short', () => {
    write({ 'seed.csv': '1,2\n3,4\n5,6\n' });
    expectFailure('fit-table seed.csv --row-totals 5,5 --col-totals 5,5', 2, /expected 3 amounts, one per row, got 2/);
    expectFailure('fit-table seed.csv --row-totals 5,5,1 --col-totals 5,5', 3, /sums to 11, but .* sums to 10/);
    expect(elp('fit-table seed.csv --row-totals 5,5,1 --col-totals 5,5 --reconcile').status).toBe(0);
  });
});

describe('elp transport', () => {
  const masses = '--supply supply.csv --demand demand.csv --epsilon 0.5';
  beforeEach(() => write({ 'supply.csv': 'depot,t\nWest,3\nEast,1\n', 'demand.csv': 'Ash,Birch\n2,2\n' }));

  test('reads a grid in which an empty cell forbids a pair', () => {
    write({ 'cost.csv': 'from,Ash,Birch\nEast,1,\nWest,2,3\n' });
    const rows = cellsOf(elp(`transport cost.csv ${masses} --diagnostics d.json`).stdout).slice(1);
    expectClose(numbersOf(rows.map((cells) => cells.slice(1))), [1, 0, 1, 2], 1e-6);
    expectClose(JSON.parse(read('d.json')).cost, 9, 1e-6);
  });

  test.each([
    'West,3\nEast,1',
    't,depot\n3,West\n1,East',
    'depot,t,note\nWest,3,new\nEast,1,old',
    '"","depot","t"\n"1","West",3\n"2","East",1',
    ',0\nWest,3\nEast,1',
    't\n1\n3',
    '1,3',
  ])('reads the supply from %j', (supply) => {
    write({ 'cost.csv': 'from,Ash,Birch\nEast,1,1\nWest,1,1\n', 'supply.csv': supply });
    expectClose(lastColumn(elp(`transport cost.csv ${masses}`).stdout), [0.5, 1.5]);
  });

  test('reads a list of pairs and adds their flows', () => {
    const pairs = 'from,to,km\nWest,Birch,3\nEast,Ash,1\nWest,Ash,2\n';
    write({ 'cost.csv': pairs, 'twice.csv': `${pairs}East,Ash,5\n`, 'odd.csv': `${pairs}East,Elm,5\n` });
    expectClose(lastColumn(elp(`transport cost.csv ${masses}`).stdout), [2, 1, 1], 1e-6);
    expectFailure(`transport twice.csv ${masses}`, 2, /line 5.*listed twice/);
    expectFailure(`transport odd.csv ${masses}`, 2, /line 5.*no amount for "Elm"/);
  });

  test('reads a sparse matrix file', () => {
    write({ 'cost.mtx': '%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2\n1 2 3\n2 1 1\n' });
    const flows = cellsOf(elp(`transport cost.mtx ${masses}`).stdout).slice(1);
    expect(flows.map(([from, to, flow]) => `${from} ${to} ${Number(flow).toFixed(4)}`).sort()).toEqual([
      'East Ash 1.0000',
      'West Ash 1.0000',
      'West Birch 2.0000',
    ]);
  });

  test('names the sources and sinks that cannot be served', () => {
    write({ 'cost.csv': 'from,Ash,Birch\nEast,1,1\nWest,2,NA\n' });
    expectFailure(`transport cost.csv ${masses}`, 3, /"supply of (West|East)" and "demand of (Ash|Birch)"/);
  });
});
