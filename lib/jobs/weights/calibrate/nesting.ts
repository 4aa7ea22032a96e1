// Margins of different columns may still sum the same records, as zones do within regions. Their sums must then agree.
import { MISSING } from '../../records/columns';
import type { JobRun } from '../../run';
import { figure, quotedList } from '../../wording';
import type { MarginTargets } from '../reweight/target-sets';

/** For the levels of one margin and then of the other, the block of levels that records link them into. */
async function blocksOf(
  { column: one }: MarginTargets,
  { column: other }: MarginTargets,
  run: JobRun,
): Promise<Int32Array> {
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

/** For targets that no weights meet: a sentence on two sets of levels that have the same records but not the same sum. */
export async function nestedDisagreement(all: readonly MarginTargets[], run: JobRun): Promise<string[]> {
  const margins = all.filter(({ room, column }) => !room && !column.codes.includes(MISSING));
  for (const [k, one] of margins.entries()) {
    for (const other of margins.slice(k + 1)) {
      const blocks = await blocksOf(one, other, run);
      const sides = [one, other].map(({ name, column, totals, shares = totals }, side) => {
        const own = blocks.subarray(side * one.totals.length).subarray(0, totals.length);
        const [sums, counts] = [new Float64Array(blocks.length), new Int32Array(blocks.length)];
        own.forEach((block, level) => {
          sums[block] += (one.shares && other.shares ? shares : totals)[level];
          counts[block]++;
        });
        const clause = (block: number): string => {
          const names = column.levels.filter((_, level) => own[level] === block).map((level) => `${name} = ${level}`);
          return `${figure(sums[block])} for ${quotedList(names)}`;
        };
        return { sums, counts, clause };
      });
      const odd = blocks.find(
        (block) =>
          sides.every(({ counts }) => counts[block] > 0) && run.differ(sides[0].sums[block], sides[1].sums[block]),
      );
      if (odd === undefined) continue;
      const advice = 'Correct the targets, or allow for rounding with slack.';
      return [`The same records must sum to ${sides[0].clause(odd)}, and to ${sides[1].clause(odd)}. ${advice}`];
    }
  }
  return [];
}
