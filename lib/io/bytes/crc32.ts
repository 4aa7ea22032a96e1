import zlib from 'node:zlib';

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

export function portableCrc32(bytes: Uint8Array, previous: number): number {
  let crc = ~previous;
  for (let k = 0; k < bytes.length; k++) crc = (crc >>> 8) ^ TABLE[(crc ^ bytes[k]) & 255];
  return ~crc >>> 0;
}

/** Continues a zip checksum. Node has had its own since 20.15, which forgets `previous` on some empty arrays. */
export const crc32 = (bytes: Uint8Array, previous: number): number =>
  ('crc32' in zlib && bytes.length > 0 ? zlib.crc32 : portableCrc32)(bytes, previous);
