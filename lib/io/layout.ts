// Works out from a table's first records how it is laid out: its delimiter, its width and where its titles end.
import { atLine, malformed } from './failures';
import { isMissing, isNumber, type Decimal } from './numbers';
import { isBlank, SPACES, splitRecords, type TextRecord } from './records';

export const SAMPLE_RECORDS = 200;
/** In a tie the earlier wins, since commas and spaces also occur inside numbers. */
const DELIMITERS = ['\t', ';', '|', ',', SPACES];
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
  if (!rest.every((cell) => isNumber(cell) || isMissing(cell))) return false;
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

export function detectDelimiter(name: string, sample: string, firstLine: number, decimal?: Decimal): string {
  const lines = splitRecords(sample, NO_DELIMITER, firstLine, SAMPLE_RECORDS);
  const isWhole = !lines.fault && lines.records.length > 0;
  if (isWhole && !sample.includes('\t') && isOneColumn(name, lines.records, decimal)) return NO_DELIMITER;
  let best = { delimiter: NO_DELIMITER, score: 0 };
  for (const delimiter of DELIMITERS.filter((mark) => mark === SPACES || sample.includes(mark))) {
    const { records } = splitRecords(sample, delimiter, firstLine, SAMPLE_RECORDS);
    const { length, count } = usualLength(records.filter(({ cells }) => cells.length > 1));
    const last = records.findLast(({ cells }) => cells.length === length);
    if (!last || (3 * count < records.length && records.at(-1)?.cells.length === 1)) continue;
    const cells = last.cells.slice(0, 100);
    if (delimiter === SPACES) {
      // Text has spaces too, so they displace another delimiter only between numbers, as in "1,5 2,5".
      const isNumeric = cells.every(isNumber) && !cells.some((cell) => cell.endsWith(','));
      const isAlone = best.score === 0 && (last.quoted || cells.some(isNumber) || count === records.length);
      if (isAlone || (isNumeric && count >= best.score && best.delimiter !== ';')) {
        if (best.delimiter !== '\t' || count > best.score) best = { delimiter, score: count };
      }
    } else {
      // A header one cell short, as R writes it, and short titles must not hand the win to a decimal comma.
      const score =
        delimiter === ',' && best.score > 0 && cells.some((cell) => cell.includes(best.delimiter))
          ? count - 0.5
          : count;
      if (score > best.score) best = { delimiter, score };
    }
  }
  return best.delimiter;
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
  if (isBlank(cells[0]) && below.every((record) => !isBlank(record.cells[0]))) return true;
  return cells.every((cell, k) => isBlank(cell) || !(isNumber(cell) || below.some((row) => row.cells[k] === cell)));
}

export function detectLayout(records: TextRecord[], mayHaveTitles: boolean): Layout {
  const wide = records.filter(({ cells }) => cells.length > 1);
  const usual = usualLength(wide.length > 0 ? wide : records).length;
  const width = Math.max(...records.filter(({ cells }) => cells.length === usual).map(filledLength));
  for (const [first, record] of records.slice(0, -1).entries()) {
    const [filled, next] = [filledLength(record), records[first + 1]];
    const isText = record.cells.some((cell) => !isNumber(cell) && !isMissing(cell));
    const isAboveHeader = filledLength(next) >= width - 1 && looksLikeHeader(records, first + 1);
    const namesRows = next.quoted || !isNumber(next.cells[0]) || (width > 2 && next.cells[0] === '1');
    const isShort = record.cells.length === width - 1 && next.cells.length >= width;
    if (isShort && (isText || record.quoted) && namesRows && !(mayHaveTitles && isAboveHeader)) {
      return { width, first, isShortHeader: true };
    }
    const isNarrow = filled < width && (filled === 1 || record.cells.length < width - 1);
    const isOverlong = filled > width && isAboveHeader;
    const isRemark = isAboveHeader && (filled < width || record.cells[0].startsWith('#'));
    if (!(mayHaveTitles && isText && (isNarrow || isOverlong || isRemark))) {
      return { width: Math.max(width, isText ? filled : 0), first, isShortHeader: false };
    }
  }
  return { width, first: records.length - 1, isShortHeader: false };
}
