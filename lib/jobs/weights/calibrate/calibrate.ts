import type { SolveOptions } from '../../../base/types';
import { checkFields } from '../../../validate/fields';
import { checkFlag, checkNames } from '../../checks';
import { JobRun } from '../../run';
import { adviceOnBounds, limitsOf } from '../reweight/bounds';
import { sumOf } from '../../sums';
import { Calibrations } from './calibration';
import { cutCrossings } from './crossing';
import { CALIBRATE_FIELDS, checkCalibrationTargets, variablesOf } from './spec';
import { scatter, type Group } from '../../records/groups';
import { summarize, weighGroup, type GroupOutcome } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import { recordsOf, requireColumn, type Records } from '../../records/records';
import { calibrateReplicates, withReplicates, type CalibratedGroup } from './replicates';
import { checkCategorical, readSettings } from '../reweight/settings';
import type { Fit } from '../estimates/estimates';
import { Linearisation } from '../estimates/linearisation';
import { study, type Weighed } from '../estimates/study';
import { fitOfCalibration } from './influence';
import type { Data } from '../../records/types';
import type { CalibrateResult, CalibrateSpec } from '../types';

type Answer = Pick<CalibrateResult, 'weights' | 'replicateWeights'> & {
  diagnostics: Omit<CalibrateResult['diagnostics'], 'notes'>;
};

async function rake(records: Records, fields: Record<string, unknown>, run: JobRun): Promise<Weighed<Answer>> {
  const targets = checkCalibrationTargets(fields);
  const reconcile = checkFlag('reconcile', fields.reconcile);
  const replicates = checkNames('replicates', fields.replicates ?? []);
  for (const name of replicates) requireColumn(records, 'replicates', name);
  const named = [...targets.own.keys()];
  const crossings = cutCrossings(targets, fields.by, records);
  const variables = [targets.shared, ...targets.own.values()].flatMap(variablesOf);
  for (const { margin, slices } of crossings) {
    variables.push(margin.name);
    for (const [group, { totals }] of slices) if (sumOf(totals) > 0) named.push(group);
  }
  const settings = await readSettings(records, fields, { variables: [...new Set(variables)], named }, run);
  const { groups, bounds } = settings;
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
  const outcomes = await mapParts(groups, async (group): Promise<GroupOutcome> => {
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
    if (bounds && outcome.verdict.status !== 'optimal' && !weighting.contradiction) {
      outcome.notes.push(...adviceOnBounds(bounds, base, size, hasBaseWeights));
    }
    outcome.notes.push(...notes);
    if (replicates.length > 0) calibrated.set(group, { reweighter, size, followsBase });
    if (solution && fields.outcomes !== undefined)
      fitOf.set(
        group,
        fitOfCalibration(group, calibration, outcome.weights, new Linearisation(await solution(), bounds, run), run),
      );
    return outcome;
  });
  const weights = groups[0].members ? new Float64Array(records.count) : outcomes[0].weights;
  if (groups[0].members) outcomes.forEach((outcome, k) => scatter(outcome.weights, groups[k].members, weights));
  const { verdict, notes, diagnostics } = await summarize(groups, outcomes, { weights, base: settings.base }, run);
  notes.push(...calibrations.notes);
  const fits = {
    fits: groups.flatMap((group) => fitOf.get(group) ?? []),
    isWhole: verdict.status === 'optimal',
    base: settings.base,
  };
  if (fields.replicates === undefined) return { verdict, notes, answer: { weights, diagnostics }, ...fits };

  const found = await calibrateReplicates(records, replicates, settings, { calibrations, calibrated, outcomes }, run);
  return {
    verdict: withReplicates({ ...verdict, message: [verdict.message, ...notes].join(' ') }, found.parts),
    told: notes,
    notes: found.notes,
    answer: {
      weights,
      replicateWeights: found.weights,
      diagnostics: { ...diagnostics, replicates: found.diagnostics, fullSampleStatus: verdict.status },
    },
    ...fits,
  };
}

/** Finds the weights nearest to the base weights, in Kullback–Leibler divergence, that meet the targets: raking. */
export async function calibrate(data: Data, spec: CalibrateSpec, options?: SolveOptions): Promise<CalibrateResult> {
  const run = new JobRun(options);
  const records = recordsOf(data);
  const fields = checkFields('calibrate', spec, CALIBRATE_FIELDS);
  checkCategorical(fields);
  return study(records, fields, (own) => rake(records, own, run), run);
}
