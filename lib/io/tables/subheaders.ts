// Finds the further header rows that survey tools put below the names: the questions' wording, their answers, codes.
import { isMissing, isNumber } from './numbers';
import type { Row } from './types';

/** The most header rows below the names. Qualtrics writes two. */
const MOST_SUBHEADERS = 4;

const hasDigit = (cell: string): boolean => /\d/.test(cell);

/** A subheader has no number, lacks a number or identifier where the records have one, and has words that they lack. */
function isSubheader(rows: readonly Row[], index: number): boolean {
  const [{ cells }, below] = [rows[index], rows.slice(index + 1)];
  if (cells.some(isNumber)) return false;
  let [keys, words, misplaced] = [0, 0, 0];
  cells.forEach((cell, k) => {
    const others = below.map((row) => row.cells[k]);
    // Only the lower half of the sample is sure to hold records rather than more subheaders.
    const usual = others.slice(others.length >> 1).filter((other) => !isMissing(other));
    if (usual.length === 0 || others.includes(cell)) return;
    const isKey = usual.every(isNumber) || (k === 0 && !hasDigit(cell) && usual.every(hasDigit));
    const isLevel = !isMissing(cell) && new Set(usual).size < usual.length;
    keys += Number(isKey);
    misplaced += Number(isKey || isLevel);
    words += Number((isKey || isLevel) && !isMissing(cell));
  });
  // The first subheader needs two misplaced cells, and later ones one. An identifier in the first cell marks a record.
  return keys > 0 && words > 0 && misplaced > Number(index === 0) && !/^[\w-]*\d[\w-]*$/.test(cells[0]);
}

/** The number of `rows`, from the first, that seem to belong to the header above them. */
export function countSubheaders(rows: readonly Row[]): number {
  let count = 0;
  while (count < Math.min(MOST_SUBHEADERS, rows.length - 1) && isSubheader(rows, count)) count++;
  return count;
}
