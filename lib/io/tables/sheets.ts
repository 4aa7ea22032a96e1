// Of several sheets that would serve, none is chosen.
import { describe } from '../../base/errors';
import { malformed } from '../failures';
import { isNumber } from './numbers';
import type { TableFile } from './types';

/** `fits` is given the first rows of each other sheet, from its header on. */
export function requireOnlyFit({ name, otherSheets = [] }: TableFile, fits: (rows: string[][]) => boolean): void {
  const rival = otherSheets.find(({ rows }) => fits(rows));
  if (!rival) return;
  const remedy = 'name one, as in FILE.xlsx#NAME';
  throw malformed(name, `the sheet ${describe(rival.name)} would serve as well; ${remedy}`, 'ERR_ELP_INVALID_OPTION');
}

/** Other records have the `used` columns, and most of the rest or else rows that repeat, as targets and codebooks do not. */
export function requireOnlyRecords(file: TableFile, used: readonly number[]): void {
  const names = file.sample[0].cells.map((cell) => cell.trim().toLowerCase());
  requireOnlyFit(file, ([header, ...rows]) => {
    const places = names.map((name) => header.findIndex((cell) => cell.toLowerCase() === name));
    const keys = new Set(rows.map((cells) => used.map((k) => cells[places[k]]).join('\0')));
    const hasMost = 2 * places.filter((place) => place >= 0).length > names.length;
    return used.every((k) => places[k] >= 0) && (hasMost || (used.length > 0 && keys.size < rows.length));
  });
}

/** For a table that is known by its shape alone: a grid, a matrix, a list of amounts. Either may have a line of totals. */
export function requireOnlyShape(file: TableFile): void {
  if (!file.otherSheets?.length) return;
  const shapeOf = (rows: string[][]): number[] => {
    const counts = rows.map((cells) => cells.filter(isNumber).length).filter(Boolean);
    return [counts.length, Math.max(0, ...counts)];
  };
  const own = shapeOf(file.sample.map(({ cells }) => cells));
  requireOnlyFit(file, (rows) =>
    shapeOf(rows).every(
      (size, axis) => size === own[axis] || (Math.abs(size - own[axis]) === 1 && Math.min(size, own[axis]) > 1),
    ),
  );
}
