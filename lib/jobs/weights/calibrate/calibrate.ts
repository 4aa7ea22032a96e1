import type { SolveOptions } from '../../../base/types';
import { checkChoice, checkFields } from '../../../validate/fields';
import { checkFlag, checkNames } from '../../checks';
import { RECONCILE, type Remedy } from '../../remedies';
import { JobRun } from '../../run';
import { BOUNDS_ON_MEAN, limitsOf, noteOnBounds } from '../reweight/bounds';
import { sumOf } from '../../sums';
import { Calibrations } from './calibration';
import { cutCrossings } from './crossing';
import { CALIBRATE_FIELDS, checkCalibrationTargets, needsOf, variablesOf } from './spec';
import { scatter, type Group } from '../../records/groups';
import { skippedGroup, summarize, weighGroup, type GroupOutcome } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import { recordsOf, requireColumn, type Records } from '../../records/records';
import { calibrateReplicates, readReplicates, withReplicates, type CalibratedGroup } from './replicates';
import { checkCategorical, readSettings } from '../reweight/settings';
import type { Fit } from '../estimates/estimates';
import { Linearisation } from '../estimates/linearisation';
import { study, type Weighed } from '../estimates/study';
import { REPLICATE_TYPES, type ReplicateType } from './multipliers';
import { slackFor } from '../reweight/least-slack';
import { invalid } from '../../wording';
import { fitOfCalibration } from './influence';
import type { Data } from '../../records/types';
import type { CalibrateResult, CalibrateSpec } from '../types';

type Answer = Pick<CalibrateResult, 'weights' | 'replicateWeights'> & {
  diagnostics: Omit<CalibrateResult['diagnostics'], 'notes'>;
};

const NO_ERRORS =
  'The estimates have no standard errors: with replicates, they come from the spread of each estimate over the replicate weights.';

function checkReplicates(records: Records, fields: Record<string, unknown>): { names: string[]; type?: ReplicateType } {
  const names = checkNames('replicates', fields.replicates ?? []);
  for (const name of names) requireColumn(records, 'replicates', name);
  const type =
    fields.replicateType === undefined
      ? undefined
      : checkChoice('replicateType', fields.replicateType, REPLICATE_TYPES);
  if (type && fields.replicates === undefined) throw invalid('replicateType: needs replicates');
  if (names.length > 0 && fields.baseWeight === undefined && type !== 'multipliers') {
    const remedy =
      'set baseWeight to its column, or if every record has a base weight of 1, set replicateType to "multipliers"';
    throw invalid(`replicates: they vary a base weight, and none is named; ${remedy}`);
  }
  return { names, type };
}

async function rake(records: Records, fields: Record<string, unknown>, run: JobRun): Promise<Weighed<Answer>> {
  const targets = checkCalibrationTargets(fields, records);
  const reconcile = checkFlag('reconcile', fields.reconcile);
  const { names: replicates, type } = checkReplicates(records, fields);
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
  const replicateBases = await readReplicates(records, replicates, type, settings, run);
  const hasBaseWeights = fields.baseWeight !== undefined;
  const calibrations = await Calibrations.read(
    records,
    targets,
    crossings,
    { ...settings, reconcile, hasBaseWeights, hasReplicates: replicates.length > 0 },
    run,
  );
  const sample = { weights: settings.base, sum: sumOf(settings.base) };

  const calibrated = new Map<Group, CalibratedGroup>();
  const fitOf = new Map<Group, Fit>();
  const remedies = new Set<Remedy>();
  const outcomes = await mapParts(groups, async (group): Promise<GroupOutcome> => {
    if (group.members && run.isOver()) return skippedGroup(group, group.members.length, run);
    const calibration = await calibrations.pose(group, sample);
    const { weighting, base, size, followsBase, notes } = calibration;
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
    if (replicates.length > 0) calibrated.set(group, { reweighter, size, followsBase });
    if (solution && fields.outcomes !== undefined) {
      // Replicates stand for a design that the records do not show, so a linearisation over the records would mislead.
      const linearisation = replicates.length > 0 ? undefined : new Linearisation(await solution(), bounds, run);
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
  const common = {
    slack: Math.max(slack, slackFor(calibrations.division.slack)),
    remedies: [...remedies],
    fits: groups.flatMap((group) => fitOf.get(group) ?? []),
    isWhole: verdict.status === 'optimal',
    base: settings.base,
  };
  if (fields.replicates === undefined) return { verdict, notes, answer: { weights, diagnostics }, ...common };

  const found = await calibrateReplicates(
    replicates,
    replicateBases,
    settings,
    { calibrations, calibrated, outcomes },
    run,
  );
  return {
    verdict: withReplicates({ ...verdict, message: [verdict.message, ...notes].join(' ') }, found.parts),
    told: notes,
    notes: replicates.length > 0 && fields.outcomes !== undefined ? [NO_ERRORS] : [],
    answer: {
      weights,
      replicateWeights: found.weights,
      diagnostics: { ...diagnostics, replicates: found.diagnostics, fullSampleStatus: verdict.status },
    },
    ...common,
    slack: Math.max(common.slack, found.slack),
  };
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
