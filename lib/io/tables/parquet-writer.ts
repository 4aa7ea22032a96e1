// Writes Parquet with hyparquet-writer, a group of rows at a time.
import type { FileMetaData, SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ByteWriter, ParquetWriter } from 'hyparquet-writer' with { 'resolution-mode': 'import' };
import { bytesAt, chunksOf, type Source } from '../bytes/source';
import { textOf } from './body';
import type { Kind, TypedTable } from './typed-cells';
import type { Cell, NewColumn } from './types';

const GROUP_CELLS = 1e6;
const TYPES: Record<Kind, Omit<SchemaElement, 'name'>> = {
  integer: { type: 'INT64' },
  number: { type: 'DOUBLE' },
  boolean: { type: 'BOOLEAN' },
  date: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
};

const elementFor = (name: string, kind: Kind): SchemaElement => ({ name, repetition_type: 'OPTIONAL', ...TYPES[kind] });

async function startFile(columns: SchemaElement[]): Promise<[ParquetWriter, ByteWriter]> {
  const library = await import('hyparquet-writer');
  const writer = new library.ByteWriter();
  const schema = [{ name: 'root', num_children: columns.length }, ...columns];
  return [new library.ParquetWriter({ writer, schema }), writer];
}

/** What has been written since the last call. */
function drain(writer: ByteWriter): Uint8Array {
  const bytes = new Uint8Array(writer.getBuffer());
  writer.index = 0;
  return bytes;
}

/** Parquet tells columns apart by name. */
function distinctNames(header: readonly string[] | undefined, width: number): string[] {
  const taken = new Set<string>();
  for (let k = 0; k < width; k++) {
    let name = header?.[k] || `V${k + 1}`;
    while (taken.has(name)) name += `_${k + 1}`;
    taken.add(name);
  }
  return [...taken];
}

function stored(cell: Cell, kind: Kind): Cell | bigint {
  if (cell === null) return null;
  return kind === 'integer' ? BigInt(cell as number) : kind === 'text' ? textOf(cell) : cell;
}

export async function* parquetContent({ header, kinds, rows }: TypedTable): AsyncGenerator<Uint8Array> {
  const names = distinctNames(header, kinds.length);
  const [file, writer] = await startFile(names.map((name, k) => elementFor(name, kinds[k])));
  let group: Cell[][] = [];
  const flush = async (): Promise<Uint8Array> => {
    const columnData = names.map((name, k) => ({ name, data: group.map((cells) => stored(cells[k], kinds[k])) }));
    if (group.length > 0) await file.write({ columnData, rowGroupSize: group.length });
    group = [];
    return drain(writer);
  };
  for await (const batch of rows) {
    for (const cells of batch) group.push(cells);
    if (group.length * kinds.length >= GROUP_CELLS) yield await flush();
  }
  yield await flush();
  await file.finish();
  yield drain(writer);
}

/** The file's own pages as they are, then those of the new columns, and a footer that lists both. */
export async function* extendedParquet(
  source: Source,
  metadata: FileMetaData,
  added: readonly NewColumn[],
): AsyncGenerator<Uint8Array> {
  const end = source.size - 8 - (await bytesAt(source, source.size - 8, 4)).readUInt32LE();
  yield* chunksOf(source, 0, end);
  const elements = added.map(({ name }) => elementFor(name, 'number'));
  const [file, writer] = await startFile(elements);
  [writer.index, writer.offset] = [0, end];
  let from = 0;
  for (const group of metadata.row_groups.filter(({ num_rows: rows }) => rows > 0)) {
    const size = Number(group.num_rows);
    const columnData = added.map(({ name, values }) => ({
      name,
      data: Array.from(values.subarray(from, from + size), (value) => (Number.isNaN(value) ? null : value)),
    }));
    await file.write({ columnData, rowGroupSize: size });
    const fresh = file.row_groups[file.row_groups.length - 1];
    // The reader has converted the statistics, and they would not all convert back.
    const own = group.columns.map((chunk) => ({
      ...chunk,
      meta_data: chunk.meta_data && { ...chunk.meta_data, statistics: undefined },
    }));
    Object.assign(fresh, {
      columns: [...own, ...fresh.columns],
      total_byte_size: group.total_byte_size + fresh.total_byte_size,
      total_compressed_size: undefined,
    });
    from += size;
    yield drain(writer);
  }
  const [root, ...fields] = metadata.schema;
  file.schema = [{ ...root, num_children: (root.num_children ?? 0) + added.length }, ...fields, ...elements];
  // Arrow's copy of the schema would lack the new columns.
  file.kvMetadata = metadata.key_value_metadata?.filter(({ key }) => key !== 'ARROW:schema');
  await file.finish();
  yield drain(writer);
}
