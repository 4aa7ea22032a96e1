// Makes typed arrays safe for another thread to read while the caller's code goes on running.
import { types } from 'node:util';
import { markAsUntransferable } from 'node:worker_threads';
import { addon } from './addon';

/** Copying this many entries takes microseconds, and lets a caller reuse `b` at once for the next solve. */
const SNAPSHOT_ENTRIES = 1 << 16;

let pinning: boolean | undefined;

function pinsMemory(): boolean {
  // The addon pins through V8's C++ interface, which other runtimes lack or compile with another standard library.
  const { electron, bun, deno } = process.versions;
  return (pinning ??= !electron && !bun && !deno && addon().enablePinning());
}

function secureArray(array: NodeJS.TypedArray): NodeJS.TypedArray {
  const canShrink = (array.buffer as { resizable?: boolean }).resizable === true;
  // Buffer's own slice() would share the memory.
  if (array.length <= SNAPSHOT_ENTRIES || canShrink) return Reflect.apply(Uint8Array.prototype.slice, array, []);
  if (!pinsMemory()) markAsUntransferable(array.buffer);
  return array;
}

/** A shallow copy of `fields` whose typed arrays cannot be freed under a running solve. */
export function secureBuffers<T extends object>(fields: T): T {
  const entries = Object.entries(fields).map(([key, value]) => [
    key,
    types.isTypedArray(value) ? secureArray(value) : value,
  ]);
  return Object.fromEntries(entries) as T;
}
