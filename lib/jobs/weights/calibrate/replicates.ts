// Calibrates columns of replicate base weights. Each starts from the full sample's solution, and shares its problem unless
// the targets follow the base weights.
import type { JobRun, Verdict } from '../../run';
import { sumOf } from '../../sums';
import { limitsOf } from '../reweight/bounds';
import { readWeights } from '../../records/columns';
import { gather, scatter, type Group } from '../../records/groups';
import type { GroupOutcome } from '../reweight/outcome';
import { describePart, mapParts, overall, overallOfGroups, type Part } from '../reweight/parts';
import type { Records } from '../../records/records';
import type { Reweighter } from '../reweight/reweight';
import type { Settings } from '../reweight/settings';
import type { PartDiagnostic, ReplicateDiagnostic } from '../types';
import type { Calibrations } from './calibration';
import { warnOfMultipliers } from './multipliers';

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
  notes: string[];
  diagnostics: ReplicateDiagnostic[];
}

export async function calibrateReplicates(
  records: Records,
  names: readonly string[],
  { groups, bounds, base: sampleBase }: Settings,
  { calibrations, calibrated, outcomes }: FullSample,
  run: JobRun,
): Promise<Replicates> {
  // All are read first, so that a bad cell is refused before any solve. Each is then overwritten by its weights.
  const columns = await readWeights(records, 'replicates', names, run);
  const warnings = await warnOfMultipliers(columns, sampleBase, run);
  const ofGroups: PartDiagnostic[][] = [];
  const parts = await mapParts([...names.keys()], async (k): Promise<Part> => {
    const replicate = { weights: columns[k], sum: sumOf(columns[k]) };
    const own = [];
    for (const [at, group] of groups.entries()) {
      const full = calibrated.get(group) as CalibratedGroup;
      const posed = full.followsBase ? await calibrations.pose(group, replicate) : undefined;
      const { base, size } = posed ?? { base: gather(columns[k], group.members), size: full.size };
      const reweighter = posed ? full.reweighter.withTargets(posed.weighting) : full.reweighter;
      const limits = bounds && (await limitsOf(base, bounds, size, run));
      const { verdict, notes, weights } = await reweighter.reweight({ base, limits });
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
  return { weights, parts, notes: warnings, diagnostics };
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
  const certificate = replicates.find(({ verdict }) => verdict.certificate)?.verdict.certificate;
  return { ...worst, ...(certificate && { certificate }), message: `${message} For the full sample: ${full.message}` };
}
