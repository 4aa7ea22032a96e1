// What `calibrate` and `balance` say about the weights that they found.
import type { JobRun, Verdict } from '../../run';
import { unknown } from '../../sums';
import type { TargetDiagnostic } from '../../types';
import { countAtBounds } from './bounds';
import type { Group } from '../../records/groups';
import { reweightWithLeastSlack } from './least-slack';
import { describePart, notesOfGroups, overallOfGroups, type Part } from './parts';
import { Reweighter, type Solution, type Start } from './reweight';
import type { Weighting } from './system';
import { describeWeights, noSpread, type Description } from './spread';
import { exemptsSome } from './target-sets';
import { refuseBlanksTakingMost, warningsOn } from './warnings';
import type { VariableDiagnostic, WeightingDiagnostics } from '../types';

export interface GroupOutcome extends Part {
  notes: string[];
  weights: Float64Array;
  targets: TargetDiagnostic[];
  variables: VariableDiagnostic[];
  description: Description;
  /** Under `slack: 'least'`, the least that serves every target. */
  slack?: number;
  atBounds?: WeightingDiagnostics['atBounds'];
}

/** The weights under only those targets that exempt no record, or else the base weights. */
async function weighWithoutExemptions(weighting: Weighting, start: Start, run: JobRun): Promise<Float64Array> {
  const samples = weighting.samples.map(({ count, sets }) => ({
    count,
    sets: sets.filter((set) => !exemptsSome(set)),
  }));
  if (samples.some(({ sets }) => sets.length === 0)) return start.base;
  const { verdict, weights } = await reweightWithLeastSlack(
    new Reweighter({ ...weighting, samples }, run.quietly()),
    start,
  );
  return verdict.status === 'optimal' ? weights : start.base;
}

/** The outcome of a group that there is no time left to solve. */
export function skippedGroup({ name = '' }: Group, count: number, run: JobRun): GroupOutcome {
  const description = { after: noSpread(), baseDesignEffect: NaN, records: count };
  return {
    name,
    verdict: run.unanswered(),
    notes: [],
    weights: unknown(count),
    targets: [],
    variables: [],
    description,
  };
}

/** `subjects` has a phrase for the weights of each sample. */
export async function weighGroup(
  { name = '' }: Group,
  weighting: Weighting,
  start: Start,
  subjects: readonly string[],
  run: JobRun,
): Promise<{ outcome: GroupOutcome; reweighter: Reweighter; solution?: () => Promise<Solution> }> {
  const reweighter = new Reweighter(weighting, run);
  const { verdict, notes, weights, solution, slack, slacks } = await reweightWithLeastSlack(reweighter, start);
  const variables = await reweighter.describeVariables();
  const description = await describeWeights(weights, start.base, run);
  let offset = 0;
  let unexempted: Promise<Float64Array> | undefined;
  for (const [k, { count, sets }] of weighting.samples.entries()) {
    const [own, base] = [weights, start.base].map((all) => all.subarray(offset, offset + count));
    if (verdict.status === 'optimal') {
      const described = count === weights.length ? description : await describeWeights(own, base, run);
      const withoutThem = async (): Promise<Float64Array> =>
        (await (unexempted ??= weighWithoutExemptions(weighting, start, run))).subarray(offset, offset + count);
      await refuseBlanksTakingMost(subjects[k], { weights: own, withoutThem }, sets, run);
      notes.push(...(await warningsOn(subjects[k], { weights: own, base, ...described }, run)));
    }
    offset += count;
  }
  const targets = await reweighter.measure(start.base, weights);
  for (const [k, own] of slacks?.entries() ?? [])
    if (own > 0 && run.differ(targets[k].after, targets[k].target)) targets[k].slack = own;
  const atBounds = start.limits && countAtBounds(weights, start.limits);
  return {
    reweighter,
    solution,
    outcome: { name, verdict, notes, weights, targets, variables, description, slack, atBounds },
  };
}

export interface Summary {
  verdict: Verdict;
  notes: string[];
  diagnostics: Omit<WeightingDiagnostics, 'notes'>;
  /** The most that any group needed, under `slack: 'least'`. */
  slack: number;
}

/** `weights` and `base` are those of the reweighted records of all the groups. */
export async function summarize(
  groups: readonly Group[],
  outcomes: readonly GroupOutcome[],
  { weights, base }: { weights: Float64Array; base: Float64Array },
  run: JobRun,
): Promise<Summary> {
  const isWhole = outcomes[0].weights === weights;
  const { after, baseDesignEffect } = isWhole ? outcomes[0].description : await describeWeights(weights, base, run);
  const diagnostics: Summary['diagnostics'] = {
    ...after,
    baseDesignEffect,
    targets: outcomes.flatMap(({ targets }) => targets),
    variables: outcomes.flatMap(({ variables }) => variables),
  };
  if (outcomes.some(({ atBounds }) => atBounds)) {
    const count = (end: 'low' | 'high'): number =>
      outcomes.reduce((sum, { atBounds }) => sum + (atBounds?.[end] ?? 0), 0);
    diagnostics.atBounds = { low: count('low'), high: count('high') };
  }
  const slack = outcomes.reduce((most, outcome) => Math.max(most, outcome.slack ?? 0), 0);
  if (!groups[0].members) return { verdict: outcomes[0].verdict, notes: outcomes[0].notes, diagnostics, slack };
  diagnostics.groups = outcomes.map((outcome, k) => ({
    ...describePart(outcome),
    records: groups[k].members?.length ?? 0,
    effectiveSampleSize: outcome.description.after.effectiveSampleSize,
  }));
  return { verdict: overallOfGroups(outcomes), notes: notesOfGroups(outcomes), diagnostics, slack };
}
