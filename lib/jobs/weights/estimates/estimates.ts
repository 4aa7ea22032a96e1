// Estimates and effects with their standard errors: for each domain, in each group and in the whole sample.
import { requireMemory } from '../../../base/machine';
import type { JobRun } from '../../run';
import { quotedList } from '../../wording';
import type { Effect, Estimate } from '../types';
import { addErrorsAtOnce } from './errors-at-once';
import { addErrorsByInfluence } from './errors-by-influence';
import { addErrorsByReplicates } from './errors-by-replicates';
import type { Domains } from './domains';
import { figureOf, type Batch, type Figure, type Line } from './figures';
import type { Fits } from './fits';
import type { Quantity } from './outcomes';
import type { Units } from './sample-design';
import { StandardErrors } from './standard-errors';
import { Statistics } from './statistics';
import { FitValues, Tally } from './tallies';

export interface Findings {
  estimates: Estimate[];
  effects: Effect[];
}

/** A batch of statistics holds about BATCH_VALUES values, and has at most MOST_IN_BATCH statistics. */
const [BATCH_VALUES, MOST_IN_BATCH] = [1 << 24, 1 << 10];

async function batchOf(
  quantities: readonly Quantity[],
  domains: Domains,
  { fits, isWhole, base }: Fits,
  run: JobRun,
): Promise<Batch> {
  const maker = new Statistics(base);
  const statistics = quantities.map((quantity) => quantity.statistic(maker));
  const values = fits.map((fit) => new FitValues(fit, statistics, domains));
  const [{ arms, group }] = fits;
  const whole = isWhole && group !== undefined ? new Tally(statistics, domains, arms.length) : undefined;
  const tallies: Tally[] = [];
  for (const own of values) tallies.push(await own.tally(own.fit.weights, run));
  for (const tally of tallies) whole?.add(tally);
  const lineOf = (domain: number, statistic: number): Line => {
    const subject = [quantities[statistic], statistics[statistic], domains.list[domain]] as const;
    const groups = fits.map((fit, g) => {
      const sums = tallies[g].at(domain, statistic);
      const isAbsent = domain > 0 && group !== undefined && sums.every(({ weight }) => weight === 0);
      return isAbsent ? undefined : figureOf(...subject, fit, sums);
    });
    return { statistic, domain, groups, whole: whole && figureOf(...subject, { arms }, whole.at(domain, statistic)) };
  };
  const lines: Line[] = [];
  const addLines = (from: number, to: number): void => {
    for (let domain = from; domain < to; domain++) lines.push(...statistics.map((_, k) => lineOf(domain, k)));
  };
  await run.inSlices(domains.list.length, addLines, 100 * statistics.length * fits.length);
  return { statistics, domains, values, lines };
}

function notesOn({ estimates, effects }: Findings, { fits, replication }: Fits): string[] {
  const namesOf = (some: readonly Estimate[]): string => quotedList([...new Set(some.map(({ name }) => name))]);
  const blank = estimates.filter(({ value, records }) => Number.isNaN(value) && records === 0);
  const undivided = [...estimates, ...effects.filter(({ per }) => per)].filter(
    ({ value, records }) => Number.isNaN(value) && records > 0,
  );
  const lone = estimates.filter(({ value, standardError }) => !Number.isNaN(value) && Number.isNaN(standardError));
  const cause = replication
    ? 'some replicate failed, or gives no weight to their records'
    : 'they rest on one unit in each stratum, or in each level that has a target';
  return [
    !replication && !fits[0].influences
      ? 'The estimates have no standard errors; set replicateScale to find them from the replicates.'
      : lone.length > 0 && `Some estimates of ${namesOf(lone)} have no standard error, as ${cause}.`,
    blank.length > 0 && `Some estimates of ${namesOf(blank)} are missing, as no weighted record has a value.`,
    undivided.length > 0 && `Some estimates of ${namesOf(undivided)} are missing, as they would divide by 0.`,
  ].filter((note) => note !== false);
}

/**
 * The whole sample's estimates come first, and then each group's. Within each, the overall estimates precede the
 * domains'.
 */
export async function estimate(
  quantities: readonly Quantity[],
  domains: Domains,
  design: Units,
  weighed: Fits,
  run: JobRun,
): Promise<Findings & { notes: string[] }> {
  const { fits, base, replication } = weighed;
  const errors = new StandardErrors(design, base, run);
  const size = Math.min(Math.ceil(BATCH_VALUES / base.length), MOST_IN_BATCH, quantities.length);
  requireMemory(16 * base.length * size, `the estimates from ${base.length} records`);
  // By group, after a place for the whole sample, and then by domain.
  const found = [undefined, ...fits].map(() => new Map<number, Findings>());
  const add = (figure: Figure | undefined, scope: number, domain: number, { per }: Quantity): void => {
    if (!figure) return;
    const own = found[scope].get(domain) ?? { estimates: [], effects: [] };
    found[scope].set(domain, own);
    if (per === undefined) own.estimates.push(...figure.estimates);
    else own.effects.push({ ...figure.estimates[0], arm: `${per} + 1`, against: per, per });
    own.effects.push(...figure.effects);
  };
  for (let first = 0; first < quantities.length; first += size) {
    const batch = await batchOf(quantities.slice(first, first + size), domains, weighed, run);
    if (replication) await addErrorsByReplicates(batch, replication, run);
    else
      await addErrorsByInfluence({ ...batch, lines: await addErrorsAtOnce(batch, design) }, errors, base.length, run);
    for (const { whole, groups, domain, statistic } of batch.lines)
      [whole, ...groups].forEach((figure, scope) => add(figure, scope, domain, quantities[first + statistic]));
  }
  const all = found.flatMap((byDomain) => [...byDomain].sort(([a], [b]) => a - b).map(([, own]) => own));
  const findings = { estimates: all.flatMap((own) => own.estimates), effects: all.flatMap((own) => own.effects) };
  return { ...findings, notes: notesOn(findings, weighed) };
}
