import { inspect } from 'node:util';

/** `fields` with one more, which is made when it is first read. It prints, copies and compares as a plain one does. */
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
