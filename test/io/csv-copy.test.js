// The records of a CSV file are copied byte for byte, with their new cells exactly.
const { withTable } = require('../../dist/io/tables/open');
const { readRecords } = require('../../dist/io/tables/records');
const { tableContent, withColumns } = require('../../dist/io/tables/write');
const { Dice, list } = require('../support/random-problems');
const { scratchFolder } = require('./support');

const { put } = scratchFolder();

test.each([
  [',', '.', '\n'],
  [';', ',', '\r\n'],
  ['¦', '.', '\n'],
])('between %j, with the mark %j, over several pieces of the file', async (delimiter, decimal, newline) => {
  const dice = new Dice(delimiter.charCodeAt(0));
  const remark = () =>
    dice.pick(['é', '', `"a${delimiter}b"`, 'x'.repeat(dice.integer(1, 400)), `"${'y\n'.repeat(200)}"`]);
  const records = list(24_000, (k) => [`r${k}`, remark(), `1${decimal}5`].join(delimiter));
  const odd = (k) => (k > 20_000 && dice.chance(0.01) ? dice.pick([NaN, -0, Infinity]) : undefined);
  // Cells of every length, as they are copied several bytes at a time.
  const number = () => (dice.chance(0.5) ? -(10 ** dice.uniform(-300, 300)) : Math.floor(10 ** dice.uniform(0, 13)));
  const columns = list(3, () => Float64Array.from(records, (_, k) => odd(k) ?? number()));
  const header = ['id', 'remark', 'size'].join(delimiter);
  const file = put('in.csv', [header, ...records, ''].join(newline));

  const chunks = [];
  const options = { delimiter, summaryRows: 'keep' };
  await withTable(file, options, async (opened) => {
    const table = await readRecords(opened, new Map([[2, 'numbers']]), options);
    const added = columns.map((values, k) => ({ name: `w${k}`, values }));
    for await (const chunk of await tableContent('out.csv', withColumns(table, added))) chunks.push(chunk);
  });
  const spelled = (value) => (Object.is(value, -0) ? '-0' : String(value).replace('NaN', 'NA').replace('.', decimal));
  const lines = records.map((record, k) => [record, ...columns.map((values) => spelled(values[k]))].join(delimiter));
  const expected = [[header, 'w0', 'w1', 'w2'].join(delimiter), ...lines, ''].join(newline);
  expect(Buffer.concat(chunks).toString().split(newline)).toEqual(expected.split(newline));
});
