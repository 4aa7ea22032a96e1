import { checkFields } from '../../../validate/fields';
import { checkNames, checkText } from '../../checks';
import { JobRun } from '../../run';
import { scaled, sumOf } from '../../sums';
import { invalid, quoted, quotedList } from '../../wording';
import { checkMissing, readBaseWeights, readLevels, readNumbers, type LevelColumn } from '../../records/columns';
import { gather, gatherLevels, positionsByCode, type Group } from '../../records/groups';
import { requireOneSpelling } from '../../records/spelling';
import { readMarginColumns } from '../../records/levels';
import { recodeRecords, RECODING_FIELDS } from '../../records/recode';
import { recordsOf, requireColumn } from '../../records/records';
import { levelCounts, levelTotals, tallyValues } from '../../records/tally';
import type { Data } from '../../records/types';
import type { Unit } from '../../targets/types';
import { checkUnit, wholeFor } from '../../targets/units';
import type { CalibrateSpec, CalibrationTargets, ReferenceOptions, ReferenceSpec, ReferenceTargets } from '../types';

interface Reference {
  margins: Map<string, LevelColumn>;
  means: Map<string, Float64Array>;
  /** Those of `means` whose standard deviations are wanted too. */
  spread: string[];
  weights: Float64Array;
}

/** Matches the usual names of weight columns, in survey files and in this package's output. */
const WEIGHT_NAME = /weight|wgt|wght|gewicht|^(pw|w|wt)$|(^|_)wt|wt$/i;

/** Refuses to pass over a column that may hold the reference's weights. `used` are the margins and means. */
export function requireWeightChoice(weight: unknown, columns: readonly string[], used: readonly string[]): void {
  const others = columns.filter(
    (name) => !used.some((variable) => variable === name || variable.split(':').includes(name)),
  );
  const likely = weight === undefined ? others.filter((name) => WEIGHT_NAME.test(name)) : [];
  if (likely.length === 0) return;
  throw invalid(
    `the reference has ${quotedList(likely)}, which may hold its weights; set weight to that column, or to 1 for none`,
  );
}

const sorted = (entries: (readonly [string, number])[]): Record<string, number> =>
  Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));

async function targetsAt(reference: Reference, { members, suffix }: Group, run: JobRun): Promise<ReferenceTargets> {
  const weights = gather(reference.weights, members);
  const population = sumOf(weights);
  const unweighted = (name: string): Error =>
    invalid(`no record with a value for ${quoted(name)}${suffix} has any weight`);
  const counts: [string, Record<string, number>][] = [];
  for (const [name, column] of reference.margins) {
    const { codes, levels, missing } = gatherLevels(column, members);
    const found = await levelTotals(codes, levels.length, weights, run);
    if (sumOf(found) === 0) throw unweighted(name);
    const totals = missing > 0 ? scaled(found, population / sumOf(found)) : found;
    const records = levelCounts(codes, levels.length);
    counts.push([name, sorted(levels.map((level, k) => [level, totals[k]] as const).filter((_, k) => records[k] > 0))]);
  }
  const [averages, deviations]: [string, number][][] = [[], []];
  for (const [name, values] of reference.means) {
    const { mean, weight } = await tallyValues(gather(values, members), weights, run);
    if (weight === 0) throw unweighted(name);
    averages.push([name, mean]);
    if (!reference.spread.includes(name)) continue;
    const squares = gather(values, members).map((value) => (value - mean) ** 2);
    deviations.push([name, Math.sqrt((await tallyValues(squares, weights, run)).mean)]);
  }
  const spread = deviations.length > 0 && { standardDeviations: Object.fromEntries(deviations) };
  return { margins: Object.fromEntries(counts), means: Object.fromEntries(averages), ...spread, population };
}

function inUnit({ margins, population, ...numeric }: ReferenceTargets, unit: Unit): CalibrationTargets {
  const whole = wholeFor(unit);
  const converted = Object.entries(margins).map(([name, counts]) => {
    const totals = Object.entries(counts).map(([level, count]) => [
      level,
      whole ? (whole * count) / population : count,
    ]);
    return [name, { unit, totals: Object.fromEntries(totals) }];
  });
  return { margins: Object.fromEntries(converted), ...numeric, ...(!whole && { population }) };
}

/** Records with no group are left out. Shares within the groups come with the groups' shares of the whole. */
async function targetsOfGroups(
  reference: Reference,
  by: string,
  { codes, levels }: LevelColumn,
  unit: Unit,
  run: JobRun,
): Promise<CalibrateSpec> {
  // MISSING becomes code 0.
  const { starts, positions } = positionsByCode(
    codes.map((code) => code + 1),
    levels.length + 1,
  );
  const found: [string, ReferenceTargets][] = [];
  for (const [k, name] of levels.entries()) {
    const members = positions.subarray(starts[k + 1], starts[k + 2]);
    found.push([name, await targetsAt(reference, { members, suffix: ` (${by} = ${name})` }, run)]);
  }
  const groups = Object.fromEntries(found.map(([name, own]) => [name, inUnit(own, unit)]));
  if (unit === 'counts') return { by, groups };
  const sizes = sorted(found.map(([name, { population }]) => [name, population]));
  const whole = { margins: { [by]: sizes }, means: {}, population: sumOf(Object.values(sizes)) };
  return { by, groups, ...inUnit(whole, unit) };
}

/**
 * The targets that a reference sample implies, ready for `calibrate`: its weighted counts, means and size. Records with
 * no value for a column are taken to be like those that have one.
 */
export function targetsFrom(
  reference: Data,
  spec: ReferenceSpec & { [option in keyof ReferenceOptions]?: never },
): Promise<ReferenceTargets>;
export function targetsFrom(reference: Data, spec: ReferenceSpec & ReferenceOptions): Promise<CalibrateSpec>;
export async function targetsFrom(data: Data, spec: ReferenceSpec & ReferenceOptions): Promise<CalibrateSpec> {
  const run = new JobRun(undefined);
  const raw = recordsOf(data);
  const fields = checkFields('targetsFrom', spec, [
    'margins',
    'means',
    'standardDeviations',
    'weight',
    'unit',
    'by',
    ...RECODING_FIELDS,
  ]);
  const records = await recodeRecords(raw, fields, run);
  const [margins, listed, spread] = ['margins', 'means', 'standardDeviations'].map((place) =>
    checkNames(place, fields[place] ?? []),
  );
  const means = [...new Set([...listed, ...spread])];
  if (margins.length + means.length === 0) throw invalid('targetsFrom: expected margins or means, got no column');
  const unit = checkUnit('unit', fields.unit);
  requireWeightChoice(fields.weight, records.columnNames(), [...margins, ...means]);
  const wanted = new Map(margins.map((name) => [name, new Map<string, number>()]));
  const reference: Reference = {
    weights: await readBaseWeights(records, 'weight', fields.weight === 1 ? undefined : fields.weight, run),
    margins: await readMarginColumns(records, wanted, 'exempt', run),
    means: new Map(),
    spread,
  };
  for (const [name, { levels }] of reference.margins)
    requireOneSpelling(`margin ${quoted(name)}`, levels, new Set(levels));
  for (const name of means) {
    requireColumn(records, 'means', name);
    const column = await readNumbers(records, name, run);
    checkMissing(name, column, 'exempt');
    reference.means.set(name, column.values);
  }
  if (fields.by === undefined) {
    const targets = await targetsAt(reference, { suffix: '' }, run);
    return unit ? inUnit(targets, unit) : targets;
  }
  const by = checkText('by', fields.by);
  requireColumn(records, 'by', by);
  return targetsOfGroups(reference, by, await readLevels(records, by, run), unit ?? 'counts', run);
}
