// Gathers the wanted columns of a table's rows, and tells the rows from the footnotes below them.
import { Growable } from '../bytes/typed-arrays';
import { requireHeap } from '../failures';
import { addCell } from './cells';
import { ColumnBuilder, type Column } from './column';
import { isFootnote } from './layout';
import { isCaptioned } from './totals/labels';
import { END_ROWS } from './totals/suspects';
import type { Body, Row, TableFile, Wanted } from './types';

export class BodyBuilder {
  readonly positions: number[];
  readonly builders: ColumnBuilder[];
  readonly lines: Growable<Int32Array>;
  private readonly last: Row[] = [];
  private readonly captioned: Row[] = [];
  /** Rows that look like footnotes. They become data if an ordinary row follows them. */
  private held: { row: Row; onTaken?: () => void }[] = [];

  constructor(
    private readonly file: TableFile,
    wanted: Wanted,
  ) {
    requireHeap(1500 * wanted.size, file.name);
    this.positions = [...wanted.keys()];
    this.builders = [...wanted.values()].map((kind) => new ColumnBuilder(file.name, kind, file.hints.chosen));
    this.lines = new Growable<Int32Array>(Int32Array, file.name);
  }

  /** Starts a row on `line`. The caller adds the row's cells to `builders` itself. */
  begin(line: number): void {
    if (this.held.length > 0) this.takeHeld();
    this.lines.push(line);
  }

  /** Remembers a row that may be a total. Pass rows in order, including every captioned row and the last END_ROWS. */
  keep(row: Row): Row {
    this.last.push(row);
    if (this.last.length > END_ROWS) this.last.shift();
    if (isCaptioned(row.cells)) this.captioned.push(row);
    return row;
  }

  private takeHeld(): void {
    for (const { row, onTaken } of this.held.splice(0)) this.take(row, onTaken);
  }

  private take(row: Row, onTaken?: () => void): void {
    this.begin(row.line);
    const { cells, values = cells } = this.keep(this.file.squared(row));
    this.positions.forEach((position, k) => addCell(this.builders[k], values[position] ?? '', cells[position]));
    onTaken?.();
  }

  /** Adds a row, or holds it back as a possible footnote. Returns whether it was added at once. */
  add(row: Row, onTaken?: () => void): boolean {
    const { lines, held, file } = this;
    const isApart = held.length > 0 || row.line > lines.at(lines.length - 1) + 1;
    const isHeld = lines.length > 0 && isFootnote(row, file.sample[0].cells.length, isApart);
    if (isHeld) held.push({ row, onTaken });
    else this.take(row, onTaken);
    return !isHeld;
  }

  finish(): Body {
    const columns: Column[] = [];
    this.positions.forEach((position, k) => (columns[position] = this.builders[k].finish()));
    return {
      columns,
      lines: this.lines.view(),
      last: this.last,
      captioned: this.captioned,
      footnotes: this.held.map(({ row }) => row),
    };
  }
}
