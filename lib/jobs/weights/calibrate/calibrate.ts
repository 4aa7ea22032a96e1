import type { SolveOptions } from '../../../base/types';
import { checkFields } from '../../../validate/fields';
import { checkFlag } from '../../checks';
import { RECONCILE, type Remedy } from '../../remedies';
import { JobRun } from '../../run';
import { BOUNDS_ON_MEAN, limitsOf, noteOnBounds } from '../reweight/bounds';
import { sumOf } from '../../sums';
import { Calibrations, type Calibration } from './calibration';
import { cutCrossings } from './crossing';
import { CALIBRATE_FIELDS, checkCalibrationTargets, needsOf, variablesOf } from './spec';
import { gather, scatter, type Group } from '../../records/groups';
import { skippedGroup, summarize, weighGroup, type GroupOutcome } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import { recordsOf, type Records } from '../../records/records';
import { checkReplicates, readReplicates } from '../replicates/read';
import { withReplicates, type BaseWeights, type Posed } from '../replicates/weigh';
import { missesOf, noteOnMissed, SOFT_TARGETS, worstFirst, type Miss } from '../reweight/importance';
import type { Reweighter } from '../reweight/reweight';
import { checkCategorical, readSettings } from '../reweight/settings';
import type { Fit } from '../estimates/fits';
import { Linearisation } from '../estimates/linearisation';
import { study, type Weighed } from '../estimates/study';
import { slackFor } from '../reweight/least-slack';
import { fitOfCalibration } from './influence';
import type { Data } from '../../records/types';
import type { CalibrateResult, CalibrateSpec } from '../types';

type Answer = Pick<CalibrateResult, 'weights' | 'replicateWeights'> & {
  diagnostics: Omit<CalibrateResult['diagnostics'], 'notes'>;
};

/** What a group's replicates need of its full sample. */
type CalibratedGroup = Pick<Calibration, 'size' | 'followsBase'> & { reweighter: Reweighter };

async function rake(records: Records, fields: Record<string, unknown>, run: JobRun): Promise<Weighed<Answer>> {
  const targets = checkCalibrationTargets(fields, records);
  const reconcile = checkFlag('reconcile', fields.reconcile);
  const replicates = checkReplicates(records, fields);
  const hasReplicates = replicates.names.length > 0;
  const named = [...targets.own.keys()];
  const crossings = cutCrossings(targets, fields.by, records);
  const variables = [targets.shared, ...targets.own.values()].flatMap(variablesOf);
  for (const { margin, slices } of crossings) {
    variables.push(margin.name);
    for (const [group, { totals }] of slices) if (sumOf(totals) > 0) named.push(group);
  }
  const settings = await readSettings(records, fields, { variables: [...new Set(variables)], named }, run);
  const { groups, bounds } = settings;
  // All are read first, so that a bad cell is refused before any solve.
  const replicateBases = await readReplicates(records, replicates, settings.base, run);
  const hasBaseWeights = fields.baseWeight !== undefined;
  const calibrations = await Calibrations.read(
    records,
    targets,
    crossings,
    { ...settings, reconcile, hasBaseWeights, hasReplicates },
    run,
  );
  const sample = { weights: settings.base, sum: sumOf(settings.base) };

  const calibrated = new Map<Group, CalibratedGroup>();
  const fitOf = new Map<Group, Fit>();
  const misses = new Map<Group, Miss[]>();
  const remedies = new Set<Remedy>([SOFT_TARGETS]);
  const outcomes = await mapParts(groups, async (group): Promise<GroupOutcome> => {
    if (group.members && run.isOver()) return skippedGroup(group, group.members.length, run);
    const calibration = await calibrations.pose(group, sample);
    const { weighting, base, size, growth, followsBase, notes } = calibration;
    const limits = bounds && (await limitsOf(base, bounds, size, run));
    const { outcome, reweighter, solution } = await weighGroup(
      group,
      weighting,
      { base, limits },
      ['the weights'],
      run,
    );
    const isUnmet = outcome.verdict.status !== 'optimal' && !weighting.contradiction;
    const onBounds = bounds && isUnmet ? noteOnBounds(bounds, base, size, hasBaseWeights) : [];
    if (onBounds.length > 0) remedies.add(BOUNDS_ON_MEAN);
    if (weighting.contradiction?.isOfSums && !reconcile) remedies.add(RECONCILE);
    outcome.notes.push(...onBounds, ...notes);
    if (hasReplicates) calibrated.set(group, { reweighter, size, followsBase });
    if (solution && growth !== undefined)
      misses.set(group, await missesOf(weighting.samples[0], outcome.targets, outcome.weights, growth, run));
    if (solution && fields.outcomes !== undefined) {
      // Replicates stand for a sample design that the records do not show, so linearised standard errors would be
      // wrong.
      const linearisation = hasReplicates ? undefined : new Linearisation(await solution(), bounds, run);
      fitOf.set(group, fitOfCalibration(group, calibration, outcome.weights, linearisation, run));
    }
    return outcome;
  });
  const weights = groups[0].members ? new Float64Array(records.count) : outcomes[0].weights;
  if (groups[0].members) outcomes.forEach((outcome, k) => scatter(outcome.weights, groups[k].members, weights));
  const { verdict, notes, diagnostics, slack } = await summarize(
    groups,
    outcomes,
    { weights, base: settings.base },
    run,
  );
  notes.push(...calibrations.division.notes);
  const missed = worstFirst(groups.flatMap((group) => misses.get(group) ?? []));
  if (missed.length > 0) notes.unshift(noteOnMissed(missed));
  const full: Weighed<Answer> = {
    verdict,
    notes,
    answer: { weights, diagnostics: { ...diagnostics, ...(fields.importance !== undefined && { missed }) } },
    slack: Math.max(slack, slackFor(calibrations.division.slack)),
    remedies: [...remedies],
    fits: groups.flatMap((group) => fitOf.get(group) ?? []),
    isWhole: verdict.status === 'optimal',
    base: settings.base,
  };
  if (fields.replicates === undefined) return full;
  const pose = async (group: Group, replicate: BaseWeights): Promise<Posed> => {
    const { reweighter, followsBase, size: fullSize } = calibrated.get(group) as CalibratedGroup;
    const posed = followsBase ? await calibrations.pose(group, replicate) : undefined;
    const { base, size } = posed ?? { base: gather(replicate.weights, group.members), size: fullSize };
    const start = { base, limits: bounds && (await limitsOf(base, bounds, size, run)) };
    return { reweighter: posed ? reweighter.withTargets(posed.weighting) : reweighter, start, members: group.members };
  };
  return withReplicates(full, { ...replicates, columns: replicateBases, groups, outcomes, pose }, run);
}

/** Finds the weights nearest to the base weights, in Kullback–Leibler divergence, that meet the targets: raking. */
export async function calibrate(data: Data, spec: CalibrateSpec, options?: SolveOptions): Promise<CalibrateResult> {
  const run = new JobRun(options);
  const records = recordsOf(data);
  const fields = checkFields('calibrate', spec, CALIBRATE_FIELDS);
  checkCategorical(fields);
  return study(
    records,
    fields,
    { weigh: rake, blank: {}, needs: () => needsOf(checkCalibrationTargets(fields, records), records) },
    run,
  );
}
