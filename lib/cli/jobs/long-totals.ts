// Finds the levels of a table with a row per cell that only total the others, as R's "Sum" and Eurostat's "T" do.
import type { Table } from '../../io/tables/table';
import { isTotalLabel, saysTotal } from '../../io/tables/totals/labels';
import type { LevelCheck, LevelChecks } from '../../io/tables/totals/suspects';
import { isTotalOf, largestIn, mayBeSumOf, termsOf } from '../../io/tables/totals/sums';
import { isLeftOut, namedAs, type Verdict } from '../../io/tables/totals/verdict';
import type { OpenOptions } from '../../io/tables/types';
import { isIndexName } from '../inputs/cells';

/** A total level holds half of the table's sum, less rounding, or more where cells were suppressed. */
const LEAST_SHARE = 0.495;

/** Whether the cells at the level `total` are each the sum of those that differ from them only in `column`. */
function holdsSums(
  table: Table,
  counts: Float64Array,
  column: number,
  total: number,
  axes: readonly number[],
): boolean {
  const { codes, texts } = table.columns[column];
  // A column of labels beside one of codes is the same axis.
  const isTwin = (other: number): boolean => {
    const otherCodes = table.columns[other].codes;
    const code = otherCodes[codes.indexOf(total)];
    return codes.every((own, row) => (own === total) === (otherCodes[row] === code));
  };
  const others = axes.filter((other) => !isTwin(other)).map((other) => table.columns[other].codes);
  const lines = new Map<string, { own: number; parts: number[] }>();
  codes.forEach((code, row) => {
    const key = others.map((otherCodes) => otherCodes[row]).join();
    const line = lines.get(key) ?? { own: NaN, parts: [] };
    lines.set(key, line);
    if (code === total) line.own = counts[row];
    else line.parts.push(counts[row]);
  });
  const summed = [...lines.values()].filter(({ own, parts }) => !Number.isNaN(own) && parts.length > 0);
  // A level with no row may have been suppressed.
  const padded = (parts: number[]): number[] => (parts.length < texts.length - 1 ? [...parts, NaN] : parts);
  return (
    summed.some(({ own, parts }) => isTotalOf(own, parts)) &&
    summed.every(({ own, parts }) => mayBeSumOf(own, padded(parts)))
  );
}

/**
 * A total takes two signs: the level is a sum, and it is labelled as one or its column's targets confirm it, by having
 * none for the level or one that is a sum too.
 */
function verdictOn(level: string, isSum: boolean, check?: LevelCheck): Verdict | undefined {
  if (check?.(level)) return undefined;
  const signs = Number(isSum) + Number(isTotalLabel(level) || (isSum && check !== undefined));
  return signs === 2 ? 'total' : signs === 1 ? 'doubtful' : undefined;
}

/** The table without the rows of levels that are totals. All its columns must have been read as text. */
export function withoutTotalLevels(table: Table, count: number, checks: LevelChecks, options: OpenOptions): Table {
  const counts = table.numbers(count);
  const isAxis = (k: number): boolean =>
    k !== count &&
    !isIndexName(table.names[k]) &&
    (checks.has(k) || !table.isNumeric(k) || 2 * table.columns[k].texts.length <= table.rowCount);
  const axes = [...table.names.keys()].filter(isAxis);
  const judged = axes.flatMap((column) => {
    const { codes, texts } = table.columns[column];
    // A column of one level, such as sex = Total, tells no cells apart.
    if (texts.length === 1) return [];
    const sums = new Float64Array(texts.length);
    codes.forEach((code, row) => (sums[code] += counts[row] || 0));
    // Only the level with the largest sum can total all the others. A subtotal shows by its label.
    const largest = texts.length > 2 && sums[largestIn(sums)] >= LEAST_SHARE * termsOf(sums).sum ? largestIn(sums) : -1;
    return [...texts.keys()]
      .filter((code) => code === largest || saysTotal(texts[code]))
      .flatMap((code) => {
        const isSum = code === largest && holdsSums(table, counts, column, code, axes);
        const verdict = verdictOn(texts[code], isSum, checks.get(column));
        return verdict ? [{ column, code, verdict }] : [];
      });
  });
  const isDropped = new Uint8Array(table.rowCount);
  // Sure totals are dropped first, since that may remove every row of a doubtful one.
  for (const { column, code, verdict } of judged.sort((a, b) => b.verdict.localeCompare(a.verdict))) {
    const { codes, texts } = table.columns[column];
    const first = codes.findIndex((own, row) => own === code && !isDropped[row]);
    if (first < 0 || !isLeftOut(verdict, table.placeOf(first, column), namedAs('level', texts[code]), options))
      continue;
    codes.forEach((own, row) => (isDropped[row] ||= Number(own === code)));
  }
  return isDropped.includes(1) ? table.filter((row) => !isDropped[row]) : table;
}
