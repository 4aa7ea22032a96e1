// A job that is many problems, one for each group or replicate: running them, and joining their outcomes.
import { availableCores } from '../../../base/machine';
import { listOf } from '../../../core/messages';
import type { Status } from '../../../base/types';
import { combinedWork, type Verdict } from '../../run';
import { joined } from '../../sums';
import { counted, quoted, quotedList } from '../../wording';
import type { PartDiagnostic } from '../types';

/**
 * Maps `work` over the parts, keeping their order. A few run at once, so that one is prepared while others are solved.
 */
export async function mapParts<Part, Outcome>(
  parts: readonly Part[],
  work: (part: Part) => Promise<Outcome>,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  const failures = new Map<number, unknown>();
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < parts.length && failures.size === 0) {
      const k = next++;
      await work(parts[k]).then(
        (outcome) => (outcomes[k] = outcome),
        (error) => failures.set(k, error),
      );
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableCores(), 8) + 1 }, lane));
  if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
  return outcomes;
}

export interface Part {
  name: string;
  verdict: Verdict;
  notes: readonly string[];
}

/** The most decisive first. */
const FAILURES: Status[] = ['infeasible', 'time-limit', 'iteration-limit', 'stalled'];
const MOST_EXPLAINED = 3;

export const describePart = ({ name, verdict, notes }: Part): PartDiagnostic => ({
  name,
  status: verdict.status,
  message: [verdict.message, ...notes].join(' '),
});

/** The verdict on all the parts: optimal only if each is. It has no certificate yet. */
export function overall(noun: string, parts: readonly Part[]): Verdict {
  const residual = parts.reduce((most, { verdict }) => Math.max(most, verdict.residual), 0);
  const work = combinedWork(parts.map(({ verdict }) => verdict));
  const failed = parts.filter(({ verdict }) => verdict.status !== 'optimal');
  const status = FAILURES.find((kind) => failed.some(({ verdict }) => verdict.status === kind)) ?? 'optimal';
  if (status === 'optimal') {
    const message = `Optimal for ${counted(parts.length, noun)}: the largest residual is ${residual.toExponential(1)}.`;
    return { status, message, residual, ...work };
  }
  const opening = `${status === 'infeasible' ? 'Infeasible' : 'Unfinished'} for ${failed.length} of ${counted(parts.length, noun)}`;
  const reasons = failed
    .slice(0, MOST_EXPLAINED)
    .map((part) => `For ${quoted(part.name)}: ${describePart(part).message}`);
  const message = [`${opening}: ${quotedList(failed.map(({ name }) => name))}.`, ...reasons].join(' ');
  return { status, message, residual, ...work };
}

/** The verdict on all the groups. Its certificate joins theirs, in the order of their targets. */
export function overallOfGroups(groups: readonly (Part & { targets: readonly unknown[] })[]): Verdict {
  const verdict = overall('group', groups);
  if (verdict.status !== 'infeasible') return verdict;
  const certificates = groups.map(({ verdict, targets }) => verdict.certificate ?? new Float64Array(targets.length));
  return { ...verdict, certificate: joined(certificates) };
}

/** The notes of the groups that succeeded, each said once, with the groups that it is about. */
export function notesOfGroups(groups: readonly Part[]): string[] {
  const about = new Map<string, string[]>();
  for (const { name, verdict, notes } of groups) {
    if (verdict.status !== 'optimal') continue;
    for (const note of notes) {
      const names = about.get(note);
      if (names) names.push(name);
      else about.set(note, [name]);
    }
  }
  const told = [...about].slice(0, 2 * MOST_EXPLAINED);
  const rest = [...new Set([...about.values()].slice(told.length).flat())];
  return [
    ...told.map(([note, names]) => (names.length === groups.length ? note : `For ${quotedList(names)}: ${note}`)),
    ...(rest.length > 0
      ? [`See the diagnostics for more on ${listOf(rest.slice(0, 100).map(quoted), rest.length)}.`]
      : []),
  ];
}
