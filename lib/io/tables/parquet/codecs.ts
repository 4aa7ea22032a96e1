// Parquet's compressions, besides the Snappy that hyparquet has. None needs WebAssembly, which reserves more address
// space than a limited process may have.
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decompress } from 'fzstd';
import type { Compressors } from 'hyparquet' with { 'resolution-mode': 'import' };

/** An LZ4 block is runs of literal bytes, each followed by a copy of earlier output. Gives where the output ends. */
function unpackLz4Block(input: Uint8Array, output: Uint8Array, to: number): number {
  let at = 0;
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = input[at++] === 255) length += input[at];
    return length;
  };
  while (at < input.length) {
    const token = input[at++];
    const literals = lengthFrom(token >> 4);
    output.set(input.subarray(at, (at += literals)), to);
    to += literals;
    if (at >= input.length) break;
    const distance = input[at++] + 256 * input[at++];
    const end = to + lengthFrom(token & 15) + 4;
    if (!(distance > 0 && distance <= to && end <= output.length)) throw new Error('an LZ4 block is malformed');
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}

function rawLz4(input: Uint8Array, length: number): Uint8Array {
  const output = new Uint8Array(length);
  return output.subarray(0, unpackLz4Block(input, output, 0));
}

/**
 * Hadoop's LZ4 puts the unpacked and packed sizes before each block. Some writers give a bare block this codec name.
 */
function hadoopLz4(input: Uint8Array, length: number): Uint8Array {
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  const blocks: Uint8Array[] = [];
  let [at, size] = [0, 0];
  while (at + 8 <= input.length) {
    size += view.getUint32(at);
    blocks.push(input.subarray(at + 8, (at += 8 + view.getUint32(at + 4))));
  }
  if (at !== input.length || size !== length) return rawLz4(input, length);
  const output = new Uint8Array(length);
  return output.subarray(
    0,
    blocks.reduce((to, block) => unpackLz4Block(block, output, to), 0),
  );
}

const bounded = (length: number): { maxOutputLength: number } => ({ maxOutputLength: Math.max(1, length) });

export const CODECS: Compressors = {
  GZIP: (input, length) => new Uint8Array(gunzipSync(input, bounded(length))),
  BROTLI: (input, length) => new Uint8Array(brotliDecompressSync(input, bounded(length))),
  ZSTD: (input) => decompress(input),
  LZ4: hadoopLz4,
  LZ4_RAW: rawLz4,
};
