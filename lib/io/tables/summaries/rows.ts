// Tells the rows that sum up a table's records from the records, by how they break its pattern and by arithmetic.
import { evidenceOn, type Evidence } from './evidence';
import { BLANK, FITS, standingOf, WORD, type Pattern, type Standing } from './patterns';
import { largestIn, subtotalsIn } from './sums';
import { CHANCE, type Verdict } from './verdict';

/** Summaries stand in a block this deep at the top or the bottom: a total, a mean, a median and so on. */
const EDGE_ROWS = 8;
/** Subtotals show in the first measures as well as in any. */
const MOST_WALKED = 3;
const NEVER = -1;

function rowsWhere(count: number, most: number, test: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < count; row++) if (test(row) && rows.push(row) > most) return [];
  return rows;
}

/** Rows that have something in common which summaries would have, in sets of at most `most`. */
function suspectSets(patterns: readonly Pattern[], count: number, most: number): number[][] {
  const ends = [0, count - 1];
  const sets = ends.map((row) => [row]);
  for (const { breaks, kind, column } of patterns) {
    const states = [BLANK, WORD].filter((state) => breaks.includes(state));
    for (const state of states) sets.push(rowsWhere(count, most, (row) => breaks[row] === state));
    if (states.length > 1) sets.push(rowsWhere(count, most, (row) => breaks[row] !== FITS));
    // A caption that recurs is found at an end, or next to the grand total there.
    const captions = kind === 'levels' ? new Set([0, 1, count - 2, count - 1].map((row) => column.codes[row])) : [];
    for (const code of captions) sets.push(rowsWhere(count, most, (row) => column.codes[row] === code));
  }
  const labels = patterns.filter(({ kind }) => kind === 'key' || kind === 'levels');
  if (labels.length > 1) sets.push(rowsWhere(count, most, (row) => labels.every(({ breaks }) => breaks[row] !== FITS)));
  const measures = patterns.flatMap(({ kind, numbers }) => (kind === 'measure' && numbers ? [numbers] : []));
  for (const numbers of measures.slice(0, MOST_WALKED)) sets.push([largestIn(numbers)], subtotalsIn(numbers));
  return [...new Map(sets.filter((rows) => rows[0] >= 0).map((rows) => [rows.join(), rows])).values()];
}

/** The chances at which a row is a total, and at which it is doubtful. The less it is like a record, the less it takes. */
function limitsFor(standing: Standing, { hasSum, isGrandTotal }: Evidence, isAtEdge: boolean): [number, number] {
  const { isKnown, isOdd, isAlien, isLabelled } = standing;
  if (isKnown) return [NEVER, isAlien ? CHANCE.any : isOdd ? CHANCE.tiny : CHANCE.none];
  if (isAlien) return [hasSum ? CHANCE.slight : CHANCE.small, CHANCE.any];
  if (!isOdd && !isLabelled) return [NEVER, isGrandTotal ? CHANCE.remote : CHANCE.none];
  if (isGrandTotal) return [isOdd ? CHANCE.remote : CHANCE.tiny, isAtEdge ? CHANCE.fair : CHANCE.small];
  return [hasSum ? CHANCE.none : NEVER, CHANCE.tiny];
}

/** The rows from an end inwards that could not pass for records, whatever their numbers. */
function edgeBlock(
  patterns: readonly Pattern[],
  count: number,
  step: number,
  found: ReadonlyMap<number, Verdict>,
): number[] {
  const rows = Array.from({ length: Math.min(EDGE_ROWS, count >> 1) }, (_, k) => (step > 0 ? k : count - 1 - k));
  const block: number[] = [];
  for (const [k, row] of rows.entries()) {
    const { isKnown, isAlien, isOdd, isLabelled, hasNumber, hasFormula } = standingOf(patterns, row);
    const isBeyondTotal = (isOdd || isLabelled) && rows.slice(k + 1).some((inner) => found.get(inner) === 'total');
    if (found.has(row)) continue;
    if (isKnown || !(hasFormula || (hasNumber && (isAlien || isBeyondTotal)))) break;
    block.push(row);
  }
  return block;
}

/** By row. Sets of more than `most` suspects are not tried. */
export function summaryRows(patterns: readonly Pattern[], count: number, most: number): Map<number, Verdict> {
  const found = new Map<number, Verdict>();
  const standings = new Map<number, Standing>();
  const standing = (row: number): Standing =>
    standings.get(row) ?? (standings.set(row, standingOf(patterns, row)).get(row) as Standing);
  const hasMeasure = patterns.some(({ kind }) => kind === 'measure');
  for (const suspects of count > 2 && hasMeasure ? suspectSets(patterns, count, most) : []) {
    const { each, joint } = evidenceOn(
      patterns,
      suspects,
      (row) =>
        patterns.some(({ breaks }) => breaks[row] === WORD) || (suspects.length <= EDGE_ROWS && standing(row).isAlien),
    );
    suspects.forEach((row, k) => {
      const isAtEdge = row === k || count - row === suspects.length - k;
      const own = each[k];
      if (own.chance > 1 || found.get(row) === 'total') return;
      const chance = Math.min(joint, own.chance * (isAtEdge ? 1 : suspects.length));
      const [sure, doubtful] = limitsFor(
        standing(row),
        { ...own, hasSum: own.hasSum || joint <= CHANCE.none },
        isAtEdge,
      );
      if (chance <= doubtful) found.set(row, chance <= sure ? 'total' : 'doubtful');
    });
  }
  for (const step of [1, -1]) for (const row of edgeBlock(patterns, count, step, found)) found.set(row, 'doubtful');
  return found;
}
