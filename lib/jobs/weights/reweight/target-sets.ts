// The kinds of target that weights can be asked to meet: each knows its rows of A and b, and how to measure itself.
import { rangeOf } from '../../../native/range';
import { ValueSums } from '../../../native/estimates';
import type { Contradiction, JobRun } from '../../run';
import { hasUnknown, joined, scaled, sumOf } from '../../sums';
import type { Unit } from '../../targets/types';
import { figure, invalid, quoted, quotedList } from '../../wording';
import { MISSING, type LevelColumn } from '../../records/columns';
import { gather } from '../../records/groups';
import { levelCounts, levelTotals, tallyValues, type ValueTally } from '../../records/tally';
import type { VariableDiagnostic } from '../types';

/** A record has a 1 in its level's row. One without a level has `spread` across all the rows, or nothing. */
export interface LevelTerm {
  column: LevelColumn;
  spread?: Float64Array;
}

/** One row that holds `values − center`, and nothing where a value is missing. */
export interface ValueTerm {
  values: Float64Array;
  center: number;
  /** Set if it is known that every record has a value. */
  isComplete?: boolean;
}

export interface Rows {
  term: LevelTerm | ValueTerm;
  /** A factor on each record's entries. */
  scale?: Float64Array;
  lower: ArrayLike<number>;
  upper: ArrayLike<number>;
  /** As in `solve`. Without it the rows are hard. */
  penalty?: ArrayLike<number>;
  /** Under `importance`: Σ base·entry² along each row, to which 1/penalty is in proportion. */
  baseSquares?: Float64Array;
}

/** Targets that come from one column. */
export interface TargetSet {
  variable: string;
  unit: VariableDiagnostic['unit'];
  names: string[];
  /** In the user's units. */
  targets: ArrayLike<number>;
  /** Each has a row for every target. A ratio that may lie in a range needs one for each end. */
  rows: Rows[];
  /**
   * What these weights achieve, in the user's units. With `firsts` (a record of each cell), the weights are per cell.
   */
  measure(weights: Float64Array, firsts?: Int32Array): Promise<ArrayLike<number>>;
  /** Set for a ratio whose rows also hold when its records get no weight. */
  ratio?: { lowest: ArrayLike<number>; highest: ArrayLike<number>; grossMiss: number };
  /** Sentences on why no such weights can meet the targets, when the column alone shows it. */
  obstacles(base: Float64Array): Promise<string[]>;
  centring?: Centring;
  /** Set under `slack: 'least'`. The set itself then has no slack. */
  relaxation?: Relaxation;
}

/** A centred row is the user's row, minus `center` times each of the rows that fix the sum of the weights at `size`. */
export interface Centring {
  center: number;
  size: number;
  /** The `names` of the set that has those rows. */
  sizing: string[];
}

export interface Relaxation {
  /** For each target, the miss that a slack of 1 allows, in the user's units. */
  unit: Float64Array;
  /** `unit` in the units of the target's row, for weights that sum to `size`. */
  rowUnit(size: number): Float64Array;
  /** The set with a slack for each target. It shares the `names` array, whose identity is used as the set's key. */
  withSlack(slacks: Float64Array): TargetSet;
}

/** Stands for `slack: 'least'`: as much as each target turns out to need. */
export const LEAST_SLACK = Infinity;

/** The set at this slack. Under LEAST_SLACK it is exact, and carries `relaxation` for the search. */
function atSlack(slack: number, relaxation: Relaxation): TargetSet {
  const { unit, withSlack } = relaxation;
  return slack === LEAST_SLACK ? { ...withSlack(unit.map(() => 0)), relaxation } : withSlack(unit.map(() => slack));
}

export interface MarginTargets {
  name: string;
  unit: Unit;
  column: LevelColumn;
  totals: Float64Array;
  /** What to solve for, if the totals had to move a little to agree with the other margins. */
  exact?: Float64Array;
  /** Whether the totals describe all records, those with a missing value included. */
  coversAll: boolean;
  /** The targets as fractions, if that is how they are to be reported. */
  shares?: Float64Array;
  /** The sum of the weights, where the totals need not add up to it. */
  size?: number;
  slack: number;
  /** The miss that a slack of 1 allows each total. Default: the total itself. */
  slackUnit?: Float64Array;
}

/** What goes into names and messages. */
export interface Labels {
  suffix: string;
  /** As in "the controls". */
  owner: string;
}

const unbounded = (count: number, sign: number): Float64Array => new Float64Array(count).fill(sign * Infinity);

/** What a margin's totals sum to, and what that sum is shown as. */
function scaleOf({ unit, totals, exact = totals, shares, size = sumOf(exact) }: MarginTargets): {
  size: number;
  whole: number;
} {
  return { size, whole: shares ? (unit === 'percentages' ? 100 : 1) : size };
}

export function marginSet(margin: MarginTargets, labels: Labels, run: JobRun): TargetSet {
  const { name, column, totals, slack, slackUnit = totals } = margin;
  const { size, whole } = scaleOf(margin);
  const names = column.levels.map((level) => `${name} = ${level}${labels.suffix}`);
  if (slack === 0) return marginWithin(undefined, margin, names, labels, run);
  return atSlack(slack, {
    unit: scaled(slackUnit, whole / size),
    rowUnit: () => slackUnit,
    withSlack(slacks) {
      const room = slacks.some((own) => own > 0) ? slacks.map((own, k) => own * slackUnit[k]) : undefined;
      return marginWithin(room, margin, names, labels, run);
    },
  });
}

/** Many levels that an arm lacks suggest that a column of names or measurements was read as levels. */
const MANY_LEVELS = 10;

/** `room` is how far each total may be missed. */
function marginWithin(
  room: Float64Array | undefined,
  margin: MarginTargets,
  names: string[],
  { suffix, owner }: Labels,
  run: JobRun,
): TargetSet {
  const { name, unit, column, totals, exact = totals, coversAll, shares } = margin;
  const { size, whole } = scaleOf(margin);
  const [lower, upper] = [-1, 1].map((side) => (room ? exact.map((total, k) => total + side * room[k]) : exact));
  const isRatio = coversAll && column.missing > 0 && size > 0;
  // Counting exempt records towards each level in proportion to its target leaves the others with the right shares.
  const termFor = (ends: Float64Array): LevelTerm => ({ column, spread: isRatio ? scaled(ends, 1 / size) : undefined });
  return {
    variable: name + suffix,
    unit,
    names,
    targets: shares ? scaled(shares, whole) : totals,
    rows:
      isRatio && room
        ? [
            { term: termFor(lower), lower, upper: unbounded(totals.length, 1) },
            { term: termFor(upper), lower: unbounded(totals.length, -1), upper },
          ]
        : [{ term: termFor(exact), lower, upper }],
    async measure(weights, firsts) {
      const found = await levelTotals(gather(column.codes, firsts), totals.length, weights, run);
      return shares || isRatio ? scaled(found, whole / sumOf(found)) : found;
    },
    ratio: isRatio
      ? { lowest: scaled(lower, whole / size), highest: scaled(upper, whole / size), grossMiss: whole }
      : undefined,
    async obstacles(base) {
      const found = await levelTotals(column.codes, totals.length, base, run);
      const absent = names.filter((_, k) => lower[k] > 0 && found[k] === 0);
      if (absent.length === 0) return [];
      const reading = absent.length > MANY_LEVELS ? [`${quoted(name)} was read as ${names.length} levels.`] : [];
      return [...reading, `None of ${owner} has ${quotedList(absent)}, so no weights can give it a share.`];
    },
  };
}

export function sizeSet(name: string, records: number, size: number): TargetSet {
  const column = { codes: new Int32Array(records), levels: [name], missing: 0 };
  return {
    variable: name,
    unit: 'total',
    names: [name],
    targets: [size],
    rows: [{ term: { column }, lower: [size], upper: [size] }],
    measure: async (weights) => [sumOf(weights)],
    obstacles: async () => [],
  };
}

export interface NumericTarget {
  name: string;
  values: Float64Array;
  target: number;
  slack: number;
  /** The miss that a slack of 1 allows. Default: the size of the target. */
  slackUnit?: number;
}

/** A column whose range is below this fraction of its size is almost collinear with the row that sums the weights. */
const FAR_FROM_ZERO = 1e-2;

/** Where `sizing` fixes the sum of the weights, a column far from zero is measured from the mean that is asked for. */
async function centringOf(
  { values, target }: NumericTarget,
  base: Float64Array,
  sizing: TargetSet | undefined,
  run: JobRun,
): Promise<Centring | undefined> {
  if (!sizing || !(Math.abs(values[0] - (values.at(-1) ?? 0)) <= FAR_FROM_ZERO * Math.abs(values[0]))) return undefined;
  const { least, most } = await tallyValues(values, base, run);
  const size = sumOf(sizing.rows[0].lower);
  const center = Math.max(least, Math.min(most, target / size));
  const isFar = least < most && most - least <= FAR_FROM_ZERO * Math.abs(center);
  return isFar && !hasUnknown(values) ? { center, size, sizing: sizing.names } : undefined;
}

/**
 * The target, with an ordinary value for each record that has no base weight. Such a record often holds a code like
 * 999999999, which would set the scale of its row and stall the solver.
 */
function withoutUnweighted<T extends NumericTarget>(target: T, base: Float64Array): T {
  const { values } = target;
  if (rangeOf(base).lowest !== 0) return target;
  const ordinary = values.find((value, i) => base[i] > 0 && !Number.isNaN(value)) ?? 0;
  return { ...target, values: values.map((value, i) => (base[i] === 0 && !Number.isNaN(value) ? ordinary : value)) };
}

/** `sizing` is a set of hard rows that together sum the weights, if there is one. */
export async function totalSet(
  given: NumericTarget,
  base: Float64Array,
  sizing: TargetSet | undefined,
  run: JobRun,
): Promise<TargetSet> {
  const total = withoutUnweighted(given, base);
  const { name, values, target, slack, slackUnit = Math.abs(target) } = total;
  const [names, unit] = [[name], Float64Array.of(slackUnit)];
  const centring = await centringOf(total, base, sizing, run);
  const { center = 0, size = 0 } = centring ?? {};
  const end = target - center * size;
  const withSlack = ([own]: Float64Array): TargetSet => ({
    variable: name,
    unit: 'total',
    names,
    targets: [target],
    rows: [{ term: { values, center }, lower: [end - own * slackUnit], upper: [end + own * slackUnit] }],
    centring,
    measure: async (weights) => [(await tallyValues(values, weights, run)).total],
    obstacles: async () => [],
  });
  return atSlack(slack, { unit, rowUnit: () => unit, withSlack });
}

/** With a `unit`, the mean is the share of a level. */
type MeanTarget = NumericTarget & { unit?: Unit };

export async function meanSet(given: MeanTarget, base: Float64Array, owner: string, run: JobRun): Promise<TargetSet> {
  const mean = withoutUnweighted(given, base);
  const { name, values, target, slack, slackUnit = Math.abs(target) } = mean;
  const [names, range] = [[name], await tallyValues(values, base, run)];
  return atSlack(slack, {
    unit: Float64Array.of(slackUnit),
    rowUnit: (size) => Float64Array.of(size * slackUnit),
    withSlack: ([own]) => ({ ...meanWithin(own * slackUnit, mean, range, owner, run), names }),
  });
}

/** `least` and `most` are the range of the values. */
function meanWithin(
  room: number,
  { name, values, target, unit }: MeanTarget,
  { least, most, missing }: ValueTally,
  owner: string,
  run: JobRun,
): Omit<TargetSet, 'names'> {
  const size = least <= most ? Math.max(Math.abs(least), Math.abs(most)) : 0;
  // A mean that only rounding puts outside the range, as for a constant column, is at its end.
  const snapped = (end: number): number => {
    const nearest = Math.max(least, Math.min(most, end));
    return Math.abs(nearest - end) <= 16 * Number.EPSILON * size ? nearest : end;
  };
  const [low, high] = [snapped(target - room), snapped(target + room)];
  const isComplete = missing === 0;
  const rows = [{ term: { values, center: low, isComplete }, lower: [0], upper: [low < high ? Infinity : 0] }];
  if (low < high) rows.push({ term: { values, center: high, isComplete }, lower: [-Infinity], upper: [0] });
  return {
    variable: name,
    unit: unit ?? 'mean',
    targets: [target],
    rows,
    measure: async (weights) => [(await tallyValues(values, weights, run)).mean],
    ratio: { lowest: [low], highest: [high], grossMiss: Math.max(0, most - least) + 1e-6 * size },
    async obstacles(weights) {
      const range = await tallyValues(values, weights, run);
      if (range.weight === 0) return [`None of ${owner} has a value for the ${name}.`];
      if (high >= range.least && low <= range.most) return [];
      const [whose, ends] = [owner.endsWith('s') ? `${owner}'` : `${owner}'s`, [range.least, range.most]];
      const span = ends.map((end) => figure(end, 8)).join(' to ');
      return [`The ${name} must be ${figure(target, 8)}, outside ${whose} range, ${span}.`];
    },
  };
}

/**
 * A target for the standard deviation, posed as the mean of (value − center)², where `center` is the target of the
 * mean.
 */
export async function deviationSet(
  given: NumericTarget,
  center: number,
  base: Float64Array,
  owner: string,
  run: JobRun,
): Promise<TargetSet> {
  const { name, values, target, slack } = withoutUnweighted(given, base);
  const squares = values.map((value) => (value - center) ** 2);
  const [names, range] = [[name], await tallyValues(squares, base, run)];
  if (range.most === Infinity) throw invalid(`the ${name} overflows; rescale the column`);
  const withSlack = ([own]: Float64Array): TargetSet => {
    const [low, high] = [Math.max(0, 1 - own), 1 + own].map((factor) => (factor * target) ** 2);
    const { rows } = meanWithin(
      (high - low) / 2,
      { name, values: squares, target: (low + high) / 2, slack },
      range,
      owner,
      run,
    );
    return {
      ...{ variable: name, unit: 'standard deviation', names, targets: [target], rows },
      async measure(weights) {
        const [first, second] = [await tallyValues(values, weights, run), await tallyValues(squares, weights, run)];
        return [Math.sqrt(Math.max(0, second.mean - (first.mean - center) ** 2))];
      },
      obstacles: async () => [],
    };
  };
  return atSlack(slack, {
    unit: Float64Array.of(target),
    rowUnit: (size) => Float64Array.of(2 * size * target ** 2),
    withSlack,
  });
}

/** The same targets, with each record's weight counted `scale` times. */
export function withScale(set: TargetSet, scale: Float64Array): TargetSet {
  const { relaxation } = set;
  return {
    ...set,
    relaxation: relaxation && { ...relaxation, withSlack: (slacks) => withScale(relaxation.withSlack(slacks), scale) },
    rows: set.rows.map((rows) => ({ ...rows, scale })),
    measure: (weights) => set.measure(weights.map((weight, i) => weight * scale[i])),
  };
}

/** Whether a target leaves out some records, and is met by any scaling of the others' weights. */
export const exemptsSome = ({ ratio, rows: [{ term }] }: TargetSet): boolean =>
  Boolean(ratio) && ('column' in term ? term.column.missing > 0 : !term.isComplete);

/** 1 for each record that has a value for these targets, and else 0. */
export function whoCounts({ rows: [{ term }] }: TargetSet): Float64Array {
  if ('values' in term) return term.values.map((value) => Number(!Number.isNaN(value)));
  return Float64Array.from(term.column.codes, (code) => Number(code !== MISSING));
}

/** If records were merged into `cells`, that has the first record and the number of records of each. */
export async function describeVariable(
  { variable, unit, rows }: TargetSet,
  cells: { firsts: Int32Array; sizes: Float64Array } | undefined,
  run: JobRun,
): Promise<VariableDiagnostic> {
  const [{ term, scale }] = rows;
  if ('values' in term) {
    const { values } = term;
    if (term.isComplete && !scale) return { name: variable, unit, records: [values.length] };
    const { weight, known } = new ValueSums({ values, weights: scale ?? values }).add(0, values.length).read();
    return { name: variable, unit, records: [Math.round(scale ? weight : known)] };
  }
  const { codes, levels } = term.column;
  const shares = cells?.sizes ?? scale;
  const counts = shares
    ? await levelTotals(gather(codes, cells?.firsts), levels.length, shares, run)
    : levelCounts(codes, levels.length);
  return { name: variable, unit, records: Array.from(counts, Math.round) };
}

/** The contradiction of a sample with no base weight, in which every count or total other than zero is out of reach. */
export function emptiness(sets: readonly TargetSet[], message: string): Contradiction {
  const signs = sets.map(({ unit, targets }) =>
    Array.from(targets, (target) => (unit === 'mean' || unit === 'standard deviation' ? 0 : Math.sign(target) || 0)),
  );
  return { message, certificate: joined(signs) };
}
