const fc = require('fast-check');
const { asText, csvContent } = require('../../dist/io/tables/csv/writer');
const { withTable } = require('../../dist/io/tables/open');
const { readRecords } = require('../../dist/io/tables/records');
const { PLAIN_CSV } = require('../../dist/io/tables/types');
const { tableContent, withColumns } = require('../../dist/io/tables/write');
const { refusal, scratchFolder } = require('./support');

const { put } = scratchFolder();
const read = (content, options = {}, use = (table) => table) =>
  withTable(put('table.csv', content), options, async (file) =>
    use(await readRecords(file, new Map(file.sample[0].cells.map((_, k) => [k, 'text'])), options)),
  );
async function textOf(content) {
  let text = '';
  for await (const chunk of content) text += chunk;
  return text;
}
const csv = (header, rows, dialect = PLAIN_CSV) => textOf(csvContent({ header, rows: () => [rows], dialect }, dialect));
const values = (table) =>
  Object.fromEntries(
    table.names.map((name, k) => [
      name,
      table.isNumeric(k) ? [...table.numbers(k)] : table.columns[k].map((cell) => cell.trim()),
    ]),
  );
const utf16 = (text) => Buffer.from(text, 'utf16le');

const CLEAN = 'town,income,w\nSão Paulo,12000.5,1\n"Köln, Süd",NA,2\nSão Paulo,-3,3\n';
const EXPECTED = { town: ['São Paulo', 'Köln, Süd', 'São Paulo'], income: [12000.5, NaN, -3], w: [1, 2, 3] };
const SEMICOLONS = 'town;income;w\nSão Paulo;12.000,5;1\nKöln, Süd;;2\nSão Paulo;-3;3\n';

describe('a table as people save it reads like a clean one', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'a byte-order mark': `\uFEFF${CLEAN}`,
      'UTF-16LE': utf16(`\uFEFF${CLEAN}`),
      'UTF-16BE': utf16(`\uFEFF${CLEAN}`).swap16(),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      'CR alone': CLEAN.replaceAll('\n', '\r'),
      'mixed line ends': CLEAN.replace('\n', '\r\n'),
      'no last line end': CLEAN.trimEnd(),
      'semicolons and decimal commas': SEMICOLONS,
      "Excel's sep= line": `sep=;\n${SEMICOLONS}`,
      tabs: SEMICOLONS.replaceAll(';', '\t'),
      'quoted, grouped numbers': CLEAN.replace('12000.5', '"12,000.5"'),
      'no-break spaces in numbers': SEMICOLONS.replace('12.000', '12\u00a0000'),
      'a true minus sign': CLEAN.replace('-3', '−3'),
      'stray spaces': ' town , income,w \nSão Paulo, 12000.5 ,1\n  "Köln, Süd" , NA,2\nSão Paulo ,-3, 3\n',
      'empty rows': `\n${CLEAN.replaceAll('\n', '\n,,\n\n')}`,
      'trailing delimiters': CLEAN.replace(/(\d)\n/g, '$1,\n'),
      'a title': `Incomes\n\n${CLEAN}`,
      'a title with a comma': `Incomes, 2024\n${CLEAN}`,
      'a padded title': `Incomes,,\nExported,today,\n,,\n${CLEAN}`,
      'labelled lines': `Source:,Census,\nYear:,2024,\n,,\n${CLEAN}`,
      'a title above semicolons': `Incomes, towns, 2024\n${SEMICOLONS}`,
      'notes that outnumber the rows': `Incomes\n${'"Unit:","euro"\n'.repeat(5)}\n${CLEAN}`,
      'a row of groups above the header': `Place,,Survey\n${CLEAN}`,
    }),
  )('%s', async (_, content) => expect(values(await read(content))).toEqual(EXPECTED));

  test.each([
    ['write.csv', '"","a","b"\n"1",1.5,"x y"\n"2",NA,"z"\n'],
    ['write.csv2', '"";"a";"b"\n"1";1,5;"x y"\n"2";NA;"z"\n'],
    ['write.table', '"a" "b"\n"1" 1.5 "x y"\n"2" NA "z"\n'],
    ['write.table with tabs and no quotes', 'a\tb\n1\t1.5\tx y\n2\tNA\tz\n'],
  ])("R's %s", async (_, content) => {
    expect(values(await read(content))).toEqual({ '': [1, 2], a: [1.5, NaN], b: ['x y', 'z'] });
  });

  test('a quote after a backslash, as R writes it', async () => {
    expect(values(await read('"a"\t"b"\n"say \\"hi\\""\t"C:\\d"\n"x"\t"y"\n')).a).toEqual(['say "hi"', 'x']);
  });

  test('the delimiter is the one that splits the header too', async () => {
    expect(values(await read('id,sex,rank\n1,F,a;b;c\n2,M,b;a;c\n')).rank).toEqual(['a;b;c', 'b;a;c']);
    expect(values(await read('id;pair\n1;a,b,c\n2;b,a,c\n')).pair).toEqual(['a,b,c', 'b,a,c']);
  });

  test('a header whose last column has no name is no title', async () =>
    expect(values(await read('name,sex,\nAnn,F,new\nBo,M,old\n')).name).toEqual(['Ann', 'Bo']));

  test('one column is not split at its commas or spaces', async () => {
    expect(values(await read('w\n1,5\n3,25\n'))).toEqual({ w: [1.5, 3.25] });
    expect(values(await read('w\n1 500\n3 250\n'))).toEqual({ w: [1500, 3250] });
    expect(values(await read('town\nNew York\nLos Angeles\n'))).toEqual({ town: ['New York', 'Los Angeles'] });
    expect(values(await read('Weights\n\nw\n1\n2\n'))).toEqual({ w: [1, 2] });
    expect(values(await read('sex\nM\nF\nNA\n'))).toEqual({ sex: ['M', 'F', 'NA'] });
  });

  test('a header of text above rows of text is kept', async () => {
    expect(values(await read('a,b\nx,y\nz,t\n'))).toEqual({ a: ['x', 'z'], b: ['y', 't'] });
  });
});

describe('numbers', () => {
  test.each([
    ['a,b\n"4,421",1\n755,2\n', [4421, 755]],
    ['a;b\n4,421;1,5\n755;2\n', [4.421, 755]],
    ['a;b\n4.421;1,5\n755;2\n', [4421, 755]],
    ['a;b\n4.421;1\n0.5;2\n', [4.421, 0.5]],
    ['a,b\n"1,00,000",1\n1\'234.5,2\n', [100000, 1234.5]],
    ['a,b\n45%,1\n"$1,200.50",2\n(7),3\n-Inf,4\n1.5D+2,5\n', [0.45, 1200.5, -7, -Infinity, 150]],
  ])('%j', async (content, expected) => expect(values(await read(content)).a).toEqual(expected));

  test.each(['0x10', '1_000', '1.2.3', '12,34.5', '1e', '-', 'true'])('%s is not one', async (cell) => {
    const table = await read(`a\tb\n1\t1\n${cell}\t2\n`);
    await expect(async () => table.numbers(0)).rejects.toMatchObject(
      refusal('FORMAT', /line 3, column "a": expected a number/),
    );
  });
});

describe('what is ambiguous names the flag that settles it', () => {
  test.each([
    ['a\tb\n1,234\t1\n', /line 2.*1234 or 1\.234.*--decimal/, { decimal: ',' }, [1.234]],
    ['a;b\n4,421;1\n755;2\n', /line 2.*--decimal/, { decimal: ',' }, [4.421, 755]],
    ['a,b\n6.300,1\n800,2\n', /line 2.*--decimal/, { decimal: ',' }, [6300, 800]],
    ['a;b\n1.234;1\n', /line 2.*--decimal/, { decimal: '.' }, [1.234]],
    ['a\n1,5\n2,5\n', /line 2.*--decimal comma or --delimiter/, { decimal: ',' }, [1.5, 2.5]],
    ['Made,by,us\na,b,c\n1,2,3\n1,2\n', /line 4.*--skip/],
    ['a;b\n1,5;1\n2.5;1\n', /line 3.*decimal comma.*--decimal/],
  ])('%#', async (content, message, ...[options, expected]) => {
    await expect(read(content).then((table) => (table.isNumeric(0) ? table.numbers(0) : table))).rejects.toMatchObject(
      refusal('FORMAT', message),
    );
    if (options) expect(values(await read(content, options)).a).toEqual(expected);
  });

  test('skip', async () => expect(values(await read('x,y\na,b\n1,2\n', { skip: 1 }))).toEqual({ a: [1], b: [2] }));
});

test.each([
  ['a,b\n1,2\n"x\ny",3\n4\n5,6\n', /line 5: expected 2 cells/],
  ['a,b\n1,2\n3,4\n5,6,7\n', /line 4: expected 2 cells/],
  ['a,b\n1,2\n3,4\n"open,5\n', /line 4: a quote is opened/],
  ['a,b\n1,2\n3,4\n"x"y",5\n', /line 4: .*quote/],
  ['\n\n', /no rows/],
  ['a,b\n1,\0\0\0\0', /offset 6: .*binary/],
])('%j is refused with its place', (content, message) =>
  expect(read(content)).rejects.toMatchObject(refusal('FORMAT', message)),
);

test('an unknown or repeated column is named', async () => {
  const table = await read('age,age,income\n1,2,3\n');
  expect(() => table.indexOf('incom')).toThrow(/did you mean "income"/);
  expect(() => table.indexOf('age')).toThrow(/more than one/);
});

test('quoted line breaks and wide characters survive the seams between chunks', async () => {
  const cell = 'й\n𝑥,\n\n"';
  const table = await read(
    await csv(
      ['n', 'text'],
      Array.from({ length: 150_000 }, (_, k) => [k, cell]),
    ),
  );
  expect(table.columns[1].distinct()).toEqual([cell]);
  expect(table.numbers(0).every((value, k) => value === k)).toBe(true);
  expect(table.lines.at(-1)).toBe(2 + 4 * 149_999);
});

describe('writing', () => {
  test("the user's cells and dialect come back beside a new column", async () => {
    const added = [{ name: 'w', values: Float64Array.of(0.5, 2) }];
    const write = async (table) => textOf(await tableContent('-', withColumns(table, added)));
    const text = await read('\uFEFFid; note\r\n007;"a;b"\r\n1,50; =x \r\n', {}, write);
    expect(text).toBe('\uFEFFid; note;w\r\n007;"a;b";0,5\r\n1,50; =x ;2\r\n');
  });

  test('any cells read back unchanged', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;"\n\t.é') });
    const property = fc.asyncProperty(
      fc.array(fc.tuple(cell, cell), { minLength: 1 }),
      fc.constantFrom(...',;\t'),
      async (rows, delimiter) => {
        const text = await csv(
          ['a', 'b', 'n'],
          rows.map((row, k) => [...row, k]),
          { delimiter, decimal: '.', newline: '\r\n' },
        );
        const { columns } = await read(text, { delimiter, skip: 0 });
        expect([0, 1].map((k) => columns[k].map(String))).toEqual([0, 1].map((k) => rows.map((row) => row[k])));
      },
    );
    return fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('a name cannot become a formula', () => {
    expect(['=1+1', '@x', '-2+3', '-2', 'a'].map(asText)).toEqual(["'=1+1", "'@x", "'-2+3", '-2', 'a']);
  });
});
