// A column has its role by a flag, by a documented heading, or by being the only one that holds any number.
import { startsAsNumber } from '../../io/tables/numbers';
import type { Table } from '../../io/tables/table';
import { lastPlaceOf } from '../../io/tables/totals/sums';
import { AGREEMENT } from '../../io/tables/totals/verdict';
import type { TableFile } from '../../io/tables/types';
import { sumOf } from '../../jobs/sums';
import { isIndexName } from './cells';
import { namesParts } from './units';

/** Headings of counts and amounts. */
export const AMOUNT = /^(n|freq\.?|frequency|counts?|amount|total|target|pop|population|value|obs_value|weight)$/i;
/** Headings of numbers that are no amounts: periods, codes and running sums. */
const NO_AMOUNT = /^(year|time|time_period|period|date|wave|id|code|zip)$|^[ck]um(\b|ul)/i;

/** Whether a column is the row numbers that R and pandas write, or an index that the file stores. */
export const isIndex = ({ indexColumns = 0 }: TableFile, names: readonly string[], k: number): boolean =>
  k < indexColumns || (k === 0 && names.length > 1 && isIndexName(names[k]));

/**
 * Whether column `k` may hold the amounts. Stray marks, even in every cell as with "12 t", do not disqualify it: they
 * are reported later as errors in their cells.
 */
export function mayHoldAmounts(table: Table, k: number): boolean {
  const heading = table.names[k];
  if (isIndex(table.file, table.names, k) || NO_AMOUNT.test(heading)) return false;
  return (
    table.holdsNumber(k) ||
    ((AMOUNT.test(heading) || namesParts(heading)) && table.columns[k].texts.some(startsAsNumber))
  );
}

/** The index of the first count whose share differs from its entry in `parts` by more than rounding; or −1. */
export function firstOutOfStep(counts: readonly number[], parts: readonly number[]): number {
  const place = parts.reduce((finest, part) => lastPlaceOf(part, finest), sumOf(parts) > 2 ? 1 : 0.01);
  const factor = sumOf(parts) / sumOf(counts);
  // The counts may be rounded too, and so may the sum of the parts.
  const room = place + Math.min(factor / 2, AGREEMENT * sumOf(parts));
  return counts.findIndex((count, k) => Math.abs(count * factor - parts[k]) > room);
}

/**
 * Whether `counts` are in proportion to `parts`. A constant column, such as a year, matches any equal shares, so it
 * does not count.
 */
export const areInStep = (counts: readonly number[], parts: readonly number[]): boolean =>
  new Set(counts).size > 1 && firstOutOfStep(counts, parts) < 0;
