// Finds the records and cells of delimited UTF-8. It makes a string only of a cell that is asked for, which is what
// lets a wide file be read at the speed of its bytes.
import { atLine, malformed } from '../../failures';
import { isBlank } from '../layout';
import { saysTotal } from '../totals/labels';
import type { Row } from '../types';

const [LF, CR, QUOTE, SPACE, BACKSLASH, NINE] = Buffer.from('\n\r" \\9');
/** The length of "Sum", the shortest caption of a total. */
const SHORTEST_CAPTION = 3;
/** The limit on cells in a row, since they become one array of strings. */
const MOST_CELLS = 2 ** 24;
const LONGEST_QUOTED = 2 ** 24;
/** For a table of one column: the unit separator, which text does not contain. */
export const NO_DELIMITER = '\x1f';

export class Scanner {
  /** The piece being scanned, which holds only whole lines. */
  bytes: Buffer = Buffer.alloc(0);
  /** Of the current record: where it starts in `bytes`, its line, and its number of cells. */
  start = 0;
  line = 0;
  count = 0;
  /** Where each cell's text starts and ends in `bytes`, not counting enclosing quotes. */
  starts = new Int32Array(64);
  ends = new Int32Array(64);
  /** Whether some cell of the record holds an escaped quote. `escape` is the byte that escapes it. */
  hasEscapes = false;
  private escape = QUOTE;
  /** Where the next record starts. */
  position = 0;
  /** Why the scan stopped before the end of `bytes`. */
  fault?: 'open' | 'stray' | 'wide';
  private readonly delimiter: Buffer;

  constructor(
    delimiter: string,
    public nextLine: number,
  ) {
    this.delimiter = Buffer.from(delimiter);
  }

  feed(bytes: Buffer, position: number = 0): this {
    [this.bytes, this.position, this.fault] = [bytes, position, undefined];
    return this;
  }

  /** Moves to the next record that is not blank. */
  next(): boolean {
    while (this.position < this.bytes.length && this.scanEitherWay()) if (!this.isBlank()) return true;
    return false;
  }

  /** Scans a record with doubled quotes as escapes, or failing that with backslashes, as R's write.table writes. */
  private scanEitherWay(): boolean {
    if (this.scan(QUOTE)) return true;
    const { fault } = this;
    const isWhole = fault !== 'wide' && this.scan(BACKSLASH);
    // If either reading ran out of bytes inside a quoted cell, the next piece may complete it.
    this.fault = isWhole ? undefined : this.fault === 'open' ? 'open' : fault;
    return isWhole;
  }

  private isDelimiterAt(at: number): boolean {
    return this.delimiter.every((byte, k) => this.bytes[at + k] === byte);
  }

  private grow(): void {
    [this.starts, this.ends] = [this.starts, this.ends].map((old) => {
      const larger = new Int32Array(2 * old.length);
      larger.set(old);
      return larger;
    });
  }

  private scan(escape: number): boolean {
    const { bytes } = this;
    const lead = this.delimiter[0];
    const step = this.delimiter.length;
    let { starts, ends } = this;
    let at = this.position;
    let count = 0;
    let breaks = 1;
    this.hasEscapes = false;
    this.escape = escape;
    for (; ; at += step) {
      if (count === starts.length) {
        if (count >= MOST_CELLS) return this.stop('wide');
        this.grow();
        ({ starts, ends } = this);
      }
      let first = at;
      let byte = bytes[at];
      while (byte === SPACE && lead !== SPACE) byte = bytes[++at];
      if (byte === QUOTE) {
        for (first = ++at; ; at++) {
          const isEscape = bytes[at] === escape && bytes[at + 1] === QUOTE;
          if (bytes[at] === QUOTE && !isEscape) break;
          if (at >= bytes.length - 1) return this.stop('open');
          if (bytes[at] === LF) breaks++;
          if (!isEscape) continue;
          this.hasEscapes = true;
          at++;
        }
        ends[count] = at;
        do byte = bytes[++at];
        while (byte !== lead && byte !== LF && byte <= SPACE);
        if (byte !== LF && (byte !== lead || (step > 1 && !this.isDelimiterAt(at)))) return this.stop('stray');
      } else {
        for (; ; byte = bytes[++at]) {
          while (byte !== lead && byte !== LF) byte = bytes[++at];
          if (step === 1 || byte === LF || this.isDelimiterAt(at)) break;
        }
        ends[count] = byte === LF && at > first && bytes[at - 1] === CR ? at - 1 : at;
      }
      starts[count++] = first;
      if (byte === LF) break;
    }
    this.start = this.position;
    this.position = at + 1;
    this.count = count;
    this.line = this.nextLine;
    this.nextLine += breaks;
    return true;
  }

  private stop(fault: Scanner['fault']): false {
    this.fault = fault;
    return false;
  }

  private isQuoted(k: number): boolean {
    return this.starts[k] > this.start && this.bytes[this.starts[k] - 1] === QUOTE;
  }

  private isBlank(): boolean {
    for (let k = 0; k < this.count; k++) {
      if (this.ends[k] === this.starts[k]) continue;
      const byte = this.bytes[this.starts[k]];
      if ((byte > SPACE && byte < 0x80) || !isBlank(this.cell(k))) return false;
    }
    // In a single column, "" is how a missing value is told from an empty line.
    return !(this.isQuoted(0) && this.delimiter[0] === NO_DELIMITER.charCodeAt(0));
  }

  areEmptyFrom(first: number): boolean {
    for (let k = this.count - 1; k >= first; k--) if (this.ends[k] > this.starts[k]) return false;
    return true;
  }

  /**
   * As `isCaptioned`, but makes a string only of a cell that is long enough for a caption and seems to have letters.
   */
  hasCaption(width: number): boolean {
    const { bytes, starts, ends } = this;
    let blank = 0;
    while (blank < width && ends[blank] > starts[blank]) blank++;
    for (let k = 0, filled = 0; blank < width && k < width && filled < 2; k++) {
      if (ends[k] === starts[k]) continue;
      filled++;
      const isWordy = bytes[starts[k] + 1] > NINE || bytes[ends[k] - 1] > NINE;
      if (isWordy && ends[k] - starts[k] >= SHORTEST_CAPTION && saysTotal(this.cell(k))) return true;
    }
    return false;
  }

  /** Where the first `cells` cells end, quotes included. */
  endOf(cells: number): number {
    return this.ends[cells - 1] + Number(this.isQuoted(cells - 1));
  }

  cell(k: number): string {
    const text = this.bytes.toString('utf8', this.starts[k], this.ends[k]);
    return this.hasEscapes && this.isQuoted(k) ? text.replaceAll(String.fromCharCode(this.escape, QUOTE), '"') : text;
  }

  row(): Row {
    const { start, starts, ends, count } = this;
    const whole = this.bytes.toString('utf8', start, this.position);
    // In ASCII a byte is a character, and slices of one string are much quicker to make.
    const isAscii = whole.length === this.position - start && !this.hasEscapes;
    const cells = new Array<string>(count);
    for (let k = 0; k < count; k++) cells[k] = isAscii ? whole.slice(starts[k] - start, ends[k] - start) : this.cell(k);
    return { cells, line: this.line, quoted: this.isQuoted(0) };
  }
}

/** The rows of some whole lines, up to `most` of them or the first fault. */
export function splitRows(
  text: string,
  delimiter: string,
  line: number,
  most: number,
): { rows: Row[]; isWhole: boolean } {
  const scanner = new Scanner(delimiter, line).feed(Buffer.from(text));
  const rows: Row[] = [];
  while (rows.length < most && scanner.next()) rows.push(scanner.row());
  return { rows, isWhole: !scanner.fault };
}

/** Feeds the scanner each piece, and yields its offset in the stream. The caller must scan it before resuming. */
export async function* scanAll(name: string, pieces: AsyncIterable<Buffer>, scanner: Scanner): AsyncGenerator<number> {
  let rest: Buffer = Buffer.alloc(0);
  let offset = 0;
  for await (const piece of pieces) {
    scanner.feed(rest.length > 0 ? Buffer.concat([rest, piece]) : piece);
    yield offset;
    if (scanner.fault === 'stray') {
      throw malformed(
        atLine(name, scanner.nextLine),
        'text follows a closing quote; a quote inside a cell must be doubled',
      );
    }
    if (scanner.fault === 'wide')
      throw malformed(
        atLine(name, scanner.nextLine),
        `passes the limit of ${MOST_CELLS} cells in a row`,
        'ERR_ELP_TOO_LARGE',
      );
    [rest, offset] = [scanner.bytes.subarray(scanner.position), offset + scanner.position];
    if (rest.length > LONGEST_QUOTED) break;
  }
  if (rest.length > 0) throw malformed(atLine(name, scanner.nextLine), 'a quote is opened and never closed');
}
