// Reads a column of the user's values into a typed array.
import { types } from 'node:util';
import { mismatch } from '../../base/errors';
import { requireMemory } from '../../base/machine';
import type { NumericArray } from '../../base/types';
import { largeArray } from '../../native/large-array';
import { rangeOf } from '../../native/range';
import { FINITE, isCode, NON_NEGATIVE } from '../../validate/fields';
import { checkText } from '../checks';
import { requireColumn, type CodedColumn, type Records } from './records';
import type { JobRun } from '../run';
import type { MissingRule } from './types';
import { counted, invalid, quoted } from '../wording';

export const MISSING = -1;

export interface LevelColumn {
  /** Each record's index in `levels`, or MISSING. */
  codes: Int32Array;
  levels: string[];
  missing: number;
}

export interface NumberColumn {
  /** NaN where missing. */
  values: Float64Array;
  missing: number;
}

export interface ReadNumbers extends NumberColumn {
  /** Whether some were text with a leading zero, such as "01", which is a code and not a quantity. */
  hasCodes: boolean;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export const isNumberText = (text: string): boolean => DECIMAL.test(text.trim());

const isAbsent = (value: unknown): boolean => value === null || value === undefined || Number.isNaN(value);

export const isBlank = (value: unknown, blankIsLevel: boolean = false): boolean =>
  isAbsent(value) || (typeof value === 'string' && !blankIsLevel && value.trim() === '');

const placeOf = ({ positions }: Records, column: string, record: number): string =>
  `column ${quoted(column)}, record ${(positions?.[record] ?? record) + 1}`;

/** The size of the lookup table from whole numbers to codes. At this size it takes a millisecond to clear. */
const MOST_LISTED_NUMBERS = 1 << 20;
const RECENT_TEXTS = 256;
/** The cache of recent texts hashes one character, at most this far from the end of the text. */
const MOST_HASH_OFFSET = 8;
/** The cache hashes another character once it misses on this share of a slice. */
const MOST_MISSED = 1 / 16;

/** Codes the values from `first` on, and returns the place of the first that `ofWhole` has no code for. */
function codeKnown(values: Float64Array, ofWhole: Int32Array, codes: Int32Array, first: number): number {
  for (let k = first; k < values.length; k++) {
    const whole = values[k] >>> 0;
    if (whole !== values[k] || whole >= ofWhole.length || ofWhole[whole] === MISSING) return k;
    codes[k] = ofWhole[whole];
  }
  return values.length;
}

/** A value's level is its text, so 1 and "1" are one level. Blank text is missing unless `blankIsLevel`. */
export class LevelReader implements LevelColumn {
  readonly codes: Int32Array;
  readonly levels: string[] = [];
  missing = 0;
  private readonly ofText = new Map<string, number>();
  /** The code of each number. As an object's keys, small whole numbers are found as quickly as in an array. */
  private readonly ofNumber: Record<number, number | undefined> = Object.create(null);
  /** For a CodedColumn: our code for each of its own, or MISSING until that is known. */
  private ofGiven?: Int32Array;
  /** For a typed array: the codes of the whole numbers from 0 on, or MISSING until they are met. */
  private ofWhole?: Int32Array;
  /**
   * A cache of texts and their codes, hashed by length and one character. With few levels it spares most Map lookups.
   */
  private readonly recent = {
    texts: new Array<string>(RECENT_TEXTS).fill(''),
    codes: new Int32Array(RECENT_TEXTS),
    fromEnd: 1,
  };

  constructor(
    private readonly records: Records,
    readonly column: string,
    private readonly blankIsLevel: boolean = false,
  ) {
    this.codes = new Int32Array(records.count);
  }

  read(from: number, to: number): void {
    const coded = this.records.coded?.(this.column);
    const numbers = this.records.numbers?.(this.column);
    if (coded) this.readCoded(coded, from, to);
    else if (numbers) this.readNumbers(numbers, from, to);
    else this.readValues(from, to);
  }

  private readNumbers(numbers: NumericArray, from: number, to: number): void {
    const [values, codes] = [new Float64Array(numbers.subarray(from, to)), this.codes.subarray(from, to)];
    const ofWhole = (this.ofWhole ??= new Int32Array(Math.min(numbers.length, MOST_LISTED_NUMBERS)).fill(MISSING));
    for (let k = codeKnown(values, ofWhole, codes, 0); k < codes.length; k = codeKnown(values, ofWhole, codes, k + 1)) {
      const value = values[k];
      codes[k] = this.codeOf(value, from + k);
      if (Number.isInteger(value) && value >= 0 && value < ofWhole.length) ofWhole[value] = codes[k];
    }
  }

  private readCoded({ codes: given, values }: CodedColumn, from: number, to: number): void {
    const { codes } = this;
    const ofGiven = (this.ofGiven ??= new Int32Array(values.length).fill(MISSING));
    for (let i = from; i < to; i++) {
      if (ofGiven[given[i]] === MISSING) ofGiven[given[i]] = this.codeOf(values[given[i]], i);
      codes[i] = ofGiven[given[i]];
    }
  }

  private readValues(from: number, to: number): void {
    const { codes, recent } = this;
    const { texts, codes: recentCodes, fromEnd } = recent;
    const { values, start } = this.records.slice(this.column, from, to);
    let misses = 0;
    for (let i = from, at = start; i < to; i++, at++) {
      const value = values[at];
      if (typeof value !== 'string' || value.length === 0) {
        codes[i] = this.codeOf(value, i);
        continue;
      }
      const place = (value.charCodeAt(Math.max(0, value.length - fromEnd)) + 17 * value.length) & (RECENT_TEXTS - 1);
      if (texts[place] === value) {
        codes[i] = recentCodes[place];
        continue;
      }
      misses++;
      if ((codes[i] = this.codeOf(value, i)) === MISSING) continue;
      texts[place] = value;
      recentCodes[place] = codes[i];
    }
    if (misses > MOST_MISSED * (to - from)) recent.fromEnd = 1 + (fromEnd % MOST_HASH_OFFSET);
  }

  private codeOf(value: unknown, record: number): number {
    const known =
      typeof value === 'number' ? this.ofNumber[value] : typeof value === 'string' ? this.ofText.get(value) : undefined;
    const code = known ?? this.learn(value, record);
    if (code === MISSING) this.missing++;
    return code;
  }

  private learn(value: unknown, record: number): number {
    if (isAbsent(value)) return MISSING;
    if (typeof value === 'object' || typeof value === 'function' || typeof value === 'symbol') {
      throw mismatch(placeOf(this.records, this.column, record), 'text, a number or a boolean', value);
    }
    const text = String(value);
    if (typeof value === 'number') return (this.ofNumber[value] = this.ofText.get(text) ?? this.levels.push(text) - 1);
    const asNumber = String(Number(text)) === text ? this.ofNumber[Number(text)] : undefined;
    const code =
      this.ofText.get(text) ?? asNumber ?? (isBlank(text, this.blankIsLevel) ? MISSING : this.levels.push(text) - 1);
    this.ofText.set(text, code);
    return code;
  }
}

/** Row objects are scattered in memory, so all the readers take their turn while a few hundred are in the cache. */
export async function readTogether(records: Records, readers: readonly LevelReader[], run: JobRun): Promise<void> {
  const readSlice = (from: number, to: number): void => readers.forEach((reader) => reader.read(from, to));
  await run.inSlices(records.count, readSlice, records.isByRows ? 64 : readers.length);
}

export async function readLevels(
  records: Records,
  column: string,
  run: JobRun,
  blankIsLevel: boolean = false,
): Promise<LevelColumn> {
  const reader = new LevelReader(records, column, blankIsLevel);
  await readTogether(records, [reader], run);
  const { codes, levels, missing } = reader;
  return { codes, levels, missing };
}

/** NaN for a missing value, and undefined for one that is no number. */
function toNumber(value: unknown): number | undefined {
  if (isAbsent(value)) return NaN;
  if (typeof value === 'string') return value.trim() === '' ? NaN : isNumberText(value) ? Number(value) : undefined;
  return typeof value === 'boolean' || typeof value === 'bigint' ? Number(value) : undefined;
}

/** The caller's own array, if that is a Float64Array of finite numbers. */
export function finiteInPlace(records: Records, column: string): Float64Array | undefined {
  const values = records.numbers?.(column);
  if (!types.isFloat64Array(values)) return undefined;
  const { lowest, highest } = rangeOf(values);
  return Number.isFinite(lowest) && Number.isFinite(highest) ? values : undefined;
}

/** The column as numbers, which must not be changed; or the error for its first value that is not one. */
export async function tryNumbers(records: Records, column: string, run: JobRun): Promise<ReadNumbers | Error> {
  const given = finiteInPlace(records, column);
  if (given) return { values: given, missing: 0, hasCodes: false };
  const values = new Float64Array(records.count);
  let missing = 0;
  let hasCodes = false;
  let refusal: Error | undefined;
  await run.inSlices(records.count, (first, to) => {
    if (refusal) return;
    // Numbers that pass through a slice are boxed one by one, which takes several times as long.
    const from = records.copyFinite(column, first, to, values);
    const { values: slice, start } = records.slice(column, from, to);
    for (let i = from; i < to && !refusal; i++) {
      const value = slice[start + i - from];
      const number = typeof value === 'number' ? value : toNumber(value);
      hasCodes ||= typeof value === 'string' && isCode(value);
      if (number === undefined) refusal = mismatch(placeOf(records, column, i), 'a number', value);
      else if (Math.abs(number) === Infinity) throw mismatch(placeOf(records, column, i), 'a finite number', value);
      else if (Number.isNaN((values[i] = number))) missing++;
    }
  });
  return refusal ?? { values, missing, hasCodes };
}

export async function readNumbers(records: Records, column: string, run: JobRun): Promise<NumberColumn> {
  const numbers = await tryNumbers(records, column, run);
  if ('values' in numbers) return numbers;
  throw numbers;
}

export const isMissingAt = (column: LevelColumn | NumberColumn, record: number): boolean =>
  'codes' in column ? column.codes[record] === MISSING : Number.isNaN(column.values[record]);

/** Whether each level stands once above a run of blanks, as merged cells and pivot tables are saved. */
function seemsMerged({ codes, missing }: LevelColumn): boolean {
  const known = codes.filter((code) => code !== MISSING);
  return (
    codes[0] !== MISSING &&
    missing >= known.length &&
    known.length > 1 &&
    known.every((code, k) => code !== known[k - 1])
  );
}

/** `rule` is undefined for a column from which no record can be exempt. */
export function checkMissing(column: string, read: LevelColumn | NumberColumn, rule?: MissingRule): void {
  if (read.missing === 0) return;
  const entries = 'codes' in read ? read.codes : read.values;
  if (read.missing === entries.length) {
    throw invalid(`column ${quoted(column)} has ${counted(read.missing, 'missing value')} and nothing else`);
  }
  if (rule === 'exempt' || rule === 'drop') return;
  const first = 'codes' in read ? entries.indexOf(MISSING) : entries.findIndex(Number.isNaN);
  const merged = 'codes' in read && seemsMerged(read) ? '; if each blank repeats the level above it, fill them in' : '';
  const remedy = rule
    ? `; set missing to "exempt" to leave those records out of this column's targets, or to "drop"`
    : '';
  const count = counted(read.missing, 'missing value');
  throw invalid(`column ${quoted(column)} has ${count}, the first in record ${first + 1}${merged}${remedy}`);
}

/** Columns of weights, all read while their records are in the cache. They share one buffer. `place` is the field that names them. */
export async function readWeights(
  records: Records,
  place: string,
  names: readonly string[],
  run: JobRun,
  mayBeNegative: boolean = false,
): Promise<Float64Array[]> {
  const [rule, least] = mayBeNegative ? [FINITE, -Number.MAX_VALUE] : [NON_NEGATIVE, 0];
  for (const name of names) requireColumn(records, place, name);
  requireMemory(8 * records.count * names.length, place);
  const all = largeArray(records.count * names.length);
  const columns = names.map((_, k) => all.subarray(k * records.count, (k + 1) * records.count));
  const faulty = new Set<string>();
  const readSlice = (first: number, to: number): void => {
    names.forEach((name, k) => {
      const values = columns[k];
      const from = records.copyFinite(name, first, to, values);
      const { values: slice, start } = records.slice(name, from, to);
      for (let i = from; i < to; i++) {
        const value = slice[start + i - from];
        values[i] = typeof value === 'number' ? value : (toNumber(value) ?? NaN);
      }
      if (from === to && mayBeNegative) return;
      for (let i = first; i < to; i++) if (!(values[i] >= least && values[i] < Infinity)) faulty.add(name);
    });
  };
  await run.inSlices(records.count, readSlice, records.isByRows ? 2 * names.length : 1);
  for (const name of faulty) {
    const read = await readNumbers(records, name, run);
    // checkMissing numbers the records from the first, which is right only if none was dropped.
    if (!records.positions) checkMissing(name, read);
    const record = read.values.findIndex((weight) => !(weight >= least));
    throw mismatch(placeOf(records, name, record), `a base weight, ${rule.expected}`, read.values[record]);
  }
  return columns;
}

export async function readBaseWeights(
  records: Records,
  place: string,
  name: unknown,
  run: JobRun,
): Promise<Float64Array> {
  if (name === undefined) return new Float64Array(records.count).fill(1);
  const column = checkText(place, name);
  const [values] = await readWeights(records, place, [column], run);
  if (!values.some((weight) => weight > 0)) throw invalid(`${place}: every value in ${quoted(column)} is 0`);
  return values;
}
