// Reads zip archives, Zip64 included. A member goes straight into the caller's memory, so A is never held twice.
import { createInflateRaw } from 'node:zlib';
import { describe } from '../../base/errors';
import { formatBytes } from '../../base/machine';
import { crc32 } from './crc32';
import { atOffset, malformed } from '../failures';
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
/** In a 32-bit field, says that the true value is in a Zip64 record. */
export const OVERFLOW = 0xffffffff;
export const [STORED, DEFLATED] = [0, 8];
/** Deflate cannot shrink anything by more than this. */
const BEST_RATIO = 1032;
/** What an archive without Zip64 can list. No workbook or set of arrays comes near it. */
const MOST_MEMBERS = 0xffff;
/** Larger pieces of text would be made in the part of the heap that is collected least often. */
const PIECE = 2 ** 16;

export interface Member {
  name: string;
  isEncrypted: boolean;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  offset: number;
}

const u64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

async function recordAt(source: Source, at: number, length: number, signature: number): Promise<Buffer> {
  const record = await bytesAt(source, at, length);
  if (record.readUInt32LE(0) !== signature) throw malformed(atOffset(source.name, at), 'the archive is damaged');
  return record;
}

async function findDirectory(source: Source): Promise<{ start: number; end: number }> {
  const from = Math.max(0, source.size - 22 - 0xffff - 20);
  const tail = await bytesAt(source, from, source.size - from);
  const at = tail.length < 22 ? -1 : tail.lastIndexOf('PK\x05\x06', tail.length - 22, 'latin1');
  if (at < 0) throw malformed(atOffset(source.name, source.size), 'the archive has no directory; it is truncated');
  let [size, start] = [tail.readUInt32LE(at + 12), tail.readUInt32LE(at + 16)];
  let end = from + at;
  if (at >= 20 && tail.readUInt32LE(at - 20) === SIGNATURE.locator) {
    end = u64(tail, at - 12);
    const record = await recordAt(source, end, 56, SIGNATURE.end64);
    [size, start] = [u64(record, 40), u64(record, 48)];
  }
  if (start + size !== end) throw malformed(atOffset(source.name, end), "the archive's directory is misplaced");
  return { start, end };
}

/** The values of the Zip64 field among a member's extra fields. */
function wideValues(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return Array.from({ length: field.length >> 3 }, (_, k) => u64(field, 8 * k));
  }
  return [];
}

export async function listMembers(source: Source): Promise<Member[]> {
  const members: Member[] = [];
  const { start, end } = await findDirectory(source);
  for (let at = start; at !== end;) {
    if (members.length === MOST_MEMBERS)
      throw malformed(source.name, `passes the limit of ${MOST_MEMBERS} members for an archive`, 'ERR_ELP_TOO_LARGE');
    const record = await recordAt(source, at, 46, SIGNATURE.central);
    const [nameLength, extraLength, commentLength] = [28, 30, 32].map((field) => record.readUInt16LE(field));
    const rest = await bytesAt(source, at + 46, nameLength + extraLength);
    const wide = wideValues(rest.subarray(nameLength));
    const [size, packedSize, offset] = [24, 20, 42]
      .map((field) => record.readUInt32LE(field))
      .map((value) => (value === OVERFLOW ? (wide.shift() ?? value) : value));
    const [isEncrypted, method, crc] = [(record[8] & 1) === 1, record.readUInt16LE(10), record.readUInt32LE(16)];
    members.push({ name: rest.toString('utf8', 0, nameLength), isEncrypted, method, crc, size, packedSize, offset });
    at += 46 + nameLength + extraLength + commentLength;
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

/** Where a member's bytes start, once what the archive says of them is found possible. */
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

/** For a reader that may stop early. It never gives more than the member's stated size. */
export async function* memberChunks(source: Source, member: Member): AsyncGenerator<Buffer> {
  const [name, packed] = [placeOf(source, member), packedBytes(source, member)];
  const chunks = member.method === STORED ? packed : inflated(name, packed, createInflateRaw({ chunkSize: PIECE }));
  let [done, crc] = [0, 0];
  for await (const chunk of chunks) {
    if ((done += chunk.length) > member.size) break;
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (done !== member.size || crc !== member.crc) throw failedChecksum(name, member.offset);
}

/** Never gives more than the member's stated size, and checks its checksum on reaching that. */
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
    [done, crc] = [done + target.length, crc32(target, crc)];
    if (done === size && crc !== member.crc) throw failedChecksum(name, start);
  };
  return { name, size, read };
}
