// Gives cells their types, for the formats that store them.
import { isMissing, type Decimal } from './numbers';
import type { Cell, TableOutput } from './types';

export type Kind = 'integer' | 'number' | 'boolean' | 'date' | 'text';

export interface TypedTable {
  header?: readonly string[];
  kinds: Kind[];
  /** A missing value is null. */
  rows: AsyncIterable<Cell[][]>;
}

/** Only what a number stands for without loss: no leading zero, and no identifier of more than 15 digits. */
const NUMERALS = {
  '.': /^-?(0|[1-9]\d{0,14})(\.\d+)?(e[+-]?\d{1,2})?$/i,
  ',': /^-?(0|[1-9]\d{0,14})(,\d+)?(e[+-]?\d{1,2})?$/i,
};

/** `decimal` is given where a string may stand for a number. */
function valueOf(cell: Cell, decimal?: Decimal): Cell {
  if (typeof cell !== 'string' || !decimal) return Number.isNaN(cell) ? null : cell;
  return NUMERALS[decimal].test(cell.trim()) ? Number(cell.replace(',', '.')) : isMissing(cell) ? null : cell;
}

function kindOf(cell: Cell, value: Exclude<Cell, null>): Kind {
  if (typeof value === 'number')
    return Number.isSafeInteger(value) && !/[.,]/.test(String(cell)) ? 'integer' : 'number';
  return typeof value === 'boolean' ? 'boolean' : value instanceof Date ? 'date' : 'text';
}

/** A column of the user's text becomes numbers only if all of it is. */
export async function withTypes(table: TableOutput): Promise<TypedTable> {
  const decimal = table.dialect?.decimal;
  const found: (Kind | undefined)[] = table.header?.map(() => undefined) ?? [];
  for await (const batch of table.rows()) {
    for (const cells of batch) {
      cells.forEach((cell, k) => {
        const value = found[k] === 'text' ? null : valueOf(cell, decimal);
        const kind = value === null ? found[k] : kindOf(cell, value);
        const isNumeric = [kind, found[k]].every((each) => each === 'integer' || each === 'number');
        found[k] = found[k] === undefined || found[k] === kind ? kind : isNumeric ? 'number' : 'text';
      });
    }
  }
  const kinds = found.map((kind = 'number') => kind);
  const typed = (cell: Cell, k: number): Cell =>
    kinds[k] === 'text' && typeof cell === 'string' ? cell || null : valueOf(cell, decimal);
  async function* rows(): AsyncGenerator<Cell[][]> {
    for await (const batch of table.rows()) yield batch.map((cells) => cells.map(typed));
  }
  return { header: table.header, kinds, rows: rows() };
}
