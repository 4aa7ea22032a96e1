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
  /** The line numbers of the records to copy. */
  lines: Int32Array;
  added: readonly NewColumn[];
  dialect: Dialect;
  /** The number of rows between the header and the records. */
  subheaders: number;
}

const [LF, COMMA, SPACE] = Buffer.from('\n, ');
/** Cells are formatted this many at a time, so that their text is freed in V8's young generation. */
const BATCH_CELLS = 2048;
/** No number takes more bytes, even in quotes. */
const LONGEST_NUMBER = 32;
/** Up to this many bytes, a loop is faster than a call of Buffer.copy. */
const SHORT_COPY = 160;
/** Bytes are copied four at a time, which may read and write this many past the end. */
const OVERRUN = 3;

/** Bytes that can also be taken four at a time. */
class Bytes {
  readonly words: DataView;
  readonly length: number;

  constructor(readonly buffer: Buffer) {
    this.words = new DataView(buffer.buffer, buffer.byteOffset, (this.length = buffer.length));
  }
}

/** Appends bytes [start, end) of `from` to `out` and returns its new size. Up to OVERRUN more bytes may be written. */
function append(from: Bytes, start: number, end: number, out: Bytes, size: number): number {
  if (end - start > SHORT_COPY || end + OVERRUN > from.length)
    return size + from.buffer.copy(out.buffer, size, start, end);
  const shift = size - start;
  for (let at = start; at < end; at += 4) out.words.setInt32(at + shift, from.words.getInt32(at, true), true);
  return end + shift;
}

/** How many of a word's bytes, from the lowest up, come before the first that is `byte`; 4 if none is. */
function bytesBefore(byte: number, word: number): number {
  const differences = word ^ Math.imul(byte, 0x01010101);
  const zeros = ((differences - 0x01010101) | 0) & ~differences & 0x80808080;
  return zeros === 0 ? 4 : (31 - Math.clz32(zeros & -zeros)) >> 3;
}

/** The new cells of the records, in order. */
class NewCells {
  /** A batch of formatted cells, each followed by `separator`, and then OVERRUN bytes of padding. */
  private text = new Bytes(Buffer.alloc(0));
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
    this.longest = added.length * (this.delimiter.length + LONGEST_NUMBER) + this.newline.length + OVERRUN;
  }

  private spellBatch(): void {
    const { lines, added, dialect } = this.addition;
    const values: number[] = [];
    // JSON spells numbers as `String` does, in a third of the time; but not NaN, ∞ or −0.
    let isPlain = dialect.decimal === '.' && !/[-+.]/.test(dialect.delimiter);
    for (; this.row < lines.length && values.length < BATCH_CELLS; this.row++) {
      for (let k = 0; k < added.length; k++) {
        const value = added[k].values[this.row];
        isPlain &&= Number.isFinite(value) && (value !== 0 || 1 / value > 0);
        values.push(value);
      }
    }
    const text = isPlain
      ? JSON.stringify(values).slice(1, -1)
      : values.map((value) => cellText(value, dialect)).join('\n');
    [this.separator, this.at] = [isPlain ? COMMA : LF, 0];
    const bytes = Buffer.allocUnsafe(text.length + 1 + OVERRUN);
    this.text = new Bytes(bytes.fill(this.separator, bytes.write(text, 'latin1')));
  }

  /** Writes the next record's new cells and line ending at `size` in `out`, and returns the new size. */
  write(out: Bytes, size: number): number {
    if (this.at + OVERRUN >= this.text.length) this.spellBatch();
    const { text, separator, delimiter, newline } = this;
    const { buffer, words } = out;
    let { at } = this;
    for (let cells = this.addition.added.length; cells > 0; cells--, at++) {
      for (let k = 0; k < delimiter.length; k++) buffer[size++] = delimiter[k];
      for (let length = 4; length === 4; at += length, size += length) {
        const word = text.words.getInt32(at, true);
        words.setInt32(size, word, true);
        length = bytesBefore(separator, word);
      }
    }
    this.at = at;
    for (let k = 0; k < newline.length; k++) buffer[size++] = newline[k];
    return size;
  }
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
  // The header and subheaders have negative row numbers. One record may span several calls of `copy`.
  const next = { row: -1 - subheaders, span: 0, start: spans.header?.[0] ?? 0, end: spans.header?.[1] ?? 0 };
  const [spanLines, starts, ends] = [spans.lines.view(), spans.starts.view(), spans.ends.view()];
  let offset = 0;

  /** Copies records until `piece` ends or `out` is full, and returns the number of bytes written. */
  const copy = (piece: Bytes, out: Bytes): number => {
    let { row, span, start, end } = next;
    let size = 0;
    while (row < lines.length && start < offset + piece.length) {
      const first = (start - offset) | 0;
      const last = Math.min(end - offset, piece.length) | 0;
      if (size + last - first + room > out.length) break;
      size = append(piece, first, last, out, size);
      start = offset + last;
      if (last === piece.length) break;
      if (piece.buffer[last] > SPACE && piece.buffer[last] !== lead) throw changed();
      size =
        row >= 0 ? cells.write(out, size) : size + out.buffer.write(row < -subheaders ? heading : subheading, size);
      if (++row === lines.length) break;
      if (row < 0) span = subheaders + row;
      else while (spanLines[span] < lines[row]) span++;
      start = starts[span];
      end = ends[span];
    }
    Object.assign(next, { row, span, start, end });
    return size;
  };
  if (dialect.bom) yield Buffer.from('\uFEFF');
  for await (const piece of pieces) {
    while (next.row < lines.length && next.start < offset + piece.length) {
      const out = Buffer.allocUnsafe(piece.length + room);
      yield out.subarray(0, copy(new Bytes(piece), new Bytes(out)));
    }
    offset += piece.length;
  }
  if (next.row < lines.length) throw changed();
}
