// Chooses the column of a targets table that holds the targets.
import { malformed } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { quoted, quotedList } from '../../jobs/wording';
import { AMOUNT, areInStep, firstOutOfStep, mayHoldAmounts } from '../inputs/roles';
import { namesParts } from '../inputs/units';
import { byMargin, type Entry, type TargetContext } from './entries';

const REMEDY = 'choose one with --targets-column';

/**
 * Refuses counts that are out of proportion to the percentages beside them: they then describe something else, such as
 * the sample.
 */
function requireInStep(table: Table, entries: (Entry & { row: number })[], counts: number, parts: number): void {
  const shown = table.numbers(parts);
  const margins = byMargin(entries).map((margin) => {
    const both = margin.filter(({ value, row }) => Number.isFinite(value + shown[row]));
    return { both, values: both.map(({ value }) => value), own: both.map(({ row }) => shown[row]) };
  });
  const odd = margins.flatMap(({ both, values, own }) => both[firstOutOfStep(values, own)] ?? []).at(0);
  if (!odd && (AMOUNT.test(table.names[counts]) || margins.some(({ values, own }) => areInStep(values, own)))) return;
  const columns = quotedList([counts, parts].map((k) => table.names[k]));
  throw malformed(
    table.placeOf(odd?.row ?? 0, parts),
    `the columns ${columns} ${odd ? '' : 'may '}disagree; ${REMEDY}`,
  );
}

/**
 * An entry for each row that `describe` accepts. Its value comes from one of the `candidates`, with counts preferred to
 * shares.
 */
export function entriesOf(
  table: Table,
  candidates: readonly number[],
  { column: chosen }: TargetContext,
  describe: (row: number, value: number) => Pick<Entry, 'kind' | 'variable' | 'level' | 'group'> | undefined,
): Entry[] {
  const { names } = table;
  const filled = candidates.filter((k) => candidates.length === 1 || mayHoldAmounts(table, k));
  const parts = filled.filter((k) => namesParts(names[k]));
  const counts = filled.filter((k) => !namesParts(names[k]));
  // "total" is chosen only if no other heading names amounts: beside "n" it may be the sum of all the counts.
  const headed = candidates.filter((k) => AMOUNT.test(names[k]));
  const total = headed.length === 1 ? headed.find((k) => names[k].toLowerCase() === 'total') : undefined;
  const named = chosen === undefined ? total : table.indexOf(chosen);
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
