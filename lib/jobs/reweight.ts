// Finds the weights nearest to the base weights that meet a set of targets. Calibration and balancing both end here.
import { solve } from '../solve';
import { clipped, outOfReach, type Limits } from './bounds';
import { buildDesign, type Sample } from './design';
import { refuted, stayedAtStart, verdictOf, type Contradiction, type JobRun, type Verdict } from './run';
import { joined } from './sums';
import type { TargetDiagnostic } from './types';
import { quotedList } from './wording';

export interface Reweighting {
  verdict: Verdict;
  notes: string[];
  /** Of all the samples, one after another. */
  weights: Float64Array;
  targets: TargetDiagnostic[];
}

async function measureTargets(samples: readonly Sample[], weights: Float64Array): Promise<TargetDiagnostic[]> {
  const diagnostics: TargetDiagnostic[] = [];
  let offset = 0;
  for (const { base, groups } of samples) {
    const own = weights.subarray(offset, (offset += base.length));
    for (const { names, targets, measure } of groups) {
      const [before, after] = [await measure(base), await measure(own)];
      names.forEach((name, k) => diagnostics.push({ name, target: targets[k], before: before[k], after: after[k] }));
    }
  }
  return diagnostics;
}

/** Means and shares whose rows hold only because their records were left without weight. */
function hollowTargets(samples: readonly Sample[], targets: TargetDiagnostic[], tolerance: number): string[] {
  const scales = samples.flatMap(({ groups }) => groups.flatMap((group) => group.names.map(() => group.ratioScale)));
  const isHollow = ({ target, after }: TargetDiagnostic, j: number): boolean =>
    scales[j] !== undefined && !(Math.abs(after - target) <= Math.sqrt(tolerance) * scales[j]);
  return targets.filter(isHollow).map(({ name }) => name);
}

/** The outcome for targets that contradict each other: nothing is solved, and the weights stay at their base. */
export async function unweighted(sample: Sample, contradiction: Contradiction, limits?: Limits): Promise<Reweighting> {
  const weights = clipped(sample.base, limits);
  const targets = await measureTargets([sample], weights);
  return { verdict: refuted(contradiction, targets), notes: [], weights, targets };
}

export async function reweight(samples: readonly Sample[], run: JobRun, limits?: Limits): Promise<Reweighting> {
  const groups = samples.flatMap((sample) => sample.groups);
  const rowNames = groups.flatMap((group) => group.names);
  const b = joined(groups.map((group) => group.b));
  const prior = samples.length === 1 ? samples[0].base : joined(samples.map((sample) => sample.base));
  const A = await buildDesign(samples, run);
  const result = await solve({ A, b, c: 1, prior, rowNames, ...limits }, run.options);

  const weights = stayedAtStart(result, prior) ? clipped(prior, limits) : result.x;
  const targets = await measureTargets(samples, weights);
  const verdict = verdictOf(result, rowNames, limits ? 'no weights within the bounds meet' : 'no weights meet');
  const hollow = verdict.status === 'optimal' ? hollowTargets(samples, targets, run.tolerance) : [];
  if (hollow.length > 0) {
    verdict.status = 'stalled';
    verdict.message = `Stalled: the other targets leave no weight for the records behind ${quotedList(hollow)}.`;
  }
  const notes = verdict.status === 'optimal' ? [] : groups.flatMap((group) => group.obstacle ?? []);
  if (limits && verdict.status !== 'optimal') notes.push(...(await outOfReach(A, b, rowNames, limits, run)));
  return { verdict, notes, weights, targets };
}
