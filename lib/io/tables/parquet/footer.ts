// Finds a Parquet file's footer, and names the fields of it that are changed here (parquet.thrift).
import { formatBytes } from '../../../base/machine';
import { bytesAt, type Source } from '../../bytes/source';
import { malformed, requireHeap } from '../../failures';
import { fieldsOf, structOf, type Fields } from './thrift';

export const FILE = { schema: 2, rows: 3, groups: 4, properties: 5, columnOrders: 7, encryption: 8 };
export const ELEMENT = { children: 5 };
export const GROUP = { chunks: 1, size: 2, rows: 3, offset: 5, packedSize: 6 };
export const CHUNK = { offset: 2, details: 3, pageIndex: [4, 5, 6, 7] };
export const DETAILS = { dataOffset: 9, dictionaryOffset: 11 };
export const PROPERTY = { key: 1, value: 2 };

export const MAGIC = Buffer.from('PAR1');
/** The footer's length, and the magic. */
const TRAILER = 8;
const LARGEST_FOOTER = 2 ** 28;
/** The heap that a byte of the footer takes once it is parsed. */
const PARSED_BYTES = 12;

export interface Footer {
  /** The offset at which the pages end and the footer starts. */
  start: number;
  /** The bytes from `start` to the end of the file. */
  bytes: Buffer;
  fields: Fields;
}

/** Reads the footer, and throws unless it is well-formed Thrift, so that it is safe to hand to hyparquet. */
export async function readFooter(source: Source): Promise<Footer> {
  const trailer = await bytesAt(source, source.size - TRAILER, TRAILER);
  const encrypted = (): Error =>
    malformed(source.name, 'this Parquet file is encrypted; save it without encryption', 'ERR_ELP_UNSUPPORTED');
  if (String(trailer.subarray(4)) === 'PARE') throw encrypted();
  const length = trailer.readUInt32LE();
  const start = source.size - TRAILER - length;
  if (!trailer.subarray(4).equals(MAGIC) || start < MAGIC.length) throw new Error('it does not end with a footer');
  if (length > LARGEST_FOOTER)
    throw malformed(source.name, `its footer passes the limit of ${formatBytes(LARGEST_FOOTER)}`, 'ERR_ELP_TOO_LARGE');
  requireHeap(PARSED_BYTES * length, source.name);
  const bytes = await bytesAt(source, start, length + TRAILER);
  const fields = fieldsOf({ bytes: bytes.subarray(0, length) });
  if (fields.has(FILE.encryption)) throw encrypted();
  return { start, bytes, fields };
}

export function footerBytes(fields: Fields): Buffer {
  const [{ bytes }, length] = [structOf(fields), Buffer.alloc(4)];
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([bytes, length, MAGIC]);
}
