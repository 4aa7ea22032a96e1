// Tests a set of suspect rows against the rest: as totals or means of all of them, of a run, or of a level's rows.
import { FITS, type Pattern } from './patterns';
import { addTerm, noTerms, Spread, withTerms, type Terms } from './sums';

export interface Evidence {
  /** How much likelier its numbers are for a record than for a summary. Chance gives less than p once in 1/p times. */
  chance: number;
  /** The most terms that any of its numbers is the sum of. */
  terms: number;
  /** All its numbers are the sums of one range. */
  isSum: boolean;
  /** That range is all the other rows. */
  isGrandTotal: boolean;
}

export interface Findings {
  /** For each suspect, from the range that suits it best. */
  each: Evidence[];
  /** The chance of them all. Subtotals bear one another out, as far as they sum up the same kind of range. */
  joint: number;
}

/** The share of a summary's numbers that are taken to be sums or means, rather than ratios, say. */
const EXPLAINED = 0.75;
/** Rows that are enough to learn how a column's values spread. */
const SPREAD_ROWS = 2000;
/** The share of a set's summaries that are taken to sum up one kind of range. The grand total among them does not. */
const ALIKE = 0.8;
const MOST_GROUPINGS = 3;
const FIELDS = ['sum', 'size', 'count', 'nonZero'] as const;

function less(whole: Terms, part: Terms): Terms {
  const rest = noTerms();
  for (const field of FIELDS) rest[field] = whole[field] - part[field];
  return rest;
}

/** One column's terms in each range that the k-th suspect may sum up. The first two are of the whole table. */
function rangesOf(
  numbers: Float64Array,
  suspects: readonly number[],
  groupings: readonly Pattern[],
): (k: number) => Terms[] {
  let rest = noTerms();
  const theirs = noTerms();
  /** The rest above each suspect. */
  const above: Terms[] = [];
  const byLevel = groupings.map(({ column }) => column.texts.map(noTerms));
  for (let k = 0, from = 0; k <= suspects.length; from = suspects[k++] + 1) {
    const to = suspects[k] ?? numbers.length;
    rest = withTerms(rest, numbers, from, to);
    groupings.forEach(({ column: { codes } }, g) => {
      for (let row = from; row < to; row++) if (codes[row] >= 0) addTerm(byLevel[g][codes[row]], numbers[row]);
    });
    if (k === suspects.length) break;
    above.push(rest);
    addTerm(theirs, numbers[to]);
  }
  // Adjacent suspects close the same run, as a total and a mean do, or runs of runs.
  const [starts, outer] = [[] as number[], [] as number[]];
  let closed = -1;
  suspects.forEach((row, k) => {
    const isStacked = suspects[k - 1] === row - 1;
    starts.push(isStacked ? starts[k - 1] : k - 1);
    outer.push(isStacked ? closed : k - 1);
    if (isStacked && suspects[k + 1] !== row + 1) closed = k;
  });
  return (k) => {
    const everyOther = less(rest, less(noTerms(), theirs));
    const own = noTerms();
    addTerm(own, numbers[suspects[k]]);
    return [
      rest,
      less(everyOther, own),
      ...[starts[k], outer[k]].map((start) => less(above[k], above[start] ?? noTerms())),
      less(above[k + 1] ?? rest, above[k]),
      ...groupings.map(
        ({ column, breaks }, g) => (breaks[suspects[k]] === FITS && byLevel[g][column.codes[suspects[k]]]) || noTerms(),
      ),
    ];
  };
}

function spreadOf(numbers: Float64Array, suspects: ReadonlySet<number>): Spread {
  const sample: number[] = [];
  const stride = Math.ceil(numbers.length / SPREAD_ROWS);
  for (let row = 0; row < numbers.length; row += stride) if (!suspects.has(row)) sample.push(numbers[row]);
  return new Spread(sample);
}

/** `suspects` are in order. Means lie among the data, so only rows that `mayBeMean` are tried. */
export function evidenceOn(
  patterns: readonly Pattern[],
  suspects: readonly number[],
  mayBeMean: (row: number) => boolean,
): Findings {
  const groupings =
    suspects.length > 1 ? patterns.filter(({ kind }) => kind === 'levels').slice(0, MOST_GROUPINGS) : [];
  const set = new Set(suspects);
  const measures = patterns.flatMap(({ kind, numbers }) =>
    kind === 'measure' && numbers
      ? [{ numbers, spread: spreadOf(numbers, set), ranges: rangesOf(numbers, suspects, groupings) }]
      : [],
  );
  /** By kind of range. */
  const logChances: number[] = [];
  const each = suspects.map((row, k) => {
    const own = measures.filter(({ numbers }) => Number.isFinite(numbers[row]));
    const [ranges, triesMean] = [own.map((measure) => measure.ranges(k)), mayBeMean(row)];
    let best: Evidence = { chance: own.length > 0 ? Infinity : 1, terms: 0, isSum: false, isGrandTotal: false };
    const chances: number[] = [];
    for (let range = 0; range < (ranges[0]?.length ?? 0); range++) {
      let [chance, sums, most] = [1, 0, 0];
      own.forEach(({ numbers, spread }, m) => {
        const terms = ranges[m][range];
        const asSum = spread.chanceAsSum(numbers[row], terms);
        const found = asSum === undefined && triesMean ? spread.chanceAsMean(numbers[row], terms) : asSum;
        // Records repeat one another, so a sum of one term shows nothing.
        chance *= found === undefined ? 1 / (1 - EXPLAINED) : terms.nonZero > 1 ? found / EXPLAINED : 1;
        sums += Number(asSum !== undefined);
        if (asSum !== undefined) most = Math.max(most, terms.nonZero);
      });
      chances.push(chance);
      const isSum = sums === own.length;
      if (chance < best.chance) best = { chance, terms: most, isSum, isGrandTotal: range < 2 && most > 1 && isSum };
    }
    const otherwise = (best.chance * chances.length) / (1 - ALIKE);
    // A grand total is no less likely beside a record than beside subtotals, so it lends them nothing.
    if (!best.isGrandTotal || suspects.length === 1)
      chances.forEach(
        (chance, range) =>
          (logChances[range] = (logChances[range] ?? 0) + Math.log(Math.min(chance / ALIKE, otherwise))),
      );
    return best;
  });
  return { each, joint: Math.exp(Math.min(...logChances)) };
}
