// Checks for weights that meet every target and are still of no use.
import { countVanished, mayVanish } from '../../ratios';
import { levelTotals, tallyValues } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import { counted, figure, invalid, quoted } from '../../wording';
import type { Description } from './spread';
import { exemptsSome, type TargetSet } from './target-sets';

interface Weights extends Description {
  weights: Float64Array;
  base: Float64Array;
}

/** Exempt records are refused once the odds of their share of the weight have grown by more than this factor. */
const MOST_GAIN = 2;

/** The share of the weight that lies on records with no value for these targets. */
async function blankShare({ rows: [{ term }] }: TargetSet, weights: Float64Array, run: JobRun): Promise<number> {
  const { weight } =
    'column' in term
      ? { weight: sumOf(await levelTotals(term.column.codes, term.column.levels.length, weights, run)) }
      : await tallyValues(term.values, weights, run);
  return Math.max(0, 1 - weight / sumOf(weights));
}

/**
 * A mean or a share is easily met by moving the weight to records that have no value for it, which hides a conflict.
 * `withoutThem` gives the weights that the other targets call for, which may rightly favour those records.
 */
export async function refuseBlanksTakingMost(
  whose: string,
  { weights, withoutThem }: { weights: Float64Array; withoutThem(): Promise<Float64Array> },
  sets: readonly TargetSet[],
  run: JobRun,
): Promise<void> {
  for (const set of sets.filter(exemptsSome)) {
    const after = await blankShare(set, weights, run);
    if (!(after > 0.5)) continue;
    const before = await blankShare(set, await withoutThem(), run);
    if (after * (1 - before) <= MOST_GAIN * before * (1 - after)) continue;
    const [from, to] = [before, after].map((share) => figure(100 * share, 3));
    const finding = `records with no value for ${quoted(set.variable)} would take ${to}% of ${whose}, up from ${from}%`;
    throw invalid(`${finding}, and that target would say little; set missing to "drop" to leave those records out`);
  }
}

/** `whose` is as in "the weights of the controls". */
export async function warningsOn(whose: string, found: Weights, run: JobRun): Promise<string[]> {
  const { weights, base, records } = found;
  const { effectiveSampleSize: effective, ratioRange } = found.after;
  if (effective === 0) return [`Warning: ${whose} are all zero.`];
  const warnings: string[] = [];
  if (effective < Math.max(records / 100, Math.min(10, records / 3))) {
    const size = `their effective sample size is ${figure(effective, 3)}, from ${counted(records, 'record')}`;
    warnings.push(`Warning: ${whose} rest on very few records; ${size}.`);
  }
  const vanished = mayVanish(ratioRange) ? await countVanished(weights, base, run) : 0;
  if (vanished > 0)
    warnings.push(
      `Warning: the targets force ${whose} to zero, or next to it, for ${vanished} of ${counted(records, 'record')}.`,
    );
  return warnings;
}
