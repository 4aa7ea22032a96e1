// The thread on which hyparquet decodes footers and pages. See decoder.ts.
import { parentPort } from 'node:worker_threads';
import type { FileMetaData, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import { DAY_SECONDS, momentCell } from '../cells';
import { CODECS } from './codecs';
import { depthOf, MOST_DEPTH } from './depth';
import { secondsIn } from './values';

export interface ColumnRequest {
  /** The metadata, cut down to one column and one group of rows. */
  metadata: FileMetaData;
  /** The column's bytes, and where they start in the file. */
  bytes: ArrayBuffer;
  offset: number;
  from: number;
  to: number;
}

export interface Description {
  metadata: FileMetaData;
  /** One for each column. */
  trees: SchemaTree[];
}

/** A request with only `bytes` asks to decode a footer. */
export type Request = ColumnRequest | { bytes: ArrayBuffer };
export type Reply = { value: ArrayLike<unknown> | Description } | { failure: string; code?: string };

async function describe(footer: ArrayBuffer): Promise<Description> {
  const { parquetMetadata, parquetSchema } = await import('hyparquet');
  const metadata = parquetMetadata(footer);
  // The caller refuses a schema that nests too deep, so no tree is built for one.
  return { metadata, trees: depthOf(metadata.schema) > MOST_DEPTH ? [] : parquetSchema(metadata).children };
}

async function decode({ metadata, bytes, offset, from, to }: ColumnRequest): Promise<ArrayLike<unknown>> {
  const { parquetScan } = await import('hyparquet');
  const byteLength = offset + bytes.byteLength;
  const scan = await parquetScan({
    file: { byteLength, slice: (start, end = byteLength) => bytes.slice(start - offset, end - offset) },
    metadata,
    compressors: CODECS,
    utf8: false,
    useOffsetIndex: false,
    // `bareSchema` cannot keep the old INT96 timestamps raw, as they have no annotation to remove.
    parsers: {
      timestampFromNanoseconds: (nanoseconds) => nanoseconds,
      // These two parsers are called only for the fields of a variant.
      dateFromDays: (days) => momentCell(DAY_SECONDS * days).text,
      timestampFromMicroseconds: (microseconds) => momentCell(...secondsIn(microseconds, 6)).text,
    },
  });
  const values = await scan.readColumn({ column: metadata.schema[1].name, rowStart: from, rowEnd: to });
  // Posting a view to another thread would copy its whole buffer.
  return ArrayBuffer.isView(values) ? values.slice() : values;
}

parentPort?.on('message', (request: Request) =>
  ('metadata' in request ? decode(request) : describe(request.bytes))
    .then((value) => parentPort?.postMessage({ value } satisfies Reply))
    .catch((error: NodeJS.ErrnoException) =>
      parentPort?.postMessage({ failure: String(error?.message), code: error?.code } satisfies Reply),
    ),
);
