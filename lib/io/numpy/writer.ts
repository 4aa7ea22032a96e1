// Writes NumPy's .npy, and .npz (an uncompressed zip of .npy files), straight from the arrays' own memory.
import { endianness } from 'node:os';
import { mismatch } from '../../base/errors';
import { allocate, bytesOf } from '../bytes/typed-arrays';
import { NPY_MAGIC } from '../bytes/detect';
import { stored, zipChunks } from '../bytes/zip-writer';

export interface Shaped {
  values: Float64Array | Float32Array | Int32Array;
  shape: number[];
  isFortran?: boolean;
}

export type NpzValue = number | bigint | string | readonly string[] | Float64Array | Int32Array | Shaped;

const ORDER = endianness() === 'LE' ? '<' : '>';
const TYPES = { Float64Array: 'f8', Float32Array: 'f4', Int32Array: 'i4' };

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
    // NumPy pads strings with U+0000, so a trailing one would be lost.
    if (text.endsWith('\0')) throw mismatch(`${name}[${k}]`, 'text that does not end in U+0000', text);
    [...text].forEach((character, at) => (codes[k * width + at] = character.codePointAt(0) ?? 0));
  });
  return npyBytes(`U${width}`, shape, codes);
}

/** The bytes of an .npy file. */
export function arrayBytes(name: string, value: NpzValue): Buffer[] {
  if (typeof value === 'number') return npyBytes('f8', [], Float64Array.of(value));
  if (typeof value === 'bigint') return npyBytes('i8', [], BigInt64Array.of(value));
  if (typeof value === 'string') return stringBytes(name, [value], []);
  if (Array.isArray(value)) return stringBytes(name, value, [value.length]);
  const { values, shape, isFortran } = (
    ArrayBuffer.isView(value) ? { values: value, shape: [value.length] } : value
  ) as Shaped;
  return npyBytes(TYPES[values[Symbol.toStringTag]], shape, values, isFortran);
}

export function npzChunks(arrays: Record<string, NpzValue | undefined>): AsyncGenerator<Buffer> {
  const given = Object.entries(arrays).filter((entry): entry is [string, NpzValue] => entry[1] !== undefined);
  return zipChunks(given.map(([key, value]) => stored(`${key}.npy`, arrayBytes(key, value))));
}
