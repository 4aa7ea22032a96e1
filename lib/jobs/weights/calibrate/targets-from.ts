import { checkFields } from '../../../validate/fields';
import { checkNames } from '../../checks';
import { JobRun } from '../../run';
import { scaled, sumOf } from '../../sums';
import { invalid, quoted } from '../../wording';
import { checkMissing, readBaseWeights, readNumbers } from '../records/columns';
import { requireOneSpelling } from '../records/spelling';
import { readMarginColumns } from '../records/levels';
import { recordsOf, requireColumn } from '../records/records';
import { levelTotals, tallyValues } from '../records/tally';
import type { Data, ReferenceSpec, ReferenceTargets } from '../types';

/**
 * The targets that a reference sample implies, ready for `calibrate`: its weighted counts, means and size. Records with
 * no value for a column are taken to be like those that have one.
 */
export async function targetsFrom(reference: Data, spec: ReferenceSpec): Promise<ReferenceTargets> {
  const run = new JobRun(undefined);
  const records = recordsOf(reference);
  const fields = checkFields('targetsFrom', spec, ['margins', 'means', 'weight']);
  const [margins, means] = ['margins', 'means'].map((place) => checkNames(place, fields[place] ?? []));
  if (margins.length + means.length === 0) throw invalid('targetsFrom: expected margins or means, got no column');
  const weights = await readBaseWeights(records, 'weight', fields.weight, run);
  const population = sumOf(weights);
  const unweighted = (name: string): Error => invalid(`no record with a value for ${quoted(name)} has any weight`);

  const counts: [string, Record<string, number>][] = [];
  const wanted = new Map(margins.map((name) => [name, new Map<string, number>()]));
  for (const [name, { codes, levels, missing }] of await readMarginColumns(records, wanted, 'exempt', run)) {
    requireOneSpelling(`margin ${quoted(name)}`, levels, new Set(levels));
    const found = await levelTotals(codes, levels.length, weights, run);
    if (sumOf(found) === 0) throw unweighted(name);
    const totals = missing > 0 ? scaled(found, population / sumOf(found)) : found;
    const entries = levels.map((level, k) => [level, totals[k]] as const);
    counts.push([name, Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)))]);
  }
  const averages: [string, number][] = [];
  for (const name of means) {
    requireColumn(records, 'means', name);
    const column = await readNumbers(records, name, run);
    checkMissing(name, column, 'exempt');
    const { mean, weight } = await tallyValues(column.values, weights, run);
    if (weight === 0) throw unweighted(name);
    averages.push([name, mean]);
  }
  return { margins: Object.fromEntries(counts), means: Object.fromEntries(averages), population };
}
