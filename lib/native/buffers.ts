// Makes typed arrays safe for another thread to read while the caller's code goes on running.
import { types } from 'node:util';
import { addon } from './addon';
import { withMemory } from '../base/machine';

/** Copying this many entries takes microseconds, and lets a caller reuse `b` at once for the next solve. */
const SNAPSHOT_ENTRIES = 1 << 16;

/** Whether the addon can keep a buffer's memory alive and in place, whatever becomes of the buffer. */
function canPin(): boolean {
  // The addon pins through V8's C++ interface, which other runtimes lack or compile with another standard library.
  const { electron, bun, deno, node } = process.versions;
  if (electron || bun || deno) return false;
  // Before Node 23, transfer(newLength) reallocates the memory whoever shares it, and aborts if the buffer is locked.
  if (parseInt(node) < 23 && 'transfer' in ArrayBuffer.prototype) return false;
  return addon().enablePinning();
}

let pinning: boolean | undefined;

function isSafeInPlace({ buffer }: NodeJS.TypedArray): boolean {
  // Shared memory can be neither transferred nor shrunk.
  if (types.isSharedArrayBuffer(buffer)) return true;
  return (buffer as { resizable?: boolean }).resizable !== true && (pinning ??= canPin());
}

export function copyOf(name: string, array: NodeJS.TypedArray): NodeJS.TypedArray {
  // Buffer's own slice() would share the memory.
  return withMemory(array.byteLength, `a copy of ${name}`, () => Reflect.apply(Uint8Array.prototype.slice, array, []));
}

function secureArray(name: string, array: NodeJS.TypedArray): NodeJS.TypedArray {
  return array.length > SNAPSHOT_ENTRIES && isSafeInPlace(array) ? array : copyOf(name, array);
}

/** A shallow copy of `fields` whose typed arrays cannot be freed under a running solve. */
export function secureBuffers<T extends object>(fields: T): T {
  const secured: Record<string, unknown> = { ...(fields as object) };
  for (const key in secured) {
    const value = secured[key];
    if (ArrayBuffer.isView(value) && types.isTypedArray(value)) secured[key] = secureArray(key, value);
  }
  return secured as T;
}
