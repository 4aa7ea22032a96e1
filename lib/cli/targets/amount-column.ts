// Chooses the column of a targets table that holds the targets.
import { malformed } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { sumOf } from '../../jobs/sums';
import { quoted, quotedList } from '../../jobs/wording';
import { namesParts, wholeOf } from '../inputs/units';
import { byMargin, type Entry, type TargetContext } from './entries';

const REMEDY = 'choose one with --targets-column';
/** Percentages may be rounded to whole numbers. */
const ROUNDING = 0.0075;

/** Counts that are not in step with the percentages beside them describe something else, such as the sample. */
function requireInStep(table: Table, entries: (Entry & { row: number })[], counts: number, parts: number): void {
  const shown = table.numbers(parts);
  for (const margin of byMargin(entries)) {
    const both = margin.filter(({ value, row }) => Number.isFinite(value + shown[row]));
    const [sum, own] = [sumOf(both.map(({ value }) => value)), both.map(({ row }) => shown[row])];
    const [factor, room] = [sumOf(own) / sum, ROUNDING * (wholeOf(own) ?? 100)];
    const odd = both.find(({ value }, k) => Math.abs(value * factor - own[k]) > room);
    if (!odd) continue;
    const columns = quotedList([counts, parts].map((k) => table.names[k]));
    throw malformed(table.placeOf(odd.row, parts), `the columns ${columns} disagree; ${REMEDY}`);
  }
}

/** An entry for each row that `describe` knows, with its value from the best of the `candidates`: counts, if any. */
export function entriesOf(
  table: Table,
  candidates: readonly number[],
  { column: chosen }: TargetContext,
  describe: (row: number, value: number) => Pick<Entry, 'kind' | 'variable' | 'level' | 'group'> | undefined,
): Entry[] {
  const { names } = table;
  const filled = candidates.filter(
    (k) => candidates.length === 1 || (table.isNumeric(k) && table.cells(k).some(Boolean)),
  );
  const parts = filled.filter((k) => namesParts(names[k]) && !/cum|kum/i.test(names[k]));
  const counts = filled.filter((k) => !namesParts(names[k]));
  const named =
    chosen === undefined ? candidates.find((k) => names[k].toLowerCase() === 'total') : table.indexOf(chosen);
  const choices = named !== undefined ? [named] : counts.length > 0 ? counts : parts;
  if (choices.length !== 1) {
    const found =
      choices.length > 1
        ? `${quotedList(choices.map((k) => names[k]))}; ${REMEDY}`
        : `none among ${names.map(quoted).join(', ')}`;
    throw malformed(table.file.name, `expected one column of targets, got ${found}`);
  }
  const [column] = choices;
  const entries = Array.from(table.counts(column)).flatMap((value, row) => {
    const described = describe(row, value);
    const cell: Entry['cell'] = () => [table.placeOf(row, column), table.written(row, column)];
    return described ? [{ ...described, value, row, cell, heading: names[column] }] : [];
  });
  if (named === undefined && counts.length > 0 && parts.length > 0) requireInStep(table, entries, column, parts[0]);
  return entries;
}
