// Reads NumPy's .npy format.
import { endianness } from 'node:os';
import { describe } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import { NPY_MAGIC } from '../bytes/detect';
import { allocate, bytesOf, type ArrayType } from '../bytes/typed-arrays';
import { atOffset, malformed, requireHeap } from '../failures';
import type { ByteStream } from '../bytes/source';

const UNSUPPORTED = 'ERR_ELP_UNSUPPORTED';
const LONGEST_HEADER = 2 ** 16;
const BLOCK = 2 ** 17;

interface Storage {
  new (buffer: ArrayBuffer, offset: number, length: number): ArrayLike<number | bigint>;
}

const STORAGE = new Map<string, Storage>(
  Object.entries({
    f8: Float64Array,
    f4: Float32Array,
    f2: Uint16Array,
    i8: BigInt64Array,
    i4: Int32Array,
    i2: Int16Array,
    i1: Int8Array,
    u8: BigUint64Array,
    u4: Uint32Array,
    u2: Uint16Array,
    u1: Uint8Array,
    b1: Uint8Array,
  }),
);

const REFUSED = new Map(
  Object.entries({
    c: 'complex numbers; only real data is supported',
    O: 'pickled Python objects, which are never read; save numeric arrays, or a sparse matrix with scipy.sparse.save_npz',
    M: 'dates, not numbers',
    m: 'durations, not numbers',
    f: 'extended-precision numbers; convert them with astype(float)',
  }),
);

function halfToNumber(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  return (bits >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction === 0 ? Infinity : NaN);
}

async function nextBytes(stream: ByteStream, offset: number, length: number): Promise<Buffer> {
  if (offset + length > stream.size) throw malformed(atOffset(stream.name, stream.size), 'the header is truncated');
  const bytes = Buffer.alloc(length);
  await stream.read(bytes);
  return bytes;
}

/** The header's text, and where the data starts. */
async function readHeader(stream: ByteStream): Promise<{ header: string; start: number }> {
  const lead = await nextBytes(stream, 0, 8);
  if (lead.toString('latin1', 0, 6) !== NPY_MAGIC) throw malformed(atOffset(stream.name, 0), 'not an .npy array');
  if (lead[6] < 1 || lead[6] > 3) throw malformed(atOffset(stream.name, 6), `unknown .npy version ${lead[6]}`);
  const width = lead[6] === 1 ? 2 : 4;
  const length = (await nextBytes(stream, 8, width)).readUIntLE(0, width);
  if (length > LONGEST_HEADER)
    throw malformed(atOffset(stream.name, 8), `the header claims to be ${length} bytes long`);
  return { header: (await nextBytes(stream, 8 + width, length)).toString('latin1'), start: 8 + width + length };
}

/** An array whose header has been read and checked against the file's size. Its data can be read once. */
export class NpyArray {
  readonly count: number;

  private constructor(
    private readonly stream: ByteStream,
    readonly shape: number[],
    readonly isFortran: boolean,
    private readonly type: { kind: string; size: number; isSwapped: boolean },
  ) {
    this.count = shape.reduce((product, size) => product * size, 1);
  }

  get name(): string {
    return this.stream.name;
  }

  static async open(stream: ByteStream): Promise<NpyArray> {
    const { header, start } = await readHeader(stream);
    if (/descr['"]\s*:\s*\[/.test(header)) {
      throw malformed(stream.name, 'holds a structured array; save its columns as a plain one', UNSUPPORTED);
    }
    const [, order, kind, digits] =
      /['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d{0,9})[[\]\w]*['"]/.exec(header) ?? [];
    const [, fortran] = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header) ?? [];
    const [, sizes] = /['"]shape['"]\s*:\s*\(\s*((?:\d{1,18}L?\s*,\s*){0,64}(?:\d{1,18}L?\s*)?)\)/.exec(header) ?? [];
    if (!kind || !fortran || sizes === undefined) {
      throw malformed(atOffset(stream.name, 10), `expected descr, fortran_order and shape, got ${describe(header)}`);
    }
    if (!STORAGE.has(kind + digits) && !/^[SU]\d/.test(kind + digits)) {
      throw malformed(stream.name, `holds ${REFUSED.get(kind) ?? `the unknown type ${kind}${digits}`}`, UNSUPPORTED);
    }
    const size = Number(digits) * (kind === 'U' ? 4 : 1);
    const type = { kind, size, isSwapped: order === (endianness() === 'LE' ? '>' : '<') };
    const array = new NpyArray(stream, sizes.match(/\d+/g)?.map(Number) ?? [], fortran === 'True', type);
    const [claimed, held] = [array.count * size, stream.size - start];
    if (claimed !== held) {
      const problem = `the header claims ${claimed} bytes of data for shape (${sizes}), but ${held} follow`;
      throw malformed(atOffset(stream.name, start), `${problem}; the file is truncated or damaged`);
    }
    return array;
  }

  private async fill(bytes: Buffer, unit: number): Promise<void> {
    await this.stream.read(bytes);
    if (this.type.isSwapped && unit > 1) bytes[unit === 2 ? 'swap16' : unit === 4 ? 'swap32' : 'swap64']();
  }

  /** Data stored as `Type` goes straight into place; any other is converted a block at a time. */
  private async readAs<T extends Float64Array | Float32Array | Int32Array>(Type: ArrayType<T>): Promise<T> {
    const { kind, size } = this.type;
    const Stored = STORAGE.get(kind + size);
    if (!Stored) throw malformed(this.name, 'expected numbers, got text');
    const values = allocate(Type, this.count, this.name);
    if (Stored === (Type as unknown)) {
      for (const bytes of bytesOf(values)) await this.fill(bytes, size);
      return values;
    }
    const [isHalf, buffer] = [kind + size === 'f2', new ArrayBuffer(size * Math.min(BLOCK, this.count))];
    for (let at = 0; at < this.count; at += BLOCK) {
      const block = new Stored(buffer, 0, Math.min(BLOCK, this.count - at));
      await this.fill(Buffer.from(buffer, 0, block.length * size), size);
      for (let k = 0; k < block.length; k++) {
        const value = isHalf ? halfToNumber(Number(block[k])) : Number(block[k]);
        values[at + k] = value;
        if (values[at + k] !== value && Type.BYTES_PER_ELEMENT === 4) {
          throw malformed(this.name, `expected a 32-bit index at position ${at + k}, got ${value}`);
        }
      }
    }
    return values;
  }

  numbers(): Promise<Float64Array> {
    return this.readAs<Float64Array>(Float64Array);
  }

  /** As `numbers`, but single precision stays single. */
  entries(): Promise<Float64Array | Float32Array> {
    return this.type.kind + this.type.size === 'f4' ? this.readAs<Float32Array>(Float32Array) : this.numbers();
  }

  indices(): Promise<Int32Array> {
    return this.readAs<Int32Array>(Int32Array);
  }

  async strings(): Promise<string[]> {
    const { kind, size } = this.type;
    if (kind !== 'U' && kind !== 'S' && this.count > 0) throw malformed(this.name, 'expected text, got numbers');
    requireHeap(this.count * (size + 40), this.name);
    requireMemory(this.count * size, `reading ${this.name}`);
    const units = allocate<Uint32Array | Uint8Array>(
      kind === 'U' ? Uint32Array : Uint8Array,
      (this.count * size) / (kind === 'U' ? 4 : 1),
      this.name,
    );
    for (const bytes of bytesOf(units)) await this.fill(bytes, units.BYTES_PER_ELEMENT);
    const width = size / units.BYTES_PER_ELEMENT;
    return Array.from({ length: this.count }, (_, k) => {
      const padded = units.subarray(k * width, (k + 1) * width);
      const codes = padded.subarray(0, padded.findLastIndex((code) => code !== 0) + 1);
      if (kind === 'S') return Buffer.from(codes).toString();
      if (codes.some((code) => code > 0x10ffff)) throw malformed(this.name, `string ${k} is not Unicode`);
      return Array.from(codes, (code) => String.fromCodePoint(code)).join('');
    });
  }
}
