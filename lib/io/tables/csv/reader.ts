// A table in delimited text.
import { describe } from '../../../base/errors';
import type { Content } from '../../bytes/output';
import { countLines, type Text } from '../../bytes/text';
import { Growable } from '../../bytes/typed-arrays';
import { atLine, malformed } from '../../failures';
import { BodyBuilder } from '../body';
import { DELIMITER_NAMES, detectDelimiter, SPACES, tidied } from './delimiter';
import { NO_DELIMITER, scanAll, Scanner, splitRows } from './scanner';
import { copyRecords, type Spans } from './copy';
import { detectLayout, isBlank, isFootnote, SAMPLE_ROWS, type Layout } from '../layout';
import { hintsFrom, type NumberHints } from '../numbers';
import { END_ROWS } from '../totals/suspects';
import type { Body, Dialect, NewColumn, OpenOptions, Row, TableFile, Wanted } from '../types';

/** Small batches of rows are freed in V8's young generation, which keeps the heap small. */
const BATCH_CELLS = 4096;

/** The lines that hold the table. */
interface Lines {
  text: Text;
  skip: number;
  /** Lines that match this pattern are emptied. */
  comments?: RegExp;
  delimiter?: string;
}

/** The table's bytes as UTF-8, in pieces of whole lines. */
async function* bytesOf(
  { text, skip, comments, delimiter = '' }: Lines,
  onProgress?: (done: number) => void,
): AsyncGenerator<Buffer> {
  let done = 0;
  for await (const piece of text.utf8()) {
    let start = 0;
    for (; skip > 0 && start < piece.length; skip--) start = piece.indexOf('\n', start) + 1;
    const rest = piece.subarray(start);
    if (!comments && delimiter !== SPACES) yield rest;
    else {
      // Latin-1 has a character for each byte, so no byte changes.
      const own = rest.toString('latin1');
      yield Buffer.from(tidied(comments ? own.replace(comments, '') : own, delimiter), 'latin1');
    }
    onProgress?.(Math.min(1, (done += piece.length) / text.size));
  }
}

async function headOf(lines: Lines): Promise<string> {
  let [head, count] = ['', 0];
  for await (const piece of bytesOf(lines)) {
    const text = piece.toString();
    head += text;
    count += countLines(text);
    if (count >= SAMPLE_ROWS || (count >= 3 && head.length > 2 ** 22)) break;
  }
  return head;
}

/**
 * A callback that records a span. Written inside the loop over records, the closure would allocate for every record.
 */
const keeper = (spans: Spans, start: number, end: number) => (): void => {
  spans.starts.push(start);
  spans.ends.push(end);
};

class CsvFile implements TableFile {
  readonly format = 'csv';
  readonly name: string;
  readonly sample: Row[];
  readonly hints: NumberHints;
  readonly dialect: Dialect;
  readonly flags: string[];
  readonly isUndecoded: Text['isUndecoded'];
  subheaders?: Row[];
  private readonly layout: Layout;
  private readonly firstLine: number;
  /** The byte ranges of the header and the rows, from the latest `read`. */
  private spans?: Spans;

  constructor(
    private readonly lines: Lines & { delimiter: string },
    rows: Row[],
    newline: Dialect['newline'],
    private readonly options: OpenOptions,
  ) {
    const { text, delimiter } = lines;
    this.name = text.name;
    this.layout = detectLayout(rows, options.skip === undefined);
    const { first, width } = this.layout;
    this.firstLine = rows[first].line;
    const end = rows.findLastIndex(
      (row, k) => k <= first + 1 || row.cells.length === width || !isFootnote(row, width, true),
    );
    this.sample = rows.slice(first, end + 1).map((row) => this.squared(row));
    this.hints = hintsFrom(this.sample, delimiter, options.decimal);
    const proved = [...this.hints.proved, ...this.hints.suggested];
    const usesCommas = !proved.includes('.') && (proved.includes(',') ? delimiter !== ',' : delimiter === ';');
    const decimal = options.decimal ?? (usesCommas ? ',' : '.');
    const usual = decimal === ',' ? ';' : ',';
    const bom = text.hasBom || text.encoding !== 'utf-8';
    this.dialect = { delimiter: delimiter === NO_DELIMITER ? usual : delimiter, decimal, newline, bom };
    this.isUndecoded = text.isUndecoded;
    this.flags = [
      ...(delimiter === NO_DELIMITER ? [] : [`--delimiter ${DELIMITER_NAMES.get(delimiter) ?? describe(delimiter)}`]),
      `--skip ${this.firstLine - 1}`,
      `--decimal ${decimal === '.' ? 'point' : 'comma'}`,
      `--encoding ${text.encoding}`,
    ];
  }

  squared(row: Row): Row {
    const { cells, line } = row;
    const [{ width, isShortHeader }, { delimiter }] = [this.layout, this.lines];
    if (isShortHeader && line === this.firstLine) cells.unshift('');
    while (cells.length > width && isBlank(cells[cells.length - 1])) cells.pop();
    if (cells.length === width) return row;
    const between = delimiter === SPACES ? 'spaces' : describe(delimiter);
    const remedy = 'if the table was misread, see --delimiter, --decimal and --skip';
    throw malformed(
      atLine(this.name, line),
      `expected ${width} cells separated by ${between}, got ${cells.length}; ${remedy}`,
    );
  }

  private scan(): [Scanner, AsyncGenerator<number>] {
    const scanner = new Scanner(this.lines.delimiter, this.lines.skip + 1);
    return [scanner, scanAll(this.name, bytesOf(this.lines, this.options.onProgress), scanner)];
  }

  async *rows(): AsyncGenerator<Row[]> {
    const [scanner, pieces] = this.scan();
    while (!(await pieces.next()).done) {
      const rows: Row[] = [];
      while (scanner.next()) {
        if (scanner.line >= this.firstLine) rows.push(scanner.row());
        if (rows.length * this.layout.width >= BATCH_CELLS) yield rows.splice(0);
      }
      yield rows;
    }
  }

  private readPiece(scanner: Scanner, offset: number, firstLine: number, body: BodyBuilder, spans: Spans): void {
    const [{ width }, { positions, builders }, { bytes }] = [this.layout, body, scanner];
    // Where the latest rows start, and their lines. Only those that may be totals are made into strings.
    const [recentStarts, recentLines] = [new Int32Array(END_ROWS), new Int32Array(END_ROWS)];
    let recent = 0;
    const keepRecent = (): void => {
      for (let k = Math.max(0, recent - END_ROWS); k < recent; k++) {
        const again = new Scanner(this.lines.delimiter, recentLines[k % END_ROWS]).feed(
          bytes,
          recentStarts[k % END_ROWS],
        );
        if (again.next()) body.keep(this.squared(again.row()));
      }
      recent = 0;
    };
    while (scanner.next()) {
      const { line, count, starts, ends } = scanner;
      if (line < this.firstLine) continue;
      const start = offset + scanner.start;
      const end = offset + scanner.endOf(Math.min(count, width));
      if (line === this.firstLine && (line < firstLine || !this.subheaders)) spans.header = [start, end];
      if (line < firstLine) continue;
      if (
        count >= width &&
        line > this.firstLine &&
        scanner.areEmptyFrom(width) &&
        (width === 1 || !scanner.areEmptyFrom(1))
      ) {
        body.begin(line);
        for (let k = 0; k < positions.length; k++) {
          if (scanner.hasEscapes) builders[k].addText(scanner.cell(positions[k]));
          else builders[k].addBytes(bytes, starts[positions[k]], ends[positions[k]]);
        }
        spans.starts.push(start);
        spans.ends.push(end);
        recentStarts[recent % END_ROWS] = scanner.start;
        recentLines[recent++ % END_ROWS] = line;
        if (scanner.hasCaption(width)) keepRecent();
      } else {
        keepRecent();
        body.add(scanner.row(), keeper(spans, start, end));
      }
    }
    keepRecent();
  }

  async read(wanted: Wanted, hasHeader: boolean): Promise<Body> {
    const body = new BodyBuilder(this, wanted);
    const [starts, ends] = [0, 1].map(() => new Growable<Float64Array>(Float64Array, this.name));
    const spans: Spans = (this.spans = { lines: body.lines, starts, ends });
    const [scanner, pieces] = this.scan();
    for await (const offset of pieces) this.readPiece(scanner, offset, this.firstLine + Number(hasHeader), body, spans);
    return body.finish();
  }

  extended(lines: Int32Array, added: readonly NewColumn[], dialect: Dialect): Content | undefined {
    if (!this.spans?.header || dialect.delimiter !== this.lines.delimiter || this.layout.isShortHeader)
      return undefined;
    return copyRecords(this.name, bytesOf(this.lines, this.options.onProgress), this.spans, {
      lines,
      added,
      dialect,
      subheaders: this.subheaders?.length ?? 0,
    });
  }
}

/** Lines that `comments` matches are passed over. */
export async function openCsv(text: Text, options: OpenOptions, comments?: RegExp): Promise<TableFile> {
  const { name } = text;
  let skip = options.skip ?? 0;
  let head = await headOf({ text, skip, comments });
  const [hint, declared] = /^"?sep=([^"\w\s]|\t)"?[^\w\n]*\n/i.exec(head) ?? [];
  if (hint) [head, skip] = [head.slice(hint.length), skip + 1];
  const delimiter = options.delimiter ?? declared ?? detectDelimiter(name, head, skip + 1, options.decimal);
  const lines = { text, skip, comments, delimiter };
  const { rows, isWhole } = splitRows(tidied(head, delimiter), delimiter, skip + 1, SAMPLE_ROWS);
  if (!isWhole && rows.length < 2) {
    // The sample's fault may only be a quoted cell that it cut short. A scan of the whole file throws if it is real.
    const scanner = new Scanner(delimiter, skip + 1);
    const pieces = scanAll(name, bytesOf(lines), scanner);
    while (!(await pieces.next()).done) while (scanner.next());
  }
  if (rows.length === 0) throw malformed(name, 'expected a table, but the file has no rows');
  return new CsvFile(lines, rows, head.includes('\r\n') ? '\r\n' : '\n', options);
}
