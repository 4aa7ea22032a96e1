// Typed arrays whose size a file decides.
import { requireMemory } from '../../base/machine';
import { malformed } from '../failures';

export interface ArrayType<T> {
  new (length: number): T;
  BYTES_PER_ELEMENT: number;
}

/** The longest typed array that every supported Node version can make. */
const MOST_ENTRIES = 2 ** 32;
/** One system call moves less than 2 GiB, and on Node 20 one view spans at most 4 GiB. */
const LARGEST_VIEW = 2 ** 30;

/** Refuses what memory cannot hold, before trying. */
export function allocate<T>(Type: ArrayType<T>, length: number, file: string): T {
  if (length > 2 ** 16) requireMemory(Type.BYTES_PER_ELEMENT * length, `${file}: an array of ${length} numbers`);
  if (length > MOST_ENTRIES) throw malformed(file, 'an array passes the limit of 2^32 entries', 'ERR_ELP_TOO_LARGE');
  return new Type(length);
}

/** An array's own memory, as bytes. */
export function* bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Generator<Buffer> {
  for (let at = 0; at < byteLength; at += LARGEST_VIEW) {
    yield Buffer.from(buffer, byteOffset + at, Math.min(LARGEST_VIEW, byteLength - at));
  }
}

/** A typed array that grows as a file is read. It lies outside the JavaScript heap. */
export class Growable<T extends Float64Array | Int32Array> {
  private items: T;
  length = 0;

  constructor(
    private readonly Type: ArrayType<T>,
    private readonly file: string,
  ) {
    this.items = new Type(8);
  }

  push(value: number): void {
    if (this.length === this.items.length) {
      const larger = allocate(this.Type, 2 * this.length, this.file);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = value;
  }

  at(index: number): number {
    return this.items[index];
  }

  /** The items without a copy. The buffer has spare room, so arrays for users come from `finish` instead. */
  view(): T {
    return this.items.subarray(0, this.length) as T;
  }

  finish(): T {
    return this.view().slice() as T;
  }
}
