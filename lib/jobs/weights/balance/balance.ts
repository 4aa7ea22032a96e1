import type { SolveOptions } from '../../../base/types';
import { checkChoice, checkFields } from '../../../validate/fields';
import { checkFlag } from '../../checks';
import { JobRun } from '../../run';
import type { WeightDiagnostics } from '../../types';
import { isMissingAt, type LevelColumn, type NumberColumn } from '../../records/columns';
import type { Need } from '../../records/complete';
import type { Remedy } from '../../remedies';
import type { Outcomes } from '../estimates/outcomes';
import { counted, invalid, quoted } from '../../wording';
import { armsAt, readTreatment, type ArmRecords } from './arms';
import { BOUNDS_ON_MEAN, noteOnBounds } from '../reweight/bounds';
import { flawOf, poseComparison } from './comparison';
import { checkCovariates, covariateColumns, readCovariates } from './covariates';
import { allMembers, compareArms, missingShares } from './differences';
import { gather, scatter, type Group } from '../../records/groups';
import { skippedGroup, summarize, weighGroup } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import { recordsOf, type Records } from '../../records/records';
import { readSettings, WEIGHTING_FIELDS, type Settings } from '../reweight/settings';
import { describeWeights } from '../reweight/spread';
import { Linearisation } from '../estimates/linearisation';
import { study, type Weighed } from '../estimates/study';
import { checkReplicates, readReplicates } from '../replicates/read';
import { withReplicates, type BaseWeights, type Posed } from '../replicates/weigh';
import type { Reweighter } from '../reweight/reweight';
import { noArms, type Answer, type Balancing } from './balancing';
import { weighDose } from './dose';
import { fitOfComparison } from './influence';
import type { Data } from '../../records/types';
import type { BalanceResult, BalanceSpec } from '../types';

const FIELDS = ['treatment', 'treated', 'covariates', 'estimand', 'moments', 'continuous', ...WEIGHTING_FIELDS];

export const ESTIMANDS = ['ATT', 'ATC', 'ATE'] as const;

/**
 * Refuses an outcome with missing values: arms that are balanced as wholes may not be among the records that have one.
 */
function requireOutcomes(name: string, column: LevelColumn | NumberColumn, base: Float64Array): void {
  const first = column.missing > 0 ? base.findIndex((weight, i) => weight > 0 && isMissingAt(column, i)) : -1;
  if (first < 0) return;
  const finding = `has ${counted(column.missing, 'missing value')}, the first in record ${first + 1}, and the arms would not be balanced without them`;
  throw invalid(
    `outcome ${quoted(name)} ${finding}; set missing to "drop" to balance the records that have every value`,
  );
}

type Compared = Awaited<ReturnType<typeof compareArms>>;

/**
 * Concatenates lazy lists. The result of a job keeps this closure, so it is made here, where it captures only `parts`.
 */
const allOf =
  <T>(parts: (() => T[])[]) =>
  (): T[] =>
    parts.flatMap((part) => part());

async function weighArms(
  records: Records,
  fields: Record<string, unknown>,
  settings: Settings,
  run: JobRun,
): Promise<Balancing> {
  const estimand = checkChoice('estimand', fields.estimand ?? 'ATT', ESTIMANDS);
  const { base, bounds, groups } = settings;
  const treatment = await readTreatment(records, fields, estimand, run);
  const covariates = await readCovariates(records, fields, settings.rule, run);
  const allArms = armsAt(treatment, base);
  const flaw = flawOf(covariates, allArms);
  if (flaw) throw invalid(flaw);

  const weights = base.slice();
  const [remedies, reweighters] = [new Set<Remedy>(), new Map<Group, Reweighter>()];
  const outcomes = await mapParts(groups, async (group) => {
    if (group.members && run.isOver()) {
      const outcome = skippedGroup(group, group.members.length, run);
      scatter(outcome.weights, group.members, weights);
      return { ...outcome, compared: [], fits: [] };
    }
    const arms = group.members ? armsAt(treatment, base, group.members) : allArms;
    const comparison = await poseComparison(group, covariates, arms, settings, run);
    const { weighting, start, moving, size } = comparison;
    const reweighted = arms.filter(({ isReweighted }) => isReweighted);
    const subjects = reweighted.map(({ owner }) => `the weights of ${owner}`);
    const { outcome, reweighter, solution } = await weighGroup(group, weighting, start, subjects, run);
    if (fields.replicates !== undefined) reweighters.set(group, reweighter);
    scatter(outcome.weights, moving, weights);
    if (outcome.verdict.status === 'infeasible') for (const i of allMembers(arms)) weights[i] = NaN;
    if (weighting.contradiction) return { ...outcome, compared: [], fits: [] };
    if (bounds && outcome.verdict.status !== 'optimal') {
      const onBounds = reweighted.flatMap((arm) =>
        noteOnBounds(bounds, arm.base, size, fields.baseWeight !== undefined),
      );
      outcome.notes.push(...onBounds.slice(0, 1));
      if (onBounds.length > 0) remedies.add(BOUNDS_ON_MEAN);
    }
    const [compared, ofArms] = [
      [],
      arms.map((arm) => (arm.isReweighted ? gather(weights, arm.members) : arm.base)),
    ] as [Compared[], Float64Array[]];
    for (const covariate of covariates)
      compared.push(await compareArms(covariate, arms, { weights: ofArms, estimand, group }, run));
    if (fields.outcomes === undefined || !solution) return { ...outcome, compared, fits: [] };
    const linearisation = new Linearisation(await solution(), bounds, run);
    return {
      ...outcome,
      compared,
      fits: [fitOfComparison(group.name, comparison, arms, outcome.weights, linearisation, run)],
    };
  });

  const weightsOf = (arms: readonly ArmRecords[]): { weights: Float64Array; base: Float64Array } => {
    const members = allMembers(arms);
    return { weights: gather(weights, members), base: arms.length === 1 ? arms[0].base : gather(base, members) };
  };
  const described = new Map<string, WeightDiagnostics>();
  const describe = async (arms: readonly ArmRecords[]): Promise<WeightDiagnostics> => {
    const key = JSON.stringify(arms.map(({ name }) => name));
    const own = described.has(key) ? undefined : weightsOf(arms);
    if (own) described.set(key, (await describeWeights(own.weights, own.base, run)).after);
    return { ...(described.get(key) as WeightDiagnostics) };
  };
  const moved = weightsOf(allArms.filter(({ isReweighted }) => isReweighted));
  const { verdict, notes, diagnostics, slack } = await summarize(groups, outcomes, moved, run);
  const arms = [];
  for (const arm of allArms) {
    arms.push({
      name: arm.name,
      records: arm.members.length,
      reweighted: arm.isReweighted,
      ...(await describe([arm])),
    });
  }
  const compared = outcomes.flatMap((outcome) => outcome.compared);
  const comparison = {
    standardizedMeanDifferences: compared.flatMap((own) => own.standardizedMeanDifferences),
    kolmogorovSmirnovDistances: [],
    covariates: compared.flatMap((own) => own.covariates),
    ...(treatment.hasTreated && {
      treated: await describe(allArms.slice(0, 1)),
      control: await describe(allArms.slice(1)),
    }),
    arms,
    missingShares: missingShares(covariates, allArms, weights),
  };
  const pose = async (group: Group, replicate: BaseWeights): Promise<Posed> => {
    const own = armsAt(treatment, replicate.weights, group.members);
    const { weighting, start, moving } = await poseComparison(group, covariates, own, settings, run);
    return { reweighter: (reweighters.get(group) as Reweighter).withTargets(weighting), start, members: moving };
  };
  return {
    outcomes,
    pose,
    verdict,
    notes,
    slack,
    remedies: [...remedies],
    answer: { weights, diagnostics: { ...diagnostics, ...comparison } },
    lazy: { kolmogorovSmirnovDistances: allOf(compared.flatMap(({ distances }) => distances ?? [])) },
    fits: outcomes.flatMap(({ fits }) => fits),
    isWhole: verdict.status === 'optimal',
    base,
  };
}

async function weigh(
  records: Records,
  fields: Record<string, unknown>,
  run: JobRun,
  outcomes: Outcomes,
): Promise<Weighed<Answer>> {
  const { names } = checkCovariates(records, fields);
  const replicates = checkReplicates(records, fields);
  const settings = await readSettings(records, fields, { variables: names }, run);
  const { base, groups } = settings;
  const columns = await readReplicates(records, replicates, base, run);
  for (const [name, column] of outcomes.columns) requireOutcomes(name, column, base);
  const full = checkFlag('continuous', fields.continuous)
    ? await weighDose(records, fields, settings, outcomes, run)
    : await weighArms(records, fields, settings, run);
  if (fields.replicates === undefined) return full;
  // Replicates stand for a sample design that the records do not show, so linearised standard errors would be wrong.
  const fits = full.fits.map((fit) => (columns.length > 0 ? { ...fit, influences: undefined } : fit));
  return withReplicates(
    { ...full, fits },
    { ...replicates, columns, groups, outcomes: full.outcomes, pose: full.pose },
    run,
  );
}

/** Entropy balancing: weights, as near to the base weights as can be, that give the arms the same covariate means. */
export async function balance(data: Data, spec: BalanceSpec, options?: SolveOptions): Promise<BalanceResult> {
  const run = new JobRun(options);
  const records = recordsOf(data);
  const fields = checkFields('balance', spec, FIELDS);
  const needs = (): Need[] =>
    [String(fields.treatment), ...covariateColumns(fields.covariates, records.has)].map((column) => ({ column }));
  return study(records, fields, { weigh, needs, blank: noArms() }, run);
}
