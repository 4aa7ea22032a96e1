import { inspect } from 'node:util';

/** Adds to `fields` a property that is made when first read. It prints, copies and compares like a plain property. */
export function withLazy<Fields extends object, Key extends string, Value>(
  fields: Fields,
  key: Key,
  make: () => Value,
): Fields & Record<Key, Value> {
  let held: { value: Value } | undefined;
  return Object.defineProperties(fields, {
    [key]: {
      enumerable: true,
      configurable: true,
      get: () => (held ??= { value: make() }).value,
      set: (value: Value) => (held = { value }),
    },
    [inspect.custom]: { value: () => ({ ...fields }) },
  }) as Fields & Record<Key, Value>;
}
