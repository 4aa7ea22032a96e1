// Tells by arithmetic which of the suspect records are totals, and leaves them out.
import { atLine, malformed } from '../../failures';
import { NUMBER } from '../column';
import { isMissing, isNumber, styledNumber } from '../numbers';
import type { Table } from '../table';
import type { OpenOptions } from '../types';
import { inSomeRange, isMeanOf, isSumOf, termsOf } from './sums';
import { isLeftOut, namedAs, type Verdict } from './verdict';
import { suspectsIn, type Ends, type LevelChecks, type Suspect } from './suspects';

/** An unlabelled total needs this many terms, since an ordinary record is too often the sum of two others. */
const FEWEST_UNLABELLED_TERMS = 3;
/** The most columns to test, since a few reveal a total as well as all would. */
const MOST_COLUMNS = 4;
/** The neighbours that a row is compared with before any sum is taken. Few records exceed this many in a row. */
const NEIGHBOURS = 1000;
const MOST_TOLD = 5;

/** A column's numbers, with NaN for whatever else it holds. */
function numbersIn({ file, columns }: Table, position: number): Float64Array {
  const { codes, texts, values, mark = file.dialect.decimal } = columns[position];
  if (texts.length === 0) return values;
  const ofText = texts.map((text) => styledNumber(text, mark));
  const numbers = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) numbers[row] = codes[row] === NUMBER ? values[row] : ofText[codes[row]];
  return numbers;
}

/** Whether unlabelled row `at` is a sum in every column where it has a number, and is larger than each of its terms. */
function isPlainSum(at: number, columns: Float64Array[], isPart: (k: number) => boolean): boolean {
  const own = columns.filter((values) => Number.isFinite(values[at]));
  const isSum = (total: number, parts: Float64Array): boolean =>
    !parts.some((part) => Math.abs(part) >= Math.abs(total)) &&
    termsOf(parts).nonZero >= FEWEST_UNLABELLED_TERMS &&
    isSumOf(total, parts);
  // Nearly every record has a larger one close by on both sides, which spares a pass over the table.
  const standsOut = (values: Float64Array, step: number): boolean => {
    for (let k = at + step, seen = 0; k in values && isPart(k) && seen < NEIGHBOURS; k += step, seen++)
      if (Math.abs(values[k]) >= Math.abs(values[at])) return false;
    return at + FEWEST_UNLABELLED_TERMS * step in values;
  };
  const holds = (values: Float64Array): boolean =>
    (standsOut(values, -1) || standsOut(values, 1)) && inSomeRange(at, values, isPart, isSum);
  return own.length > 0 && own.every(holds);
}

function verdictOn(
  { at, label }: Suspect,
  columns: Float64Array[],
  labelledAt: ReadonlySet<number>,
): Verdict | undefined {
  const isPart = (k: number): boolean => !labelledAt.has(k);
  if (!label) return isPlainSum(at, columns, isPart) ? 'doubtful' : undefined;
  const holds = (values: Float64Array): boolean =>
    inSomeRange(at, values, isPart, label === 'mean' ? isMeanOf : isSumOf);
  return label !== 'statistic' && columns.some(holds) ? 'total' : 'doubtful';
}

/** The unlabelled rows that are blank in every column of levels, provided that each is a sum; otherwise none. */
function bareSums(
  table: Table,
  checks: LevelChecks,
  columns: Float64Array[],
  labelledAt: ReadonlySet<number>,
): number[] {
  const levels = [...checks.keys()].map((k) => {
    const { codes, texts } = table.columns[k];
    return { codes, isBlank: texts.length < codes.length / 2 ? texts.map((text) => text === '') : [] };
  });
  if (levels.length === 0 || !levels.every(({ isBlank }) => isBlank.includes(true))) return [];
  const isBare = (row: number): boolean => levels.every(({ codes, isBlank }) => isBlank[codes[row]]);
  const rows: number[] = [];
  for (let row = 0; row < table.rowCount; row++) {
    if (!isBare(row) || labelledAt.has(row)) continue;
    if (!isPlainSum(row, columns, (k) => !isBare(k))) return [];
    rows.push(row);
  }
  return rows;
}

/** The table without its rows of totals. `readMore` reads other columns of the same rows. */
export async function withoutTotalRows(
  table: Table,
  ends: Ends,
  checks: LevelChecks,
  readMore: (positions: number[]) => Promise<Table>,
  options: OpenOptions,
): Promise<Table> {
  const { file, lines } = table;
  const suspects = suspectsIn(table, ends, checks);
  const labelledAt = new Set(suspects.flatMap(({ at, label }) => (label ? at : [])));
  const others = [...table.names.keys()].filter((k) => !checks.has(k));
  const isRead = (k: number): boolean => k in table.columns;
  const isShown = (k: number): boolean => suspects.some(({ row }) => isNumber(row.cells[k]));
  const read = others.filter((k) => isRead(k) && (isShown(k) || (suspects.length === 0 && table.holdsNumber(k))));
  const unread = others.filter((k) => !isRead(k) && isShown(k)).slice(0, MOST_COLUMNS);
  const columns = read.slice(0, MOST_COLUMNS).map((k) => numbersIn(table, k));
  const judge = (): (Verdict | undefined)[] => suspects.map((suspect) => verdictOn(suspect, columns, labelledAt));
  let verdicts = judge();
  // More columns are read only if a row is in doubt, or if no numbers were read that could test a row with no level.
  const isBare = ({ row }: Suspect): boolean =>
    checks.size > 0 && [...checks.keys()].every((k) => isMissing(row.cells[k]));
  if (
    unread.length > 0 &&
    (verdicts.includes('doubtful') || (read.length === 0 && (checks.size === 0 || suspects.some(isBare))))
  ) {
    const more = await readMore(unread);
    if (more.rowCount !== lines.length) throw malformed(file.name, 'changed while it was being read', 'ERR_ELP_FILE');
    columns.push(...unread.map((k) => numbersIn(more, k)));
    verdicts = judge();
  }
  const found = new Map<number, Verdict | undefined>(suspects.map(({ at }, k) => [at, verdicts[k]]));
  for (const at of bareSums(table, checks, columns, labelledAt)) found.set(at, 'doubtful');
  // A row between an unlabelled total and the table's end is no record either. A labelled total may be only a subtotal,
  // so records may lie beyond it.
  for (const { at, inner = -1 } of suspects)
    if (!found.get(at) && found.get(inner) && !labelledAt.has(inner)) found.set(at, 'doubtful');
  const [dropped, captions] = [new Set<number>(), new Map(suspects.map(({ at, caption }) => [at, caption]))];
  for (const [at, verdict] of found) {
    const heard = dropped.size < MOST_TOLD ? options : { ...options, onNote: undefined };
    if (verdict && isLeftOut(verdict, atLine(file.name, lines[at]), namedAs('row', captions.get(at)), heard))
      dropped.add(at);
  }
  if (dropped.size > MOST_TOLD) options.onNote?.(`${file.name}: left out ${dropped.size - MOST_TOLD} more such rows.`);
  return dropped.size > 0 ? table.filter((row) => !dropped.has(row)) : table;
}
