// What `calibrate` and `balance` do around the weights: the search for the least slack before, and the estimates after.
import type { Records } from '../../records/records';
import type { JobRun, Verdict } from '../../run';
import type { JobOutcome } from '../../types';
import { SLACK_ADVICE, withLeastSlack } from '../reweight/least-slack';
import type { WeightingDiagnostics, WeightingFindings } from '../types';
import { estimate, type Fits } from './estimates';
import { readOutcomes } from './outcomes';
import { readSampleDesign } from './sample-design';

type Fields = Record<string, unknown>;

interface Answer {
  diagnostics: Omit<WeightingDiagnostics, 'notes'>;
}

export interface Weighed<T extends Answer> extends Fits {
  verdict: Verdict;
  /** Sentences to add to the verdict's message. */
  notes: string[];
  /** Those that it has already. */
  told?: string[];
  answer: T;
}

/** `weigh` may be called several times, with other slack. It need give `fits` only if there are outcomes. */
export async function study<T extends Answer>(
  records: Records,
  fields: Fields,
  weigh: (fields: Fields) => Promise<Weighed<T>>,
  run: JobRun,
): Promise<JobOutcome & T & WeightingFindings & { diagnostics: WeightingDiagnostics }> {
  const quantities = await readOutcomes(records, fields, run);
  const hasDesign = quantities.length > 0 || fields.strata !== undefined || fields.psu !== undefined;
  const design = hasDesign ? await readSampleDesign(records, fields, run) : undefined;
  const seeksSlack = fields.slack === 'least';
  const weighed: Weighed<T> & { slack?: number } = await (seeksSlack
    ? withLeastSlack((slack) => weigh({ ...fields, slack }))
    : weigh(fields));
  const { verdict, notes, told = [], answer, slack, fits } = weighed;
  if (verdict.status === 'infeasible' && !seeksSlack) notes.push(SLACK_ADVICE);
  const findings: WeightingFindings = slack === undefined ? {} : { slack };
  if (design && quantities.length === 0) {
    notes.push('Note: strata and psu serve only the standard errors of outcomes, and none was named.');
  } else if (design && fits.length > 0) {
    const { estimates, effects, notes: warnings } = await estimate(quantities, design, weighed, run);
    Object.assign(findings, { estimates }, effects.length > 0 && { effects });
    notes.push(...design.notes, ...warnings);
    if (fields.replicates !== undefined) notes.push('The standard errors do not use the replicates.');
    answer.diagnostics.outcomes = quantities.map(({ name, unit, records }) => ({ name, unit, records }));
    answer.diagnostics.design = { strata: design.strata.length, units: design.units };
  }
  const diagnostics = { ...answer.diagnostics, notes: [...told, ...notes] };
  return { ...run.finish(verdict, notes), ...answer, ...findings, diagnostics };
}
