// Works out what separates the cells of a text table.
import { atLine, malformed } from '../../failures';
import { NO_DELIMITER, splitRows } from './scanner';
import { SAMPLE_ROWS, usualLength } from '../layout';
import { isNumber, isText, type Decimal } from '../numbers';
import type { Row } from '../types';

/** The delimiter that stands for any run of spaces and tabs. */
export const SPACES = ' ';
/** In a tie the earlier delimiter wins. The comma is last, since commas also occur inside numbers. */
const DELIMITERS = ['\t', ';', '|', ','];

export const DELIMITER_NAMES = new Map(Object.entries({ ',': 'comma', ';': 'semicolon', '\t': 'tab', ' ': 'space' }));

/** If the delimiter is SPACES, trims each line and collapses each run of spaces and tabs outside quotes. */
export function tidied(text: string, delimiter: string): string {
  if (delimiter !== SPACES) return text;
  const single = text.includes('"')
    ? text.replace(/("[^"]*")|[ \t]+/g, (_, quoted?: string) => quoted ?? SPACES)
    : text.replace(/[ \t]{2,}|\t/g, SPACES);
  return single.replace(/^ | (?=\r?$)/gm, '');
}

/** Whether the commas or spaces of these lines lie inside numbers, as in "weight", "1,5", "2,25". */
function isOneColumn(name: string, lines: Row[], decimal?: Decimal): boolean {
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

/**
 * Scores a delimiter by the longest run of records that it splits into the usual number of cells; the true one splits
 * the header too. `example` is the last record of that width.
 */
function fitOf(records: Row[]): { count: number; example: Row } | undefined {
  const wide = records.filter(({ cells }) => cells.length > 1);
  const { length } = usualLength(wide);
  let [count, run] = [0, 0];
  for (const { cells } of records) count = Math.max(count, (run = cells.length === length ? run + 1 : 0));
  const example = records.findLast(({ cells }) => cells.length === length);
  const isStray = 2 * wide.length < records.length && records.at(-1)?.cells.length === 1 && !example?.quoted;
  return example && !isStray ? { count, example } : undefined;
}

export function detectDelimiter(name: string, sample: string, firstLine: number, decimal?: Decimal): string {
  const split = (delimiter: string): Row[] =>
    splitRows(tidied(sample, delimiter), delimiter, firstLine, SAMPLE_ROWS).rows;
  const lines = splitRows(sample, NO_DELIMITER, firstLine, SAMPLE_ROWS);
  if (lines.isWhole && !sample.includes('\t') && isOneColumn(name, lines.rows, decimal)) return NO_DELIMITER;
  let best = { delimiter: NO_DELIMITER, count: 0 };
  for (const delimiter of DELIMITERS.filter((mark) => sample.includes(mark))) {
    const { count = 0 } = fitOf(split(delimiter)) ?? {};
    if (count > best.count) best = { delimiter, count };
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
