// Writes Parquet. hyparquet-writer encodes each group of rows as a small file, whose pages are then placed in the whole.
import type { SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import { chunksOf, memorySource, type Source } from '../../bytes/source';
import { DAY_SECONDS } from '../cells';
import type { Calendar, Kind, Stored, TypedTable } from '../typed-cells';
import type { NewColumn } from '../types';
import { ARROW_KEY, extendedArrowSchema } from './arrow-schema';
import { CHUNK, DETAILS, ELEMENT, FILE, footerBytes, GROUP, MAGIC, PROPERTY, readFooter } from './footer';
import { PANDAS_KEY, withTextLabels } from './pandas';
import { fieldsOf, increase, integerOf, itemsOf, listOfStructs, stringOf, stringValue, structOf } from './thrift';
import type { Fields, Value } from './thrift';

export const CALENDAR: Calendar = [-Infinity, Infinity];

const GROUP_CELLS = 1e6;
const WALL_CLOCK = { isAdjustedToUTC: false, unit: 'MILLIS' } as const;
const TYPES: Record<Kind, Omit<SchemaElement, 'name'>> = {
  integer: { type: 'INT64' },
  number: { type: 'DOUBLE' },
  boolean: { type: 'BOOLEAN' },
  date: { type: 'INT32', converted_type: 'DATE' },
  time: { type: 'INT32', logical_type: { type: 'TIME', ...WALL_CLOCK } },
  datetime: { type: 'INT64', logical_type: { type: 'TIMESTAMP', ...WALL_CLOCK } },
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
};
/** The union that says a column's statistics follow its type's own order. */
const TYPE_ORDER = structOf(new Map([[1, structOf(new Map())]]));

function physical(value: Stored, kind: Kind): Stored | bigint {
  if (typeof value !== 'number') return value;
  if (Number.isNaN(value)) return null;
  return kind === 'integer' || kind === 'datetime'
    ? BigInt(value)
    : kind === 'date'
      ? value / (1000 * DAY_SECONDS)
      : value;
}

interface Encoded {
  pages: Uint8Array;
  footer: Fields;
  /**
   * The only row group, with its offsets shifted to where the pages will lie. It has no chunks if there are no rows.
   */
  group: Fields;
}

async function encoded(columns: { name: string; kind: Kind; values: Stored[] }[], offset: number): Promise<Encoded> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const elements = columns.map(({ name, kind }): SchemaElement => ({
    name,
    repetition_type: 'OPTIONAL',
    ...TYPES[kind],
  }));
  const file = parquetWriteBuffer({
    schema: [{ name: 'root', num_children: columns.length }, ...elements],
    columnData: columns.map(({ name, kind, values }) => ({
      name,
      data: values.map((value) => physical(value, kind)),
      offsetIndex: false,
    })),
    rowGroupSize: Math.max(1, columns[0].values.length),
  });
  const { start, fields: footer } = await readFooter(memorySource('the output', new Uint8Array(file)));
  const [group = new Map<number, Value>()] = itemsOf(footer.get(FILE.groups)).map(fieldsOf);
  const shift = offset - MAGIC.length;
  const chunks = itemsOf(group.get(GROUP.chunks)).map((value) => {
    const chunk = fieldsOf(value);
    const details = fieldsOf(chunk.get(CHUNK.details) as Value);
    increase(chunk, CHUNK.offset, shift);
    for (const id of Object.values(DETAILS)) increase(details, id, shift);
    return structOf(chunk.set(CHUNK.details, structOf(details)));
  });
  group.set(GROUP.chunks, listOfStructs(chunks));
  increase(group, GROUP.offset, shift);
  return { pages: new Uint8Array(file, MAGIC.length, start - MAGIC.length), footer, group };
}

/** Makes the names unique and not empty, since Parquet identifies columns by name. */
function distinctNames(header: readonly string[] | undefined, width: number): string[] {
  const taken = new Set<string>();
  for (let k = 0; k < width; k++) {
    let name = header?.[k] || `V${k + 1}`;
    while (taken.has(name)) name += `_${k + 1}`;
    taken.add(name);
  }
  return [...taken];
}

export async function* parquetContent({ header, types, rows }: TypedTable): AsyncGenerator<Uint8Array> {
  const names = distinctNames(header, types.length);
  const columnsOf = (cells: Stored[][]): Parameters<typeof encoded>[0] =>
    names.map((name, k) => ({ name, kind: types[k].kind, values: cells.map((row) => row[k]) }));
  const { footer } = await encoded(columnsOf([]), 0);
  const [groups, waiting] = [[] as Value[], [] as Stored[][]];
  let offset = MAGIC.length;
  const flush = async (): Promise<Uint8Array> => {
    increase(footer, FILE.rows, waiting.length);
    const { pages, group } = await encoded(columnsOf(waiting.splice(0)), offset);
    groups.push(structOf(group));
    offset += pages.length;
    return pages;
  };
  yield MAGIC;
  for await (const batch of rows) {
    for (const cells of batch) waiting.push(cells);
    if (waiting.length * types.length >= GROUP_CELLS) yield await flush();
  }
  if (waiting.length > 0) yield await flush();
  yield footerBytes(footer.set(FILE.groups, listOfStructs(groups)));
}

function append(fields: Fields, id: number, items: Value[]): void {
  if (fields.has(id)) fields.set(id, listOfStructs([...itemsOf(fields.get(id)), ...items]));
}

/** Some readers need a page index for every column or for none, and the new columns have none. */
function withoutPageIndex(chunk: Value): Value {
  const fields = fieldsOf(chunk);
  for (const id of CHUNK.pageIndex) fields.delete(id);
  return structOf(fields);
}

/** Arrow ignores its copy of the schema unless that has every column. */
function extendedProperty(property: Value, names: string[]): Value[] {
  const fields = fieldsOf(property);
  const [key, old] = [stringOf(fields.get(PROPERTY.key)), stringOf(fields.get(PROPERTY.value))];
  if (key !== ARROW_KEY && key !== PANDAS_KEY) return [property];
  const value = key === ARROW_KEY ? extendedArrowSchema(old, names) : withTextLabels(old);
  return value === undefined ? [] : [structOf(fields.set(PROPERTY.value, stringValue(value)))];
}

/**
 * The file's own pages as they are, then those of the new columns, and its footer with entries for them. The new
 * columns are filled on `lines`, which count the rows from 1, and are null elsewhere.
 */
export async function* extendedParquet(
  source: Source,
  lines: Int32Array,
  added: readonly NewColumn[],
): AsyncGenerator<Uint8Array> {
  const { start, fields: footer } = await readFooter(source);
  yield* chunksOf(source, 0, start);
  const columnsOn = (rows: number[]): Parameters<typeof encoded>[0] =>
    added.map(({ name, values }) => ({ name, kind: 'number', values: rows.map((row) => values[row] ?? null) }));
  const groups: Value[] = [];
  let [offset, line, next] = [start, 0, 0];
  for (const group of itemsOf(footer.get(FILE.groups)).map(fieldsOf)) {
    const rows = Array.from({ length: integerOf(group.get(GROUP.rows)) }, () => (lines[next] === ++line ? next++ : -1));
    if (rows.length === 0) continue;
    const fresh = await encoded(columnsOn(rows), offset);
    group.set(GROUP.chunks, listOfStructs(itemsOf(group.get(GROUP.chunks)).map(withoutPageIndex)));
    append(group, GROUP.chunks, itemsOf(fresh.group.get(GROUP.chunks)));
    for (const id of [GROUP.size, GROUP.packedSize]) increase(group, id, integerOf(fresh.group.get(id)));
    groups.push(structOf(group));
    offset += fresh.pages.length;
    yield fresh.pages;
  }
  const [root, ...elements] = itemsOf(footer.get(FILE.schema));
  const [top, fresh] = [fieldsOf(root), itemsOf((await encoded(columnsOn([]), 0)).footer.get(FILE.schema)).slice(1)];
  increase(top, ELEMENT.children, added.length);
  footer.set(FILE.schema, listOfStructs([structOf(top), ...elements, ...fresh]));
  footer.set(FILE.groups, listOfStructs(groups));
  append(footer, FILE.columnOrders, Array<Value>(added.length).fill(TYPE_ORDER));
  const names = added.map(({ name }) => name);
  const properties = itemsOf(footer.get(FILE.properties)).flatMap((property) => extendedProperty(property, names));
  if (footer.has(FILE.properties)) footer.set(FILE.properties, listOfStructs(properties));
  yield footerBytes(footer);
}
