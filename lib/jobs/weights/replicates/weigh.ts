// Weighs each column of replicate base weights as the full sample was weighed, and starts from that solution.
import type { JobRun, Verdict } from '../../run';
import { sumOf, unknown } from '../../sums';
import { scatter, type Group } from '../../records/groups';
import type { Answer, Weighed } from '../estimates/study';
import type { GroupOutcome } from '../reweight/outcome';
import { noteOnRelaxed, reweightWithLeastSlack } from '../reweight/least-slack';
import { describePart, mapParts, overall, overallOfGroups, type Part } from '../reweight/parts';
import type { Reweighter, Start } from '../reweight/reweight';
import type { PartDiagnostic } from '../types';
import type { ReplicateFields } from './read';

/** The base weights of all the records, in the sample or in a replicate. */
export interface BaseWeights {
  weights: Float64Array;
  sum: number;
}

/** One group's problem in a replicate. `members` are the positions of the records that it weighs, unless those are all. */
export interface Posed {
  reweighter: Reweighter;
  start: Start;
  members?: Int32Array;
}

export interface Replicates extends ReplicateFields {
  /** Each replicate's base weights. */
  columns: readonly Float64Array[];
  groups: readonly Group[];
  /** Of the full sample, for each group. */
  outcomes: readonly GroupOutcome[];
  pose(group: Group, base: BaseWeights): Promise<Posed>;
}

interface Replicate extends Part {
  weights: Float64Array;
  groups?: PartDiagnostic[];
  /** The slack that the replicate needed, under `slack: 'least'`. */
  slack: number;
}

async function weighReplicate(
  { names, columns, groups, outcomes, pose }: Replicates,
  k: number,
  run: JobRun,
): Promise<Replicate> {
  if (run.isOver())
    return { name: names[k], verdict: run.unanswered(), notes: [], weights: unknown(columns[k].length), slack: 0 };
  const base = { weights: columns[k], sum: sumOf(columns[k]) };
  const parts = [];
  let slack = 0;
  let all: Float64Array | undefined;
  for (const [at, group] of groups.entries()) {
    const [{ reweighter, start, members }, { name, targets }] = [await pose(group, base), outcomes[at]];
    const { verdict, notes, weights, slack: needed, slacks } = await reweightWithLeastSlack(reweighter, start);
    slack = Math.max(slack, needed ?? 0);
    if (needed) notes.push(noteOnRelaxed(targets.map((target, j) => ({ name: target.name, slack: slacks?.[j] }))));
    if (members) scatter(weights, members, (all ??= columns[k].slice()));
    else all = weights;
    parts.push({ name, verdict, notes, targets });
  }
  const { verdict, notes } = groups[0].members ? { verdict: overallOfGroups(parts), notes: [] } : parts[0];
  const ofGroups = groups[0].members && parts.map(describePart);
  return {
    name: names[k],
    verdict,
    notes: base.sum === 0 ? ['Its base weights are all 0.'] : notes,
    weights: all as Float64Array,
    groups: ofGroups,
    slack,
  };
}

/** The full sample's verdict, unless it is optimal and a replicate's is not. */
function verdictWith(full: Verdict, replicates: readonly Part[]): Verdict {
  if (full.status !== 'optimal' || replicates.length === 0) return full;
  const { status, message, residual } = overall('replicate', replicates);
  const worst = {
    status,
    residual: Math.max(residual, full.residual),
    iterations: full.iterations,
    phases: full.phases,
  };
  if (status === 'optimal') return { ...worst, message: `${full.message} ${message}` };
  const ofFull = full.message.trim() ? `For the full sample: ${full.message}` : 'The full sample meets its targets.';
  const certificate = replicates.find(({ verdict }) => verdict.certificate)?.verdict.certificate;
  return { ...worst, ...(certificate && { certificate }), message: `${message} ${ofFull}` };
}

/** Weighs the replicates, and adds them to the full sample's result. */
export async function withReplicates<T extends Answer>(
  full: Weighed<T>,
  replicates: Replicates,
  run: JobRun,
): Promise<Weighed<T>> {
  const { names, groups, scale } = replicates;
  const { verdict, notes, answer } = full;
  const parts = await mapParts([...names.keys()], (k) => weighReplicate(replicates, k, run));
  const failed = new Set(
    parts
      .filter((part) => part.verdict.status !== 'optimal')
      .flatMap(
        (part): readonly { name?: string }[] => part.groups?.filter(({ status }) => status !== 'optimal') ?? groups,
      )
      .map(({ name }) => name),
  );
  const diagnostics = {
    ...answer.diagnostics,
    replicates: parts.map((part) => ({ ...describePart(part), ...(part.groups && { groups: part.groups }) })),
    fullSampleStatus: verdict.status,
  };
  return {
    ...full,
    verdict: verdictWith({ ...verdict, message: [verdict.message, ...notes].join(' ') }, parts),
    told: notes,
    notes: [],
    answer: {
      ...answer,
      replicateWeights: Object.fromEntries(parts.map(({ name, weights }) => [name, weights])),
      diagnostics,
    },
    slack: parts.reduce((most, { slack }) => Math.max(most, slack), full.slack),
    replication: scale === undefined ? undefined : { weights: parts.map(({ weights }) => weights), scale, failed },
  };
}
