// Sets some cells in the XML of a sheet, and copies the rest of its text as it is.
import { cellXml } from './cell-xml';
import { lettersOf } from './references';
import { Cursor } from './sheet';
import { visited, type Attributes, type Visitor } from './xml';

export interface CellEdit {
  column: number;
  value: string | number;
  /** The column whose style the new cell copies. */
  styledAs?: number;
}

export interface SheetEdits {
  /** The cells to set on a line, in column order. It is called for each line in turn. */
  cellsOn(line: number): CellEdit[];
  /** The new text of a tag outside the rows. */
  retag(name: string, tag: string): string;
}

/** Where an element lies in the whole text. */
interface Span {
  start: number;
  end: number;
}

class Editor implements Visitor {
  /** The text that is not yet passed on, and where it starts. */
  private pending = '';
  private offset = 0;
  private copied = 0;
  private output = '';
  /** The position in the whole text before which no more edits can come. */
  private settled = 0;
  private readonly cursor: Cursor;
  private isInData = false;
  private row: Span = { start: 0, end: 0 };
  private cells: (Span & { column: number; style?: string })[] = [];

  constructor(
    place: string,
    private readonly edits: SheetEdits,
  ) {
    this.cursor = new Cursor(place);
  }

  feed(piece: string): void {
    this.pending = this.pending.slice(this.copied - this.offset) + piece;
    this.offset = this.copied;
  }

  take(isLast: boolean = false): string {
    const end = isLast ? this.offset + this.pending.length : Math.max(this.settled, this.copied);
    this.replace(end, end, '');
    const { output } = this;
    this.output = '';
    return output;
  }

  private textOf(start: number, end: number): string {
    return this.pending.slice(start - this.offset, end - this.offset);
  }

  private replace(start: number, end: number, text: string): void {
    this.output += this.textOf(this.copied, start) + text;
    this.copied = end;
  }

  open(name: string, attributes: Attributes, end: number): void {
    if (this.isInData && name !== 'c' && name !== 'row') return;
    const start = this.offset + this.pending.lastIndexOf('<', end - this.offset - 1);
    if (!this.isInData) {
      this.isInData = name === 'sheetData';
      this.replace(start, end, this.edits.retag(name, this.textOf(start, end)));
    } else if (name === 'row') {
      this.cursor.enterRow(attributes);
      [this.row, this.cells] = [{ start, end }, []];
    } else {
      this.cursor.enterCell(attributes);
      this.cells.push({ start, end, column: this.cursor.column, style: attributes.s });
    }
  }

  close(name: string, end: number): void {
    if (name === 'sheetData') this.isInData = false;
    else if (this.isInData && name === 'c' && this.cells.length > 0) this.cells[this.cells.length - 1].end = end;
    else if (this.isInData && name === 'row') {
      if (this.cells.length > 0) this.editRow();
      this.settled = end;
    }
  }

  private editRow(): void {
    const [{ line }, { row, cells }] = [this.cursor, this];
    const edits = this.edits.cellsOn(line);
    if (edits.length === 0) return;
    const tag = this.textOf(row.start, row.end);
    const prefix = tag.slice(1, tag.search(/row[\s>]/));
    // The row's `spans` attribute is optional, and would be wrong with the new cells, so it is removed.
    this.replace(row.start, row.end, tag.replace(/\sspans\s*=\s*("[^"]*"|'[^']*')/, ''));
    let next = 0;
    for (const { column, value, styledAs } of edits) {
      while (next < cells.length && cells[next].column < column) next++;
      const own = cells[next]?.column === column ? cells[next] : undefined;
      const model = styledAs === undefined ? undefined : cells.find((cell) => cell.column === styledAs);
      const start = cells[next]?.start ?? cells[next - 1].end;
      const style = Number(model?.style ?? 0);
      this.replace(start, own?.end ?? start, cellXml(lettersOf(column) + line, value, style, prefix));
    }
  }
}

export async function* editedSheet(
  place: string,
  pieces: AsyncIterable<string>,
  edits: SheetEdits,
): AsyncGenerator<string> {
  const editor = new Editor(place, edits);
  async function* fed(): AsyncGenerator<string> {
    for await (const piece of pieces) {
      editor.feed(piece);
      yield piece;
    }
  }
  const parsed = visited(place, fed(), editor);
  try {
    while (!(await parsed.next()).done) yield editor.take();
  } finally {
    await parsed.return(undefined);
  }
  yield editor.take(true);
}
