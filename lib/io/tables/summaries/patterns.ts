// What each column of a table usually holds, and the cells that depart from it.
import { NUMBER, OTHER_TEXT, type Column } from '../column';
import { isMissing, styledNumber, UNSAVED, type Decimal } from '../numbers';
import { largestIn, termsOf } from './sums';

/** How a cell stands to its column: as usual; empty where most are filled; a word out of place; a lone formula. */
export const [FITS, BLANK, WORD, FORMULA] = [0, 1, 2, 3];

/** Whether the job has a target for a level. Undefined if that says nothing, as where the column has no targets. */
export type LevelCheck = (cell: string) => boolean | undefined;

export interface Pattern {
  column: Column;
  /** A key tells records apart: a count of the rows, or text with digits, such as an identifier or a date. */
  kind: 'key' | 'measure' | 'levels' | 'text';
  breaks: Uint8Array;
  /** In a column of numbers: NaN where there is none. */
  numbers?: Float64Array;
  /** Set if the job uses the column's levels. Whether a row's is one that records have. */
  isKnown?(row: number): boolean;
  /** Whether the row has text that no other has. */
  isUnique(row: number): boolean;
}

/** Beyond this, a column's texts are not examined one by one. */
const MOST_TEXTS = 20_000;
const COUNTED_ROWS = 1000;

/** Whether the first numbers mostly go up by one, and neither come round again nor include their own sum. */
function countsUp(numbers: Float64Array): boolean {
  const first = numbers.subarray(0, COUNTED_ROWS).filter((value) => !Number.isNaN(value));
  const steps = first.filter((value, k) => value === first[k - 1] + 1).length;
  const isSummed = steps < first.length - 1 && 2 * first[largestIn(first)] === termsOf(first).sum;
  return steps > 0 && 3 * steps >= 2 * (first.length - 1) && new Set(first).size === first.length && !isSummed;
}

function usesOf({ codes, texts }: Column): Int32Array {
  const uses = new Int32Array(texts.length);
  for (let row = 0; uses.length > 0 && row < codes.length; row++) if (codes[row] !== NUMBER) uses[codes[row]]++;
  return uses;
}

export function patternOf(column: Column, decimal: Decimal, check?: LevelCheck): Pattern {
  const { codes, texts, values, mark = decimal } = column;
  const uses = usesOf(column);
  const rowsWhere = (test: (code: number) => boolean): number =>
    uses.reduce((sum, count, code) => sum + (test(code) ? count : 0), 0);
  const isLong = texts.length > MOST_TEXTS && values.length === 0 && check !== undefined;
  const targeted = texts.map((text) => (isLong ? undefined : check?.(text)));
  const isAbsent = texts.map((text, code) => !targeted[code] && (isLong ? text === '' : isMissing(text)));
  const ofText = Float64Array.from(texts, (text) => (isLong ? NaN : styledNumber(text, mark)));
  const isWord = (code: number): boolean => !isAbsent[code] && Number.isNaN(ofText[code]) && texts[code] !== UNSAVED;
  const [blanks, words] = [rowsWhere((code) => isAbsent[code]), rowsWhere(isWord)];
  const formulas = rowsWhere((code) => texts[code] === UNSAVED);

  let kind: Pattern['kind'] = 'text';
  let numbers: Float64Array | undefined;
  const hasDigit = (code: number): boolean => /\d/.test(texts[code]) || texts[code] === OTHER_TEXT;
  if (codes.length - blanks - formulas > 2 * words) {
    numbers = texts.length === 0 ? values : new Float64Array(codes.length);
    for (let row = 0; texts.length > 0 && row < codes.length; row++)
      numbers[row] = codes[row] === NUMBER ? values[row] : ofText[codes[row]];
    kind = countsUp(numbers) ? 'key' : 'measure';
  } else if (2 * rowsWhere((code) => isWord(code) && uses[code] > 1 && texts[code] !== OTHER_TEXT) > words)
    kind = 'levels';
  else if (!isLong && 2 * rowsWhere((code) => isWord(code) && hasDigit(code)) > words) kind = 'key';

  const ofCode = Uint8Array.from(texts, (text, code) => {
    if (isAbsent[code]) return 2 * blanks <= codes.length ? BLANK : FITS;
    if (text === UNSAVED) return 2 * formulas <= codes.length ? FORMULA : FITS;
    if (targeted[code] !== undefined) return targeted[code] ? FITS : WORD;
    const isOut = kind === 'key' ? !hasDigit(code) : kind === 'levels' ? uses[code] === 1 : kind === 'measure';
    return isOut && isWord(code) ? WORD : FITS;
  });
  const breaks = new Uint8Array(codes.length);
  if (ofCode.some((state) => state !== FITS))
    for (let row = 0; row < codes.length; row++) if (codes[row] !== NUMBER) breaks[row] = ofCode[codes[row]];
  const isKnown = (row: number): boolean => {
    const code = codes[row];
    if (code === NUMBER) return check?.(column.cell(row)) ?? true;
    return targeted[code] ?? (!isAbsent[code] && uses[code] > 1);
  };
  const isUnique = (row: number): boolean =>
    codes[row] !== NUMBER && isWord(codes[row]) && (uses[codes[row]] === 1 || texts[codes[row]] === OTHER_TEXT);
  // Where each record has a level of its own, as it may have a cluster, having none in common says nothing.
  const tellsRecords = check && (numbers || kind === 'levels' || targeted.includes(true));
  return { column, kind, breaks, numbers, isKnown: tellsRecords ? isKnown : undefined, isUnique };
}

/** How one row stands to all the columns. */
export interface Standing {
  /** Its levels are those of records: they have targets, or other rows have them too. */
  isKnown: boolean;
  /** Some cell breaks its column's pattern. */
  isOdd: boolean;
  /** It has a key of the usual kind. */
  hasKey: boolean;
  /** It has none, and lacks most of what describes a record. */
  isBare: boolean;
  /** It starts with a word where records have their key; or it is bare, and starts with a caption or lacks a key. */
  isAlien: boolean;
  hasFormula: boolean;
  hasNumber: boolean;
  /** It has some text of its own. */
  isLabelled: boolean;
}

export function standingOf(patterns: readonly Pattern[], row: number): Standing {
  const used = patterns.filter((pattern) => pattern.isKnown);
  const [keys, levels] = ['key', 'levels'].map((wanted) => patterns.filter(({ kind }) => kind === wanted));
  const [fits, isWord] = [FITS, WORD].map((state) => (pattern: Pattern) => pattern.breaks[row] === state);
  const isFilled = ({ column }: Pattern): boolean => !isMissing(column.cell(row));
  const isUsual = (pattern: Pattern): boolean => fits(pattern) && isFilled(pattern);
  const [first, broken] = [
    patterns.find(isFilled),
    patterns.filter((pattern) => !fits(pattern) && pattern.kind !== 'measure'),
  ];
  const hasKey = keys.some(isUsual);
  const isBare = !hasKey && broken.length > Math.max(1, levels.filter(isUsual).length);
  const isCaptioned = first !== undefined && isWord(first);
  return {
    isKnown:
      used.length > 0 ? used.every((pattern) => pattern.isKnown?.(row)) : levels.length > 0 && levels.every(isUsual),
    isOdd: !patterns.every(fits),
    hasKey,
    isBare,
    isAlien:
      (isCaptioned && first.kind === 'key') ||
      (isBare && (isCaptioned || (patterns[0].kind === 'key' && patterns[0] !== first))),
    hasFormula: patterns.some(({ breaks }) => breaks[row] === FORMULA),
    hasNumber: patterns.some(({ kind, numbers }) => kind === 'measure' && !Number.isNaN(numbers?.[row])),
    isLabelled: patterns.some((pattern) => pattern.isUnique(row)),
  };
}
