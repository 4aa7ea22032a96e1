// Of several sheets that would serve, none is chosen.
import { describe } from '../../base/errors';
import { malformed } from '../failures';
import { isNumber } from './numbers';
import type { TableFile } from './types';

/** `fits` is given the first rows of each other sheet. */
export function requireOnlyFit({ name, otherSheets = [] }: TableFile, fits: (rows: string[][]) => boolean): void {
  const rival = otherSheets.find(({ rows }) => fits(rows));
  if (!rival) return;
  const remedy = 'choose a sheet with --sheet, or as FILE.xlsx#NAME';
  throw malformed(name, `the sheet ${describe(rival.name)} would serve as well; ${remedy}`, 'ERR_ELP_INVALID_OPTION');
}

/** For a table that is known by its shape alone: a grid, a matrix, a list of amounts. */
export function requireOnlyShape(file: TableFile): void {
  const shapeOf = (rows: string[][]): string => {
    const counts = rows.map((cells) => cells.filter(isNumber).length).filter(Boolean);
    return `${counts.length} × ${Math.max(...counts)}`;
  };
  requireOnlyFit(file, (rows) => shapeOf(rows) === shapeOf(file.sample.map(({ cells }) => cells)));
}
