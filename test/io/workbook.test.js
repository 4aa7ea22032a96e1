// Workbooks are read with their formats, merges and formulas, and written back with nothing else changed.
const fc = require('fast-check');
const { readTable } = require('../../dist');
const { withTable } = require('../../dist/io/tables/open');
const { readRecords } = require('../../dist/io/tables/records');
const { tableContent, withColumns } = require('../../dist/io/tables/write');
const { plain, refusal, scratchFolder } = require('./support');
const { joined, partsOf, workbook } = require('./workbooks');

const { put } = scratchFolder();
beforeAll(() => jest.spyOn(process, 'emitWarning').mockReturnValue());
afterAll(() => jest.restoreAllMocks());

const read = async (rows, layout, options) =>
  plain(await readTable(put('a.xlsx', await workbook(rows, layout)), options));

/** The table with a column `w` of 0.5, 1.5 and so on, in the format that `name` asks for. */
const converted = (content, name, options = {}) =>
  withTable(put('input', content), options, async (file) => {
    const table = await readRecords(file, new Map(), options);
    const added = [{ name: 'w', values: Float64Array.from(table.lines, (_, k) => k + 0.5) }];
    const chunks = await tableContent(name, withColumns(table, added));
    return joined(
      (async function* () {
        for await (const chunk of chunks) yield Buffer.from(chunk);
      })(),
    );
  });

test.each([
  [45352 + 10 / 24, 'dd/mm/yy hh:mm', '2024-03-01T10:00:00'],
  [45352, 'd-mmm', '2024-03-01'],
  [59, 'yyyy-mm-dd', '1900-02-28'],
  [9.5 / 24, 'h:mm AM/PM', '09:30:00'],
  [1.5, '[h]:mm', '36:00:00'],
  [501, '00000', '00501'],
  [12345678, '000\\-00\\-0000', '012-34-5678'],
  [1.1, '0.00', '1.10'],
  [1.234, '0.00', '1.234'],
  [0.07, '0%', '0.07'],
  [1999.5, '#,##0.00 &quot;days&quot;', '1999.5'],
])('%d under %s is %s', async (value, format, text) => {
  const book = await workbook([
    ['k', 'v'],
    ['a', { value, format }],
  ]);
  expect(String(await converted(book, 'o.csv'))).toBe(`k,v,w\na,${text},0.5\n`);
});

test('every second of a day keeps its time, in either system of dates', async () => {
  const seconds = Array.from({ length: 400 }, (_, k) => 1 + 211 * k);
  const expected = seconds.map((second) => new Date(Date.UTC(2024, 2, 1, 0, 0, second)).toISOString().slice(0, 19));
  for (const [day, settings] of [
    [45352, ''],
    [43890, '<workbookPr date1904="1"/>'],
  ]) {
    const rows = seconds.map((second) => [{ value: (day + second / 86400).toPrecision(15), format: 'm/d/yy h:mm' }]);
    expect((await read([['t'], ...rows], { settings })).t).toEqual(expected);
  }
});

test('merged cells repeat their value, but a title stays one', async () => {
  const rows = [['Title'], ['g', 'a', 'b'], ['x', 4, null], [null, 5, 6]];
  const tail = '<mergeCells><mergeCell ref="A1:C1"/><mergeCell ref="A3:A4"/><mergeCell ref="B3:C3"/></mergeCells>';
  expect(await read(rows, { tail })).toEqual({ g: ['x', 'x'], a: [4, 5], b: [4, 6] });
});

test.each([
  [{ formula: '2*3' }, ''],
  [{ formula: '2*3', value: 0 }, '<calcPr fullCalcOnLoad="1"/>'],
])('the unsaved formula %j is refused only where it is used', async (cell, settings) => {
  const rows = [
    ['k', 'v'],
    [1, 5],
    [2, cell],
    [3, { formula: '3+4', value: 7 }],
  ];
  await expect(read(rows, { settings }, { columns: ['v'] })).rejects.toMatchObject(
    refusal('FORMAT', /line 3, column "v": this formula/),
  );
  expect(await read(rows, { settings }, { columns: ['K'] })).toEqual({ K: [1, 2, 3] });
});

test.each([
  ['as it is', (xml) => xml],
  ['with a prefix', (xml) => xml.replace(/<(\/?)(?=\w)/g, '<$1x:')],
  ['without addresses', (xml) => xml.replace(/ r="\w+"/g, '')],
  ['with a formatted last row', (xml) => xml.replace('</sheetData>', '<row r="1048576" ht="9"/>$&')],
])('a sheet %s only gains cells, and the other parts nothing', async (_, edit) => {
  // Long enough for rows to straddle the pieces in which the sheet is streamed.
  const records = Array.from({ length: 1200 }, (_, k) => [
    k + 1,
    'Київ 𝑥 &amp;',
    { formula: `A${k}*2`, value: 7 + (k % 5) },
  ]);
  const book = await workbook([['A title'], ['id', 'town', 'n'], ...records, ['Total', '', 10_800]], { edit });
  const output = await converted(book, 'o.xlsx');
  const [before, after] = [await partsOf(book), await partsOf(output)];
  after['xl/data.xml'] = after['xl/data.xml'].replace(/<(x:)?c r="D\d+".*?<\/(x:)?c>/g, '');
  expect(after).toEqual(before);
  expect([...(await readTable(put('o.xlsx', output))).w]).toEqual(records.map((_, k) => k + 0.5));
});

test('the cells of a text file come back from a workbook as they were', () => {
  const numerals = fc.constantFrom(
    '1',
    '1.1',
    '1.10',
    '2.25',
    '007',
    '2E4',
    '-0',
    '12345678901234567',
    '0.1234567890123456789',
  );
  const words = fc.string({ unit: fc.constantFrom(...'a<&_x0D\x01é '), minLength: 1 }).map((text) => `t${text}`);
  const property = fc.asyncProperty(
    fc.array(fc.oneof(numerals, numerals, numerals, words), { minLength: 1, maxLength: 3 }),
    async (cells) => {
      const options = { delimiter: ',', summaryRows: 'keep', headerRows: 1 };
      const book = await converted(`k,v\n${cells.map((cell) => `a,${cell}\n`).join('')}`, 'o.xlsx', options);
      const back = String(await converted(book, 'o.csv', options))
        .trimEnd()
        .split('\n')
        .slice(1)
        .map((line) => line.split(',')[1]);
      // Beside whole numbers, prices are numbers, and lose only a last zero.
      const isPrices = cells.includes('1') && cells.every((cell) => /^(1|-0|\d\.\d\d)$/.test(cell));
      const isLoose = isPrices || cells.includes('-0');
      expect(isLoose ? back.map(Number) : back).toEqual(isLoose ? cells.map(Number) : cells);
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  [/limit of 1048576 rows/, (xml) => xml.replace('<row r="2">', '<row r="1048577">')],
  [/limit of 16384 columns/, (xml) => xml.replace('r="A2"', 'r="XFE2"')],
  [/limit of 100 levels/, (xml) => xml.replace('<sheetData>', '<a>'.repeat(200))],
])('a sheet past the %s is refused', (message, edit) =>
  expect(read([['a'], [1]], { edit })).rejects.toMatchObject(refusal('TOO_LARGE', message)),
);

test('text whose points may set off thousands is refused until the mark is given', async () => {
  const rows = [['n'], ['14.500'], ['29.412']];
  await expect(read(rows)).rejects.toMatchObject(refusal('FORMAT', /line 2.*--decimal/));
  expect(await read(rows, {}, { decimal: ',' })).toEqual({ n: [14500, 29412] });
});
