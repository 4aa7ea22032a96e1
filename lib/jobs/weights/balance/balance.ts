import type { SolveOptions } from '../../../base/types';
import { checkChoice, checkFields, checkNumber, wholeNumber } from '../../../validate/fields';
import { checkEntries, checkNames } from '../../checks';
import { JobRun } from '../../run';
import type { WeightDiagnostics } from '../../types';
import { invalid, quoted } from '../../wording';
import { armsAt, readTreatment, type ArmRecords } from './arms';
import { adviceOnBounds } from '../reweight/bounds';
import { flawOf, poseComparison } from './comparison';
import { readCovariate, type Covariate } from './covariates';
import { allMembers, missingShares, standardizedDifferences } from './differences';
import { gather, scatter } from '../../records/groups';
import { summarize, weighGroup } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import { recordsOf } from '../../records/records';
import { readSettings, WEIGHTING_FIELDS } from '../reweight/settings';
import { describeWeights } from '../../records/tally';
import type { Data } from '../../records/types';
import type { BalanceResult, BalanceSpec } from '../types';

const FIELDS = ['treatment', 'treated', 'covariates', 'categorical', 'estimand', 'moments', ...WEIGHTING_FIELDS];

export const ESTIMANDS = ['ATT', 'ATC', 'ATE'] as const;

export const MOMENTS = wholeNumber(1, 10);

function checkMoments(value: unknown, covariates: readonly string[]): Map<string, number> {
  if (typeof value !== 'object')
    return new Map(covariates.map((name) => [name, checkNumber('moments', value, MOMENTS)]));
  const entries = checkEntries('moments', value, 'numbers');
  for (const [name] of entries) checkChoice('moments', name, covariates);
  return new Map(entries.map(([name, count]) => [name, checkNumber(`moments[${quoted(name)}]`, count, MOMENTS)]));
}

/** Entropy balancing: weights, as near to the base weights as can be, that give the arms the same covariate means. */
export async function balance(data: Data, spec: BalanceSpec, options?: SolveOptions): Promise<BalanceResult> {
  const run = new JobRun(options);
  const records = recordsOf(data);
  const fields = checkFields('balance', spec, FIELDS);
  const names = checkNames('covariates', fields.covariates);
  if (names.length === 0) throw invalid('covariates: expected at least one column, got none');
  if (names.includes(spec.treatment)) throw invalid(`covariates: ${quoted(spec.treatment)} is the treatment itself`);
  const categorical = checkNames('categorical', fields.categorical ?? []);
  for (const name of categorical) checkChoice('categorical', name, names);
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
  const allArms = armsAt(treatment, base);
  const flaw = flawOf(covariates, allArms);
  if (flaw) throw invalid(flaw);

  const weights = base.slice();
  const outcomes = await mapParts(groups, async (group) => {
    const arms = group.members ? armsAt(treatment, base, group.members) : allArms;
    const { weighting, start, moving, size } = await poseComparison(group, covariates, arms, settings, run);
    const reweighted = arms.filter(({ isReweighted }) => isReweighted);
    const subjects = reweighted.map(({ owner }) => `the weights of ${owner}`);
    const { outcome } = await weighGroup(group, weighting, start, subjects, run);
    scatter(outcome.weights, moving, weights);
    const differences = [];
    if (weighting.contradiction) return { ...outcome, differences: [] };
    if (bounds && outcome.verdict.status !== 'optimal') {
      const advice = reweighted.map((arm) => adviceOnBounds(bounds, arm.base, size, fields.baseWeight !== undefined));
      outcome.notes.push(...advice.flat().slice(0, 1));
    }
    for (const covariate of covariates) {
      differences.push(
        await standardizedDifferences(covariate, arms, { weights, estimand, suffix: group.suffix }, run),
      );
    }
    return { ...outcome, differences: differences.flat() };
  });

  const weightsOf = (arms: readonly ArmRecords[]): { weights: Float64Array; base: Float64Array } => {
    const members = allMembers(arms);
    return { weights: gather(weights, members), base: gather(base, members) };
  };
  const describe = (arms: readonly ArmRecords[]): Promise<WeightDiagnostics> => {
    const own = weightsOf(arms);
    return describeWeights(own.weights, own.base, run);
  };
  const moved = weightsOf(allArms.filter(({ isReweighted }) => isReweighted));
  const { verdict, notes, diagnostics } = await summarize(groups, outcomes, moved, run);
  const arms = [];
  for (const arm of allArms) {
    arms.push({
      name: arm.name,
      records: arm.members.length,
      reweighted: arm.isReweighted,
      ...(await describe([arm])),
    });
  }
  const comparison = {
    standardizedMeanDifferences: outcomes.flatMap(({ differences }) => differences),
    treated: await describe(allArms.slice(0, 1)),
    control: await describe(allArms.slice(1)),
    arms,
    missingShares: missingShares(covariates, allArms, weights),
  };
  return {
    ...run.finish(verdict, [...notes, ...treatment.notes]),
    weights,
    diagnostics: { ...diagnostics, ...comparison },
  };
}
