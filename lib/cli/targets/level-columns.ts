// Finds the column of the data that some levels in a targets table belong to.
import { malformed } from '../../io/failures';
import { isMissing } from '../../io/tables/numbers';
import { namesIn, type Table } from '../../io/tables/table';
import { isSumOf } from '../../io/tables/totals/sums';
import { quoted, quotedList } from '../../jobs/wording';
import { valueKey } from '../inputs/names';
import { tell } from '../terminal';
import { type TargetContext } from './entries';

export const SHAPES = `A table of targets has one of these shapes:
  a list             a frequency table   a cross-tab
  variable,level,n   sex,age,n           sex,young,old
  sex,F,510          F,young,120         F,120,390`;

export const namedColumns = ({ data }: TargetContext): string[] => namesIn(data).filter(Boolean);

/** Finds the data's columns whose first rows hold only some of `levels`, and gives the levels that each holds. */
function levelsByColumn(
  levels: readonly string[],
  { data }: TargetContext,
  taken: readonly string[],
): Map<string, Set<string>> {
  const keys = new Set(levels.map(valueKey));
  const found = namesIn(data).map((name, k) => {
    const cells = data.sample.slice(1).map((row) => row.cells[k].trim());
    return [name, new Set(cells.filter((cell) => !isMissing(cell)).map(valueKey))] as const;
  });
  return new Map(
    found.filter(
      ([name, own]) => name !== '' && !taken.includes(name) && own.size > 0 && [...own].every((key) => keys.has(key)),
    ),
  );
}

export const columnsWith = (...search: Parameters<typeof levelsByColumn>): string[] => [
  ...levelsByColumn(...search).keys(),
];

/**
 * For headings that are the levels of several of the data's columns, side by side: each heading's column, or none for a
 * total.
 */
export function columnsSideBySide(
  table: Table,
  columns: readonly number[],
  context: TargetContext,
  taken: readonly string[],
): string[][] | undefined {
  const top = columns.map((k) => table.names[k]);
  const found = [...levelsByColumn(top, context, taken)];
  const owners = top.map((level) => found.filter(([, own]) => own.has(valueKey(level))).map(([name]) => name));
  const isTotal = (k: number): boolean =>
    found.some(([name]) => {
      const parts = columns.filter((_, other) => owners[other][0] === name).map((column) => table.numbers(column));
      return table.numbers(columns[k]).every((total, row) =>
        isSumOf(
          total,
          parts.map((part) => part[row]),
        ),
      );
    });
  if (found.length < 2 || !owners.every(({ length }, k) => length === 1 || (length === 0 && isTotal(k))))
    return undefined;
  tell(`${table.file.name}: took the headings as levels of ${quotedList(found.map(([name]) => name))}.`);
  return owners;
}

export function columnWith(
  table: Table,
  levels: readonly string[],
  context: TargetContext,
  taken: readonly string[],
  remedy: string,
): string {
  const found = columnsWith(levels, context, taken);
  const listed = quotedList([...new Set(levels)].slice(0, 6));
  if (found.length !== 1) {
    const which =
      found.length > 1 ? `the values of each of ${quotedList(found)} are among` : 'no column of the data has only';
    throw malformed(table.file.name, `${which} the levels ${listed}; ${remedy}. ${SHAPES}`);
  }
  tell(`${table.file.name}: took ${listed} as levels of ${quoted(found[0])}.`);
  return found[0];
}
