// Writes a zip archive without compression, straight from its members' own memory.
import { crc32 } from './crc32';
import { OVERFLOW, SIGNATURE } from './zip';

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
