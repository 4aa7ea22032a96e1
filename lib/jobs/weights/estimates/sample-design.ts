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

/** The design as each set of records sees it. `inSample` is each of their units' number in the whole. */
export function domainsOf(design: Domain): (members?: Int32Array) => Domain & { inSample?: Int32Array } {
  // Shared, so that a small group costs little in a large sample.
  const [stratumOf, placeOf] = [new Int32Array(design.units), new Int32Array(design.units)];
  design.strata.forEach(({ from, to }, stratum) => stratumOf.fill(stratum, from, to));
  return (members) => {
    if (!members) return design;
    const own = design.unitOf ? gather(design.unitOf, members) : members;
    const [inSample, strata] = [own.slice().sort(), [] as Domain['strata']];
    let units = 0;
    for (let k = 0, last = -1; k < inSample.length; k++) {
      const unit = inSample[k];
      if (unit === last) continue;
      if (last < 0 || stratumOf[unit] !== stratumOf[last])
        strata.push({ from: units, to: units, size: design.strata[stratumOf[unit]].size });
      placeOf[unit] = units;
      inSample[units] = last = unit;
      strata[strata.length - 1].to = ++units;
    }
    return { unitOf: gather(placeOf, own), strata, units, inSample: inSample.subarray(0, units) };
  };
}

export const unitTotals = async (
  { unitOf, units }: Domain,
  values: Float64Array,
  run: JobRun,
): Promise<Float64Array> => (unitOf ? levelTotals(unitOf, units, values, run) : values);

/** What an estimate rests on. */
export interface Support {
  records: number;
  /** The units that carry it, less the strata that they lie in. */
  degreesOfFreedom: number;
}

/** Each of `carriers` has a 1 for the records that carry the estimate, and no record is in two. */
export function supportOf({ unitOf, strata, units }: Domain, carriers: readonly Uint8Array[]): Support {
  const carries = new Uint8Array(units);
  let [records, degreesOfFreedom] = [0, 0];
  for (const marks of carriers) {
    for (let i = 0; i < marks.length; i++) {
      records += marks[i];
      carries[unitOf ? unitOf[i] : i] |= marks[i];
    }
  }
  for (const { from, to } of strata) {
    let count = 0;
    for (let unit = from; unit < to; unit++) count += carries[unit];
    degreesOfFreedom += Math.max(0, count - 1);
  }
  return { records, degreesOfFreedom };
}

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
