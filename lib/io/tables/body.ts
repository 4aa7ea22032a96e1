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
  /** Rows that are footnotes if no other follows. */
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

  /** For a row whose cells the caller then gives to the builders. */
  begin(line: number): void {
    if (this.held.length > 0) this.takeHeld();
    this.lines.push(line);
  }

  /** Of rows in their order: holds on to those that may be totals. It must be shown the last ones. */
  keep(row: Row): Row {
    if (this.last.push(row) > END_ROWS) this.last.shift();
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

  /** Returns whether the row was taken at once. */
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
