// The records that may be totals: those at either end, and those with a caption and blanks.
import { isMissing, isText } from '../numbers';
import type { Table } from '../table';
import type { Body, Row } from '../types';
import { isCaptioned, labelOf, mayBeData, type Label } from './labels';

/** Whether the job has a target for a level. Undefined if there is no telling, as where the column has no targets. */
export type LevelCheck = (cell: string) => boolean | undefined;
/** The check for each column whose levels the job uses, by the column's position. */
export type LevelChecks = ReadonlyMap<number, LevelCheck>;

/** Summary rows (a total, a mean, a median and so on) are sought within this many rows of the top and the bottom. */
export const END_ROWS = 8;
/** The unlabelled rows to try at each end, since one other row, such as a mean, may lie beyond the total. */
const UNLABELLED_ROWS = 2;

export type Ends = Pick<Body, 'last' | 'captioned'>;

export interface Suspect {
  row: Row;
  /** The row's index in the table. */
  at: number;
  caption?: string;
  label?: Label;
  /** For a row near an end of the table: the index of its neighbour towards the middle. */
  inner?: number;
}

function positionOf(lines: Int32Array, line: number): number {
  let [low, high] = [0, lines.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (lines[middle] < line) low = middle + 1;
    else high = middle;
  }
  return lines[low] === line ? low : -1;
}

const filledCount = ({ cells }: Row): number => cells.filter(Boolean).length;

const hasLevels = ({ cells }: Row, checks: LevelChecks): boolean =>
  checks.size > 0 && [...checks].every(([k, check]) => check(cells[k]) ?? !isMissing(cells[k]));

/** Finds a row's caption and its kind of label. A word that is a level, or that ordinary records have, is no label. */
function labelled(row: Row, records: readonly Row[], checks: LevelChecks): Pick<Suspect, 'caption' | 'label'> {
  const { cells } = row;
  const filled = [...cells.keys()].filter((k) => cells[k].trim() !== '');
  const isFull = (other: Row): boolean => filledCount(other) > filled.length;
  for (const k of filled.slice(0, 2)) {
    const label = labelOf(cells[k]);
    // In the second filled cell the word is probably an answer, unless it says "total" and the row has blanks.
    const isBehind = k !== filled[0] && (label !== 'total' || !records.some(isFull));
    if (!label || isBehind || checks.get(k)?.(cells[k])) continue;
    const alike = records.filter((other) => other.line !== row.line && other.cells[k] === cells[k]);
    const isRecord = hasLevels(row, checks) && (label !== 'total' || !records.some(isFull));
    if (!isRecord && (label === 'total' ? alike.every((other) => isCaptioned(other.cells)) : alike.length === 0))
      return { caption: cells[k], label };
  }
  return { caption: cells.find(isText) };
}

export function suspectsIn({ file, lines }: Table, { last, captioned }: Ends, checks: LevelChecks): Suspect[] {
  const inTable = (rows: readonly Row[]): Row[] => rows.filter(({ line }) => positionOf(lines, line) >= 0);
  const records = inTable(file.sample);
  const suspectOf = (row: Row): Suspect => ({
    row,
    at: positionOf(lines, row.line),
    ...labelled(row, records, checks),
  });
  const found = inTable(captioned)
    .map(suspectOf)
    .filter(({ label }) => label);
  for (const end of [records.slice(0, END_ROWS), inTable(last).reverse()]) {
    let unlabelled = 0;
    for (const [k, row] of end.entries()) {
      const suspect = { ...suspectOf(row), inner: end[k + 1] && positionOf(lines, end[k + 1].line) };
      if (!suspect.label && (hasLevels(row, checks) || ++unlabelled > UNLABELLED_ROWS)) break;
      found.push(suspect);
    }
  }
  // If every label found may be data, as "Max" may be a name, it counts only in a row emptier than every record.
  const fewest = Math.min(...records.filter(({ cells }) => !cells.some(mayBeData)).map(filledCount));
  if (found.every(({ label, caption }) => !label || mayBeData(caption)))
    for (const suspect of found) if (filledCount(suspect.row) >= fewest) suspect.label = undefined;
  return [...new Map(found.map((suspect) => [suspect.at, suspect])).values()].sort((a, b) => a.at - b.at);
}
