// A NumPy array as a table with no header. A one-dimensional array is one column.
import { NpyArray } from '../numpy/npy';
import { streamOf, type Source } from '../bytes/source';
import { allocate } from '../bytes/typed-arrays';
import { malformed } from '../failures';
import { Column, NUMBER } from './column';
import { SAMPLE_ROWS } from './layout';
import { PLAIN_CSV, type Row, type TableFile } from './types';

export async function openNpy(source: Source): Promise<TableFile> {
  const { name } = source;
  const array = await NpyArray.open(streamOf(source));
  const [count = 1, width = 1] = array.shape;
  if (array.shape.length > 2 || array.count === 0)
    throw malformed(name, `expected one or two axes of numbers, got shape (${array.shape.join(', ')})`);
  const data = await array.entries();
  const [down, across] = array.isFortran ? [1, count] : [width, 1];
  const rowsAt = (from: number): Row[] =>
    Array.from({ length: Math.min(SAMPLE_ROWS, count - from) }, (_, k) => {
      const values = Array.from({ length: width }, (_, column) => data[(from + k) * down + column * across]);
      return { values, cells: values.map(String), line: from + k + 1 };
    });
  return {
    name,
    format: 'npy',
    dialect: PLAIN_CSV,
    hints: { proved: ['.'], suggested: [], delimiter: ',' },
    sample: rowsAt(0),
    squared: (row) => row,
    async *rows() {
      for (let from = 0; from < count; from += SAMPLE_ROWS) yield rowsAt(from);
    },
    async read(wanted) {
      const [codes, columns] = [new Int32Array(count).fill(NUMBER), [] as Column[]];
      for (const column of wanted.keys()) {
        const values = allocate(Float64Array, count, name);
        for (let row = 0; row < count; row++) values[row] = data[row * down + column * across];
        columns[column] = new Column(codes, [], values);
      }
      return { columns, lines: codes.map((_, row) => row + 1), last: [], captioned: [], footnotes: [] };
    },
  };
}
