// What `calibrate` and `balance` do around the weights: the estimates, and what to say of targets that conflict.
import { withLazy } from '../../../base/lazy';
import type { Records } from '../../records/records';
import type { JobRun, Verdict } from '../../run';
import type { JobOutcome, TargetDiagnostic } from '../../types';
import { completeRecords, type Need } from '../../records/complete';
import { scatter } from '../../records/groups';
import { recodeRecords } from '../../records/recode';
import { adviceThatWorks, type Remedy } from '../../remedies';
import { unknown } from '../../sums';
import { counted, invalid } from '../../wording';
import { noteOnRelaxed, WIDEST_SLACK } from '../reweight/least-slack';
import { noSpread } from '../reweight/spread';
import type { WeightingDiagnostics, WeightingFindings } from '../types';
import { readDomains } from './domains';
import { estimate } from './estimates';
import type { Fits } from './fits';
import { outcomeColumns } from '../outcome-requests';
import { readOutcomes, type Outcomes, type Quantity } from './outcomes';
import { readSampleDesign } from './sample-design';

type Fields = Record<string, unknown>;

export interface Answer {
  weights: Float64Array;
  replicateWeights?: Record<string, Float64Array>;
  diagnostics: Omit<WeightingDiagnostics, 'notes'>;
}

export interface Weighed<T extends Answer> extends Fits {
  verdict: Verdict;
  /** Sentences to add to the verdict's message. */
  notes: string[];
  /** Notes that the verdict's message already includes. */
  told?: string[];
  answer: T;
  /** The slack found under `slack: 'least'`. */
  slack: number;
  /** Changes that might help an infeasible job. */
  remedies: Remedy[];
  /** Diagnostics that cost about as much as the weights did, and so are made only if they are read. */
  lazy?: { [Key in keyof T['diagnostics']]?: () => T['diagnostics'][Key] };
  /** What to estimate beside the outcomes. */
  slopes?: Quantity[];
}

/** Tried with the widest slack: if that is feasible, the search for the least slack will succeed. */
const SOME_SLACK: Remedy = {
  fields: { slack: WIDEST_SLACK },
  advice: 'Set slack to "least" to relax the targets that conflict, each as little as it can be.',
};

const NO_TIME_TO_ESTIMATE = 'Stopped at the time limit, before the estimates were made. The weights are optimal.';

function noteOnSlack(slack: number, targets: readonly TargetDiagnostic[]): string {
  if (slack === 0) return 'The targets need no slack.';
  const which = targets.some((target) => target.slack)
    ? noteOnRelaxed(targets)
    : 'Only replicates need it, and their diagnostics name the targets.';
  return `The least slack that can be met is ${slack}, to within 5%. ${which}`;
}

export interface Weigher<T extends Answer> {
  /** May be called several times, to try remedies. It need give `fits` only if there are outcomes. */
  weigh(records: Records, fields: Fields, run: JobRun, outcomes: Outcomes): Promise<Weighed<T>>;
  /** The values that the job's targets need of the records. */
  needs(): Need[];
  /** The job's own diagnostics, empty, for when the time runs out before any solve. */
  blank: Omit<T['diagnostics'], keyof WeightingDiagnostics>;
}

/** The fields that name a column which every record needs. */
const DESIGN_FIELDS = ['baseWeight', 'by', 'cluster', 'strata', 'psu', 'fpc'];

function recordsToWeigh(all: Records, fields: Fields, own: Need[], run: JobRun): Promise<Records> {
  const design = DESIGN_FIELDS.map((field) => fields[field]).filter((column) => typeof column === 'string');
  const columns = [...design, ...outcomeColumns(fields.outcomes)];
  return completeRecords(all, [...own, ...columns.map((column) => ({ column }))], fields, run);
}

/** Gives a weight of 0 to each record that was dropped. */
function restoreDropped(answer: Answer, positions: Int32Array, count: number): void {
  const padded = (weights: Float64Array): Float64Array => {
    const all = new Float64Array(count);
    scatter(weights, positions, all);
    return all;
  };
  answer.weights = padded(answer.weights);
  const { replicateWeights = {} } = answer;
  for (const name of Object.keys(replicateWeights)) replicateWeights[name] = padded(replicateWeights[name]);
}

type Study<T> = JobOutcome & T & WeightingFindings & { diagnostics: WeightingDiagnostics };

async function weighAndEstimate<T extends Answer>(
  raw: Records,
  fields: Fields,
  { weigh, needs }: Weigher<T>,
  run: JobRun,
): Promise<Study<T>> {
  const all = await recodeRecords(raw, fields, run);
  const records = fields.missing === 'drop' ? await recordsToWeigh(all, fields, needs(), run) : all;
  const outcomes = await readOutcomes(records, fields, run);
  const { quantities } = outcomes;
  const domains = await readDomains(records, fields.domains, run);
  if (domains.list.length > 1 && quantities.length === 0)
    throw invalid('domains: needs outcomes, the columns to estimate in them');
  const hasDesign = quantities.length > 0 || ['strata', 'psu', 'fpc'].some((field) => fields[field] !== undefined);
  const design = hasDesign ? await readSampleDesign(records, fields, run) : undefined;
  const seeksSlack = fields.slack === 'least';
  const weighed = await weigh(records, fields, run, outcomes);
  const { notes, told = [], answer, slack, fits, remedies, slopes = [] } = weighed;
  let { verdict } = weighed;
  if (verdict.status === 'infeasible') {
    const attempt = async (changes: Fields, trial: JobRun): Promise<Verdict> =>
      (await weigh(records, { ...fields, ...changes }, trial, outcomes)).verdict;
    notes.push(...(await adviceThatWorks(seeksSlack ? remedies : [...remedies, SOME_SLACK], attempt, run)));
  }
  const findings: WeightingFindings = seeksSlack && verdict.status === 'optimal' ? { slack } : {};
  if (findings.slack !== undefined) notes.unshift(noteOnSlack(slack, answer.diagnostics.targets));
  if (design && quantities.length === 0) {
    notes.push('Note: strata, psu and fpc serve only the standard errors of outcomes, and none was named.');
  } else if (design && fits.length > 0) {
    const addEstimates = async (): Promise<void> => {
      const {
        estimates,
        effects,
        notes: warnings,
      } = await estimate([...quantities, ...slopes], domains, design, weighed, run);
      Object.assign(findings, { estimates }, effects.length > 0 && { effects });
      notes.push(...design.notes, ...warnings);
      answer.diagnostics.outcomes = quantities.map(({ name, unit, records }) => ({ name, unit, records }));
      answer.diagnostics.design = { strata: design.strata.length, units: design.units };
    };
    await run.withinLimit(addEstimates, () => {
      if (verdict.status === 'optimal') verdict = { ...verdict, status: 'time-limit', message: NO_TIME_TO_ESTIMATE };
    });
  }
  if (records.positions) {
    restoreDropped(answer, records.positions, all.count);
    notes.push(`Dropped ${counted(all.count - records.count, 'record')} with a missing value.`);
  }
  const diagnostics = { ...answer.diagnostics, notes: [...told, ...notes] };
  for (const [key, make] of Object.entries(weighed.lazy ?? {})) withLazy(diagnostics, key, make as () => unknown);
  return { ...run.finish(verdict, notes), ...answer, ...findings, diagnostics };
}

export function study<T extends Answer>(
  all: Records,
  fields: Fields,
  weigher: Weigher<T>,
  run: JobRun,
): Promise<Study<T>> {
  const unanswered = (): Study<T> => {
    const diagnostics = {
      ...noSpread(),
      baseDesignEffect: NaN,
      targets: [],
      variables: [],
      notes: [],
      ...weigher.blank,
    };
    return { ...run.finish(run.unanswered()), weights: unknown(all.count), diagnostics } as unknown as Study<T>;
  };
  return run.withinLimit(() => weighAndEstimate(all, fields, weigher, run), unanswered).finally(() => run.release());
}
