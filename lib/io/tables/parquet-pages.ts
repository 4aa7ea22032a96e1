// Checks a group of rows in a Parquet file before the library is trusted with it.
import { createContext, runInContext } from 'node:vm';
import type { Compressors, FileMetaData, RowGroup } from 'hyparquet' with { 'resolution-mode': 'import' };
import { formatBytes } from '../../base/machine';
import { bytesAt, inflationLimit, requireBytes, type Source } from '../bytes/source';
import { malformed, requireHeap } from '../failures';

type Chunk = NonNullable<RowGroup['columns'][number]['meta_data']>;

const timed = createContext();

const placeOf = (chunk: Chunk): [start: number, size: number] => [
  Number(chunk.dictionary_page_offset || chunk.data_page_offset),
  Number(chunk.total_compressed_size),
];

/** The library's decoders can loop for ever on a damaged page, so each chunk is first decoded under a time limit. */
async function requireDecodable(
  source: Source,
  metadata: FileMetaData,
  chunk: Chunk,
  rows: number,
  compressors: Compressors,
): Promise<void> {
  const [{ readColumn }, { DEFAULT_PARSERS: parsers }, { getSchemaPath }] = await Promise.all([
    import('hyparquet/src/column.js'),
    import('hyparquet/src/convert.js'),
    import('hyparquet/src/schema.js'),
  ]);
  const { path_in_schema: pathInSchema, type, codec } = chunk;
  const schemaPath = getSchemaPath(metadata.schema, pathInSchema);
  const decoder = {
    pathInSchema,
    type,
    codec,
    schemaPath,
    element: schemaPath[schemaPath.length - 1].element,
    parsers,
    compressors,
  };
  const view = new DataView(new Uint8Array(await bytesAt(source, ...placeOf(chunk))).buffer);
  const decode = (): unknown =>
    readColumn({ view, offset: 0 }, { groupStart: 0, selectStart: 0, selectEnd: rows, groupRows: rows }, decoder);
  // Milliseconds: about a hundred times what a sound chunk takes.
  const timeout = Math.ceil(3000 + Number(chunk.total_uncompressed_size) / 1e3 + rows / 100);
  runInContext('decode()', Object.assign(timed, { decode }), { timeout });
  timed.decode = undefined;
}

const decodable = new WeakSet<Chunk>();

/** Refuses what the footer claims before anything is unpacked, and then pages that do not decode. */
export async function checkGroup(
  source: Source,
  metadata: FileMetaData,
  group: number,
  names: readonly string[],
  compressors: Compressors,
): Promise<void> {
  const { columns, num_rows: rows } = metadata.row_groups[group];
  const chunks = columns.flatMap(({ meta_data: chunk }) =>
    chunk && names.includes(chunk.path_in_schema[0]) ? [chunk] : [],
  );
  for (const chunk of chunks) requireBytes(source, ...placeOf(chunk));
  const unpacked = chunks.reduce((sum, chunk) => sum + Number(chunk.total_uncompressed_size), 0);
  if (!(unpacked <= inflationLimit())) {
    const problem = `a group of rows unpacks to ${formatBytes(unpacked)}, past the limit of ${formatBytes(inflationLimit())}`;
    throw malformed(source.name, problem, 'ERR_ELP_TOO_LARGE');
  }
  requireHeap(32 * Number(rows) * names.length + unpacked, source.name);
  for (const chunk of chunks.filter((each) => !decodable.has(each))) {
    await requireDecodable(source, metadata, chunk, Number(rows), compressors);
    decodable.add(chunk);
  }
}
