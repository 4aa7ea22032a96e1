// The rows of a weighting problem, and its matrix in each of the forms that the solver may get.
import type { LevelsMatrix } from '../../../native/implicit';
import type { KeptMatrix } from '../../../native/kept';
import type { LevelColumn } from '../../records/columns';
import type { Contradiction, JobRun } from '../../run';
import { joined } from '../../sums';
import { cellsOf, type Cells } from './cells';
import {
  buildDense,
  buildDesign,
  levelsOf,
  suitsDense,
  sumsAlong,
  type Block,
  type DenseDesign,
  type Design,
} from './design';
import type { Rows, TargetSet } from './target-sets';

/** Records that have targets of their own. */
export interface Sample {
  count: number;
  sets: TargetSet[];
}

/** One problem. Its records are those of its samples, one sample after another. */
export interface Weighting {
  samples: Sample[];
  clusters?: LevelColumn;
  /** If the targets contradict each other, nothing is solved. */
  contradiction?: Contradiction;
  /** See JobRun.solveOptions. */
  slip: number;
  /** Whether the job has other problems besides this one, as under `by`. */
  isPart: boolean;
  /** Sentences on why no weights meet the targets, beyond what each set of them shows. */
  obstacles?(): Promise<string[]>;
}

/** The matrix A, with a column for each record. */
export type RecordMatrix = Design | DenseDesign | LevelsMatrix;

/** The matrix A, built on demand in each form. Replicates and the trials of a search often share it. */
export class Entries {
  private built?: Promise<Design>;
  private dense?: Promise<DenseDesign>;
  /** For each form that has been solved: the addon's copy, from its second solve on. */
  private readonly kept = new Map<object, KeptMatrix | undefined>();

  constructor(
    readonly blocks: readonly Block[],
    private readonly levels: LevelsMatrix | undefined,
    readonly cells: Cells | undefined,
    private readonly run: JobRun,
  ) {}

  /** The general sparse form, built only when no quicker form serves. */
  design(): Promise<Design> {
    return (this.built ??= buildDesign(this.blocks, this.run));
  }

  /** A form that stores no zeros. */
  async sparse(): Promise<Design | LevelsMatrix> {
    return this.levels ?? this.design();
  }

  async quickest(): Promise<RecordMatrix> {
    const [block, other] = this.blocks;
    if (this.levels || other || !suitsDense(block.rows)) return this.sparse();
    return (this.dense ??= buildDense(block, this.run));
  }

  keptFor(form: object): KeptMatrix | undefined {
    this.kept.set(form, this.kept.has(form) ? (this.kept.get(form) ?? this.run.keepMatrix()) : undefined);
    return this.kept.get(form);
  }
}

export interface System {
  entries: Entries;
  bLower: Float64Array;
  bUpper: Float64Array;
  penalty?: Float64Array;
  /** Each row's target, or −1 if it has none. */
  targetOf: number[];
}

function haveSameEntries({ term, scale }: Rows, other: Rows): boolean {
  if (scale !== other.scale) return false;
  if ('values' in term)
    return 'values' in other.term && term.values === other.term.values && term.center === other.term.center;
  if ('values' in other.term || term.spread || other.term.spread) return false;
  const columns = [term.column, other.term.column];
  return columns[0] === columns[1] || columns.every(({ levels, missing }) => levels.length === 1 && missing === 0);
}

const areAlike = (blocks: readonly Block[], others: readonly Block[]): boolean =>
  blocks.every(
    ({ rows }, k) =>
      rows.length === others[k].rows.length && rows.every((own, j) => haveSameEntries(own, others[k].rows[j])),
  );

/**
 * `extra` has a further row for some sets. `like` is a matrix of the same records, which is reused if its entries are
 * the same.
 */
export async function buildSystem(
  { samples, clusters }: Weighting,
  run: JobRun,
  { extra, like }: { extra?: ReadonlyMap<TargetSet, Rows>; like?: Entries } = {},
): Promise<System> {
  const targetOf: number[] = [];
  let first = 0;
  const blocks = samples.map(({ count, sets }) => ({
    count,
    rows: sets.flatMap((set) => {
      const more = extra?.get(set);
      set.rows.forEach(() => set.names.forEach((_, k) => targetOf.push(first + k)));
      first += set.names.length;
      if (more) targetOf.push(-1);
      return more ? [...set.rows, more] : set.rows;
    }),
  }));
  const all = blocks.flatMap(({ rows }) => rows);
  const [bLower, bUpper] = [joined(all.map(({ lower }) => lower)), joined(all.map(({ upper }) => upper))];
  const isSoft = all.some(({ penalty }) => penalty);
  const penalty = isSoft
    ? joined(all.map((rows) => rows.penalty ?? Array.from(rows.lower, () => Infinity)))
    : undefined;
  const rows = { bLower, bUpper, penalty, targetOf };
  if (like && areAlike(blocks, like.blocks)) return { entries: like, ...rows };
  const isPlain = blocks.length === 1 && !clusters;
  const cells = isPlain ? await cellsOf(blocks[0].count, all, run) : undefined;
  return { entries: new Entries(blocks, isPlain ? levelsOf(all) : undefined, cells, run), ...rows };
}

/** What is left for the other records to meet, once those at `positions` have these weights. */
export async function withFixedWeights(
  system: System,
  positions: Int32Array,
  weights: Float64Array,
  run: JobRun,
): Promise<System> {
  const parts: Float64Array[] = [];
  let first = 0;
  for (const { count, rows } of system.entries.blocks) {
    const own = positions.filter((i) => i >= first && i < first + count);
    const [members, fixed] = [own.map((i) => i - first), Float64Array.from(own, (i) => weights[i])];
    for (const row of rows) parts.push(await sumsAlong(row, fixed, run, { members }));
    first += count;
  }
  const met = joined(parts);
  const [bLower, bUpper] = [system.bLower, system.bUpper].map((ends) => ends.map((end, j) => end - met[j]));
  return { ...system, bLower, bUpper };
}
