// The thread on which hyparquet decodes pages. See decoder.ts.
import { parentPort } from 'node:worker_threads';
import type { FileMetaData } from 'hyparquet' with { 'resolution-mode': 'import' };
import { CODECS } from './codecs';

export interface Request {
  /** As of a file with one column and one group of rows. */
  metadata: FileMetaData;
  /** The column's bytes, and where they start in the file. */
  bytes: ArrayBuffer;
  offset: number;
  from: number;
  to: number;
}

export type Reply = { values: ArrayLike<unknown> } | { failure: string };

async function decode({ metadata, bytes, offset, from, to }: Request): Promise<ArrayLike<unknown>> {
  const { parquetScan } = await import('hyparquet');
  const byteLength = offset + bytes.byteLength;
  const scan = await parquetScan({
    file: { byteLength, slice: (start, end = byteLength) => bytes.slice(start - offset, end - offset) },
    metadata,
    compressors: CODECS,
    utf8: false,
    useOffsetIndex: false,
    // The old INT96 timestamps have no annotation that could be taken off.
    parsers: { timestampFromNanoseconds: (nanoseconds) => nanoseconds },
  });
  const values = await scan.readColumn({ column: metadata.schema[1].name, rowStart: from, rowEnd: to });
  // A view would take its whole buffer along.
  return ArrayBuffer.isView(values) ? values.slice() : values;
}

parentPort?.on('message', (request: Request) =>
  decode(request)
    .then((values) => parentPort?.postMessage({ values } satisfies Reply))
    .catch((error: Error) => parentPort?.postMessage({ failure: String(error?.message) } satisfies Reply)),
);
