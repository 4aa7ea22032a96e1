// Files from pyarrow and openpyxl come back to them unchanged, but for the new column.
const { describeTool } = require('../io/support');
const { cellsOf, workspace } = require('../jobs/support');

const { elp, file, write } = workspace();

const TYPED = `
import sys, datetime as dt, pyarrow as pa, pyarrow.parquet as pq
from decimal import Decimal
table = pa.table({
  'sex': pa.DictionaryArray.from_arrays(pa.array([0, 1], pa.int8()), ['F', 'M'], ordered=True),
  'price': pa.array([Decimal('19.99'), Decimal('-0.50')], pa.decimal128(9, 2)),
  'id': pa.array([2**63 - 1, 2**63 - 2]),
  'zoned': pa.array([dt.datetime(2024, 3, 1, 23, 30), dt.datetime(2024, 7, 1)], pa.timestamp('us', 'Europe/Paris')),
  'fine': pa.array([1709287200123456789, None], pa.timestamp('ns')),
  'time': pa.array([dt.time(9, 30), dt.time(0, 0, 1)]),
  'wait': pa.array([dt.timedelta(seconds=90), None]),
  'single': pa.array([19.99, 0.1], pa.float32()),
  'list': pa.array([[Decimal('1.10')], []]),
})
`;

describeTool('python3', ['-c', 'import pyarrow, openpyxl'], 'round trips through pyarrow and openpyxl', (python) => {
  function weigh(input, flags = '') {
    write({ 't.csv': 'sex,n\nF,6\nM,4\n' });
    const { status, stdout, stderr } = elp(`calibrate ${input} --targets t.csv${flags}`);
    expect([status, stderr]).toEqual([0, stderr]);
    return stdout;
  }

  test.each(['snappy', 'zstd', 'gzip', 'brotli', 'lz4'])('Parquet under %s', (codec) => {
    python(
      '-c',
      `${TYPED}pq.write_table(table, sys.argv[1], compression='${codec}', row_group_size=1)`,
      file('a.parquet'),
    );
    expect(
      cellsOf(weigh('a.parquet'))
        .slice(1)
        .map((cells) => cells.slice(0, -1).join(' ')),
    ).toEqual([
      'F 19.99 9223372036854775807 2024-03-02T00:30:00+01:00 2024-03-01T10:00:00.123456789 09:30:00 PT90S 19.99 "[""1.10""]"',
      'M -0.50 9223372036854775806 2024-07-01T02:00:00+02:00  00:00:01  0.1 []',
    ]);
  });

  test('Parquet to Parquet', () => {
    weigh('a.parquet', ' --out o.parquet');
    const check =
      "back = pq.read_table(sys.argv[1]); print(back.drop_columns('weight').equals(table), round(back['weight'][0].as_py()))";
    expect(python('-c', TYPED + check, file('o.parquet'))).toBe('True 6\n');
  });

  test('a workbook to a workbook', () => {
    const make = `
import sys, openpyxl
book = openpyxl.Workbook()
for row in [['sex', 'zip', 'twice'], ['F', 501, '=B2*2'], ['M', 10001, '=B3*2']]: book.active.append(row)
book.active['B2'].number_format = '00000'
book.active['C1'].font = openpyxl.styles.Font(bold=True)
book.create_sheet('Notes')['A1'] = 'kept'
book.save(sys.argv[1])`;
    python('-c', make, file('a.xlsx'));
    weigh('a.xlsx', ' --out o.xlsx');
    const check = `
import sys, openpyxl
book = openpyxl.load_workbook(sys.argv[1])
sheet = book.active
print(book['Notes']['A1'].value, sheet['B2'].number_format, sheet['C2'].value, sheet['D1'].font.b, round(sheet['D2'].value))`;
    expect(python('-c', check, file('o.xlsx'))).toBe('kept 00000 =B2*2 True 6\n');
  });
});
