// The columns of a Parquet file, each read one group of rows at a time.
import type { FileMetaData } from 'hyparquet' with { 'resolution-mode': 'import' };
import { formatBytes } from '../../../base/machine';
import { bytesAt, inflationLimit, type Source } from '../../bytes/source';
import { malformed, requireHeap } from '../../failures';
import type { Cell } from '../cells';
import { ARROW_KEY, arrowTypes } from './arrow-schema';
import { decodeColumn, decodeFooter } from './decoder';
import { depthOf, MOST_DEPTH } from './depth';
import { readFooter } from './footer';
import { indexIn, PANDAS_KEY } from './pandas';
import { bareSchema, converterOf } from './values';

const MOST_ROWS = 2 ** 31 - 1;
/** The heap that one decoded value takes, besides its own bytes. */
const VALUE_BYTES = 48;

export interface Columns {
  /** The columns' names, with those of a pandas index first. */
  names: string[];
  indexColumns: number;
  /** The number of rows in each group. */
  sizes: number[];
  /** A column's cells in the rows [from, to) of a group. */
  read(column: number, group: number, from: number, to: number): Promise<Cell[]>;
}

const tooLarge = (source: Source, problem: string): Error => malformed(source.name, problem, 'ERR_ELP_TOO_LARGE');

/** The time limit for decoding: about a hundred times what undamaged pages take. */
const millisecondsFor = (bytes: number, values: number): number => Math.min(5000 + bytes / 1e3 + values / 100, 2 ** 30);

export async function openColumns(source: Source): Promise<Columns> {
  const { bytes: footer } = await readFooter(source);
  const { metadata, trees } = await decodeFooter(new Uint8Array(footer).buffer, millisecondsFor(footer.length, 0));
  if (depthOf(metadata.schema) > MOST_DEPTH)
    throw tooLarge(source, `a column is nested past the limit of ${MOST_DEPTH} levels`);
  const [names, sizes] = [trees.map(({ element }) => element.name), metadata.row_groups.map((g) => Number(g.num_rows))];
  const count = sizes.reduce((sum, size) => sum + size, 0);
  if (names.length === 0 || sizes.some((size) => !(size >= 0)) || count !== Number(metadata.num_rows))
    throw new Error('its counts of rows and columns are wrong');
  if (count > MOST_ROWS) throw tooLarge(source, `passes the limit of ${MOST_ROWS} rows`);
  if (!names.every((name) => typeof name === 'string')) throw new Error('a column has no name');
  const property = (wanted: string): string | undefined =>
    metadata.key_value_metadata?.find(({ key }) => key === wanted)?.value;
  const arrow = arrowTypes(property(ARROW_KEY));
  const converters = trees.map((tree, k) => converterOf(tree, arrow.length === trees.length ? arrow[k] : undefined));
  const schemas = trees.map(bareSchema);
  // A group has a chunk for each leaf of the schema, in order.
  const firstLeaf = [0];
  schemas.forEach((own, k) => firstLeaf.push(firstLeaf[k] + own.filter((element) => !element.num_children).length));

  async function read(column: number, group: number, from: number, to: number): Promise<Cell[]> {
    const whole = metadata.row_groups[group];
    const columns = whole.columns.slice(firstLeaf[column], firstLeaf[column + 1]);
    let [start, end, unpacked, entries] = [Infinity, 0, 0, 0];
    for (const { meta_data: chunk } of columns) {
      const offset = Number(chunk?.dictionary_page_offset || chunk?.data_page_offset);
      [start, end] = [Math.min(start, offset), Math.max(end, offset + Number(chunk?.total_compressed_size))];
      unpacked += Number(chunk?.total_uncompressed_size);
      entries += Number(chunk?.num_values);
    }
    if (!(end > start && unpacked >= 0 && entries >= 0)) throw new Error(`group ${group + 1} lacks a column`);
    if (unpacked > inflationLimit())
      throw tooLarge(
        source,
        `a group of rows unpacks to ${formatBytes(unpacked)}, past the limit of ${formatBytes(inflationLimit())}`,
      );
    requireHeap(VALUE_BYTES * Math.max(entries, sizes[group]) + unpacked, source.name);
    const alone: FileMetaData = {
      version: metadata.version,
      metadata_length: 0,
      schema: [{ name: 'root', num_children: 1 }, ...schemas[column]],
      num_rows: whole.num_rows,
      row_groups: [{ ...whole, columns }],
    };
    const { buffer: bytes } = new Uint8Array(await bytesAt(source, start, end - start));
    const values = await decodeColumn(
      { metadata: alone, bytes, offset: start, from, to },
      millisecondsFor(unpacked, entries),
    );
    if (values.length !== to - from) throw new Error(`group ${group + 1} has too few or too many values`);
    const [cells, convert] = [new Array<Cell>(values.length), converters[column]];
    for (let row = 0; row < cells.length; row++) cells[row] = convert(values[row]);
    return cells;
  }
  const index = indexIn(property(PANDAS_KEY), names);
  const order = [...new Set([...index, ...names.keys()])];
  return {
    names: order.map((column) => (typeof column === 'number' ? names[column] : column.name)),
    indexColumns: index.length < order.length ? index.length : 0,
    sizes,
    async read(position, group, from, to) {
      const column = order[position];
      if (typeof column === 'number') return read(column, group, from, to);
      requireHeap(VALUE_BYTES * (to - from), source.name);
      const first = from + sizes.slice(0, group).reduce((sum, size) => sum + size, 0);
      return Array.from({ length: to - from }, (_, k) => column.start + (first + k) * column.step);
    },
  };
}
