// How the sample was drawn: units, with replacement, within strata. The variance of a sum of influences is
// Σ over strata k/(k − 1) Σ over its k units (total − their mean)².
import type { LevelColumn } from '../../records/columns';
import { gather, positionsByCode, readClasses } from '../../records/groups';
import type { Records } from '../../records/records';
import { requireOneSpelling } from '../../records/spelling';
import { levelTotals } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import { invalid, quoted, quotedList } from '../../wording';

/** The units that some records lie in, numbered stratum by stratum. */
export interface Domain {
  /** Each record's unit. Absent if every record is one, in the records' order. */
  unitOf?: Int32Array;
  /** Each has the units [from, to) here, of `size` in the whole sample. */
  strata: { from: number; to: number; size: number }[];
  units: number;
}

export interface SampleDesign extends Domain {
  /** What was assumed. */
  notes: string[];
}

/** A unit is a value of `units` within a stratum, since many surveys number theirs anew in each. */
function nest(count: number, strata?: LevelColumn, units?: LevelColumn): Domain {
  if (!strata) {
    const size = units?.levels.length ?? count;
    return { unitOf: units?.codes, strata: [{ from: 0, to: size, size }], units: size };
  }
  const { starts, positions } = positionsByCode(strata.codes, strata.levels.length);
  const [unitOf, latest] = [new Int32Array(count), new Int32Array(units?.levels.length ?? count).fill(-1)];
  let next = 0;
  const ranges = strata.levels.map((_, stratum) => {
    const from = next;
    for (let at = starts[stratum]; at < starts[stratum + 1]; at++) {
      const code = units ? units.codes[positions[at]] : positions[at];
      if (latest[code] < from) latest[code] = next++;
      unitOf[positions[at]] = latest[code];
    }
    return { from, to: next, size: next - from };
  });
  return { unitOf, strata: ranges, units: next };
}

export async function readSampleDesign(
  records: Records,
  fields: Record<string, unknown>,
  run: JobRun,
): Promise<SampleDesign> {
  const unitField = fields.psu === undefined ? 'cluster' : 'psu';
  const read = async (field: string): Promise<LevelColumn | undefined> =>
    fields[field] === undefined ? undefined : readClasses(records, field, fields[field], run);
  const [strata, units] = [await read('strata'), await read(unitField)];
  if (strata) requireOneSpelling(`strata ${quoted(String(fields.strata))}`, strata.levels);
  const design = nest(records.count, strata, units);
  const unit = units ? `one unit of ${quoted(String(fields[unitField]))}` : 'one record';
  const lonely = strata?.levels.filter((_, k) => design.strata[k].size === 1) ?? [];
  if (lonely.length > 0) {
    const finding = `${quotedList(lonely)} ${lonely.length > 1 ? 'each have' : 'has'} only ${unit}`;
    throw invalid(`strata: ${finding}, and a standard error needs two in each stratum; merge it with a similar one`);
  }
  if (design.units === 1)
    throw invalid(`${units ? unitField : 'outcomes'}: the sample has only ${unit}, and a standard error needs two`);
  const note = `Values of ${quoted(String(fields[unitField]))} that recur in several strata were taken as different units.`;
  return { ...design, notes: units && design.units > units.levels.length ? [note] : [] };
}

/** The design as the records at `members` see it. `inSample` is each of their units' number in the whole. */
export function domainOf(design: Domain, members?: Int32Array): Domain & { inSample?: Int32Array } {
  if (!members) return design;
  const own = design.unitOf ? gather(design.unitOf, members) : members;
  const sorted = own.slice().sort();
  const inSample = sorted.filter((unit, k) => k === 0 || unit !== sorted[k - 1]);
  const unitOf = own.map((unit) => countBelow(unit, inSample.length, (k) => inSample[k]));
  const strata: Domain['strata'] = [];
  for (let from = 0; from < inSample.length;) {
    const stratum = design.strata[countBelow(inSample[from] + 1, design.strata.length, (k) => design.strata[k].to)];
    const to = countBelow(stratum.to, inSample.length, (k) => inSample[k]);
    strata.push({ from, to, size: stratum.size });
    from = to;
  }
  return { unitOf, strata, units: inSample.length, inSample };
}

/** How many of `length` ascending entries are below `limit`. */
function countBelow(limit: number, length: number, entry: (k: number) => number): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (entry(middle) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const unitTotals = async (
  { unitOf, units }: Domain,
  values: Float64Array,
  run: JobRun,
): Promise<Float64Array> => (unitOf ? levelTotals(unitOf, units, values, run) : values);

/** The units outside the domain have totals of 0. */
export function varianceOf({ strata }: Domain, totals: Float64Array): number {
  let variance = 0;
  for (const { from, to, size } of strata) {
    const mean = sumOf(totals.subarray(from, to)) / size;
    let squares = (size - (to - from)) * mean * mean;
    for (let unit = from; unit < to; unit++) squares += (totals[unit] - mean) * (totals[unit] - mean);
    variance += (size / (size - 1)) * squares;
  }
  return variance;
}

/** The vector whose product with any totals over the whole design is their covariance with these. */
export function covarianceWeights({ strata }: Domain, totals: Float64Array): Float64Array {
  const weights = new Float64Array(totals.length);
  for (const { from, to, size } of strata) {
    const mean = sumOf(totals.subarray(from, to)) / size;
    for (let unit = from; unit < to; unit++) weights[unit] = (size / (size - 1)) * (totals[unit] - mean);
  }
  return weights;
}
