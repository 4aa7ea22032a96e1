// Writes zip archives: of arrays, straight from their own memory, and of a workbook's compressed parts.
import { pipeline } from 'node:stream/promises';
import { createDeflateRaw } from 'node:zlib';
import { malformed } from '../failures';
import { crc32 } from './crc32';
import { batched, type Content } from './output';
import { DEFLATED, OVERFLOW, SIGNATURE, type Member } from './zip';

const PLAIN_VERSION = 20;
const UTF8_NAMES = 0x800;
/** On a sheet's XML, twice as quick as the default and a tenth larger. */
const DEFLATE_LEVEL = 3;
const ZIP64_VERSION = 45;
/** 1 January 1980, so that the same members always give the same bytes. */
const DATE = 0x21;

/** Little-endian integers, each of the width in bytes that the matching digit of `widths` gives. */
function pack(widths: string, ...values: number[]): Buffer {
  const fields = values.map((value, k) => {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(value));
    return bytes.subarray(0, Number(widths[k]));
  });
  return Buffer.concat(fields);
}

/** Always Zip64, so that small and huge archives take the same path. */
export function* zipChunks(members: Iterable<[name: string, chunks: Buffer[]]>): Generator<Buffer> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [key, chunks] of members) {
    const name = Buffer.from(key);
    const size = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    const crc = chunks.reduce((sum, chunk) => crc32(chunk, sum), 0);
    const common = pack('222224442', ZIP64_VERSION, 0, 0, 0, DATE, crc, OVERFLOW, OVERFLOW, name.length);
    const local = Buffer.concat([
      pack('4', SIGNATURE.local),
      common,
      pack('2', 20),
      name,
      pack('2288', 1, 16, size, size),
    ]);
    const central = [pack('42', SIGNATURE.central, ZIP64_VERSION), common, pack('222244', 28, 0, 0, 0, 0, OVERFLOW)];
    directory.push(Buffer.concat([...central, name, pack('22888', 1, 24, size, size, offset)]));
    yield* [local, ...chunks];
    offset += local.length + size;
  }
  const [count, listing] = [directory.length, Buffer.concat(directory)];
  yield listing;
  yield pack(
    '4822448888',
    SIGNATURE.end64,
    44,
    ZIP64_VERSION,
    ZIP64_VERSION,
    0,
    0,
    count,
    count,
    listing.length,
    offset,
  );
  yield pack('4484', SIGNATURE.locator, 0, offset + listing.length, 1);
  yield pack('42222442', SIGNATURE.end, 0, 0, count, count, listing.length, Math.min(offset, OVERFLOW), 0);
}

export interface PackedMember extends Pick<Member, 'name' | 'method' | 'crc' | 'size' | 'packedSize'> {
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>;
}

/** Only the compressed bytes are held, until their size is known. */
export async function deflated(name: string, content: Content): Promise<PackedMember> {
  const member = { name, method: DEFLATED, crc: 0, size: 0, packedSize: 0, chunks: [] as Buffer[] };
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of batched(content)) {
      [member.crc, member.size] = [crc32(chunk, member.crc), member.size + chunk.length];
      yield chunk;
    }
  }
  await pipeline(counted(), createDeflateRaw({ level: DEFLATE_LEVEL }), async (packed) => {
    for await (const chunk of packed) member.packedSize += member.chunks[member.chunks.push(chunk) - 1].length;
  });
  return member;
}

/** Never Zip64, which some spreadsheets refuse. `file` is for messages. */
export async function* packedZip(file: string, members: readonly PackedMember[]): AsyncGenerator<Buffer> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const { name: key, method, crc, size, packedSize, chunks } of members) {
    const name = Buffer.from(key);
    const common = pack(
      '2222244422',
      PLAIN_VERSION,
      UTF8_NAMES,
      method,
      0,
      DATE,
      crc,
      packedSize,
      size,
      name.length,
      0,
    );
    const local = Buffer.concat([pack('4', SIGNATURE.local), common, name]);
    directory.push(pack('42', SIGNATURE.central, PLAIN_VERSION), common, pack('22244', 0, 0, 0, 0, offset), name);
    offset += local.length + packedSize;
    if (Math.max(size, offset) >= OVERFLOW)
      throw malformed(file, 'passes the limit of 4 GiB for a workbook; write .csv or .parquet', 'ERR_ELP_TOO_LARGE');
    yield local;
    yield* chunks;
  }
  const listing = Buffer.concat(directory);
  yield listing;
  yield pack('42222442', SIGNATURE.end, 0, 0, members.length, members.length, listing.length, offset, 0);
}
