// Writes NumPy's .npz: a zip archive of .npy arrays, not compressed, straight from the arrays' own memory.
import { endianness } from 'node:os';
import { mismatch } from '../errors';
import { allocate, bytesOf } from './arrays';
import { crc32 } from './crc32';
import { NPY_MAGIC } from './npy';
import { OVERFLOW, SIGNATURE } from './zip';

export interface Shaped {
  values: Float64Array | Float32Array | Int32Array;
  shape: number[];
  isFortran?: boolean;
}

export type NpzValue = number | bigint | string | readonly string[] | Float64Array | Int32Array | Shaped;

const ORDER = endianness() === 'LE' ? '<' : '>';
const TYPES = { Float64Array: 'f8', Float32Array: 'f4', Int32Array: 'i4' };
const ZIP64_VERSION = 45;
/** 1 January 1980, so that the same arrays always give the same bytes. */
const DATE = 0x21;

function npyBytes(type: string, shape: number[], values: ArrayBufferView, isFortran: boolean = false): Buffer[] {
  const sizes = shape.join(', ') + (shape.length === 1 ? ',' : '');
  const fields = `{'descr': '${ORDER}${type}', 'fortran_order': ${isFortran ? 'True' : 'False'}, 'shape': (${sizes}), }`;
  const header = `${fields.padEnd(Math.ceil((fields.length + 11) / 64) * 64 - 11)}\n`;
  const lead = `${NPY_MAGIC}\x01\x00${String.fromCharCode(header.length & 255, header.length >> 8)}`;
  return [Buffer.from(lead + header, 'latin1'), ...bytesOf(values)];
}

function stringBytes(name: string, strings: readonly string[], shape: number[]): Buffer[] {
  const width = strings.reduce((most, text) => Math.max(most, [...text].length), 1);
  const codes = allocate(Uint32Array, strings.length * width, name);
  strings.forEach((text, k) => {
    // NumPy pads with this character, so it could not be told from the padding.
    if (text.endsWith('\0')) throw mismatch(`${name}[${k}]`, 'text that does not end in U+0000', text);
    [...text].forEach((character, at) => (codes[k * width + at] = character.codePointAt(0) ?? 0));
  });
  return npyBytes(`U${width}`, shape, codes);
}

function arrayBytes(name: string, value: NpzValue): Buffer[] {
  if (typeof value === 'number') return npyBytes('f8', [], Float64Array.of(value));
  if (typeof value === 'bigint') return npyBytes('i8', [], BigInt64Array.of(value));
  if (typeof value === 'string') return stringBytes(name, [value], []);
  if (Array.isArray(value)) return stringBytes(name, value, [value.length]);
  const { values, shape, isFortran } = (
    ArrayBuffer.isView(value) ? { values: value, shape: [value.length] } : value
  ) as Shaped;
  return npyBytes(TYPES[values[Symbol.toStringTag]], shape, values, isFortran);
}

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
export function* npzChunks(arrays: Record<string, NpzValue | undefined>): Generator<Buffer> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [key, value] of Object.entries(arrays)) {
    if (value === undefined) continue;
    const [name, chunks] = [Buffer.from(`${key}.npy`), arrayBytes(key, value)];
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
