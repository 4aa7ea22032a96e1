// Weighted means, and the differences between arms, with their standard errors: for each group and for the whole sample.
import { requireMemory } from '../../../base/machine';
import { gather, scatter } from '../../records/groups';
import { addScaled, tallyValues, type ValueTally } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import { quotedList } from '../../wording';
import { mapParts } from '../reweight/parts';
import type { Effect, Estimate } from '../types';
import type { Quantity } from './outcomes';
import type { Domain } from './sample-design';
import { StandardErrors, type Influence } from './standard-errors';

/** The weights that were found for one group. */
export interface Fit {
  group?: string;
  /** Its records' positions in the data, in any order. Absent for all the records in theirs. */
  members?: Int32Array;
  weights: Float64Array;
  /** Where each arm lies among those records. The treated come first, and a calibration has one, without a name. */
  arms: { name?: string; from: number; to: number }[];
  /** Each of `slopes` is the derivative of an estimate by the weights, and is overwritten. Absent if there are no standard errors. */
  influences?(slopes: Float64Array[]): Promise<Influence[]>;
}

export interface Fits {
  /** Of the groups that are optimal. */
  fits: Fit[];
  /** Whether that is all of them. */
  isWhole: boolean;
  base: Float64Array;
}

export interface Findings {
  estimates: Estimate[];
  effects: Effect[];
}

/** The influences that are held at once have at most this many entries, or else those of one quantity. */
const BATCH_ENTRIES = 1 << 23;
/** As many right-hand sides as one call of the addon takes, with room to spare. */
const MOST_SLOPES = 1 << 12;

/** A record with less than this share of its arm's mean weight has been forced to zero, to the solver's tolerance. */
const LEAST_CARRIED = 1e-6;

type Mean = Pick<ValueTally, 'mean' | 'weight'>;

/** One quantity's mean in each arm. Its influences are in units of `scale`, so that their squares cannot overflow. */
interface Means {
  name: string;
  scale: number;
  arms: Mean[];
  /** For each arm, 1 for each record that has a value and some weight. */
  carriers: Uint8Array[];
}

function pooled(means: readonly Mean[]): Mean {
  const known = means.filter(({ weight }) => weight > 0);
  const [weight, origin] = [sumOf(known.map((own) => own.weight)), known.at(0)?.mean ?? NaN];
  return { weight, mean: origin + sumOf(known.map((own) => (own.weight / weight) * (own.mean - origin))) };
}

function fillSlope(
  slope: Float64Array,
  values: Float64Array,
  { mean, weight }: Mean,
  scale: number,
  from: number,
  to: number,
): void {
  const perValue = 1 / scale;
  const perWeight = 1 / weight;
  for (let i = from; i < to; i++) slope[i] = Number.isNaN(values[i]) ? 0 : (values[i] - mean) * perValue * perWeight;
}

/** For each arm, the derivative of its mean by the weights. */
async function slopesOf({ arms }: Fit, values: Float64Array, means: Means, run: JobRun): Promise<Float64Array[]> {
  const slopes = arms.map(() => new Float64Array(values.length));
  for (const [k, { from: first, to: last }] of arms.entries()) {
    const [slope, mean] = [slopes[k], means.arms[k]];
    const fill = (from: number, to: number): void =>
      fillSlope(slope, values, mean, means.scale, first + from, first + to);
    if (mean.weight > 0) await run.inSlices(last - first, fill);
  }
  return slopes;
}

function carriersOf({ arms, weights }: Fit, values: Float64Array): Uint8Array[] {
  return arms.map(({ from, to }) => {
    const marks = new Uint8Array(values.length);
    const least = (LEAST_CARRIED * sumOf(weights.subarray(from, to))) / (to - from);
    for (let i = from; i < to; i++) marks[i] = Number(weights[i] > least && !Number.isNaN(values[i]));
    return marks;
  });
}

async function difference(left: Influence, right: Influence, run: JobRun): Promise<Influence> {
  const own = left.own.slice();
  await addScaled(-1, right.own, own, run);
  return { own, common: left.common - right.common };
}

/** The estimates of one group, or of the whole sample. */
class Scope implements Findings {
  readonly estimates: Estimate[] = [];
  readonly effects: Effect[] = [];

  constructor(
    private readonly fit: Pick<Fit, 'group' | 'arms'>,
    readonly errors: ReturnType<StandardErrors['within']>,
  ) {}

  /** `influences` has an entry for each arm, or none. */
  async add(
    { name, scale, arms: means, carriers }: Means,
    influences: readonly Influence[],
    run: JobRun,
  ): Promise<void> {
    const { group, arms } = this.fit;
    const label = { name, ...(group !== undefined && { group }) };
    const supports = carriers.map((marks) => this.errors.supportOf([marks]));
    // A variance shows only between two units of one stratum.
    const hasError = (k: number): boolean => influences.length > 0 && supports[k].degreesOfFreedom > 0;
    const errorOf = async (influence: Influence): Promise<number> => scale * (await this.errors.of(influence));
    for (const [k, { name: arm }] of arms.entries()) {
      const own = { value: means[k].mean, standardError: hasError(k) ? await errorOf(influences[k]) : NaN };
      // The targets may have used up every degree of freedom.
      if (hasError(k) && Number.isNaN(own.standardError)) supports[k].degreesOfFreedom = 0;
      this.estimates.push({ ...label, ...(arm !== undefined && { arm }), ...own, ...supports[k] });
      if (k === 0) continue;
      this.effects.push({
        ...label,
        arm: arms[0].name ?? '',
        against: arm ?? '',
        value: means[0].mean - means[k].mean,
        standardError:
          hasError(0) && hasError(k) ? await errorOf(await difference(influences[0], influences[k], run)) : NaN,
        ...this.errors.supportOf([carriers[0], carriers[k]]),
      });
    }
  }
}

/** A quantity on its way: its values and means in each group, and what is known of it over all of them. */
interface Tally {
  values: Float64Array[];
  groups: Means[];
  whole?: { means: Means; influences: Influence[]; commons: number[][] };
}

async function tallyOf(quantity: Quantity, fits: readonly Fit[], wholeSize: number, run: JobRun): Promise<Tally> {
  const all = quantity.values();
  const values = fits.map(({ members }) => gather(all, members));
  const tallies: ValueTally[][] = fits.map(() => []);
  for (const [g, { arms, weights }] of fits.entries()) {
    for (const { from, to } of arms)
      tallies[g].push(await tallyValues(values[g].subarray(from, to), weights.subarray(from, to), run));
  }
  const largest = tallies.flat().reduce((size, { least, most }) => Math.max(size, -least, most), 0);
  const meansOf = (arms: Mean[], carriers: Uint8Array[]): Means => ({
    name: quantity.name,
    scale: largest || 1,
    arms,
    carriers,
  });
  const groups = tallies.map((arms, g) => meansOf(arms, carriersOf(fits[g], values[g])));
  if (wholeSize === 0) return { values, groups };
  const carriers = fits[0].arms.map((_, k) => {
    const marks = new Uint8Array(wholeSize);
    fits.forEach(({ members }, g) => scatter(groups[g].carriers[k], members, marks));
    return marks;
  });
  const means = meansOf(
    fits[0].arms.map((_, k) => pooled(tallies.map((arms) => arms[k]))),
    carriers,
  );
  const influences = fits[0].influences ? means.arms.map(() => ({ own: new Float64Array(wholeSize), common: 0 })) : [];
  return { values, groups, whole: { means, influences, commons: means.arms.map(() => []) } };
}

/** Adds group `g`'s own estimates to its scope, and its part to the influences of the whole sample's. */
async function estimateGroup(fit: Fit, g: number, tallies: Tally[], scope: Scope, run: JobRun): Promise<void> {
  const slopes: Float64Array[] = [];
  for (const { values, groups, whole } of tallies) {
    slopes.push(...(await slopesOf(fit, values[g], groups[g], run)));
    if (whole) slopes.push(...(await slopesOf(fit, values[g], whole.means, run)));
  }
  const influences = (await fit.influences?.(slopes)) ?? [];
  for (const { groups, whole } of tallies) {
    await scope.add(groups[g], influences.splice(0, fit.arms.length), run);
    whole?.influences.forEach(({ own }, k) => {
      const part = influences.shift() as Influence;
      scatter(part.own, fit.members, own);
      whole.commons[k][g] = part.common;
    });
  }
}

function notesOn({ estimates }: Findings): string[] {
  const namesOf = (some: readonly Estimate[]): string => quotedList([...new Set(some.map(({ name }) => name))]);
  const blank = estimates.filter(({ value }) => Number.isNaN(value));
  const lone = estimates.filter(({ value, degreesOfFreedom }) => !Number.isNaN(value) && degreesOfFreedom === 0);
  return [
    lone.length > 0 &&
      `Some estimates of ${namesOf(lone)} have no standard error, as they rest on one unit in each stratum, or in each level that has a target.`,
    blank.length > 0 && `Some estimates of ${namesOf(blank)} are missing, as no weighted record has a value.`,
  ].filter((note) => note !== false);
}

/** Those of the whole sample come first, and then each group's. */
export async function estimate(
  quantities: readonly Quantity[],
  design: Domain,
  { fits, isWhole, base }: Fits,
  run: JobRun,
): Promise<Findings & { notes: string[] }> {
  const errors = new StandardErrors(design, base, run);
  const scopes = fits.map((fit) => new Scope(fit, errors.within(fit.members)));
  const { arms, group } = fits[0];
  const whole = isWhole && group !== undefined ? new Scope({ arms }, errors.within()) : undefined;
  const entries = base.length * (2 + 3 * arms.length);
  const batch = Math.ceil(Math.min(BATCH_ENTRIES / (base.length * arms.length), MOST_SLOPES / arms.length));
  requireMemory(8 * entries * Math.min(batch, quantities.length), `the standard errors of ${base.length} records`);
  for (let first = 0; first < quantities.length; first += batch) {
    const tallies: Tally[] = [];
    for (const quantity of quantities.slice(first, first + batch))
      tallies.push(await tallyOf(quantity, fits, whole ? base.length : 0, run));
    await mapParts([...fits.keys()], (g) => estimateGroup(fits[g], g, tallies, scopes[g], run));
    for (const { whole: own } of tallies) {
      // Added up only now, so that the order in which the groups end changes no digit.
      own?.influences.forEach((influence, k) => (influence.common = sumOf(own.commons[k])));
      if (own) await whole?.add(own.means, own.influences, run);
    }
  }
  const all = whole ? [whole, ...scopes] : scopes;
  const findings = { estimates: all.flatMap((own) => own.estimates), effects: all.flatMap((own) => own.effects) };
  return { ...findings, notes: notesOn(findings) };
}
