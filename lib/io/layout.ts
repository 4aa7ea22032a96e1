// Works out from a table's first records how it is laid out: its delimiter, its width and where its titles end.
import { atLine, malformed } from './failures';
import { isNumber, isText, type Decimal } from './numbers';
import { isBlank, SPACES, splitRecords, type TextRecord } from './records';

export const SAMPLE_RECORDS = 200;
/** In a tie the earlier wins, since commas also occur inside numbers. */
const DELIMITERS = ['\t', ';', '|', ','];
/** For a table of one column: the unit separator, which text does not contain. */
export const NO_DELIMITER = '\x1f';

/** The commonest number of cells; of equally common ones, the last to appear. */
function usualLength(records: TextRecord[]): { length: number; count: number } {
  const counts = new Map<number, number>();
  let usual = { length: 0, count: 0 };
  for (const { length } of records.map((record) => record.cells)) {
    const count = (counts.get(length) ?? 0) + 1;
    counts.set(length, count);
    if (count >= usual.count) usual = { length, count };
  }
  return usual;
}

/** Whether the commas or spaces of these lines lie inside numbers, as in "weight", "1,5", "2,25". */
function isOneColumn(name: string, lines: TextRecord[], decimal?: Decimal): boolean {
  const [first, ...rest] = lines.map(({ cells }) => cells[0].trim());
  if (first === undefined || rest.some(isText)) return false;
  if (isNumber(first)) return decimal === ',' && [first, ...rest].every((cell) => !cell.includes(' '));
  if (/[,;\t|]/.test(first) || (first.includes(' ') && rest.every((cell) => cell.includes(' ')))) return false;
  if (!decimal && rest.length > 1 && rest.every((cell, k) => cell.startsWith(`${k + 1},`))) {
    const remedy = 'choose with --decimal comma or --delimiter comma';
    throw malformed(
      atLine(name, lines[1].line),
      `"${rest[0]}" may be one number, or a row's name and a value; ${remedy}`,
    );
  }
  return true;
}

/** How many records a delimiter splits into the same number of cells, and the last of them. */
function fitOf(records: TextRecord[]): { count: number; example: TextRecord } | undefined {
  const { length, count } = usualLength(records.filter(({ cells }) => cells.length > 1));
  const example = records.findLast(({ cells }) => cells.length === length);
  const isStray = 2 * count < records.length && records.at(-1)?.cells.length === 1;
  return example && !isStray ? { count, example } : undefined;
}

export function detectDelimiter(name: string, sample: string, firstLine: number, decimal?: Decimal): string {
  const split = (delimiter: string): TextRecord[] => splitRecords(sample, delimiter, firstLine, SAMPLE_RECORDS).records;
  const lines = splitRecords(sample, NO_DELIMITER, firstLine, SAMPLE_RECORDS);
  if (!lines.fault && !sample.includes('\t') && isOneColumn(name, lines.records, decimal)) return NO_DELIMITER;
  let best = { delimiter: NO_DELIMITER, count: 0 };
  for (const delimiter of DELIMITERS.filter((mark) => sample.includes(mark))) {
    const { count = 0, example } = fitOf(split(delimiter)) ?? {};
    // In "1,5;2,5" the commas split every line evenly too, and a title with two of them would tip the balance.
    const isInside = delimiter === ',' && example?.cells.some((cell) => cell.includes(best.delimiter));
    if (count > (isInside ? 2 * best.count : best.count)) best = { delimiter, count };
  }

  const spaced = split(SPACES);
  const fit = fitOf(spaced);
  if (!fit) return best.delimiter;
  const { count, example } = fit;
  if (best.count === 0) {
    return example.quoted || example.cells.some(isNumber) || count === spaced.length ? SPACES : NO_DELIMITER;
  }
  // Text has spaces too, so they displace another delimiter only between numbers, as in "1,5 2,5".
  const isNumeric = example.cells.slice(0, 100).every((cell) => isNumber(cell) && !cell.endsWith(','));
  return isNumeric && (count > best.count || (count === best.count && best.delimiter === ','))
    ? SPACES
    : best.delimiter;
}

export interface Layout {
  /** The cells in a record, not counting empty ones after the last column. */
  width: number;
  /** The index of the first record that is not a title. */
  first: number;
  /** Whether that record is a header with no cell above the row names, as R's write.table leaves it. */
  isShortHeader: boolean;
}

const filledLength = ({ cells }: TextRecord): number => cells.findLastIndex((cell) => !isBlank(cell)) + 1;

/** Names, as opposed to data: no number, and nothing that comes again lower in its column. */
function looksLikeHeader(records: TextRecord[], index: number): boolean {
  const below = records.slice(index + 1);
  const { cells } = records[index];
  if (below.length === 0) return false;
  if (isBlank(cells[0]) && below.every((record) => !isBlank(record.cells[0]))) return true;
  return cells.every((cell, k) => isBlank(cell) || !(isNumber(cell) || below.some((row) => row.cells[k] === cell)));
}

function isHeaderOfR(record: TextRecord, next: TextRecord, width: number): boolean {
  if (record.cells.length !== width - 1 || next.cells.length < width) return false;
  const namesRows = next.quoted || !isNumber(next.cells[0]) || (width > 2 && next.cells[0] === '1');
  return namesRows && (record.quoted || record.cells.some(isText));
}

/** A title starts with text. It is much narrower than the table, or is not a full row and lies above the header. */
function isTitle(records: TextRecord[], index: number, width: number, isAboveHeader: boolean): boolean {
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
  if ((isAlone && left < width - 1) || cells.length < width - 1) return true;
  return isAboveHeader && (filled.length + left !== width || cells[0].startsWith('#'));
}

export function detectLayout(records: TextRecord[], mayHaveTitles: boolean): Layout {
  const wide = records.filter(({ cells }) => cells.length > 1);
  const usual = usualLength(wide.length > 0 ? wide : records).length;
  const width = Math.max(...records.filter(({ cells }) => cells.length === usual).map(filledLength));
  for (const [first, record] of records.slice(0, -1).entries()) {
    const next = records[first + 1];
    const isAboveHeader = mayHaveTitles && filledLength(next) >= width - 1 && looksLikeHeader(records, first + 1);
    if (!isAboveHeader && isHeaderOfR(record, next, width)) return { width, first, isShortHeader: true };
    if (!mayHaveTitles || !isTitle(records, first, width, isAboveHeader)) {
      return { width: Math.max(width, filledLength(record)), first, isShortHeader: false };
    }
  }
  return { width, first: records.length - 1, isShortHeader: false };
}
