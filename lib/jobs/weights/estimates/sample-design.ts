// How the sample was drawn: k units of N, within each stratum. The variance of a sum of influences is
// Σ over strata (1 − k/N) k/(k − 1) Σ over its k units (total − their mean)², where N is infinite unless `fpc` gives it.
import { checkText } from '../../checks';
import { checkMissing, readNumbers, type LevelColumn } from '../../records/columns';
import { gather, positionsByCode, readClasses } from '../../records/groups';
import { requireColumn, type Records } from '../../records/records';
import { requireOneSpelling } from '../../records/spelling';
import { levelTotals } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import { counted, invalid, quoted, quotedList } from '../../wording';

/** The units that some records lie in, numbered stratum by stratum. */
export interface Units {
  /** Each record's unit. Absent if every record is one, in the records' order. */
  unitOf?: Int32Array;
  /**
   * Each stratum has the units [from, to) here, `size` units in the whole sample, and `population` units in the
   * population.
   */
  strata: { from: number; to: number; size: number; population: number }[];
  units: number;
}

export interface SampleDesign extends Units {
  /** Notes for the user on what was assumed. */
  notes: string[];
}

/** A unit is a value of `units` within a stratum, since many surveys number theirs anew in each. */
function nest(count: number, strata?: LevelColumn, units?: LevelColumn): Units {
  if (!strata) {
    const size = units?.levels.length ?? count;
    return { unitOf: units?.codes, strata: [{ from: 0, to: size, size, population: Infinity }], units: size };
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
    return { from, to: next, size: next - from, population: Infinity };
  });
  return { unitOf, strata: ranges, units: next };
}

/** Gives each stratum its population. */
async function readPopulations(
  records: Records,
  fpc: unknown,
  design: Units,
  strata: LevelColumn | undefined,
  run: JobRun,
): Promise<void> {
  const column = checkText('fpc', fpc);
  requireColumn(records, 'fpc', column);
  const read = await readNumbers(records, column, run);
  checkMissing(column, read);
  const nameOf = (k: number): string => (strata ? `stratum ${quoted(strata.levels[k])}` : 'the sample');
  read.values.forEach((population, i) => {
    const k = strata ? strata.codes[i] : 0;
    const stratum = design.strata[k];
    if (population === stratum.population) return;
    if (stratum.population < Infinity) {
      const both = `both ${stratum.population} and ${population} in ${quoted(column)}`;
      throw invalid(`fpc: ${nameOf(k)} has ${both}; it must be the number of units in the stratum's population`);
    }
    if (population < stratum.size) {
      const advice = population < 1 ? '; give the number of units, not the fraction that was drawn' : '';
      throw invalid(
        `fpc: ${nameOf(k)} has ${counted(stratum.size, 'unit')}, more than its population of ${population}${advice}`,
      );
    }
    stratum.population = population;
  });
}

type Stratum = Units['strata'][number];

export const isTakenWhole = ({ size, population }: Stratum): boolean => size === population;

/** What multiplies the squares of a stratum's totals about their mean. */
export const factorOf = (stratum: Stratum): number =>
  isTakenWhole(stratum) ? 0 : ((1 - stratum.size / stratum.population) * stratum.size) / (stratum.size - 1);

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
  if (fields.fpc !== undefined) await readPopulations(records, fields.fpc, design, strata, run);
  const isLonely = (stratum: Stratum): boolean => stratum.size === 1 && !isTakenWhole(stratum);
  const unit = units ? `one unit of ${quoted(String(fields[unitField]))}` : 'one record';
  const lonely = strata?.levels.filter((_, k) => isLonely(design.strata[k])) ?? [];
  if (lonely.length > 0) {
    const finding = `${quotedList(lonely)} ${lonely.length > 1 ? 'each have' : 'has'} only ${unit}`;
    throw invalid(`strata: ${finding}, and a standard error needs two in each stratum; merge it with a similar one`);
  }
  if (design.strata.some(isLonely))
    throw invalid(`${units ? unitField : 'outcomes'}: the sample has only ${unit}, and a standard error needs two`);
  const note = `Values of ${quoted(String(fields[unitField]))} that recur in several strata were taken as different units.`;
  return { ...design, notes: units && design.units > units.levels.length ? [note] : [] };
}

/** Returns a function that restricts the design to some records. `inSample` maps their units to the whole sample's. */
export function unitsOf(design: Units): (members?: Int32Array) => Units & { inSample?: Int32Array } {
  // These arrays serve every call, so that a small group costs little in a large sample.
  const [stratumOf, placeOf] = [new Int32Array(design.units), new Int32Array(design.units)];
  design.strata.forEach(({ from, to }, stratum) => stratumOf.fill(stratum, from, to));
  return (members) => {
    if (!members) return design;
    const own = design.unitOf ? gather(design.unitOf, members) : members;
    const [inSample, strata] = [own.slice().sort(), [] as Units['strata']];
    let units = 0;
    for (let k = 0, last = -1; k < inSample.length; k++) {
      const unit = inSample[k];
      if (unit === last) continue;
      if (last < 0 || stratumOf[unit] !== stratumOf[last])
        strata.push({ ...design.strata[stratumOf[unit]], from: units, to: units });
      placeOf[unit] = units;
      inSample[units] = last = unit;
      strata[strata.length - 1].to = ++units;
    }
    return { unitOf: gather(placeOf, own), strata, units, inSample: inSample.subarray(0, units) };
  };
}

export const unitTotals = async ({ unitOf, units }: Units, values: Float64Array, run: JobRun): Promise<Float64Array> =>
  unitOf ? levelTotals(unitOf, units, values, run) : values;

/** What an estimate rests on. */
export interface Support {
  records: number;
  /** The number of units that hold the estimate's records, minus the number of strata that those lie in. */
  degreesOfFreedom: number;
  /** Whether the estimate has records, and all lie in strata that were sampled in full. */
  isCensus: boolean;
}

/** Each of `carriers` has a 1 for the records that carry the estimate, and no record is in two. */
export function supportOf({ unitOf, strata, units }: Units, carriers: readonly Uint8Array[]): Support {
  const carries = new Uint8Array(units);
  let [records, degreesOfFreedom] = [0, 0];
  for (const marks of carriers) {
    for (let i = 0; i < marks.length; i++) {
      records += marks[i];
      carries[unitOf ? unitOf[i] : i] |= marks[i];
    }
  }
  let isCensus = records > 0;
  for (const stratum of strata) {
    let count = 0;
    for (let unit = stratum.from; unit < stratum.to; unit++) count += carries[unit];
    degreesOfFreedom += Math.max(0, count - 1);
    isCensus &&= count === 0 || isTakenWhole(stratum);
  }
  return { records, degreesOfFreedom, isCensus };
}

/**
 * The design variance of the sum of `totals`. A stratum's units that hold none of these records count as totals of 0.
 */
export function varianceOf(
  { strata }: Units,
  totals: Float64Array,
  factor: (stratum: Stratum) => number = factorOf,
): number {
  let variance = 0;
  for (const stratum of strata) {
    const { from, to, size } = stratum;
    const mean = sumOf(totals.subarray(from, to)) / size;
    let squares = (size - (to - from)) * mean * mean;
    for (let unit = from; unit < to; unit++) squares += (totals[unit] - mean) * (totals[unit] - mean);
    variance += factor(stratum) * squares;
  }
  return variance;
}

/**
 * The vector w for which w·t is the design covariance of Σ `totals` with Σ t, for any unit totals t of the whole
 * sample.
 */
export function covarianceWeights({ strata }: Units, totals: Float64Array): Float64Array {
  const weights = new Float64Array(totals.length);
  for (const stratum of strata) {
    const { from, to, size } = stratum;
    const [mean, factor] = [sumOf(totals.subarray(from, to)) / size, factorOf(stratum)];
    for (let unit = from; unit < to; unit++) weights[unit] = factor * (totals[unit] - mean);
  }
  return weights;
}
