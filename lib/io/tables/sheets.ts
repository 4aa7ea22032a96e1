// Refuses to guess when no sheet was named and several sheets of a workbook could be the table that is wanted.
import { describe } from '../../base/errors';
import { malformed } from '../failures';
import { isNumber } from './numbers';
import type { TableFile } from './types';

/** Throws if another sheet `fits`, which is given that sheet's first rows, from its header on. */
export function requireOnlyFit({ name, otherSheets = [] }: TableFile, fits: (rows: string[][]) => boolean): void {
  const rival = otherSheets.find(({ rows }) => fits(rows));
  if (!rival) return;
  const remedy = 'name one, as in FILE.xlsx#NAME';
  throw malformed(name, `the sheet ${describe(rival.name)} would serve as well; ${remedy}`, 'ERR_ELP_INVALID_OPTION');
}

/**
 * Throws if another sheet could be the records: it has the `used` columns, and either most of the other columns or rows
 * that repeat in the used ones. A sheet of targets or a codebook has neither.
 */
export function requireOnlyRecords(file: TableFile, used: readonly number[]): void {
  const names = file.sample[0].cells.map((cell) => cell.trim().toLowerCase());
  requireOnlyFit(file, ([header, ...rows]) => {
    const places = names.map((name) => header.findIndex((cell) => cell.toLowerCase() === name));
    const keys = new Set(rows.map((cells) => used.map((k) => cells[places[k]]).join('\0')));
    const hasMost = 2 * places.filter((place) => place >= 0).length > names.length;
    return used.every((k) => places[k] >= 0) && (hasMost || (used.length > 0 && keys.size < rows.length));
  });
}

/**
 * Throws if another sheet has numbers in the same shape, give or take a row or column of totals. This is for tables
 * known by shape alone: a grid, a matrix, a list of amounts.
 */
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
