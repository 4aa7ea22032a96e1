// One column of a table, outside the JavaScript heap: each distinct text once, and plain numbers as numbers.
import { allocate, Growable } from '../bytes/typed-arrays';
import { requireHeap } from '../failures';
import type { Decimal } from './numbers';

/** The code of a cell that is kept as a number. */
export const NUMBER = -1;

export class Column {
  constructor(
    /** For each cell, its index in `texts`, or NUMBER. */
    readonly codes: Int32Array,
    readonly texts: readonly string[],
    /** The value of each cell whose code is NUMBER. The array ends at or after the last such cell. */
    readonly values: Float64Array,
    /** The decimal mark that those numbers had. */
    readonly mark?: Decimal,
    /** Whether the numbers may have had two spellings of one value, such as 1.1 and 1.10. */
    readonly mayRepeat: boolean = false,
  ) {}

  cell(row: number): string {
    return this.codes[row] === NUMBER ? String(this.values[row]) : this.texts[this.codes[row]];
  }

  /** Each row's index among the distinct cells, numbers included. */
  coded(): { codes: Int32Array; cells: readonly string[] } {
    if (this.values.length === 0) return { codes: this.codes, cells: this.texts };
    const [codes, cells, ofNumber] = [this.codes.slice(), [...this.texts], new Map<number, number>()];
    for (let row = 0; row < codes.length; row++) {
      if (codes[row] !== NUMBER) continue;
      const known = ofNumber.get(this.values[row]);
      if (known === undefined) ofNumber.set(this.values[row], cells.length);
      codes[row] = known ?? cells.push(this.cell(row)) - 1;
    }
    return { codes, cells };
  }

  /** Converts every cell, calling `convert` only once for each distinct cell. */
  map<T>(convert: (cell: string) => T): T[] {
    const { codes, cells } = this.coded();
    const [ofCode, converted] = [cells.map((cell) => convert(cell)), new Array<T>(codes.length)];
    for (let row = 0; row < codes.length; row++) converted[row] = ofCode[codes[row]];
    return converted;
  }

  distinct(): string[] {
    const numbers = new Set(this.values.filter((_, row) => this.codes[row] === NUMBER));
    return [...new Set([...this.texts, ...Array.from(numbers, String)])];
  }

  pick(rows: Int32Array): Column {
    const [texts, renumbered] = [[] as string[], new Int32Array(this.texts.length).fill(NUMBER)];
    const codes = new Int32Array(rows.length);
    const values = new Float64Array(this.values.length > 0 ? rows.length : 0);
    for (let k = 0; k < rows.length; k++) {
      const code = this.codes[rows[k]];
      if (code === NUMBER) values[k] = this.values[rows[k]];
      else if (renumbered[code] === NUMBER) renumbered[code] = texts.push(this.texts[code]) - 1;
      codes[k] = code === NUMBER ? NUMBER : renumbered[code];
    }
    return new Column(codes, texts, values, this.mark, this.mayRepeat);
  }
}

/** Numbers the distinct strings of bytes, without making a JavaScript string of each cell. */
class Dictionary {
  count = 0;
  private slots = new Int32Array(8);
  private ends = new Float64Array(8);
  private pool = new Uint8Array(32);

  constructor(private readonly file: string) {}

  /** The hash slot for these bytes. It holds their code plus 1, or 0 if they are new. */
  private slotOf(bytes: Uint8Array, start: number, end: number): number {
    const { slots, ends, pool } = this;
    let hash = 0x811c9dc5 | 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    for (let slot = hash ^ (hash >>> 15); ; slot++) {
      const entry = slots[(slot &= slots.length - 1)];
      if (entry === 0) return slot;
      const shift = ends[entry - 1] - start;
      if (ends[entry] - shift !== end) continue;
      let at = start;
      while (at < end && pool[at + shift] === bytes[at]) at++;
      if (at === end) return slot;
    }
  }

  codeOf(bytes: Uint8Array, start: number, end: number): number {
    const slot = this.slotOf(bytes, start, end);
    return (this.slots[slot] || this.add(slot, bytes.subarray(start, end))) - 1;
  }

  private add(slot: number, bytes: Uint8Array): number {
    const used = this.ends[this.count];
    if (used + bytes.length > this.pool.length) {
      const old = this.pool;
      (this.pool = allocate(Uint8Array, 2 * (used + bytes.length), this.file)).set(old);
    }
    this.pool.set(bytes, used);
    this.ends[(this.slots[slot] = ++this.count)] = used + bytes.length;
    if (2 * this.count >= this.slots.length) {
      const old = this.ends;
      this.slots = allocate(Int32Array, 4 * this.slots.length, this.file);
      (this.ends = allocate(Float64Array, this.slots.length / 2 + 1, this.file)).set(old);
      for (let k = 1; k <= this.count; k++) this.slots[this.slotOf(this.pool, old[k - 1], old[k])] = k;
    }
    return this.count;
  }

  texts(): string[] {
    const { count, ends } = this;
    if (ends[count] > 10_000) requireHeap(150 * count + 2 * ends[count], this.file);
    const pool = Buffer.from(this.pool.buffer);
    return Array.from({ length: count }, (_, k) => pool.toString('utf8', ends[k], ends[k + 1]));
  }
}

const [ZERO, MINUS, POINT, COMMA] = Buffer.from('0-.,');
/** Up to this many digits make an exact double, and one division by a power of ten then rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));

/** `'text'` keeps every spelling; `'numbers'` keeps plain numbers as numbers, which is far quicker. */
export type Keeping = 'text' | 'numbers';

export class ColumnBuilder {
  private readonly codes: Growable<Int32Array>;
  private readonly values: Growable<Float64Array>;
  private readonly dictionary: Dictionary;
  /** The byte of the decimal mark, or 0 while none is known. */
  private mark: number;
  /** Bit k is set once a number with k decimals is seen. `isPadded`: a fraction of several digits ended in 0. */
  private lengths = 0;
  private isPadded = false;

  constructor(
    file: string,
    private readonly keeping: Keeping,
    chosen?: Decimal,
  ) {
    this.codes = new Growable<Int32Array>(Int32Array, file);
    this.values = new Growable<Float64Array>(Float64Array, file);
    this.dictionary = new Dictionary(file);
    this.mark = chosen?.charCodeAt(0) ?? 0;
  }

  addNumber(value: number): void {
    while (this.values.length < this.codes.length) this.values.push(0);
    this.values.push(value);
    this.codes.push(NUMBER);
  }

  addText(text: string): void {
    const bytes = Buffer.from(text);
    this.addBytes(bytes, 0, bytes.length);
  }

  /** Adds the cell whose UTF-8 text is bytes [start, end). */
  addBytes(bytes: Buffer, start: number, end: number): void {
    if (this.keeping === 'text' || !this.addIfPlain(bytes, start, end))
      this.codes.push(this.dictionary.codeOf(bytes, start, end));
  }

  /** Adds a plain number: digits, with at most a minus and a decimal mark. Declines "007", and an ambiguous "1,234". */
  private addIfPlain(bytes: Buffer, start: number, end: number): boolean {
    const first = bytes[start] === MINUS ? start + 1 : start;
    let markAt = end;
    let digits = 0;
    for (let at = first; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) digits = 10 * digits + digit;
      else if (markAt === end && (bytes[at] === POINT || bytes[at] === COMMA)) markAt = at;
      else return false;
    }
    const whole = markAt - first;
    const decimals = markAt < end ? end - markAt - 1 : 0;
    if (whole <= 0 || whole > EXACT_DIGITS || (whole > 1 && bytes[first] === ZERO)) return false;
    if (markAt < end && bytes[markAt] !== this.mark) {
      if (this.mark !== 0 || (decimals === 3 && whole <= 3 && bytes[first] !== ZERO)) return false;
      this.mark = bytes[markAt];
    }
    if (decimals > 0) this.lengths |= 1 << Math.min(decimals, 30);
    if (decimals > 1 && bytes[end - 1] === ZERO) this.isPadded = true;
    const isExact = whole + decimals <= EXACT_DIGITS;
    const size = isExact ? digits / POWERS[decimals] : Number(bytes.toString('latin1', first, end).replace(',', '.'));
    this.addNumber(first > start ? -size : size);
    return true;
  }

  finish(): Column {
    const mark = this.mark === 0 ? undefined : this.mark === POINT ? '.' : ',';
    const mayRepeat = this.isPadded && (this.lengths & (this.lengths - 1)) !== 0;
    return new Column(this.codes.view(), this.dictionary.texts(), this.values.finish(), mark, mayRepeat);
  }
}
