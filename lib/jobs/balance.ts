import type { SolveOptions } from '../types';
import { checkChoice, checkFields, checkNumber, wholeNumber } from '../validate/fields';
import { gather, readArms, type Arm } from './arms';
import { checkEntries, checkMissingRule, checkNames } from './checks';
import { readBaseWeights } from './columns';
import { covariateGroups, readCovariate, type Covariate, type Reference } from './covariates';
import type { Sample } from './design';
import { requireComparable, standardizedDifferences } from './differences';
import { recordsOf } from './records';
import { reweight } from './reweight';
import { JobRun } from './run';
import { joined, sumOf } from './sums';
import { describeWeights } from './tally';
import { sizeGroup } from './targets';
import type { BalanceResult, BalanceSpec, Data } from './types';
import { invalid, quoted } from './wording';

const FIELDS = ['treatment', 'treated', 'covariates', 'categorical', 'estimand', 'moments', 'baseWeight', 'missing'];

export const ESTIMANDS = ['ATT', 'ATC', 'ATE'] as const;

export const MOMENTS = wholeNumber(1, 10);

function checkMoments(value: unknown, covariates: readonly string[]): Map<string, number> {
  if (typeof value !== 'object')
    return new Map(covariates.map((name) => [name, checkNumber('moments', value, MOMENTS)]));
  const entries = checkEntries('moments', value, 'numbers');
  for (const [name] of entries) checkChoice('moments', name, covariates);
  return new Map(entries.map(([name, count]) => [name, checkNumber(`moments[${quoted(name)}]`, count, MOMENTS)]));
}

async function sampleOf(
  arm: Arm,
  covariates: readonly Covariate[],
  reference: Reference,
  suffix: string,
  run: JobRun,
): Promise<Sample> {
  const groups = [];
  for (const covariate of covariates) groups.push(...(await covariateGroups(covariate, arm, reference, suffix, run)));
  groups.push(sizeGroup(`total weight of the ${arm.label}`, arm.members.length, reference.size));
  return { base: arm.base, groups };
}

/** Entropy balancing: weights, as near to the base weights as can be, that give two groups the same covariate means. */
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
  const rule = checkMissingRule(fields.missing);

  const base = await readBaseWeights(records, fields.baseWeight, run);
  const arms = await readArms(records, fields, base, run);
  const covariates: Covariate[] = [];
  for (const name of names) {
    const settings = { isCategorical: categorical.includes(name), moments: moments.get(name) ?? 1, rule };
    const covariate = await readCovariate(records, name, settings, run);
    for (const arm of arms) requireComparable(covariate, arm);
    covariates.push(covariate);
  }

  const moving = { ATT: [arms[1]], ATC: [arms[0]], ATE: arms }[estimand];
  const standard = base.slice();
  if (estimand !== 'ATE') for (const i of moving[0].members) standard[i] = 0;
  const reference = { weights: standard, size: sumOf(standard) };
  const samples: Sample[] = [];
  for (const arm of moving) {
    samples.push(await sampleOf(arm, covariates, reference, estimand === 'ATE' ? ` (${arm.label})` : '', run));
  }
  const { verdict, notes, weights: moved, targets } = await reweight(samples, run);

  const weights = base.slice();
  let next = 0;
  for (const { members } of moving) for (let k = 0; k < members.length; k++) weights[members[k]] = moved[next++];
  const byArm = arms.map(({ members }) => gather(weights, members));
  const diagnostics = {
    ...(await describeWeights(moved, joined(moving.map((arm) => arm.base)), run)),
    targets,
    standardizedMeanDifferences: await standardizedDifferences(covariates, arms, byArm, estimand, run),
    treated: await describeWeights(byArm[0], arms[0].base, run),
    control: await describeWeights(byArm[1], arms[1].base, run),
  };
  return { ...run.finish(verdict, notes), weights, diagnostics };
}
