// Files from pyarrow and openpyxl come back to them unchanged, but for the new column.
const { spawnSync } = require('node:child_process');
const { readTable } = require('../../dist');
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

  test("pandas' index is names, and its labels stay readable", () => {
    const make = `
import sys, json, datetime as dt, pyarrow as pa, pyarrow.parquet as pq
notes = {'index_columns': [{'kind': 'range', 'name': 'wave', 'start': 5, 'stop': 9, 'step': 2}, 'id'],
         'column_indexes': [{'name': None, 'pandas_type': 'int64'}]}
days = pa.array([[(dt.date(2024, 3, 1), 1)], []], pa.map_(pa.date32(), pa.int8()))
table = pa.table({'sex': ['F', 'M'], 'days': days, 'id': [17, 23]}).replace_schema_metadata({'pandas': json.dumps(notes)})
pq.write_table(table, sys.argv[1], write_page_index=True)`;
    python('-c', make, file('i.parquet'));
    expect(cellsOf(weigh('i.parquet')).map((cells) => cells.slice(0, -1).join(' '))).toEqual([
      'wave id sex days',
      '5 17 F "{""2024-03-01"":1}"',
      '7 23 M {}',
    ]);
    weigh('i.parquet', ' --out o.parquet');
    const check = `
import sys, pyarrow.parquet as pq
file = pq.ParquetFile(sys.argv[1])
print(file.schema_arrow.pandas_metadata['column_indexes'], {file.metadata.row_group(0).column(k).has_offset_index for k in range(5)})`;
    expect(python('-c', check, file('o.parquet'))).toBe('[] {False}\n');
  });

  test('Parquet is read inside Jest, and what is encrypted or not permitted is not called damaged', async () => {
    expect((await readTable(file('i.parquet'))).sex).toEqual(['F', 'M']);
    write({ 'e.parquet': `PARE${'\0'.repeat(20)}PARE` });
    await expect(readTable(file('e.parquet'))).rejects.toThrow(/is encrypted/);
    const permission = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    const script = 'require(process.argv[1]).readTable(process.argv[2]).catch(({ message }) => console.log(message))';
    const words = [permission, '--allow-fs-read=*', '-e', script, require.resolve('../../dist'), file('i.parquet')];
    expect(String(spawnSync(process.execPath, words).stdout)).toMatch(/permissions.*--allow-worker/);
  });

  test("a grid's result is a new sheet", () => {
    const make = `
import sys, openpyxl
book = openpyxl.Workbook()
for row in [['from', 'A', 'B'], ['A', 1, 1], ['B', 1, 1]]: book.active.append(row)
book.save(sys.argv[1])`;
    python('-c', make, file('g.xlsx'));
    expect(elp('fit-table g.xlsx --row-totals 4,8 --col-totals 6,6 --out o.xlsx').status).toBe(0);
    const check =
      'import sys, openpyxl; print([(s.title, round(s["C3"].value)) for s in openpyxl.load_workbook(sys.argv[1])])';
    expect(python('-c', check, file('o.xlsx'))).toBe("[('Sheet', 1), ('Result', 4)]\n");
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
