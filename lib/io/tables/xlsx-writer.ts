// Writes a workbook of one sheet with write-excel-file. Every string is stored as text, never as a formula.
import type { Cell as SheetCell } from 'write-excel-file/node' with { 'resolution-mode': 'import' };
import { malformed, requireHeap } from '../failures';
import type { TypedTable } from './typed-cells';
import type { Cell } from './types';

const LIMITS = { rows: 2 ** 20, columns: 2 ** 14, characters: 2 ** 15 - 1 };
/** What the library holds for each cell while it writes. */
const CELL_BYTES = 400;

function requireWithin(name: string, what: keyof typeof LIMITS, count: number): void {
  if (count <= LIMITS[what]) return;
  const problem = `${what === 'characters' ? 'a cell' : 'a sheet'} holds at most ${LIMITS[what]} ${what}, and this needs ${count}`;
  throw malformed(name, `${problem}; write .csv or .parquet`, 'ERR_ELP_TOO_LARGE');
}

export function requireSheetOf(name: string, rows: number, columns: number): void {
  requireWithin(name, 'rows', rows);
  requireWithin(name, 'columns', columns);
  requireHeap(CELL_BYTES * rows * columns, name);
}

function sheetCell(name: string, cell: Cell): SheetCell {
  if (cell instanceof Date) {
    return {
      value: cell,
      type: Date,
      format: cell.getTime() % 86_400_000 === 0 ? 'yyyy-mm-dd' : 'yyyy-mm-dd hh:mm:ss',
    };
  }
  if (typeof cell === 'number' && !Number.isFinite(cell)) return cell > 0 ? 'Inf' : '-Inf';
  if (typeof cell !== 'string') return cell;
  requireWithin(name, 'characters', cell.length);
  return { value: cell, type: String };
}

export async function* xlsxContent(name: string, { header, rows }: TypedTable): AsyncGenerator<Uint8Array> {
  const sheetRow = (cells: readonly Cell[]): SheetCell[] => cells.map((cell) => sheetCell(name, cell));
  const sheet = header ? [sheetRow(header)] : [];
  for await (const batch of rows) for (const cells of batch) sheet.push(sheetRow(cells));
  requireSheetOf(name, sheet.length, sheet[0]?.length ?? 0);
  const { default: writeWorkbook } = await import('write-excel-file/node');
  yield await writeWorkbook(sheet).toBuffer();
}
