// Works out from a table's first rows how it is laid out: its width, and where its titles end and its footnotes begin.
import { isNumber, isText } from './numbers';
import type { Row } from './types';

export const SAMPLE_ROWS = 200;

/** The most title lines above a table. More short lines than this are more likely rows of the table. */
const MOST_TITLES = 30;

export const isBlank = (cell: string): boolean => cell.trim() === '';

/** The commonest number of cells; of equally common ones, the last to appear. */
export function usualLength(records: Row[]): { length: number; count: number } {
  const counts = new Map<number, number>();
  let usual = { length: 0, count: 0 };
  for (const { length } of records.map((record) => record.cells)) {
    const count = (counts.get(length) ?? 0) + 1;
    counts.set(length, count);
    if (count >= usual.count) usual = { length, count };
  }
  return usual;
}

export interface Layout {
  /** The cells in a record, not counting empty ones after the last column. */
  width: number;
  /** The index of the first record that is not a title. */
  first: number;
  /** Whether that record is a header with no cell above the row names, as R's write.table leaves it. */
  isShortHeader: boolean;
}

const filledLength = ({ cells }: Row): number => cells.findLastIndex((cell) => !isBlank(cell)) + 1;

/**
 * Whether a row looks like names: it has an empty corner above row names, or no number and no cell that recurs below.
 */
function looksLikeHeader(records: Row[], index: number): boolean {
  const below = records.slice(index + 1);
  const { cells } = records[index];
  if (below.length === 0) return false;
  if (isBlank(cells[0]) && below.every((record) => !isBlank(record.cells[0]))) return true;
  return cells.every((cell, k) => isBlank(cell) || !(isNumber(cell) || below.some((row) => row.cells[k] === cell)));
}

/** Whether a row has text above a column of numbers. */
function namesNumbers(records: Row[], index: number): boolean {
  const below = records.slice(index + 1).filter((row) => filledLength(row) > 1);
  return records[index].cells.some((cell, k) => isText(cell) && below.every((row) => isNumber(row.cells[k] ?? '')));
}

function isHeaderOfR(record: Row, next: Row, width: number): boolean {
  if (record.cells.length !== width - 1 || next.cells.length < width) return false;
  const namesRows = next.quoted || !isNumber(next.cells[0]) || (width > 2 && next.cells[0] === '1');
  return namesRows && (record.quoted || record.cells.some(isText));
}

/** A title starts with text. It is much narrower than the table, or is not a full row and lies above the header. */
function isTitle(records: Row[], index: number, width: number, isAboveHeader: boolean): boolean {
  const { cells } = records[index];
  const filled = cells.filter((cell) => !isBlank(cell));
  if (isNumber(filled[0])) return false;
  if (width === 1) {
    // In one column, only an empty line tells a title from a header above a mistyped number.
    const header = records.findIndex((record) => isNumber(record.cells[0])) - 1;
    if (index >= header || records[header].line === records[header - 1].line + 1) return false;
    return !records.slice(header + 1).some((record) => isText(record.cells[0]));
  }
  const left = cells.indexOf(filled[0]);
  const isAlone = filled.length === 1 && records.every((record) => record.cells.slice(0, left).every(isBlank));
  // In two columns, directly above a row with a number, this row is a name whose value is blank.
  if (
    width === 2 &&
    cells.length === 2 &&
    !isAboveHeader &&
    isNumber(records[index + 1].cells[1] ?? '') &&
    records[index + 1].line === records[index].line + 1
  )
    return false;
  if ((isAlone && left < width - 1) || cells.length < width - 1) return true;
  if (!isAboveHeader || cells[0].startsWith('#')) return isAboveHeader;
  // A header may leave a column unnamed, so a row of several names is a title only if the next is surely the header.
  const isApart = records[index + 1].line > records[index].line + 1;
  return filled.length + left !== width && (filled.length === 1 || isApart || namesNumbers(records, index + 1));
}

/** Whether `lower` only adds to the names in `upper`, as where a survey tool lists each question's answers. */
function isAboveSubheader(upper: Row, lower: Row, data: Row | undefined): boolean {
  const named = [...upper.cells.keys()].filter((k) => !isBlank(upper.cells[k]));
  const onlyAbove = named.filter((k) => isBlank(lower.cells[k] ?? '') && !isBlank(data?.cells[k] ?? ''));
  // A single blank in `lower` is weak evidence: it may be the corner of a grid, below a title.
  const isClear =
    onlyAbove.length > 1 || (onlyAbove.length === 1 && named.length > 2 && 2 * named.length > lower.cells.length);
  return isClear && lower.line === upper.line + 1 && upper.cells.length === lower.cells.length;
}

/** The index of a header that is the first full row, below shorter ones such as "Year:, 2024"; or 0. */
function firstFullHeader(records: Row[], width: number): number {
  const index = records.findIndex((record) => filledLength(record) >= width);
  if (index < 1 || index > MOST_TITLES || index === records.length - 1) return 0;
  const [above, { line }] = [records.slice(0, index), records[index]];
  if (
    above.some((row) => isNumber(row.cells[0])) ||
    isAboveSubheader(above[index - 1], records[index], records[index + 1])
  )
    return 0;
  const isApart = line > above[index - 1].line + 1 && looksLikeHeader(records, index);
  const isNarrow = above.every((row) => filledLength(row) < width - 1);
  return (namesNumbers(records, index) && (isNarrow || isApart)) || (isNarrow && isApart) ? index : 0;
}

export function detectLayout(records: Row[], mayHaveTitles: boolean): Layout {
  const wide = records.filter(({ cells }) => cells.length > 1);
  // Notes such as "Units:, Persons" may outnumber the rows of a small table, but are narrower and end with an empty line.
  const start = wide.findIndex(({ cells }) => cells.length >= (wide.at(-1)?.cells.length ?? 0));
  const isBelowNotes = start > 0 && start < wide.length - 1 && wide[start].line > wide[start - 1].line + 1;
  const usual = usualLength(wide.length > 0 ? wide.slice(isBelowNotes && mayHaveTitles ? start : 0) : records).length;
  const width = Math.max(...records.filter(({ cells }) => cells.length === usual).map(filledLength));
  const full = mayHaveTitles ? firstFullHeader(records, width) : 0;
  if (full > 0) return { width: Math.max(width, filledLength(records[full])), first: full, isShortHeader: false };
  for (const [first, record] of records.slice(0, -1).entries()) {
    const next = records[first + 1];
    const isAboveHeader = mayHaveTitles && filledLength(next) >= width - 1 && looksLikeHeader(records, first + 1);
    if (!isAboveHeader && isHeaderOfR(record, next, width)) return { width, first, isShortHeader: true };
    if (
      !mayHaveTitles ||
      isAboveSubheader(record, next, records[first + 2]) ||
      !isTitle(records, first, width, isAboveHeader)
    ) {
      return { width: Math.max(width, filledLength(record)), first, isShortHeader: false };
    }
  }
  return { width, first: records.length - 1, isShortHeader: false };
}

/** Whether a row would be a footnote, were it at the end. `isApart`: an empty line or a footnote lies above it. */
export function isFootnote(row: Row, width: number, isApart: boolean): boolean {
  const first = row.cells[0].trim();
  const [isAlone, isRagged] = [filledLength(row) === 1, row.cells.length !== width];
  if (width === 1 || !isText(first) || !(isAlone || isRagged)) return false;
  if (/^([*†‡¹²³]|\p{L}[\p{L} ]{0,20}(: |：))/u.test(first)) return true;
  const words = first.split(/\s+/).length;
  return isAlone && (isApart ? words >= (isRagged ? 2 : 3) : words >= 4 && isRagged);
}
