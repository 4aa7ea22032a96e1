// Calibrates columns of replicate base weights. They share the design of the full sample, and start from its solution.
import type { JobRun, Verdict } from '../../run';
import { limitsOf } from '../reweight/bounds';
import { readWeights } from '../records/columns';
import { gather, scatter, type Group } from '../records/groups';
import type { GroupOutcome } from '../reweight/outcome';
import { describePart, mapParts, overall, overallOfGroups, type Part } from '../reweight/parts';
import type { Records } from '../records/records';
import type { Reweighter } from '../reweight/reweight';
import type { Settings } from '../reweight/settings';
import type { PartDiagnostic, ReplicateDiagnostic } from '../types';

export interface CalibratedGroup {
  reweighter: Reweighter;
  size?: number;
}

export interface Replicates {
  weights: Record<string, Float64Array>;
  parts: Part[];
  diagnostics: ReplicateDiagnostic[];
}

export async function calibrateReplicates(
  records: Records,
  names: readonly string[],
  { groups, bounds }: Settings,
  calibrated: ReadonlyMap<Group, CalibratedGroup>,
  outcomes: readonly GroupOutcome[],
  run: JobRun,
): Promise<Replicates> {
  // All are read first, so that a bad cell is refused before any solve. Each is then overwritten by its weights.
  const columns = await readWeights(records, 'replicates', names, run);
  const ofGroups: PartDiagnostic[][] = [];
  const parts = await mapParts([...names.keys()], async (k): Promise<Part> => {
    const isEmpty = !columns[k].some((weight) => weight > 0);
    const own = [];
    for (const [at, group] of groups.entries()) {
      const { reweighter, size } = calibrated.get(group) as CalibratedGroup;
      const base = gather(columns[k], group.members);
      const limits = bounds && (await limitsOf(base, bounds, size, run));
      const { verdict, notes, weights } = await reweighter.reweight({ base, limits });
      if (group.members) scatter(weights, group.members, columns[k]);
      else columns[k] = weights;
      own.push({ name: outcomes[at].name, verdict, notes, targets: outcomes[at].targets });
    }
    if (groups[0].members) ofGroups[k] = own.map(describePart);
    const { verdict, notes } = groups[0].members ? { verdict: overallOfGroups(own), notes: [] } : own[0];
    return { name: names[k], verdict, notes: isEmpty ? ['Its base weights are all 0.'] : notes };
  });
  const weights = Object.fromEntries(names.map((name, k) => [name, columns[k]]));
  const diagnostics = parts.map((part, k) => ({ ...describePart(part), ...(ofGroups[k] && { groups: ofGroups[k] }) }));
  return { weights, parts, diagnostics };
}

/** The full sample's verdict, unless it is optimal and a replicate's is not. */
export function withReplicates(full: Verdict, replicates: readonly Part[]): Verdict {
  if (full.status !== 'optimal' || replicates.length === 0) return full;
  const { status, message, residual } = overall('replicate', replicates);
  const worst = { status, residual: Math.max(residual, full.residual), iterations: full.iterations };
  if (status === 'optimal') return { ...worst, message: `${full.message} ${message}` };
  const certificate = replicates.find(({ verdict }) => verdict.certificate)?.verdict.certificate;
  return { ...worst, ...(certificate && { certificate }), message: `${message} For the full sample: ${full.message}` };
}
