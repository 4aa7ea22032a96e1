// Reads zip archives, Zip64 included. A member goes straight into the caller's memory, so A is never held twice.
import { createRequire } from 'node:module';
import { crc32, createInflateRaw } from 'node:zlib';
import type * as Yauzl from 'yauzl';
import { describe } from '../../base/errors';
import { formatBytes } from '../../base/machine';
import { atOffset, malformed, refusedBy } from '../failures';
import {
  bytesAt,
  chunksOf,
  inflated,
  inflationLimit,
  requireBytes,
  streamOf,
  type ByteStream,
  type Source,
} from './source';

export const SIGNATURE = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator: 0x07064b50,
};
export const [STORED, DEFLATED] = [0, 8];
/** Deflate cannot shrink anything by more than this. */
const BEST_RATIO = 1032;
/** What an archive without Zip64 can list. No workbook or set of arrays comes near it. */
const MOST_MEMBERS = 0xffff;
/** The size of an inflated chunk. V8 would put larger strings in the part of the heap that it collects least often. */
const PIECE = 2 ** 16;

/** Continues a checksum. zlib forgets `previous` on some empty arrays. */
export const checksum = (bytes: Uint8Array, previous: number): number =>
  bytes.length > 0 ? crc32(bytes, previous) : previous;

export interface Member {
  name: string;
  isEncrypted: boolean;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  offset: number;
}

async function recordAt(source: Source, at: number, length: number, signature: number): Promise<Buffer> {
  const record = await bytesAt(source, at, length);
  if (record.readUInt32LE(0) !== signature) throw malformed(atOffset(source.name, at), 'the archive is damaged');
  return record;
}

/** Lists an archive's members with yauzl, which is loaded only when an archive is opened. */
export async function listMembers(source: Source): Promise<Member[]> {
  const yauzl = createRequire(__filename)('yauzl') as typeof Yauzl;
  class Reader extends yauzl.RandomAccessReader {
    override read(
      target: Buffer,
      offset: number,
      length: number,
      at: number,
      done: (error: Error | null) => void,
    ): void {
      source.readInto(target.subarray(offset, offset + length), at).then(() => done(null), done);
    }
  }
  const members: Member[] = [];
  try {
    const options = { decodeStrings: false, validateEntrySizes: false };
    const archive = await yauzl.fromRandomAccessReaderPromise(new Reader(), source.size, options);
    if (archive.entryCount > MOST_MEMBERS)
      throw malformed(source.name, `passes the limit of ${MOST_MEMBERS} members for an archive`, 'ERR_ELP_TOO_LARGE');
    for await (const entry of archive.eachEntry()) {
      const { compressionMethod: method, crc32: crc, uncompressedSize: size, compressedSize: packedSize } = entry;
      const [name, offset] = [String(entry.fileName), entry.relativeOffsetOfLocalHeader];
      members.push({ name, isEncrypted: entry.isEncrypted(), method, crc, size, packedSize, offset });
    }
  } catch (error) {
    refusedBy(source.name, 'a zip archive')(error);
  }
  return members;
}

function inflating(place: string, packed: AsyncIterable<Buffer>): ByteStream['read'] {
  const chunks = inflated(place, packed, createInflateRaw({ chunkSize: 2 ** 18 }));
  let chunk: Buffer = Buffer.alloc(0);
  return async (target) => {
    for (let filled = 0; filled < target.length;) {
      if (chunk.length === 0) chunk = (await chunks.next()).value;
      if (!chunk) throw malformed(place, 'inflates to less than the archive states; it is damaged');
      const copied = chunk.copy(target, filled);
      [filled, chunk] = [filled + copied, chunk.subarray(copied)];
    }
  };
}

const placeOf = (source: Source, member: Member): string => `${source.name}, member ${describe(member.name)}`;

/** Checks a member's local header and stated sizes, and returns the offset of its data. */
async function locate(source: Source, member: Member): Promise<number> {
  const { method, size, packedSize, offset } = member;
  const name = placeOf(source, member);
  if (member.isEncrypted || (method !== STORED && method !== DEFLATED)) {
    throw malformed(name, 'is encrypted, or compressed by a method other than deflate', 'ERR_ELP_UNSUPPORTED');
  }
  const local = await recordAt(source, offset, 30, SIGNATURE.local);
  const localName = await bytesAt(source, offset + 30, local.readUInt16LE(26));
  if (localName.toString() !== member.name) throw malformed(atOffset(source.name, offset), 'the archive is damaged');
  const start = offset + 30 + localName.length + local.readUInt16LE(28);
  requireBytes(source, start, packedSize);
  if (method === STORED ? size !== packedSize : size > BEST_RATIO * packedSize) {
    throw malformed(atOffset(name, offset), `claims ${size} bytes, which ${packedSize} stored bytes cannot hold`);
  }
  if (method === DEFLATED && size > inflationLimit()) {
    const problem = `inflates to ${formatBytes(size)}, past the limit of ${formatBytes(inflationLimit())}`;
    throw malformed(name, `${problem}; save it without compression`, 'ERR_ELP_TOO_LARGE');
  }
  return start;
}

const failedChecksum = (name: string, start: number): Error =>
  malformed(atOffset(name, start), 'fails its checksum; it is damaged');

/** A member's bytes as they are stored. */
export async function* packedBytes(source: Source, member: Member): AsyncGenerator<Buffer> {
  const start = await locate(source, member);
  yield* chunksOf(source, start, start + member.packedSize);
}

/** A member's unpacked bytes in chunks, for a reader that may stop early. They never exceed the stated size. */
export async function* memberChunks(source: Source, member: Member): AsyncGenerator<Buffer> {
  const [name, packed] = [placeOf(source, member), packedBytes(source, member)];
  const chunks = member.method === STORED ? packed : inflated(name, packed, createInflateRaw({ chunkSize: PIECE }));
  let [done, crc] = [0, 0];
  for await (const chunk of chunks) {
    if ((done += chunk.length) > member.size) break;
    crc = checksum(chunk, crc);
    yield chunk;
  }
  if (done !== member.size || crc !== member.crc) throw failedChecksum(name, member.offset);
}

/** Opens a member as a stream of its stated size. The checksum is tested when the last byte is read. */
export async function openMember(source: Source, member: Member): Promise<ByteStream> {
  const { method, size, packedSize } = member;
  const [name, start] = [placeOf(source, member), await locate(source, member)];
  const next =
    method === STORED
      ? streamOf(source, start, size).read
      : inflating(name, chunksOf(source, start, start + packedSize));
  let [done, crc] = [0, 0];
  const read = async (target: Uint8Array): Promise<void> => {
    await next(target);
    [done, crc] = [done + target.length, checksum(target, crc)];
    if (done === size && crc !== member.crc) throw failedChecksum(name, start);
  };
  return { name, size, read };
}
