// A sheet's merged ranges, whose value is stored only in their first cell.
import { requireHeap } from '../../failures';
import { numberIn, type Cell } from '../cells';
import { pastSheetLimit, SHEET_LIMITS } from './limits';
import { rangeOf, type Range } from './references';
import type { SheetRow } from './sheet';
import type { Parts } from './workbook';

const MERGE = /<(?:\w+:)?mergeCell\s[^<>]*?\bref\s*=\s*["']([$A-Z\d:]+)["']/g;
const ROW = /<(?:\w+:)?row\s+r=["'](\d+)/;
/** Longer than any <mergeCell> tag, which may be split between two pieces of text. */
const LONGEST_TAG = 1000;

/**
 * Finds the merged ranges. A sheet lists them after its rows, so they need a pass of their own. That pass only searches
 * the text, at a tenth of the cost of parsing, so it also refuses a sheet with too many rows early.
 */
export async function mergedRanges(parts: Parts, part: string, place: string): Promise<Range[]> {
  const ranges: Range[] = [];
  let rest = '';
  for await (const piece of parts.text(part)) {
    const text = rest + piece;
    const open = text.lastIndexOf('<');
    rest = open > text.lastIndexOf('>') ? text.slice(open, open + LONGEST_TAG) : '';
    if (Number(ROW.exec(text)?.[1]) > SHEET_LIMITS.rows) throw pastSheetLimit(place, 'rows');
    if (!text.includes('mergeCell')) continue;
    requireHeap(0, place);
    for (const [, reference] of text.slice(0, rest ? open : undefined).matchAll(MERGE)) ranges.push(rangeOf(reference));
  }
  return ranges.filter(({ top, right }) => top > 0 && right < SHEET_LIMITS.columns).sort((a, b) => a.top - b.top);
}

/**
 * Gives a function that fills in the merged cells of each row in turn, and tells which of them now repeat a number.
 * Text spreads only downwards: across, it is a title or a heading over several columns.
 */
export function mergeFiller(ranges: readonly Range[]): (row: SheetRow) => number[] {
  let next = 0;
  /** The ranges that reach the current row, keyed by first column, which is unique since ranges do not overlap. */
  const active = new Map<number, { range: Range; value: Cell }>();
  return ({ line, values }) => {
    for (; next < ranges.length && ranges[next].top <= line; next++) {
      const range = ranges[next];
      if (range.top === line && range.left in values) active.set(range.left, { range, value: values[range.left] });
    }
    const repeats: number[] = [];
    for (const [left, { range, value }] of active) {
      const isNumber = numberIn(value) !== undefined;
      if (line >= range.bottom) active.delete(left);
      for (let column = left; line <= range.bottom && column <= (isNumber ? range.right : left); column++) {
        if (line === range.top && column === left) continue;
        values[column] = value;
        if (isNumber) repeats.push(column);
      }
    }
    return repeats;
  };
}
