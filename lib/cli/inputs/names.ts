// Matches the names in one file with those in another, which a different program may have written.
import { plainNumber } from '../../io/tables/numbers';

/** One key for "01", "1" and "1.0", for "1e+05" and "100000", and for "TRUE" and "true". */
export function valueKey(name: string): string {
  if (/^(true|false)$/i.test(name)) return name.toLowerCase();
  // "1D3" and "2E4" are codes, and a double does not keep the digits of a long identifier.
  const isNumeral = /^[+-]?\d{1,15}(\.\d*)?(e[+-]\d+)?$/i.test(name);
  return isNumeral ? String(plainNumber(name)) : name.normalize();
}

/** As `valueKey`, but also ignoring case and runs of spaces. */
export const looseKey = (name: string): string => valueKey(name).toLowerCase().replace(/\s+/g, ' ');

function uniqueBy(names: Iterable<string>, keyOf: (name: string) => string): Map<string, string | undefined> {
  const byKey = new Map<string, string | undefined>();
  for (const name of names) byKey.set(keyOf(name), byKey.has(keyOf(name)) ? undefined : name);
  return byKey;
}

/** For each of `names` that has one, its partner: the same text, or else the only one on each side with its key. */
export function partners(
  names: Iterable<string>,
  others: Iterable<string>,
  keyOf: (name: string) => string = looseKey,
): Map<string, string> {
  const [own, known] = [new Set(names), new Set(others)];
  const found = new Map([...own].filter((name) => known.has(name)).map((name) => [name, name]));
  if (found.size === own.size || found.size === known.size) return found;
  const candidates = uniqueBy(known, keyOf);
  for (const [key, name] of uniqueBy(own, keyOf)) {
    const partner = candidates.get(key);
    if (name !== undefined && partner !== undefined) found.set(name, partner);
  }
  return found;
}

/** For each of `names`, the position of its partner among `others`, or −1. */
export function positionsIn(names: readonly string[], others: readonly string[]): number[] {
  const [found, position] = [partners(names, others), new Map(others.map((name, k) => [name, k]))];
  return names.map((name) => (found.has(name) ? (position.get(found.get(name) as string) as number) : -1));
}

/** Whether the names are only the numbers that R and pandas put before each row. */
export const areRowNumbers = (names: readonly string[]): boolean =>
  [0, 1].some((first) => names.every((name, k) => name === String(first + k)));
