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

/** With more distinct numbers than this, text in a column is a stray value rather than one more level. */
const MOST_NUMERIC_LEVELS = 10;

/** Sorted, so that nothing depends on the order of the records. */
function sortLevels({ codes, levels, missing }: LevelColumn): LevelColumn {
  const order = [...levels.keys()].sort((a, b) => (levels[a] < levels[b] ? -1 : 1));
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
  const words = column.levels.filter((level) => !isNumberText(level));
  if (!isCategorical && words.length > 0 && column.levels.length - words.length > MOST_NUMERIC_LEVELS) {
    const remedy = 'correct those values, or list the column under categorical';
    throw invalid(`${place} holds numbers, but also ${quotedList(words)}; ${remedy}`);
  }
  requireOneSpelling(place, column.levels, new Set(isCategorical ? column.levels : []));
  checkMissing(name, column, rule);
  return sortLevels(column);
}
