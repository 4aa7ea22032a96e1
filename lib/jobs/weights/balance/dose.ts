// Balancing for a continuous treatment, whose effect is the weighted slope of each outcome on the dose.
import { checkNames, checkText } from '../../checks';
import { checkMissing, readNumbers } from '../../records/columns';
import { scatter, type Group } from '../../records/groups';
import { requireColumn, type Records } from '../../records/records';
import { tallyValues } from '../../records/tally';
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import type { Fit } from '../estimates/fits';
import { Linearisation } from '../estimates/linearisation';
import type { Outcomes, Quantity } from '../estimates/outcomes';
import type { BaseWeights, Posed } from '../replicates/weigh';
import { skippedGroup, summarize, weighGroup } from '../reweight/outcome';
import { mapParts } from '../reweight/parts';
import type { Reweighter } from '../reweight/reweight';
import type { Settings } from '../reweight/settings';
import { noArms, type Answer, type Balancing } from './balancing';
import { readCovariates } from './covariates';
import {
  covarianceOf,
  influencesOfDose,
  measuresOf,
  poseDose,
  unitOfCovariance,
  type DoseProblem,
  type Measure,
} from './dose-targets';

type Correlations = NonNullable<Answer['diagnostics']['correlations']>;

async function readDose(
  records: Records,
  fields: Record<string, unknown>,
  base: Float64Array,
  run: JobRun,
): Promise<Measure> {
  const name = checkText('treatment', fields.treatment);
  const stray = ['treated', 'estimand'].find((field) => fields[field] !== undefined);
  if (stray) throw invalid(`${stray}: a continuous treatment has no arms`);
  if (checkNames('categorical', fields.categorical ?? []).includes(name))
    throw invalid(`categorical: ${quoted(name)} is a continuous treatment`);
  requireColumn(records, 'treatment', name);
  const column = await readNumbers(records, name, run);
  checkMissing(name, column);
  const { least, most } = await tallyValues(column.values, base, run);
  if (least === most) throw invalid(`treatment: every dose in ${quoted(name)} is ${least}`);
  return { name, variable: name, values: column.values };
}

function slopesOn({ name: per, values: doses }: Measure, { quantities }: Outcomes): Quantity[] {
  return quantities.map(({ name, unit, records, values }) => {
    if (!values)
      throw invalid(`outcome ${quoted(name)}: the effect of a dose is a slope, which a ${unit} does not have`);
    return { name, unit, records, per, statistic: (maker) => maker.slope(values(), doses) };
  });
}

async function correlationsOf(
  { dose, covariates, start }: DoseProblem,
  weights: Float64Array,
  { suffix }: Group,
  run: JobRun,
): Promise<Correlations> {
  const correlations: Correlations = [];
  for (const covariate of covariates) {
    const unit = await unitOfCovariance(dose, covariate, start.base, run);
    const covariances = [
      await covarianceOf(dose, covariate, start.base, run),
      await covarianceOf(dose, covariate, weights, run),
    ];
    // A constant covariate has no correlation.
    const [before, after] = covariances.map((covariance) => covariance / (unit || Infinity));
    correlations.push({ name: covariate.name + suffix, before, after });
  }
  return correlations;
}

export async function weighDose(
  records: Records,
  fields: Record<string, unknown>,
  settings: Settings,
  asked: Outcomes,
  run: JobRun,
): Promise<Balancing> {
  const { base, bounds, groups, rule } = settings;
  const measures = [await readDose(records, fields, base, run)];
  const slopes = slopesOn(measures[0], asked);
  for (const covariate of await readCovariates(records, fields, rule, run))
    measures.push(...(await measuresOf(covariate, base, run)));

  const [weights, reweighters] = [new Float64Array(records.count), new Map<Group, Reweighter>()];
  const outcomes = await mapParts(groups, async (group) => {
    const { name, members } = group;
    if (members && run.isOver()) return { ...skippedGroup(group, members.length, run), correlations: [], fits: [] };
    const problem = await poseDose(group, measures, base, settings, run);
    const { outcome, reweighter, solution } = await weighGroup(
      group,
      problem.weighting,
      problem.start,
      ['the weights'],
      run,
    );
    if (fields.replicates !== undefined) reweighters.set(group, reweighter);
    const fits: Fit[] = [];
    if (solution && slopes.length > 0) {
      const linearisation = new Linearisation(await solution(), bounds, run);
      const arms = [{ from: 0, to: outcome.weights.length }];
      fits.push({
        group: name,
        members,
        weights: outcome.weights,
        arms,
        influences: (own) => influencesOfDose(problem, linearisation, own, run),
      });
    }
    return { ...outcome, correlations: await correlationsOf(problem, outcome.weights, group, run), fits };
  });
  outcomes.forEach((outcome, k) => scatter(outcome.weights, groups[k].members, weights));
  const { diagnostics, ...summary } = await summarize(groups, outcomes, { weights, base }, run);
  const correlations = outcomes.flatMap((outcome) => outcome.correlations);
  const pose = async (group: Group, replicate: BaseWeights): Promise<Posed> => {
    const { weighting, start } = await poseDose(group, measures, replicate.weights, settings, run);
    return { reweighter: (reweighters.get(group) as Reweighter).withTargets(weighting), start, members: group.members };
  };
  return {
    ...summary,
    answer: { weights, diagnostics: { ...diagnostics, ...noArms(), correlations } },
    fits: outcomes.flatMap(({ fits }) => fits),
    isWhole: summary.verdict.status === 'optimal',
    ...{ base, slopes, remedies: [], outcomes, pose },
  };
}
