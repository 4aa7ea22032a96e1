// Copies the records of delimited text byte for byte, with new cells at their ends.
import type { Growable } from '../../bytes/typed-arrays';
import { malformed } from '../../failures';
import type { Dialect, NewColumn } from '../types';
import { cellText } from './writer';

/** Where records lie in a stream of bytes. */
export interface Spans {
  header?: [start: number, end: number];
  lines: Growable<Int32Array>;
  starts: Growable<Float64Array>;
  ends: Growable<Float64Array>;
}

interface Addition {
  /** Those of the records that are copied. */
  lines: Int32Array;
  added: readonly NewColumn[];
  dialect: Dialect;
  /** The number of rows between the header and the records. */
  subheaders: number;
}

const [LF, COMMA, SPACE] = Buffer.from('\n, ');
/** Cells are spelled this many at a time, so that their text is freed while it is young. */
const BATCH_CELLS = 2048;
/** No number takes more bytes, even in quotes. */
const LONGEST_NUMBER = 32;
/** A loop copies fewer bytes than these sooner than a call does. */
const SHORT_COPY = 160;

/** The new cells of the records, in order. */
class NewCells {
  /** A batch of them, each followed by `separator`, but for the last. */
  private text: Buffer = Buffer.alloc(0);
  private separator = COMMA;
  private at = 0;
  private row = 0;
  private readonly delimiter: Buffer;
  private readonly newline: Buffer;
  /** The most bytes that a record gains. */
  readonly longest: number;

  constructor(private readonly addition: Addition) {
    const { dialect, added } = addition;
    [this.delimiter, this.newline] = [Buffer.from(dialect.delimiter), Buffer.from(dialect.newline)];
    this.longest = added.length * (this.delimiter.length + LONGEST_NUMBER) + this.newline.length;
  }

  private spellBatch(): void {
    const { lines, added, dialect } = this.addition;
    const values: number[] = [];
    for (; this.row < lines.length && values.length < BATCH_CELLS; this.row++)
      for (let k = 0; k < added.length; k++) values.push(added[k].values[this.row]);
    // JSON spells numbers as `String` does, in a third of the time; but not NaN, ∞ or −0.
    const isPlain =
      dialect.decimal === '.' &&
      !/[-+.]/.test(dialect.delimiter) &&
      values.every((value) => Number.isFinite(value) && (value !== 0 || 1 / value > 0));
    const text = isPlain
      ? JSON.stringify(values).slice(1, -1)
      : values.map((value) => cellText(value, dialect)).join('\n');
    [this.text, this.separator, this.at] = [Buffer.from(text, 'latin1'), isPlain ? COMMA : LF, 0];
  }

  /** Ends the next record at `size` in `out`, and returns the new size. */
  write(out: Buffer, size: number): number {
    if (this.at >= this.text.length) this.spellBatch();
    const { text, separator, delimiter, newline } = this;
    let { at } = this;
    for (let cells = this.addition.added.length; cells > 0; cells--, at++) {
      for (let k = 0; k < delimiter.length; k++) out[size++] = delimiter[k];
      while (at < text.length && text[at] !== separator) out[size++] = text[at++];
    }
    this.at = at;
    for (let k = 0; k < newline.length; k++) out[size++] = newline[k];
    return size;
  }
}

/** Returns the new size of `out`. */
function append(piece: Buffer, start: number, end: number, out: Buffer, size: number): number {
  if (end - start > SHORT_COPY) return size + piece.copy(out, size, start, end);
  for (let at = start; at < end; at++) out[size++] = piece[at];
  return size;
}

/** The header, the rows below it and the records, each followed by its new cells. */
export async function* copyRecords(
  name: string,
  pieces: AsyncIterable<Buffer>,
  spans: Spans,
  addition: Addition,
): AsyncGenerator<Buffer> {
  const { lines, added, dialect, subheaders } = addition;
  const cells = new NewCells(addition);
  const endingOf = (names: string[]): string =>
    names.map((text) => dialect.delimiter + cellText(text, dialect)).join('') + dialect.newline;
  const [heading, subheading] = [endingOf(added.map((column) => column.name)), endingOf(added.map(() => ''))];
  const [room, lead] = [cells.longest + Buffer.byteLength(heading), Buffer.from(dialect.delimiter)[0]];
  const changed = (): Error => malformed(name, 'changed while it was being read', 'ERR_ELP_FILE');
  let [start, end] = spans.header ?? [0, 0];
  let [row, span, offset] = [-1 - subheaders, 0, 0];

  /** Goes on until the piece ends or `out` is full, and returns how much of that is filled. */
  const copy = (piece: Buffer, out: Buffer): number => {
    let size = 0;
    while (row < lines.length && start < offset + piece.length) {
      const last = Math.min(end - offset, piece.length);
      if (size + last - (start - offset) + room > out.length) break;
      size = append(piece, start - offset, last, out, size);
      start = offset + last;
      if (last === piece.length) break;
      if (piece[last] > SPACE && piece[last] !== lead) throw changed();
      size = row >= 0 ? cells.write(out, size) : size + out.write(row < -subheaders ? heading : subheading, size);
      if (++row === lines.length) break;
      if (row < 0) span = subheaders + row;
      else while (spans.lines.at(span) < lines[row]) span++;
      start = spans.starts.at(span);
      end = spans.ends.at(span);
    }
    return size;
  };
  if (dialect.bom) yield Buffer.from('\uFEFF');
  for await (const piece of pieces) {
    while (row < lines.length && start < offset + piece.length) {
      const out = Buffer.allocUnsafe(piece.length + room);
      yield out.subarray(0, copy(piece, out));
    }
    offset += piece.length;
  }
  if (row < lines.length) throw changed();
}
