// What `calibrate` and `balance` do around the weights: the estimates, and what to say of targets that conflict.
import type { Records } from '../../records/records';
import type { JobRun, Verdict } from '../../run';
import type { JobOutcome, TargetDiagnostic } from '../../types';
import { listOf } from '../../../core/messages';
import { adviceThatWorks, type Remedy } from '../../remedies';
import { quoted } from '../../wording';
import { WIDEST_SLACK } from '../reweight/least-slack';
import type { WeightingDiagnostics, WeightingFindings } from '../types';
import { estimate, type Fits } from './estimates';
import { readOutcomes, type Outcomes } from './outcomes';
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
  /** What `slack: 'least'` came to. */
  slack: number;
  /** Changes that might help an infeasible job. */
  remedies: Remedy[];
}

/** The least slack exists wherever the widest is met. */
const SOME_SLACK: Remedy = {
  fields: { slack: WIDEST_SLACK },
  advice: 'Set slack to "least" to relax the targets that conflict, each as little as it can be.',
};

function noteOnSlack(slack: number, targets: readonly TargetDiagnostic[]): string {
  if (slack === 0) return 'The targets need no slack.';
  const relaxed = targets.filter((target) => target.slack).sort((a, b) => (b.slack ?? 0) - (a.slack ?? 0));
  const named = relaxed.slice(0, 100).map((target) => `${quoted(target.name)} by ${target.slack}`);
  const which = relaxed.length > 0 ? ` Relaxed ${listOf(named, relaxed.length)}; every other target is met.` : '';
  return `The least slack that can be met is ${slack}, to within 5%.${which}`;
}

/** `weigh` may be called several times, to try remedies. It need give `fits` only if there are outcomes. */
export async function study<T extends Answer>(
  records: Records,
  fields: Fields,
  weigh: (fields: Fields, outcomes: Outcomes, run: JobRun) => Promise<Weighed<T>>,
  run: JobRun,
): Promise<JobOutcome & T & WeightingFindings & { diagnostics: WeightingDiagnostics }> {
  const outcomes = await readOutcomes(records, fields, run);
  const { quantities } = outcomes;
  const hasDesign = quantities.length > 0 || fields.strata !== undefined || fields.psu !== undefined;
  const design = hasDesign ? await readSampleDesign(records, fields, run) : undefined;
  const seeksSlack = fields.slack === 'least';
  const weighed = await weigh(fields, outcomes, run);
  const { verdict, notes, told = [], answer, slack, fits, remedies } = weighed;
  if (verdict.status === 'infeasible') {
    const attempt = async (changes: Fields, trial: JobRun): Promise<Verdict> =>
      (await weigh({ ...fields, ...changes }, outcomes, trial)).verdict;
    notes.push(...(await adviceThatWorks(seeksSlack ? remedies : [...remedies, SOME_SLACK], attempt, run)));
  }
  const findings: WeightingFindings = seeksSlack && verdict.status === 'optimal' ? { slack } : {};
  if (findings.slack !== undefined) notes.unshift(noteOnSlack(slack, answer.diagnostics.targets));
  if (design && quantities.length === 0) {
    notes.push('Note: strata and psu serve only the standard errors of outcomes, and none was named.');
  } else if (design && fits.length > 0) {
    const { estimates, effects, notes: warnings } = await estimate(quantities, design, weighed, run);
    Object.assign(findings, { estimates }, effects.length > 0 && { effects });
    notes.push(...design.notes, ...warnings);
    answer.diagnostics.outcomes = quantities.map(({ name, unit, records }) => ({ name, unit, records }));
    answer.diagnostics.design = { strata: design.strata.length, units: design.units };
  }
  const diagnostics = { ...answer.diagnostics, notes: [...told, ...notes] };
  return { ...run.finish(verdict, notes), ...answer, ...findings, diagnostics };
}
