// Margins of different columns may still sum the same records, as zones do within regions. Their sums must then agree.
import type { LevelColumn } from '../records/columns';
import type { JobRun } from '../run';
import { figure, quotedList } from '../wording';

/** A margin in which every record has a level. */
interface Margin {
  name: string;
  column: LevelColumn;
  totals: Float64Array;
}

/**
 * Union-find: each level's connected component, where a record links its two levels. The levels of `one` come first.
 */
async function blocksOf(one: LevelColumn, other: LevelColumn, run: JobRun): Promise<Int32Array> {
  const parent = new Int32Array(one.levels.length + other.levels.length).map((_, level) => level);
  const rootOf = (level: number): number => {
    while (parent[level] !== level) level = parent[level] = parent[parent[level]];
    return level;
  };
  await run.inSlices(one.codes.length, (from, to) => {
    for (let i = from; i < to; i++) parent[rootOf(one.levels.length + other.codes[i])] = rootOf(one.codes[i]);
  });
  return parent.map((_, level) => rootOf(level));
}

/** A margin's sum in each block, or NaN where it has no level. */
function sumsBy(blocks: Int32Array, totals: Float64Array, count: number): Float64Array {
  const sums = new Float64Array(count).fill(NaN);
  for (const block of blocks) sums[block] = 0;
  blocks.forEach((block, level) => (sums[block] += totals[level]));
  return sums;
}

/** For targets that cannot be met: a sentence on two sets of levels that have the same records but not the same sum. */
export async function nestedDisagreement(margins: readonly Margin[], remedy: string, run: JobRun): Promise<string[]> {
  for (const pair of margins.flatMap((one, k) => margins.slice(k + 1).map((other) => [one, other]))) {
    const all = await blocksOf(pair[0].column, pair[1].column, run);
    const blocks = [all.subarray(0, pair[0].totals.length), all.subarray(pair[0].totals.length)];
    const sums = pair.map(({ totals }, side) => sumsBy(blocks[side], totals, all.length));
    const odd = all.find((block) => run.differ(sums[0][block], sums[1][block]));
    if (odd === undefined) continue;
    const [first, second] = pair.map(({ name, column }, side) => {
      const levels = column.levels.filter((_, level) => blocks[side][level] === odd);
      return `${figure(sums[side][odd])} for ${quotedList(levels.map((level) => `${name} = ${level}`))}`;
    });
    return [`The same records must sum to ${first}, and to ${second}. Correct the targets, or ${remedy}.`];
  }
  return [];
}
