import type { SolveOptions } from '../types';
import { checkFields, checkNumber, POSITIVE, type NumberRule } from '../validate/fields';
import { checkBounds, limitsOf } from './bounds';
import { checkFlag, checkMargins, checkMissingRule, checkTargets } from './checks';
import { checkMissing, readBaseWeights, readNumbers } from './columns';
import { readMargins } from './levels';
import { settleScale } from './population';
import { recordsOf, requireColumn } from './records';
import { reweight, unweighted } from './reweight';
import { JobRun } from './run';
import { joined, sumOf } from './sums';
import { describeWeights } from './tally';
import { marginGroup, meanGroup, sizeGroup, totalGroup } from './targets';
import type { CalibrateResult, CalibrateSpec, Data } from './types';
import { invalid } from './wording';

export const CALIBRATE_FIELDS = [
  'margins',
  'totals',
  'means',
  'population',
  'baseWeight',
  'bounds',
  'missing',
  'reconcile',
];

const FINITE: NumberRule = { expected: 'a finite number', accepts: Number.isFinite };

/** Finds the weights nearest to the base weights, in Kullback–Leibler divergence, that meet the targets: raking. */
export async function calibrate(data: Data, spec: CalibrateSpec, options?: SolveOptions): Promise<CalibrateResult> {
  const run = new JobRun(options);
  const records = recordsOf(data);
  const fields = checkFields('calibrate', spec, CALIBRATE_FIELDS);
  const margins = checkMargins(fields.margins);
  const totals = checkTargets('totals', fields.totals ?? {}, FINITE);
  const means = checkTargets('means', fields.means ?? {}, FINITE);
  const population =
    fields.population === undefined ? undefined : checkNumber('population', fields.population, POSITIVE);
  const bounds = checkBounds(fields.bounds);
  const rule = checkMissingRule(fields.missing);
  const reconcile = checkFlag('reconcile', fields.reconcile);
  if (margins.length + totals.size + means.size === 0 && population === undefined) {
    throw invalid('calibrate: expected margins, totals or means, got no target');
  }

  const base = await readBaseWeights(records, fields.baseWeight, run);
  const columns = await readMargins(records, margins, rule, run);
  const given = margins.map(({ name, targets }, k) => ({
    name,
    column: columns[k],
    targets: Float64Array.from(targets.values()),
  }));
  const scale = settleScale(given, { population, baseSum: sumOf(base), hasTotals: totals.size > 0, reconcile });
  const groups = scale.margins.map((margin) => marginGroup(margin, run));
  if (scale.size !== undefined) groups.push(sizeGroup('population', records.count, scale.size));

  const valuesOf = async (place: string, name: string): Promise<Float64Array> => {
    requireColumn(records, place, name);
    const column = await readNumbers(records, name, run);
    checkMissing(name, column, rule);
    return column.values;
  };
  for (const [name, total] of totals) {
    groups.push(totalGroup(`total of ${name}`, await valuesOf('totals', name), total, run));
  }
  for (const [name, mean] of means) {
    const values = await valuesOf('means', name);
    groups.push(await meanGroup({ name: `mean of ${name}`, values, mean, base, owner: "the records'" }, run));
  }

  const limits = bounds && (await limitsOf(base, bounds, run));
  const contradiction = scale.contradiction && {
    message: scale.contradiction.message,
    certificate: joined([scale.contradiction.certificate, new Float64Array(totals.size + means.size)]),
  };
  const { verdict, notes, weights, targets } = contradiction
    ? await unweighted({ base, groups }, contradiction, limits)
    : await reweight([{ base, groups }], run, limits);
  const diagnostics = { ...(await describeWeights(weights, base, run)), targets };
  return { ...run.finish(verdict, [...notes, ...scale.notes]), weights, diagnostics };
}
