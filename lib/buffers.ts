// Makes typed arrays safe for another thread to read while the caller's code goes on running.
import { types } from 'node:util';
import { addon } from './addon';
import { withMemory } from './machine';

/** Copying this many entries takes microseconds, and lets a caller reuse `b` at once for the next solve. */
const SNAPSHOT_ENTRIES = 1 << 16;

/**
 * `pin`: the addon shares ownership of the memory. `lock`: the buffer also refuses transfers meanwhile. `copy`: the
 * solve reads a private copy.
 */
type Safeguard = 'pin' | 'lock' | 'copy';

function chooseSafeguard(): Safeguard {
  // The addon pins through V8's C++ interface, which other runtimes lack or compile with another standard library.
  const { electron, bun, deno, node } = process.versions;
  if (electron || bun || deno || !addon().enablePinning()) return 'copy';
  // Before Node 23, transfer(newLength) reallocates the memory whoever shares it.
  const [major, minor] = node.split('.').map(Number);
  if (major >= 23 || !('transfer' in ArrayBuffer.prototype)) return 'pin';
  // Earlier versions abort when postMessage meets a locked buffer.
  return major === 22 && minor >= 0 ? 'lock' : 'copy';
}

let safeguard: Safeguard | undefined;

const LOCK = Symbol('entropy-lp is reading this buffer');
const readersOf = new WeakMap<ArrayBufferLike, number>();

function countReader(buffer: ArrayBufferLike, change: 1 | -1): void {
  const readers = (readersOf.get(buffer) ?? 0) + change;
  readersOf.set(buffer, readers);
  addon().setDetachKey(buffer, readers > 0 ? LOCK : undefined);
}

/** The arrays of one solve. Call `release` when it has ended. */
export class SecuredInputs {
  private readonly locked: ArrayBufferLike[] = [];

  /** A shallow copy of `fields` whose typed arrays cannot be freed under a running solve. */
  secure<T extends object>(fields: T): T {
    const entries = Object.entries(fields).map(([key, value]) => [
      key,
      types.isTypedArray(value) ? this.secureArray(key, value) : value,
    ]);
    return Object.fromEntries(entries) as T;
  }

  release(): void {
    for (const buffer of this.locked.splice(0)) countReader(buffer, -1);
  }

  private secureArray(name: string, array: NodeJS.TypedArray): NodeJS.TypedArray {
    const { buffer } = array;
    if (array.length > SNAPSHOT_ENTRIES && (buffer as { resizable?: boolean }).resizable !== true) {
      safeguard ??= chooseSafeguard();
      // Shared memory can be neither transferred nor shrunk.
      if (safeguard === 'pin' || types.isSharedArrayBuffer(buffer)) return array;
      if (safeguard === 'lock') {
        countReader(buffer, 1);
        this.locked.push(buffer);
        return array;
      }
    }
    // Buffer's own slice() would share the memory.
    return withMemory(array.byteLength, `a copy of ${name}`, () => Reflect.apply(Uint8Array.prototype.slice, array, []));
  }
}
