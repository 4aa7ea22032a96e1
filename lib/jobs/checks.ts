// Checks on the fields of a job's specification.
import { mismatch } from '../base/errors';
import { requireMemory } from '../base/machine';
import { RANGE_STEPS, rangeOf } from '../native/range';
import { checkNumber, FINITE, isRecord, NON_NEGATIVE, type NumberRule } from '../validate/fields';
import { checkLength, checkNumbers, type Extent } from '../validate/vector';
import type { JobRun } from './run';
import { invalid, quoted } from './wording';

export function checkFlag(place: string, value: unknown): boolean {
  if (value !== undefined && typeof value !== 'boolean') throw mismatch(place, 'true or false', value);
  return value === true;
}

export function checkText(place: string, value: unknown, expected: string = "a column's name"): string {
  if (typeof value !== 'string') throw mismatch(place, expected, value);
  return value;
}

export function checkList(place: string, value: unknown, expected: string): unknown[] {
  if (!Array.isArray(value)) throw mismatch(place, expected, value);
  return Array.from(value);
}

/** Distinct strings, and as many as `extent` says if it is given. */
export function checkNames(place: string, value: unknown, extent?: Extent): string[] {
  const names = checkList(place, value, 'an array of names').map((name, k) =>
    checkText(`${place}[${k}]`, name, 'a string'),
  );
  if (extent) checkLength(place, names, extent.length, extent.because);
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw invalid(`${place}: ${quoted(name)} is listed twice`);
    seen.add(name);
  }
  return names;
}

/** The entries of a plain object. A Map or a promise is refused, since it would read as an empty object. */
export function checkEntries(place: string, value: unknown, expected: string): [string, unknown][] {
  if (!isRecord(value) || Symbol.toStringTag in value) throw mismatch(place, `a plain object of ${expected}`, value);
  // Several times as fast as Object.entries, on an object with very many keys.
  return Object.keys(value).map((key) => [key, value[key]]);
}

export function checkTargets(place: string, value: unknown, rule: NumberRule): Map<string, number> {
  const entries = checkEntries(place, value, 'numbers');
  return new Map(entries.map(([key, target]) => [key, checkNumber(`${place}[${quoted(key)}]`, target, rule)]));
}

/**
 * Finite amounts, from an array or from one number for every entry. They are 0 or more unless `isSigned`. A Float64Array
 * is not copied.
 */
export async function checkAmounts(
  place: string,
  value: unknown,
  extent: Extent,
  run: JobRun,
  isSigned: boolean = false,
  onNegative?: () => void,
): Promise<Float64Array> {
  const [rule, least] = isSigned ? [FINITE, -Number.MAX_VALUE] : [NON_NEGATIVE, 0];
  if (typeof value === 'number') {
    requireMemory(8 * extent.length, place);
    if (value < 0) onNegative?.();
    return new Float64Array(extent.length).fill(checkNumber(place, value, rule));
  }
  const given = checkNumbers(place, value);
  checkLength(place, given, extent.length, extent.because);
  const amounts = given[Symbol.toStringTag] === 'Float64Array' ? (given as Float64Array) : new Float64Array(given);
  const check = (from: number, to: number): void => {
    const { lowest, highest } = rangeOf(amounts, from, to);
    if (lowest < 0) onNegative?.();
    if (lowest >= least && highest < Infinity) return;
    for (let k = from; k < to; k++) {
      if (!(amounts[k] >= least && amounts[k] < Infinity)) checkNumber(`${place}[${k}]`, amounts[k], rule);
    }
  };
  await run.inSlices(amounts.length, check, RANGE_STEPS);
  return amounts;
}

/** Amounts of either sign, and whether some are negative. */
export async function checkSeed(
  value: unknown,
  extent: Extent,
  run: JobRun,
): Promise<{ seed: Float64Array; isSigned: boolean }> {
  let isSigned = false;
  const seed = await checkAmounts('seed', value, extent, run, true, () => (isSigned = true));
  return { seed, isSigned };
}
