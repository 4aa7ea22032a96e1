// Calibrates columns of replicate base weights. Each starts from the full sample's solution, and shares its problem unless
// the targets follow the base weights.
import type { JobRun, Verdict } from '../../run';
import { sumOf } from '../../sums';
import { limitsOf } from '../reweight/bounds';
import { readWeights } from '../../records/columns';
import { gather, scatter, type Group } from '../../records/groups';
import type { GroupOutcome } from '../reweight/outcome';
import { noteOnRelaxed, reweightWithLeastSlack } from '../reweight/least-slack';
import { describePart, mapParts, overall, overallOfGroups, type Part } from '../reweight/parts';
import type { Records } from '../../records/records';
import type { Reweighter } from '../reweight/reweight';
import type { Settings } from '../reweight/settings';
import type { PartDiagnostic, ReplicateDiagnostic } from '../types';
import type { Calibrations } from './calibration';
import { requireWeights, type ReplicateType } from './multipliers';

export interface CalibratedGroup {
  reweighter: Reweighter;
  size?: number;
  followsBase: boolean;
}

interface FullSample {
  calibrations: Calibrations;
  calibrated: ReadonlyMap<Group, CalibratedGroup>;
  outcomes: readonly GroupOutcome[];
}

export interface Replicates {
  weights: Record<string, Float64Array>;
  parts: Part[];
  /** The most that any of them needed, under `slack: 'least'`. */
  slack: number;
  diagnostics: ReplicateDiagnostic[];
}

/** The base weights of each replicate. */
export async function readReplicates(
  records: Records,
  names: readonly string[],
  type: ReplicateType | undefined,
  { base }: Settings,
  run: JobRun,
): Promise<Float64Array[]> {
  const columns = await readWeights(records, 'replicates', names, run);
  if (!type) await requireWeights(columns, base, run);
  for (const column of type === 'multipliers' ? columns : []) {
    await run.inSlices(base.length, (from, to) => {
      for (let i = from; i < to; i++) column[i] *= base[i];
    });
  }
  return columns;
}

/** Each of `columns` is overwritten by its weights. */
export async function calibrateReplicates(
  names: readonly string[],
  columns: Float64Array[],
  { groups, bounds }: Settings,
  { calibrations, calibrated, outcomes }: FullSample,
  run: JobRun,
): Promise<Replicates> {
  let slack = 0;
  const ofGroups: PartDiagnostic[][] = [];
  const parts = await mapParts([...names.keys()], async (k): Promise<Part> => {
    if (run.isOver()) {
      columns[k].fill(NaN);
      return { name: names[k], verdict: run.unanswered(), notes: [] };
    }
    const replicate = { weights: columns[k], sum: sumOf(columns[k]) };
    const own = [];
    for (const [at, group] of groups.entries()) {
      const full = calibrated.get(group) as CalibratedGroup;
      const posed = full.followsBase ? await calibrations.pose(group, replicate) : undefined;
      const { base, size } = posed ?? { base: gather(columns[k], group.members), size: full.size };
      const reweighter = posed ? full.reweighter.withTargets(posed.weighting) : full.reweighter;
      const limits = bounds && (await limitsOf(base, bounds, size, run));
      const {
        verdict,
        notes,
        weights,
        slack: needed,
        slacks,
      } = await reweightWithLeastSlack(reweighter, { base, limits });
      slack = Math.max(slack, needed ?? 0);
      if (needed) notes.push(noteOnRelaxed(outcomes[at].targets.map(({ name }, j) => ({ name, slack: slacks?.[j] }))));
      if (group.members) scatter(weights, group.members, columns[k]);
      else columns[k] = weights;
      own.push({ name: outcomes[at].name, verdict, notes, targets: outcomes[at].targets });
    }
    if (groups[0].members) ofGroups[k] = own.map(describePart);
    const { verdict, notes } = groups[0].members ? { verdict: overallOfGroups(own), notes: [] } : own[0];
    return { name: names[k], verdict, notes: replicate.sum === 0 ? ['Its base weights are all 0.'] : notes };
  });
  const weights = Object.fromEntries(names.map((name, k) => [name, columns[k]]));
  const diagnostics = parts.map((part, k) => ({ ...describePart(part), ...(ofGroups[k] && { groups: ofGroups[k] }) }));
  return { weights, parts, slack, diagnostics };
}

/** The full sample's verdict, unless it is optimal and a replicate's is not. */
export function withReplicates(full: Verdict, replicates: readonly Part[]): Verdict {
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
