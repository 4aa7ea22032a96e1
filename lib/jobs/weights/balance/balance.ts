import type { SolveOptions } from '../../../base/types';
import { checkChoice, checkFields, checkNumber, wholeNumber } from '../../../validate/fields';
import { checkEntries, checkNames } from '../../checks';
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
import { readCovariate, type Covariate } from './covariates';
import { allMembers, compareArms, missingShares } from './differences';
import { gather, scatter } from '../../records/groups';
import { skippedGroup, summarize, weighGroup } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import { recordsOf, type Records } from '../../records/records';
import { checkCategorical, readSettings, WEIGHTING_FIELDS } from '../reweight/settings';
import { describeWeights } from '../reweight/spread';
import { Linearisation } from '../estimates/linearisation';
import { study, type Weighed } from '../estimates/study';
import { fitOfComparison } from './influence';
import type { Data } from '../../records/types';
import type { BalanceResult, BalanceSpec } from '../types';

const FIELDS = ['treatment', 'treated', 'covariates', 'estimand', 'moments', ...WEIGHTING_FIELDS];

export const ESTIMANDS = ['ATT', 'ATC', 'ATE'] as const;

export const MOMENTS = wholeNumber(1, 10);

function checkMoments(value: unknown, covariates: readonly string[]): Map<string, number> {
  if (typeof value !== 'object')
    return new Map(covariates.map((name) => [name, checkNumber('moments', value, MOMENTS)]));
  const entries = checkEntries('moments', value, 'numbers');
  for (const [name] of entries) checkChoice('moments', name, covariates);
  return new Map(entries.map(([name, count]) => [name, checkNumber(`moments[${quoted(name)}]`, count, MOMENTS)]));
}

type Answer = { weights: Float64Array; diagnostics: Omit<BalanceResult['diagnostics'], 'notes'> };

/** The arms are balanced as wholes, and the records that have an outcome may not be. */
function requireOutcomes(name: string, column: LevelColumn | NumberColumn, base: Float64Array): void {
  const first = column.missing > 0 ? base.findIndex((weight, i) => weight > 0 && isMissingAt(column, i)) : -1;
  if (first < 0) return;
  const finding = `has ${counted(column.missing, 'missing value')}, the first in record ${first + 1}, and the arms would not be balanced without them`;
  throw invalid(
    `outcome ${quoted(name)} ${finding}; set missing to "drop" to balance the records that have every value`,
  );
}

async function weighArms(
  records: Records,
  fields: Record<string, unknown>,
  run: JobRun,
  { columns }: Outcomes,
): Promise<Weighed<Answer>> {
  const names = checkNames('covariates', fields.covariates);
  if (names.length === 0) throw invalid('covariates: expected at least one column, got none');
  const itself = names.find((name) => name === fields.treatment);
  if (itself !== undefined) throw invalid(`covariates: ${quoted(itself)} is the treatment itself`);
  const categorical = checkCategorical(fields, [...names, String(fields.treatment)]);
  const estimand = checkChoice('estimand', fields.estimand ?? 'ATT', ESTIMANDS);
  const moments = checkMoments(fields.moments ?? 1, names);

  const settings = await readSettings(records, fields, { variables: names }, run);
  const { base, bounds, groups, rule } = settings;
  const treatment = await readTreatment(records, fields, estimand, run);
  const covariates: Covariate[] = [];
  for (const name of names) {
    const isMeasured = typeof fields.moments === 'object' && moments.has(name);
    const kind = { isCategorical: categorical.includes(name), isMeasured, moments: moments.get(name) ?? 1, rule };
    covariates.push(await readCovariate(records, name, kind, run));
  }
  for (const [name, column] of columns) requireOutcomes(name, column, base);
  const allArms = armsAt(treatment, base);
  const flaw = flawOf(covariates, allArms);
  if (flaw) throw invalid(flaw);

  const weights = base.slice();
  const remedies = new Set<Remedy>();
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
    const { outcome, solution } = await weighGroup(group, weighting, start, subjects, run);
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
    const compared = [];
    for (const covariate of covariates)
      compared.push(await compareArms(covariate, arms, { weights, estimand, group }, run));
    const linearisation = fields.outcomes !== undefined && solution && new Linearisation(await solution(), bounds, run);
    const fits = linearisation
      ? [fitOfComparison(group.name, comparison, arms, outcome.weights, linearisation, run)]
      : [];
    return { ...outcome, compared, fits };
  });

  const weightsOf = (arms: readonly ArmRecords[]): { weights: Float64Array; base: Float64Array } => {
    const members = allMembers(arms);
    return { weights: gather(weights, members), base: gather(base, members) };
  };
  const describe = async (arms: readonly ArmRecords[]): Promise<WeightDiagnostics> => {
    const own = weightsOf(arms);
    return (await describeWeights(own.weights, own.base, run)).after;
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
    covariates: compared.flatMap((own) => own.covariates),
    ...(treatment.hasTreated && {
      treated: await describe(allArms.slice(0, 1)),
      control: await describe(allArms.slice(1)),
    }),
    arms,
    missingShares: missingShares(covariates, allArms, weights),
  };
  return {
    verdict,
    notes,
    slack,
    remedies: [...remedies],
    answer: { weights, diagnostics: { ...diagnostics, ...comparison } },
    fits: outcomes.flatMap(({ fits }) => fits),
    isWhole: verdict.status === 'optimal',
    base,
  };
}

/** Entropy balancing: weights, as near to the base weights as can be, that give the arms the same covariate means. */
export async function balance(data: Data, spec: BalanceSpec, options?: SolveOptions): Promise<BalanceResult> {
  const run = new JobRun(options);
  const records = recordsOf(data);
  const fields = checkFields('balance', spec, FIELDS);
  const needs = (): Need[] =>
    [String(fields.treatment), ...checkNames('covariates', fields.covariates)].map((column) => ({ column }));
  const blank = { standardizedMeanDifferences: [], covariates: [], arms: [], missingShares: [] };
  return study(records, fields, { weigh: weighArms, needs, blank }, run);
}
