// Tells the rows that sum up a table's records from the records, by how they break its pattern and by arithmetic.
import { evidenceOn, type Evidence } from './evidence';
import { BLANK, FITS, FORMULA, standingOf, WORD, type Pattern, type Standing } from './patterns';
import { largestIn, subtotalsIn } from './sums';
import { CHANCE, type Verdict } from './verdict';

/** Summaries stand in a block this deep at the top or the bottom: a total, a mean, a median and so on. */
const EDGE_ROWS = 8;
/** The same where nothing but arithmetic marks them, so that each depth is a pass over the table. */
const CAPTIONED_ROWS = 4;
/** Subtotals show in the first measures as well as in any. */
const MOST_WALKED = 3;
/** Of the ways in which rows break several columns at once, those that break the most are tried. */
const MOST_SHAPES = 8;
/** A record is seldom as large as this many others together. */
const MANY_TERMS = 5;
const NEVER = -1;

function rowsWhere(count: number, most: number, test: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < count; row++) if (test(row) && rows.push(row) > most) return [];
  return rows;
}

/** Rows that break the same several columns of text, and rows that break those at least. */
function setsByShape(patterns: readonly Pattern[], count: number, most: number): number[][] {
  const labels = patterns.filter(({ kind }) => kind !== 'measure').slice(0, 30);
  const broken = labels.filter(({ breaks }) => [BLANK, WORD, FORMULA].some((state) => breaks.includes(state)));
  const shapes = new Int32Array(broken.length > 1 ? count : 0);
  broken.forEach(({ breaks }, k) => {
    for (let row = 0; row < shapes.length; row++) if (breaks[row] !== FITS) shapes[row] |= 1 << k;
  });
  const sizeOf = (shape: number): number => shape.toString(2).replaceAll('0', '').length;
  const several = [...new Set(shapes.filter((shape) => (shape & (shape - 1)) !== 0))];
  return several
    .sort((a, b) => sizeOf(b) - sizeOf(a))
    .slice(0, MOST_SHAPES)
    .flatMap((shape) => [
      rowsWhere(count, most, (row) => shapes[row] === shape),
      rowsWhere(count, most, (row) => (shapes[row] & shape) === shape),
    ]);
}

/** Rows that have something in common which summaries would have, in sets of at most `most`. */
function suspectSets(patterns: readonly Pattern[], count: number, most: number): number[][] {
  const sets = [[0], [count - 1], ...setsByShape(patterns, count, most)];
  for (const { breaks, numbers, column } of patterns) {
    const states = [BLANK, WORD].filter((state) => breaks.includes(state));
    for (const state of states) sets.push(rowsWhere(count, most, (row) => breaks[row] === state));
    if (states.length > 1) sets.push(rowsWhere(count, most, (row) => breaks[row] !== FITS));
    // A caption that recurs is found at an end, or next to the grand total there.
    const captions = !numbers ? new Set([0, 1, count - 2, count - 1].map((row) => column.codes[row])) : [];
    for (const code of captions) sets.push(rowsWhere(count, most, (row) => column.codes[row] === code));
  }
  const measures = patterns.flatMap(({ kind, numbers }) => (kind === 'measure' && numbers ? [numbers] : []));
  for (const numbers of measures.slice(0, MOST_WALKED)) sets.push([largestIn(numbers)], subtotalsIn(numbers));
  return [...new Map(sets.filter((rows) => rows[0] >= 0).map((rows) => [rows.join(), rows])).values()];
}

/** The chances at which a row is a total, and at which it is doubtful. The less it is like a record, the less it takes. */
function limitsFor(
  standing: Standing,
  { terms, isGrandTotal }: Evidence,
  isAtEdge: boolean,
  areAllSums: boolean,
): [number, number] {
  const { isKnown, isOdd, isAlien, isBare, isLabelled, hasKey } = standing;
  const hasSum = terms > 1 || areAllSums;
  const isUnlike = isAlien || (isBare && areAllSums);
  const doubtful = areAllSums && isUnlike ? Infinity : CHANCE.slight;
  if (isKnown) return [NEVER, isAlien ? doubtful : isOdd && hasSum && !hasKey ? CHANCE.tiny : CHANCE.none];
  if (isUnlike) return [!isAlien ? CHANCE.remote : hasSum ? CHANCE.slight : CHANCE.small, doubtful];
  if (!isOdd && !isLabelled) return [NEVER, isGrandTotal ? CHANCE.remote : CHANCE.none];
  if (!isGrandTotal) return [hasSum && !hasKey ? CHANCE.none : NEVER, hasKey ? CHANCE.none : CHANCE.tiny];
  return [
    isOdd && !hasKey && terms >= MANY_TERMS ? CHANCE.remote : CHANCE.tiny,
    isAtEdge && !hasKey ? CHANCE.fair : CHANCE.small,
  ];
}

/** The rows from an end inwards that could not pass for records, whatever their numbers. */
function edgeBlock(rows: number[], standing: (row: number) => Standing, found: ReadonlyMap<number, Verdict>): number[] {
  const block: number[] = [];
  for (const [k, row] of rows.entries()) {
    if (found.has(row)) continue;
    const { isKnown, isAlien, isBare, hasNumber, hasFormula } = standing(row);
    const isPastSummary = isBare && found.has(rows[k + 1]);
    if (isKnown || !(hasFormula || (hasNumber && (isAlien || isPastSummary)))) break;
    block.push(row);
  }
  return block;
}

/** The fewest rows at an end that are a total of the rest, and beyond it their mean and the like, with plain captions. */
function captionedBlock(
  patterns: readonly Pattern[],
  inwards: number[],
  standing: (row: number) => Standing,
): number[] {
  for (let size = 1; size <= inwards.length; size++) {
    const { isKnown, isLabelled, hasKey } = standing(inwards[size - 1]);
    if (isKnown || hasKey || !isLabelled) break;
    const block = inwards.slice(0, size).sort((a, b) => a - b);
    const matches =
      size > 1 ? evidenceOn(patterns, block, () => true).each.filter(({ chance }) => chance <= CHANCE.fair) : [];
    const chance = matches.reduce((product, each) => product * each.chance, 1);
    if (matches.length > 1 && matches.some(({ isGrandTotal }) => isGrandTotal) && chance <= CHANCE.small) return block;
  }
  return [];
}

/** By row. Sets of more than `most` suspects are not tried. */
export function summaryRows(patterns: readonly Pattern[], count: number, most: number): Map<number, Verdict> {
  const [found, standings] = [new Map<number, Verdict>(), new Map<number, Standing>()];
  const standing = (row: number): Standing => {
    const own = standings.get(row) ?? standingOf(patterns, row);
    standings.set(row, own);
    return own;
  };
  const hasMeasure = patterns.some(({ kind }) => kind === 'measure');
  for (const suspects of count > 2 && hasMeasure ? suspectSets(patterns, count, most) : []) {
    const { each, joint } = evidenceOn(
      patterns,
      suspects,
      (row) => suspects.length <= EDGE_ROWS && standing(row).isBare,
    );
    const areAllSums = each.every(({ isSum }) => isSum) && each.some(({ terms }) => terms > 1);
    suspects.forEach((row, k) => {
      const own = each[k];
      if (!(own.isSum || own.chance < 1) || found.get(row) === 'total') return;
      // A record that only has a gap where the summaries do takes no share in their evidence.
      const shares = own.isSum && (areAllSums || standing(row).isAlien);
      const isAtEdge = row === k || count - row === suspects.length - k;
      const chance = Math.min(shares ? joint : Infinity, own.chance * (isAtEdge ? 1 : suspects.length));
      // A sum that leaves out other rows is no grand total, unless they are summaries too.
      const isGrandTotal = own.isGrandTotal && (areAllSums || standing(row).isBare);
      const [sure, doubtful] = limitsFor(standing(row), { ...own, isGrandTotal }, isAtEdge, areAllSums);
      if (chance <= doubtful) found.set(row, chance <= sure ? 'total' : 'doubtful');
    });
  }
  const top = Array.from({ length: Math.min(EDGE_ROWS, count >> 1) }, (_, row) => row);
  for (const rows of [top, top.map((row) => count - 1 - row)]) {
    for (const row of hasMeasure ? captionedBlock(patterns, rows.slice(0, CAPTIONED_ROWS), standing) : [])
      if (!found.has(row)) found.set(row, 'doubtful');
    for (const row of edgeBlock(rows, standing, found)) found.set(row, 'doubtful');
  }
  return found;
}
