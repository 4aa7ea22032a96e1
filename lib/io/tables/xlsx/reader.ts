// A sheet of an Excel workbook as a table. Each pass streams the sheet again, so that no more than a batch is held.
import { describe } from '../../../base/errors';
import { hint } from '../../../validate/fields';
import type { Source } from '../../bytes/source';
import { atLine, malformed } from '../../failures';
import { BodyBuilder } from '../body';
import { readingOf, type Cell } from '../cells';
import { detectLayout, SAMPLE_ROWS } from '../layout';
import { hintsFrom } from '../numbers';
import { findName } from '../table';
import { withTypes } from '../typed-cells';
import { PLAIN_CSV, type OpenOptions, type Row, type TableFile } from '../types';
import { extendedWorkbook, workbookWithSheet } from './editor';
import { mergedRanges, mergeFiller } from './merges';
import { sheetRows, type SheetRow } from './sheet';
import { openWorkbook, type Sheet, type Workbook } from './workbook';
import { CALENDAR } from './writer';

async function firstRows(book: Workbook, { part }: Sheet): Promise<string[][]> {
  const top: SheetRow[] = [];
  for await (const rows of part ? sheetRows(book, part, book.parts.source.name) : []) {
    if (top.push(...rows.slice(0, SAMPLE_ROWS - top.length)) === SAMPLE_ROWS) break;
  }
  const length = Math.max(0, ...top.map(({ values }) => values.length));
  const rows = top.map(({ line, values }) => ({
    line,
    cells: Array.from({ length }, (_, k) => cellText(values[k] ?? null).trim()),
  }));
  return rows.slice(rows.length > 0 ? detectLayout(rows, true).first : 0).map(({ cells }) => cells);
}

/** The sheet that was named, or else the first that has cells, preferring a visible one. */
async function chooseSheet(
  book: Workbook,
  { sheet: chosen }: OpenOptions,
): Promise<Required<Sheet> & Pick<TableFile, 'otherSheets'>> {
  const [file, { sheets }] = [book.parts.source.name, book];
  const names = sheets.map(({ name }) => name);
  const filled: (Sheet & { rows: string[][] })[] = [];
  for (const sheet of chosen === undefined ? sheets.toSorted((a, b) => Number(a.isHidden) - Number(b.isHidden)) : []) {
    const rows = sheet.isHidden && filled.length > 0 ? [] : await firstRows(book, sheet);
    if (rows.length > 0) filled.push({ ...sheet, rows });
  }
  const found =
    filled[0] ??
    (typeof chosen === 'string' ? sheets[findName(names, chosen)] : undefined) ??
    sheets[Number(chosen) - 1];
  if (found?.part) return { ...found, part: found.part, otherSheets: filled.slice(1) };
  if (chosen === undefined) throw malformed(file, 'expected a table, but the workbook is empty');
  const problem = found
    ? `the sheet ${describe(found.name)} is a chart, and has no cells`
    : `there is no sheet ${describe(chosen)}${hint(String(chosen), names, `; the sheets are ${names.map(describe).join(', ')}`)}`;
  throw malformed(file, problem, 'ERR_ELP_INVALID_OPTION');
}

const cellText = (cell: Cell): string => (typeof cell === 'boolean' ? String(cell).toUpperCase() : readingOf(cell));

function padded(row: Row, width: number): Row {
  while (row.cells.length < width) {
    row.cells.push('');
    row.values?.push(null);
  }
  return row;
}

export async function openXlsx(source: Source, options: OpenOptions): Promise<TableFile> {
  const book = await openWorkbook(source);
  const { name: title, part, otherSheets } = await chooseSheet(book, options);
  const name = book.sheets.length > 1 ? `${source.name}#${title}` : source.name;
  const merges = await mergedRanges(book.parts, part, name);
  /** For each of the sheet's columns, a line where a number is there only because it was merged. */
  const repeated = new Map<number, number>();

  async function* filledRows(firstLine: number, onProgress?: OpenOptions['onProgress']): AsyncGenerator<SheetRow[]> {
    const fill = mergeFiller(merges);
    for await (const batch of sheetRows(book, part, name, onProgress)) {
      for (const row of merges.length > 0 ? batch : []) for (const column of fill(row)) repeated.set(column, row.line);
      yield batch.filter(({ line }) => line >= firstLine);
    }
  }

  const top: SheetRow[] = [];
  for await (const batch of filledRows((options.skip ?? 0) + 1)) {
    if (top.push(...batch.slice(0, SAMPLE_ROWS - top.length)) === SAMPLE_ROWS) break;
  }
  if (top.length === 0) throw malformed(name, 'expected a table, but the sheet has no rows');
  const leftOf = (rows: SheetRow[]): number =>
    Math.min(...rows.map(({ values }) => values.findIndex((cell) => cell !== undefined)));
  const widthOf = (rows: SheetRow[], from: number): number => Math.max(...rows.map((row) => row.values.length)) - from;
  const rowOf = ({ line, values: all, percents }: SheetRow, from: number, least: number): Row => {
    const values = new Array<Cell>(Math.max(least, all.length - from));
    for (let k = 0; k < values.length; k++) values[k] = all[from + k] ?? null;
    return { line, values, cells: values.map(cellText), percents: percents?.map((column) => column - from) };
  };
  const squaredUp = (rows: SheetRow[]): Row[] => {
    const [from, end] = [leftOf(rows), widthOf(rows, 0)];
    return rows.map((row) => rowOf(row, from, end - from));
  };
  const own = top.slice(detectLayout(squaredUp(top), options.skip === undefined).first);
  const [left, sample] = [leftOf(own), squaredUp(own)];
  const headerLine = own[0].line;
  let width = widthOf(own, left);
  let isStrayTold = false;

  async function* rows(): AsyncGenerator<Row[]> {
    for await (const batch of filledRows(headerLine, options.onProgress)) {
      const stray = left > 0 && !isStrayTold && batch.find((row) => leftOf([row]) < left);
      if (stray) options.onNote?.(`${atLine(name, stray.line)}: did not read the cells to the left of the table.`);
      isStrayTold ||= Boolean(stray);
      yield batch.filter(({ values }) => values.length > left).map((row) => rowOf(row, left, width));
    }
  }

  const strings = sample.map(({ values = [] }) => ({ cells: values.map((v) => (typeof v === 'string' ? v : '')) }));
  const sheet = { book, part, name, headerLine, left, onNote: options.onNote };
  const file: TableFile = {
    name,
    format: 'xlsx',
    dialect: PLAIN_CSV,
    hints: hintsFrom(strings, '', options.decimal),
    sample,
    otherSheets,
    flags: [`--sheet ${describe(title)}`, `--skip ${headerLine - 1}`],
    advice:
      book.sheets.length > 1 ? `; --sheet chooses among ${book.sheets.map((s) => describe(s.name)).join(', ')}` : '',
    squared: (row) => row,
    rows,
    async read(wanted, hasHeader) {
      const body = new BodyBuilder(file, wanted);
      for await (const batch of rows()) {
        for (const row of batch) {
          width = Math.max(width, row.cells.length);
          if (!hasHeader || row.line > headerLine) body.add(row);
        }
      }
      // A cell further down may have added a column.
      const read = body.finish();
      for (const row of [...sample, ...read.last, ...read.captioned]) padded(row, width);
      return read;
    },
    mergedLineIn: (column) => repeated.get(left + column),
    extended: (lines, added) => extendedWorkbook(sheet, width, lines, added),
    async *withSheet(table) {
      yield* workbookWithSheet(sheet, await withTypes(table, CALENDAR));
    },
  };
  return file;
}
