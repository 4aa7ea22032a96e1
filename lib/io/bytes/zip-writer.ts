// Writes zip archives: of arrays, straight from their own memory, and of a workbook's compressed parts.
import { pipeline } from 'node:stream/promises';
import { createDeflateRaw } from 'node:zlib';
import { batched, type Content } from './output';
import { checksum, DEFLATED, SIGNATURE, STORED, type Member } from './zip';

/** In a 32-bit field, says that the true value is in a Zip64 record. */
const OVERFLOW = 0xffffffff;
const PLAIN_VERSION = 20;
const UTF8_NAMES = 0x800;
/** On a sheet's XML, this level is twice as quick as zlib's default, and its output a tenth larger. */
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

export interface PackedMember extends Pick<Member, 'name' | 'method' | 'crc' | 'size' | 'packedSize'> {
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>;
}

/** Compresses a member. Its compressed bytes are held in memory, since their size is written before them. */
export async function deflated(name: string, content: Content): Promise<PackedMember> {
  const member = { name, method: DEFLATED, crc: 0, size: 0, packedSize: 0, chunks: [] as Buffer[] };
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of batched(content)) {
      [member.crc, member.size] = [checksum(chunk, member.crc), member.size + chunk.length];
      yield chunk;
    }
  }
  await pipeline(counted(), createDeflateRaw({ level: DEFLATE_LEVEL }), async (packed) => {
    for await (const chunk of packed) {
      member.chunks.push(chunk);
      member.packedSize += chunk.length;
    }
  });
  return member;
}

export function stored(name: string, chunks: Buffer[]): PackedMember {
  const size = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  return {
    name,
    method: STORED,
    crc: chunks.reduce((sum, chunk) => checksum(chunk, sum), 0),
    size,
    packedSize: size,
    chunks,
  };
}

/** Zip64 is used only for what needs it, as some spreadsheets refuse it. */
export async function* zipChunks(members: readonly PackedMember[]): AsyncGenerator<Buffer> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const { name: key, method, crc, size, packedSize, chunks } of members) {
    const name = Buffer.from(key);
    const isWide = Math.max(size, packedSize, offset) >= OVERFLOW;
    const narrow = (value: number): number => (isWide ? OVERFLOW : value);
    const wide = (...values: number[]): Buffer =>
      isWide ? pack('22888', 1, 8 * values.length, ...values) : Buffer.alloc(0);
    const version = isWide ? ZIP64_VERSION : PLAIN_VERSION;
    const common = pack(
      '222224442',
      version,
      UTF8_NAMES,
      method,
      0,
      DATE,
      crc,
      narrow(packedSize),
      narrow(size),
      name.length,
    );
    const [near, far] = [wide(size, packedSize), wide(size, packedSize, offset)];
    const local = Buffer.concat([pack('4', SIGNATURE.local), common, pack('2', near.length), name, near]);
    directory.push(
      pack('42', SIGNATURE.central, version),
      common,
      pack('222244', far.length, 0, 0, 0, 0, narrow(offset)),
      name,
      far,
    );
    offset += local.length + packedSize;
    yield local;
    yield* chunks;
  }
  const [count, listing] = [members.length, Buffer.concat(directory)];
  yield listing;
  if (offset >= OVERFLOW) {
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
  }
  yield pack('42222442', SIGNATURE.end, 0, 0, count, count, listing.length, Math.min(offset, OVERFLOW), 0);
}
