// What pandas notes in a Parquet file: which columns are its index, and what its columns' labels were.
import { isRecord } from '../../../validate/fields';

export const PANDAS_KEY = 'pandas';

/** An index of evenly spaced whole numbers, which is stored as no column. */
export interface RangeIndex {
  name: string;
  start: number;
  step: number;
}

/** Parses pandas' metadata. If it is malformed it is ignored, since the columns can be read without it. */
function notesIn(json: string | undefined): Record<string, unknown> {
  try {
    const notes: unknown = JSON.parse(json ?? '{}');
    return isRecord(notes) ? notes : {};
  } catch {
    return {};
  }
}

/** Each level of the index, as a column's position or a range. One that only counts the rows from 0 is left out. */
export function indexIn(json: string | undefined, names: readonly string[]): (number | RangeIndex)[] {
  const { index_columns: levels } = notesIn(json);
  return (Array.isArray(levels) ? levels : []).flatMap((level: unknown): (number | RangeIndex)[] => {
    if (!isRecord(level)) return names.includes(String(level)) ? [names.indexOf(String(level))] : [];
    const [name, start, step] = [String(level.name ?? ''), Number(level.start), Number(level.step)];
    const isCount = name === '' && start === 0 && step === 1;
    return isCount || names.includes(name) || !Number.isFinite(start + step) ? [] : [{ name, start, step }];
  });
}

/** A new column's label is text, so pandas must no longer turn the labels into numbers or tuples. */
export function withTextLabels(json: string): string {
  const notes = notesIn(json);
  const levels: unknown[] = Array.isArray(notes.column_indexes) ? notes.column_indexes : [];
  const isText =
    levels.length < 2 &&
    levels.every((level) => isRecord(level) && /^(unicode|string|object)$/.test(String(level.pandas_type)));
  return isText ? json : JSON.stringify({ ...notes, column_indexes: [] });
}
