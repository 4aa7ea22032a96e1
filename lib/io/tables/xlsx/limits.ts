// What Excel lets a sheet hold.
import { malformed } from '../../failures';

export const SHEET_LIMITS = { rows: 2 ** 20, columns: 2 ** 14, characters: 2 ** 15 - 1 };

/** The error for an input sheet that exceeds Excel's limits. */
export const pastSheetLimit = (place: string, what: 'rows' | 'columns'): Error =>
  malformed(place, `passes the limit of ${SHEET_LIMITS[what]} ${what} for a sheet`, 'ERR_ELP_TOO_LARGE');

/** Refuses output that would exceed Excel's limits. */
export function requireWithin(name: string, what: keyof typeof SHEET_LIMITS, count: number): void {
  if (count <= SHEET_LIMITS[what]) return;
  const problem = `${what === 'characters' ? 'a cell' : 'a sheet'} holds at most ${SHEET_LIMITS[what]} ${what}, and this needs ${count}`;
  throw malformed(name, `${problem}; write .csv or .parquet`, 'ERR_ELP_TOO_LARGE');
}
