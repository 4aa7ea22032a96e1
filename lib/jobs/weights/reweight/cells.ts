// Records with the same levels, and the same limits on their ratios, get the same ratio. Each such cell is then one
// variable, as a cluster is, and the solver's work no longer grows with the number of records.
import type { LevelColumn } from '../../records/columns';
import { gatherLevels } from '../../records/groups';
import type { JobRun } from '../../run';
import type { Limits } from './bounds';
import type { Variables } from './clusters';
import { buildDesign, type Design } from './design';
import type { Rows } from './target-sets';

export interface Cells {
  /** Each record's cell. */
  codes: Int32Array;
  /** The first record of each cell. */
  firsts: Int32Array;
  /** A column for each cell. */
  A: Design;
}

/** With fewer records to a cell, merging them costs about as much as it saves. */
const LEAST_PER_CELL = 2;
/** The lookup table that numbers the cells has at most this many slots per record. */
const MOST_PLACES = 8;

/** Limits that are multiples of the base weights give ratios that differ by a few roundings. */
const SAME_RATIO = 8 * Number.EPSILON;

/** Appends the column's level to each record's mixed-radix cell number. A missing level (−1) takes digit 0. */
function cross(cells: Int32Array, { codes, levels, missing }: LevelColumn, from: number, to: number): void {
  const first = Math.sign(missing);
  const width = first + levels.length;
  for (let i = from; i < to; i++) cells[i] = cells[i] * width + codes[i] + first;
}

/** Numbers the cells that have records, and gives the first record of each; undefined if they are too many. */
async function renumber(cells: Int32Array, places: number, run: JobRun): Promise<Int32Array | undefined> {
  const [numbers, firsts] = [new Int32Array(places), new Int32Array(Math.floor(cells.length / LEAST_PER_CELL))];
  let found = 0;
  await run.inSlices(cells.length, (from, to) => {
    let count = found;
    for (let i = from; i < to && count <= firsts.length; i++) {
      if (numbers[cells[i]] === 0) firsts[(numbers[cells[i]] = ++count) - 1] = i;
      cells[i] = numbers[cells[i]] - 1;
    }
    found = count;
  });
  return found <= firsts.length ? firsts.subarray(0, found) : undefined;
}

/**
 * A quick test for few cells. By the birthday paradox, with count/2 cells or fewer the first 8√count records have about
 * 64 repeats or more.
 */
function seemFew(columns: readonly LevelColumn[], count: number): boolean {
  const [size, seen] = [Math.ceil(8 * Math.sqrt(count)), new Set<number>()];
  for (let i = 0; i < size && size < count; i++)
    seen.add(columns.reduce((hash, { codes }) => Math.imul(hash + codes[i], 0x9e3779b1), 1) >> 2);
  return size - seen.size >= 32;
}

/** Undefined unless all the rows count levels, and the cells are few. */
export async function cellsOf(count: number, rows: readonly Rows[], run: JobRun): Promise<Cells | undefined> {
  const terms = rows.flatMap(({ term, scale }) => ('column' in term && !scale ? [term] : []));
  const columns = [...new Set(terms.map((term) => term.column))];
  if (terms.length < rows.length || !seemFew(columns, count)) return undefined;
  const codes = new Int32Array(count);
  let places = 1;
  for (const column of columns) {
    const width = Math.sign(column.missing) + column.levels.length;
    const fits = (): boolean => places * width <= Math.min(MOST_PLACES * count, 2 ** 31 - 1);
    if (!fits()) places = (await renumber(codes, places, run))?.length ?? Infinity;
    if (!fits()) return undefined;
    await run.inSlices(count, (from, to) => cross(codes, column, from, to));
    places *= width;
  }
  const firsts = await renumber(codes, places, run);
  if (!firsts) return undefined;
  const own = rows.map((row, k) => ({ ...row, term: { ...terms[k], column: gatherLevels(terms[k].column, firsts) } }));
  return { codes, firsts, A: await buildDesign([{ count: firsts.length, rows: own }], run) };
}

/** Kahan summation. A plain sum of a million equal weights is off by 1e-11, and the weights would miss by as much. */
function addToCells(totals: Float64Array, lost: Float64Array, codes: Int32Array, values: Float64Array): void {
  for (let i = 0; i < codes.length; i++) {
    const cell = codes[i];
    const before = totals[cell];
    const term = values[i] + lost[cell];
    const total = before + term;
    lost[cell] = total < Infinity ? term - (total - before) : 0;
    totals[cell] = total;
  }
}

async function cellTotals({ codes, firsts }: Cells, values: Float64Array, run: JobRun): Promise<Float64Array> {
  const [totals, lost] = [new Float64Array(firsts.length), new Float64Array(firsts.length)];
  await run.inSlices(codes.length, (from, to) =>
    addToCells(totals, lost, codes.subarray(from, to), values.subarray(from, to)),
  );
  return totals;
}

/** The sum of a limit over each cell; undefined unless it is the same multiple of the base weight throughout. */
async function commonLimit(
  limit: Float64Array,
  base: Float64Array,
  cells: Cells,
  run: JobRun,
): Promise<Float64Array | undefined> {
  const { codes, A } = cells;
  const ratios = new Float64Array(A.cols).fill(NaN);
  let differs = false;
  await run.inSlices(codes.length, (from, to) => {
    for (let i = from; i < to && !differs; i++) {
      if (base[i] === 0) continue;
      const ratio = limit[i] / base[i];
      if (Number.isNaN(ratios[codes[i]])) ratios[codes[i]] = ratio;
      const first = ratios[codes[i]];
      differs =
        ratio === Infinity ? first !== ratio || limit[i] !== ratio : Math.abs(ratio - first) > SAME_RATIO * ratio;
    }
  });
  return differs ? undefined : cellTotals(cells, limit, run);
}

/**
 * The problem with a variable per cell; undefined if a cell's records have different ratio limits, or its base weight
 * overflows.
 */
export async function asCells(
  cells: Cells,
  base: Float64Array,
  limits: Limits | undefined,
  run: JobRun,
): Promise<Variables | undefined> {
  const { A } = cells;
  const prior = await cellTotals(cells, base, run);
  if (prior.includes(Infinity)) return undefined;
  if (!limits) return { A, prior };
  const xLower = await commonLimit(limits.xLower, base, cells, run);
  const xUpper = xLower && (await commonLimit(limits.xUpper, base, cells, run));
  return xUpper && { A, prior, limits: { xLower, xUpper } };
}

/**
 * Where a cell is at a limit, sets its records exactly to their own limits, which `shareOut` may miss by a rounding
 * error.
 */
export function holdAtLimits(
  weights: Float64Array,
  own: Limits,
  codes: Int32Array,
  x: Float64Array,
  summed: Limits,
): void {
  for (let i = 0; i < weights.length; i++) {
    if (x[codes[i]] <= summed.xLower[codes[i]]) weights[i] = own.xLower[i];
    else if (x[codes[i]] >= summed.xUpper[codes[i]]) weights[i] = own.xUpper[i];
  }
}
