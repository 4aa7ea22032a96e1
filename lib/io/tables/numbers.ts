// Parses numbers as programs print them, and as people and spreadsheets write them.
import { describe } from '../../base/errors';
import { malformed } from '../failures';

export type Decimal = '.' | ',';

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?$/i;
const INFINITE = /^[+-]?(?:inf|infinity|∞)$/i;
/** Missing values: R's and pandas' marks, Stata's and SAS's ".a" to ".z", and spreadsheet and SPSS errors. */
const MISSING =
  /^(?:|NA|N\/A|n\/a|<NA>|NaN|nan|NULL|null|\.[a-zA-Z_]?|#(?:NV|\p{Lu}\/\p{Lu}|[¡¿]?\p{Lu}[\p{Lu}/0_]+[!?]))$/u;
const CURRENCY = /^([+-]?)[$€£¥₴₽]\s?|\s?[$€£¥₴₽]$/;

/** What a job sees in a workbook's cell whose formula was never worked out. It is neither text nor missing. */
export const UNSAVED = '(formula)';
export const unsavedFormula = (place: string): Error =>
  malformed(place, 'this formula has no saved value; open the workbook in a spreadsheet and save it again');

/** The pattern of a number with grouped digits. Groups have three digits, or two before the last as in India. */
const styled = (group: string, point: string): RegExp =>
  new RegExp(
    `^([+-]?)(\\d*|[1-9]\\d{0,2}([${group}\\s'’])(?:(?:\\d{3}\\3)*|(?:\\d{2}\\3)+)\\d{3})(?:[${point}](\\d*))?(?:e([+-]?\\d+))?$`,
    'i',
  );
const STYLES = { '.': styled(',', '.'), ',': styled('.', ',') };

/** A number as C or Fortran prints it, or NaN. Unlike `Number`, this takes neither "" nor "0x10". */
export function plainNumber(token: string): number {
  const value = Number(token);
  if (Number.isFinite(value) && !Number.isInteger(value)) return value;
  if (PLAIN.test(token)) return Number.isNaN(value) ? Number(token.replace(/d/i, 'e')) : value;
  if (INFINITE.test(token)) return token.startsWith('-') ? -Infinity : Infinity;
  return NaN;
}

/** Whether a cell is empty or a usual mark of a missing value, such as R's NA. */
export const isMissing = (cell: string): boolean => MISSING.test(cell.trim());

/** A cell read with the given decimal mark, or NaN. Takes groups, a currency sign, "(5)" for −5 and "5%" for 0.05. */
export function styledNumber(cell: string, decimal: Decimal): number {
  const plain = decimal === '.' ? plainNumber(cell) : cell.includes('.') ? NaN : plainNumber(cell.replace(',', '.'));
  if (!Number.isNaN(plain) || cell.length > 400) return plain;
  const signed = cell.trim().replace(/^\((.*)\)$/, '-$1');
  const bare = signed.replace('−', '-').replace(CURRENCY, '$1');
  if (INFINITE.test(bare)) return plainNumber(bare);
  const [, sign, whole, , fraction = '', exponent = '0'] = STYLES[decimal].exec(bare.replace(/\s?%$/, '')) ?? [];
  if (!whole && !fraction) return NaN;
  return Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}e${Number(exponent) - (bare.endsWith('%') ? 2 : 0)}`);
}

/** A spreadsheet's error, such as #DIV/0!, other than its mark for a value that is not available. */
export const isFailedFormula = (cell: string): boolean => isMissing(cell) && /[!?]\s*$/.test(cell);

export const isNumber = (cell: string): boolean =>
  !Number.isNaN(styledNumber(cell, '.')) || !Number.isNaN(styledNumber(cell, ','));

/** Whether a digit comes before any letter, as in "5 kg". Such a cell is not taken for a name or a remark. */
export const startsAsNumber = (cell: string): boolean => /^[^\p{L}]*\d/u.test(cell);

export const isText = (cell: string): boolean => !isNumber(cell) && !isMissing(cell) && cell !== UNSAVED;

/** The decimal mark that a cell proves, as "1,5" and "1,234.5" do but "12" and "1,234" do not. */
export function markProvedBy(cell: string): Decimal | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [point, comma] = [styledNumber(cell, '.'), styledNumber(cell, ',')].map((value) => !Number.isNaN(value));
  return point === comma ? undefined : point ? '.' : ',';
}

/** What the rest of a file says about its numbers. */
export interface NumberHints {
  /** The user's choice, which ends all guessing. */
  chosen?: Decimal;
  /** The marks that the file's first rows prove. */
  proved: Decimal[];
  /** The marks that those rows show only in cells that may be codes, such as "1,2". */
  suggested: Decimal[];
  delimiter: string;
}

/** Two answers to one question, as in "1,2", or a section's number, as in "1.2". */
const PAIR_OF_CODES = /^\s*[1-9]\d?[.,][1-9]\d?\s*$/;
const MOST_HINTING_COLUMNS = 200;

/** The decimal mark that usually goes with a delimiter. */
const customOf = (delimiter: string): Decimal => (delimiter === ';' ? ',' : '.');

/**
 * Gathers evidence of the decimal mark from a file's first rows. The mark that is unusual for the delimiter is proved
 * only by a column of numbers, and by a cell that cannot be a pair of codes.
 */
export function hintsFrom(sample: readonly { cells: string[] }[], delimiter: string, chosen?: Decimal): NumberHints {
  const [proved, suggested] = [new Set<Decimal>(), new Set<Decimal>()];
  for (let k = 0; k < Math.min(sample[0].cells.length, MOST_HINTING_COLUMNS); k++) {
    const column = sample.map(({ cells }) => cells[k] ?? '');
    const isNumeric = !column.slice(1).some(isText);
    for (const cell of column) {
      const mark = markProvedBy(cell);
      const isSure = mark === customOf(delimiter) || (isNumeric && !PAIR_OF_CODES.test(cell));
      if (mark && (isSure || isNumeric)) (isSure ? proved : suggested).add(mark);
    }
  }
  return { chosen, delimiter, proved: [...proved], suggested: [...suggested].filter((mark) => !proved.has(mark)) };
}

/** The mark for cells like "1,234" when their own column proves none, or undefined if that would be a guess. */
function likelyMark(cell: string, { proved, suggested, delimiter }: NumberHints): Decimal | undefined {
  if (proved.length === 0 && suggested.length > 0) return undefined;
  const only = proved.length === 1 ? proved[0] : undefined;
  if (cell.includes('.')) return delimiter === ';' ? only : only === ',' ? undefined : '.';
  if (proved.length > 0) return only;
  return delimiter === ';' ? ',' : delimiter === ',' ? '.' : undefined;
}

/** Reads cells that share one decimal mark. Cells that read two ways wait until another cell, or `finish`, decides. */
export class NumberReader {
  private decimal?: Decimal;
  private waiting: { cell: string; index: number }[] = [];
  /** The largest magnitude among the numbers written with no mark. */
  private largestBare = 0;

  /** `known` is the mark of other cells of the same column. `areCounts`: the numbers are more likely whole than not. */
  constructor(
    private readonly hints: NumberHints,
    private readonly placeOf: (index: number) => string,
    known?: Decimal,
    private readonly areCounts: boolean = false,
  ) {
    this.decimal = hints.chosen ?? known;
  }

  /** Records a number that was written with no mark, as evidence for `seemsGrouped`. */
  noteBare(value: number): void {
    if (Math.abs(value) > this.largestBare) this.largestBare = Math.abs(value);
  }

  /** The cell's value; NaN if it is missing or must wait. */
  read(cell: string, index: number): number {
    this.decimal ??= markProvedBy(cell);
    const value = styledNumber(cell, this.decimal ?? '.');
    if (Number.isNaN(value)) {
      if (isMissing(cell)) return NaN;
      if (cell === UNSAVED) throw unsavedFormula(this.placeOf(index));
      const mark = `the decimal ${this.decimal === ',' ? 'comma' : 'point'}`;
      const why = this.hints.chosen ? 'that --decimal chose' : 'of the numbers before it (see --decimal)';
      const expected = isNumber(cell) ? `a number with ${mark} ${why}` : 'a number';
      throw malformed(this.placeOf(index), `expected ${expected}, got ${describe(cell)}`);
    }
    if (this.decimal) return value;
    if (/[.,]/.test(cell)) {
      this.waiting.push({ cell, index });
      return NaN;
    }
    this.noteBare(value);
    return value;
  }

  /** Whether the waiting cells, such as "6.300", seem to be whole counts with a thousands mark, and not percentages. */
  private seemThousands(mark: Decimal): boolean {
    const sum = this.waiting.reduce((total, { cell }) => total + styledNumber(cell, mark), 0);
    const arePercentages = sum > 99 && Math.abs(sum / 100 - Math.round(sum / 100)) < 1e-4;
    // A workbook has no delimiter. Its cells here are text because the spreadsheet did not read them as decimals.
    const isSuspect = this.areCounts || this.hints.delimiter === '';
    return isSuspect && this.waiting.length > 1 && !arePercentages && this.hints.delimiter !== ';';
  }

  /** Whether `mark` seems to separate thousands, as when "6.300" appears beside numbers such as 800. */
  private seemsGrouped(mark: Decimal): boolean {
    const { largestBare, waiting, hints } = this;
    if (hints.proved.includes(mark) || !waiting[0].cell.includes(mark) || largestBare >= 1000) return false;
    if (largestBare < 10) return this.seemThousands(mark);
    // Whoever writes 800 for 800.000 would write 6.3 for 6.300.
    if (largestBare >= 100 || waiting.some(({ cell }) => /0\D*$/.test(cell))) return true;
    return waiting.every(({ cell }) => 5 * Math.abs(styledNumber(cell, mark)) < largestBare);
  }

  /** Puts the cells that waited into `values`, each at the index it was read with. */
  finish(values: Float64Array): Float64Array {
    if (this.waiting.length === 0) return values;
    const guess = likelyMark(this.waiting[0].cell, this.hints);
    const likely = this.decimal ?? (guess && this.seemsGrouped(guess) ? undefined : guess);
    for (const { cell, index } of this.waiting) {
      if (!likely || (!this.decimal && cell.includes('.') !== this.waiting[0].cell.includes('.'))) {
        const readings = `${styledNumber(cell, '.')} or ${styledNumber(cell, ',')}`;
        const remedy = 'choose with --decimal point or --decimal comma';
        throw malformed(this.placeOf(index), `${describe(cell)} may mean ${readings}; ${remedy}`);
      }
      values[index] = styledNumber(cell, likely);
    }
    return values;
  }
}

/** The shortest text that reads back as the same number, −0 included. */
export const exactText = (value: number): string => (Object.is(value, -0) ? '-0' : String(value));
