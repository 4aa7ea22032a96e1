// Reads a column whose kind the user need not state, a covariate or an outcome: as numbers, or else as levels.
import { recode } from '../../native/levels';
import type { JobRun } from '../run';
import { invalid, quoted, quotedList } from '../wording';
import { checkMissing, isNumberText, readLevels, tryNumbers, type LevelColumn, type NumberColumn } from './columns';
import { requireColumn, type Records } from './records';
import { requireOneSpelling } from './spelling';
import type { MissingRule } from './types';

export interface FeatureSettings {
  /** Whether the user has said that its numbers are codes. */
  isCategorical: boolean;
  /** Whether the user has said that it holds numbers, whatever their spelling. */
  isMeasured?: boolean;
  rule: MissingRule;
}

/** More numbers or dates than this are measurements, unless the user says that they are levels. */
export const MOST_NUMERIC_LEVELS = 10;

const DATE_OR_TIME =
  /^\s*(\d{4}[-/.]\d\d?([-/.]\d\d?|\s*$)|\d\d?[-/. ](\d\d?|\p{L}{3,})[-/. ]\d{2}|\p{L}{3,}\.? \d\d?, \d{4}|\d\d?:\d\d)/u;

/** Whether the words in a column of numbers may be marks for no answer, and not levels like the rest. */
export const hasStrayWords = (numbers: number, words: number): boolean =>
  words > 0 && numbers > 1 && (numbers >= words || numbers > MOST_NUMERIC_LEVELS);

/** Refuses a column of text that may hold measurements. */
function requireLevels(place: string, levels: readonly string[]): void {
  const words = levels.filter((level) => !isNumberText(level));
  if (hasStrayWords(levels.length - words.length, words.length)) {
    const remedy = 'make those values missing or numbers, or list the column under categorical';
    throw invalid(`${place} holds numbers, but also ${quotedList(words)}; ${remedy}`);
  }
  const dates = words.filter((level) => DATE_OR_TIME.test(level));
  if (dates.length > MOST_NUMERIC_LEVELS && 2 * dates.length > levels.length) {
    const finding = `holds dates or times, such as ${quoted(dates.sort()[0])}, which would be read as ${levels.length} levels`;
    throw invalid(`${place} ${finding}; give them as numbers, or list the column under categorical`);
  }
}

/** Sorted, so that nothing depends on the order of the records. */
export function sortLevels(
  { codes, levels, missing }: LevelColumn,
  compare: (a: string, b: string) => number = (a, b) => (a < b ? -1 : 1),
): LevelColumn {
  const order = [...levels.keys()].sort((a, b) => compare(levels[a], levels[b]));
  const rank = new Int32Array(order.length);
  order.forEach((code, k) => (rank[code] = k));
  recode(codes, rank, 0, codes.length);
  return { codes, levels: order.map((code) => levels[code]), missing };
}

/** Whether a column holds only 0 and 1, so that its mean is a share. */
export const isIndicator = (values: Float64Array): boolean =>
  !values.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value));

export async function readFeature(
  records: Records,
  role: 'covariate' | 'outcome',
  name: string,
  { isCategorical, isMeasured, rule }: FeatureSettings,
  run: JobRun,
): Promise<NumberColumn | LevelColumn> {
  requireColumn(records, `${role}s`, name);
  const numbers = isCategorical ? undefined : await tryNumbers(records, name, run);
  if (numbers && 'values' in numbers && (isMeasured || !numbers.hasCodes)) {
    checkMissing(name, numbers, rule);
    return numbers;
  }
  const [column, place] = [await readLevels(records, name, run), `${role} ${quoted(name)}`];
  if (!isCategorical) requireLevels(place, column.levels);
  requireOneSpelling(place, column.levels, new Set(isCategorical ? column.levels : []));
  checkMissing(name, column, rule);
  return sortLevels(column);
}
