// Builds the constraint matrix of a weighting problem: a column per record and a row per target, or two.
import { requireMemory } from '../../../base/machine';
import type { LevelsMatrix } from '../../../native/implicit';
import { largeArray } from '../../../native/large-array';
import { MISSING } from '../../records/columns';
import { gather, gatherLevels } from '../../records/groups';
import { levelTotals } from '../../records/tally';
import type { JobRun } from '../../run';
import type { LevelTerm, Rows } from './target-sets';

/** A range of records with rows of its own: one diagonal block of A. */
export interface Block {
  count: number;
  rows: readonly Rows[];
}

export interface Design {
  format: 'csc';
  rows: number;
  cols: number;
  indptr: Int32Array | Float64Array;
  indices: Uint8Array | Int32Array;
  data: Uint8Array | Float64Array;
}

function mostEntries({ count, rows }: Block): number {
  const spreadEntries = ({ term }: Rows): number =>
    'column' in term && term.spread ? term.column.missing * term.spread.length : 0;
  return rows.reduce((entries, own) => entries + count + spreadEntries(own), 0);
}

/** Both kinds of term in one object shape, so that the loop over records stays monomorphic. */
interface PlacedTerm {
  row: number;
  codes: Int32Array | undefined;
  spread: Float64Array | undefined;
  values: Float64Array | undefined;
  center: number;
  scale: Float64Array | undefined;
}

function placed({ term, scale }: Rows, row: number): PlacedTerm {
  return 'column' in term
    ? { row, codes: term.column.codes, spread: term.spread, values: undefined, center: 0, scale }
    : { row, codes: undefined, spread: undefined, values: term.values, center: term.center, scale };
}

function fillColumns(design: Design, terms: PlacedTerm[], firstColumn: number, from: number, to: number): void {
  const { indptr, indices, data } = design;
  let next = indptr[firstColumn + from];
  for (let i = from; i < to; i++) {
    for (let t = 0; t < terms.length; t++) {
      const { row, codes, spread, values, center, scale } = terms[t];
      const factor = scale ? scale[i] : 1;
      if (codes && codes[i] !== MISSING) {
        indices[next] = row + codes[i];
        data[next++] = factor;
      } else if (values && Math.abs(values[i] - center) > 0) {
        indices[next] = row;
        data[next++] = (values[i] - center) * factor;
      } else if (spread) {
        for (let level = 0; level < spread.length; level++) {
          if (spread[level] === 0) continue;
          indices[next] = row + level;
          data[next++] = spread[level] * factor;
        }
      }
    }
    indptr[firstColumn + i + 1] = next;
  }
}

function placeRows(indices: Design['indices'], first: number, stride: number, row: number, codes: Int32Array): void {
  for (let i = 0, at = first; i < codes.length; i++, at += stride) indices[at] = row + codes[i];
}

/** The usual case, and the quickest: every record has a 1 for each term, so its entries lie at known places. */
function fillOnes(
  { indptr, indices, data }: Design,
  terms: PlacedTerm[],
  firstColumn: number,
  from: number,
  to: number,
): void {
  const [start, stride] = [indptr[firstColumn + from], terms.length];
  terms.forEach(({ row, codes }, t) =>
    placeRows(indices, start + t, stride, row, (codes as Int32Array).subarray(from, to)),
  );
  for (let i = from; i < to; i++) indptr[firstColumn + i + 1] = start + (i + 1 - from) * stride;
  data.fill(1, start, indptr[firstColumn + to]);
}

/** Whether every record has a 1 for the term. */
const isOnes = ({ term, scale }: Rows): boolean => 'column' in term && term.column.missing === 0 && !scale;

/** One block's matrix as its records' level codes, which need no building; undefined unless every entry is 1. */
export function levelsOf(rows: readonly Rows[]): LevelsMatrix | undefined {
  if (rows.length === 0 || !rows.every(isOnes)) return undefined;
  const margins = rows.map(({ term, lower }) => ({ levels: lower.length, codes: (term as LevelTerm).column.codes }));
  return { format: 'levels', margins };
}

export async function buildDesign(blocks: readonly Block[], run: JobRun): Promise<Design> {
  const cols = blocks.reduce((sum, { count }) => sum + count, 0);
  const capacity = blocks.reduce((entries, block) => entries + mostEntries(block), 0);
  requireMemory(12 * capacity + 8 * cols, `weighting ${cols} records to these targets`);
  const all = blocks.flatMap((block) => block.rows);
  const rows = all.reduce((count, { lower }) => count + lower.length, 0);
  const isAllOnes = all.every(isOnes);
  const fill = isAllOnes ? fillOnes : fillColumns;
  // The solver takes a copy in its own types, so this one is as narrow as it can be.
  const design: Design = {
    format: 'csc',
    rows,
    cols,
    indptr: capacity < 2 ** 31 ? new Int32Array(cols + 1) : new Float64Array(cols + 1),
    indices: rows <= 256 ? new Uint8Array(capacity) : new Int32Array(capacity),
    data: isAllOnes ? new Uint8Array(capacity) : new Float64Array(capacity),
  };
  let [firstRow, firstColumn] = [0, 0];
  for (const block of blocks) {
    const terms: PlacedTerm[] = [];
    for (const own of block.rows) {
      terms.push(placed(own, firstRow));
      firstRow += own.lower.length;
    }
    await run.inSlices(block.count, (from, to) => fill(design, terms, firstColumn, from, to), terms.length);
    firstColumn += block.count;
  }
  const entries = design.indptr[cols];
  return { ...design, indices: design.indices.subarray(0, entries), data: design.data.subarray(0, entries) };
}

/** Σ weight·entry along each of these rows, or the same with the entries squared. `weights` are those of `members`, or of all. */
export async function sumsAlong(
  { term, scale }: Rows,
  weights: Float64Array,
  run: JobRun,
  { members, ofSquares = false }: { members?: Int32Array; ofSquares?: boolean } = {},
): Promise<Float64Array> {
  const raised = (entry: number): number => (ofSquares ? entry * entry : entry);
  const counted = scale ? gather(scale, members).map((factor, i) => raised(factor) * weights[i]) : weights;
  let sum = 0;
  if ('values' in term) {
    const [values, { center }] = [gather(term.values, members), term];
    for (let i = 0; i < values.length; i++) if (counted[i] !== 0) sum += counted[i] * raised(values[i] - center) || 0;
    return Float64Array.of(sum);
  }
  const [{ codes, levels }, { spread }] = [gatherLevels(term.column, members), term];
  const totals = await levelTotals(codes, levels.length, counted, run);
  if (!spread) return totals;
  for (let i = 0; i < codes.length; i++) if (codes[i] === MISSING) sum += counted[i];
  return totals.map((total, k) => total + sum * raised(spread[k]));
}

export interface DenseDesign {
  format: 'dense';
  order: 'row';
  rows: number;
  cols: number;
  data: Float64Array;
}

/** With this share of its entries filled, a dense matrix is the quicker to build and to solve. */
const LEAST_FILLED = 0.4;

export const suitsDense = (rows: readonly Rows[]): boolean =>
  rows.every(({ term, scale }) => !scale && !('column' in term && term.spread)) &&
  rows.length >= LEAST_FILLED * rows.reduce((count, { lower }) => count + lower.length, 0);

function fillValues(row: Float64Array, values: Float64Array, center: number): void {
  for (let i = 0; i < values.length; i++) {
    const entry = values[i] - center;
    row[i] = Number.isNaN(entry) ? 0 : entry;
  }
}

function fillLevels(rows: Float64Array, codes: Int32Array): void {
  for (let i = 0; i < codes.length; i++) if (codes[i] !== MISSING) rows[codes[i] * codes.length + i] = 1;
}

/** The dense matrix of one block that `suitsDense`. */
export async function buildDense({ count: cols, rows: all }: Block, run: JobRun): Promise<DenseDesign> {
  const rows = all.reduce((count, { lower }) => count + lower.length, 0);
  requireMemory(8 * rows * cols, `weighting ${cols} records to these targets`);
  const data = largeArray(rows * cols);
  let first = 0;
  for (const { term, lower } of all) {
    const own = data.subarray(first, (first += lower.length * cols));
    if ('values' in term) fillValues(own, term.values, term.center);
    else fillLevels(own, term.column.codes);
    await run.mayPause();
  }
  return { format: 'dense', order: 'row', rows, cols, data };
}
