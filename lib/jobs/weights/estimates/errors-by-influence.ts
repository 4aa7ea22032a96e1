// Standard errors from each estimate's influences. This serves any weighting, at a few passes over the records per
// estimate.
import { requireMemory } from '../../../base/machine';
import { scatter } from '../../records/groups';
import { addScaled } from '../../records/tally';
import type { JobRun } from '../../run';
import { sumOf } from '../../sums';
import { mapParts } from '../reweight/parts';
import type { Batch, Figure, Line } from './figures';
import type { Influence, StandardErrors } from './standard-errors';
import { steepestSlope, type Column, type Statistic } from './statistics';
import { leastCarried, type FitValues } from './tallies';

/** Lines are batched so that their influences have about this many entries. A batch has at least one line. */
const MOST_ENTRIES = 1 << 23;
/** As many right-hand sides as one call of the addon takes, with room to spare. */
const MOST_SLOPES = 1 << 12;

type Errors = ReturnType<StandardErrors['within']>;

/** One line, among the records of one fit. */
interface Subject {
  statistic: Statistic;
  columns: Column[];
  /** The records whose code is `code` are in the domain; without codes, all are. */
  codes?: Int32Array;
  code: number;
}

/** What is gathered over the groups for a figure of the whole sample, arm by arm. */
interface Whole {
  carriers: Uint8Array[];
  influences: Influence[];
  commons: number[][];
}

/** The scale by which a figure's influences are divided, so that their squares cannot overflow. */
const unitOf = (statistic: Statistic, { sums }: Figure): number =>
  Math.max(...sums.map((own) => steepestSlope(statistic, own) || 0)) || 1;

function fillSlope(
  slope: Float64Array,
  { columns, codes, code }: Subject,
  gradient: number[],
  from: number,
  to: number,
): void {
  columns.forEach(({ values, origin }, k) => {
    const [constant, factor] = [k === 0 ? gradient[0] : 0, gradient[k + 1]];
    for (let i = from; i < to; i++)
      if ((!codes || codes[i] === code) && !Number.isNaN(values[i]))
        slope[i] += constant + factor * (values[i] - origin);
  });
}

/** For each arm, the derivative of its estimate by the weights. */
async function slopesOf({ fit }: FitValues, subject: Subject, figure: Figure, run: JobRun): Promise<Float64Array[]> {
  const unit = unitOf(subject.statistic, figure);
  const slopes = fit.arms.map(() => new Float64Array(fit.weights.length));
  for (const [k, { from: first, to: last }] of fit.arms.entries()) {
    if (Number.isNaN(figure.estimates[k].value)) continue;
    const gradient = subject.statistic.gradientOf(figure.sums[k]).map((slope) => slope / unit / figure.sums[k].weight);
    await run.inSlices(last - first, (from, to) => fillSlope(slopes[k], subject, gradient, first + from, first + to));
  }
  return slopes;
}

/** For each arm, 1 for each record of the domain that has a value and some weight. */
function carriersOf(
  { fit: { arms, weights } }: FitValues,
  { columns: [{ values }], codes, code }: Subject,
): Uint8Array[] {
  return arms.map(({ from, to }) => {
    const [marks, least] = [new Uint8Array(values.length), leastCarried(weights.subarray(from, to))];
    for (let i = from; i < to; i++)
      marks[i] = Number(weights[i] > least && (!codes || codes[i] === code) && !Number.isNaN(values[i]));
    return marks;
  });
}

async function difference(left: Influence, right: Influence, run: JobRun): Promise<Influence> {
  const own = left.own.slice();
  await addScaled(-1, right.own, own, run);
  return { own, common: left.common - right.common };
}

/** Fills in a figure's standard errors and degrees of freedom. `influences` has an entry for each arm, or none. */
async function complete(
  figure: Figure,
  statistic: Statistic,
  { carriers, influences }: Omit<Whole, 'commons'>,
  errors: Errors,
  run: JobRun,
): Promise<void> {
  const errorOf = async (influence: Influence): Promise<number> =>
    unitOf(statistic, figure) * (await errors.of(influence));
  for (const [k, estimate] of figure.estimates.entries()) {
    const { degreesOfFreedom, isCensus } = errors.supportOf([carriers[k]]);
    // Short of a census, a variance can be estimated only from two or more units in one stratum.
    const hasError = influences.length > 0 && !Number.isNaN(estimate.value) && (degreesOfFreedom > 0 || isCensus);
    if (hasError) estimate.standardError = await errorOf(influences[k]);
    // The targets may have used up every degree of freedom.
    estimate.degreesOfFreedom = hasError && Number.isNaN(estimate.standardError) ? 0 : degreesOfFreedom;
    if (k === 0) continue;
    const effect = figure.effects[k - 1];
    effect.degreesOfFreedom = errors.supportOf([carriers[0], carriers[k]]).degreesOfFreedom;
    if (!Number.isNaN(figure.estimates[0].standardError + estimate.standardError))
      effect.standardError = await errorOf(await difference(influences[0], influences[k], run));
  }
}

/** Completes the figures of group `g`, and adds its part to each of `wholes`. */
async function addGroup(
  { statistics, domains, values, lines }: Batch,
  g: number,
  wholes: ReadonlyMap<Line, Whole>,
  errors: Errors,
  run: JobRun,
): Promise<void> {
  const own = values[g];
  const { fit } = own;
  const parts = lines.flatMap((line) => {
    const { partition, code } = domains.list[line.domain];
    const subject = {
      statistic: statistics[line.statistic],
      columns: own.columns[line.statistic],
      codes: own.partitions[partition].codes,
      code,
    };
    const figure = line.groups[g];
    return figure ? [{ line, subject, figure }] : [];
  });
  const slopes: Float64Array[] = [];
  for (const { line, subject, figure } of fit.influences ? parts : []) {
    slopes.push(...(await slopesOf(own, subject, figure, run)));
    if (line.whole) slopes.push(...(await slopesOf(own, subject, line.whole, run)));
  }
  const found = slopes.length > 0 ? ((await fit.influences?.(slopes)) ?? []) : [];
  for (const { line, subject, figure } of parts) {
    const [carriers, whole] = [carriersOf(own, subject), wholes.get(line)];
    await complete(figure, subject.statistic, { carriers, influences: found.splice(0, fit.arms.length) }, errors, run);
    whole?.carriers.forEach((marks, k) => scatter(carriers[k], fit.members, marks));
    whole?.influences.forEach((influence, k) => {
      const part = found.shift() as Influence;
      scatter(part.own, fit.members, influence.own);
      whole.commons[k][g] = part.common;
    });
  }
}

/** Without influences, as under replicates that have no scale, it finds only the degrees of freedom. */
export async function addErrorsByInfluence(
  batch: Batch,
  errors: StandardErrors,
  records: number,
  run: JobRun,
): Promise<void> {
  if (batch.lines.length === 0) return;
  const { arms, influences } = batch.values[0].fit;
  const size = Math.ceil(Math.min(MOST_ENTRIES / (records * arms.length), MOST_SLOPES / arms.length));
  const bytes = 8 * records * (1 + 3 * arms.length) * Math.min(size, batch.lines.length);
  requireMemory(bytes, `the standard errors of ${records} records`);
  const ofGroups = batch.values.map(({ fit }) => errors.within(fit.members));
  const noWhole = (): Whole => ({
    carriers: arms.map(() => new Uint8Array(records)),
    influences: influences ? arms.map(() => ({ own: new Float64Array(records), common: 0 })) : [],
    commons: arms.map(() => ofGroups.map(() => 0)),
  });
  for (let first = 0; first < batch.lines.length; first += size) {
    const lines = batch.lines.slice(first, first + size);
    const wholes = new Map(lines.filter(({ whole }) => whole).map((line) => [line, noWhole()]));
    await mapParts([...ofGroups.keys()], (g) => addGroup({ ...batch, lines }, g, wholes, ofGroups[g], run));
    for (const [line, whole] of wholes) {
      // Added up only now, so that the order in which the groups end changes no digit.
      whole.influences.forEach((influence, k) => (influence.common = sumOf(whole.commons[k])));
      await complete(line.whole as Figure, batch.statistics[line.statistic], whole, errors.within(), run);
    }
  }
}
