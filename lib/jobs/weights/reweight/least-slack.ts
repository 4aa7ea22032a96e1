// `slack: 'least'`. More slack only widens the targets, so the least that can be met is found by bisection.
import { ElpError } from '../../../base/errors';
import { combinedWork, type Verdict } from '../../run';
import { figure } from '../../wording';

interface Attempt {
  verdict: Verdict;
  notes: string[];
}

export const SLACK_ADVICE = 'Set slack to "least" to find the smallest slack with which the targets can be met.';

/** The search starts at a usual slack, and moves tenfold until it has passed the least. */
const FIRST = 0.1;
/** Less is lost in the tolerance. More, in fractions of a target or in standard deviations, leaves no target at all. */
const [NARROWEST, WIDEST] = [1e-9, 1e4];
/** The answer is at most this many times a slack that was not met. */
const PRECISION = 1.05;

/** `unmet` is 0 or more, and `met` may be infinite. Undefined once the search is over. */
function nextSlack(unmet: number, met: number): number | undefined {
  if (met <= PRECISION * unmet || met <= NARROWEST || unmet >= WIDEST) return undefined;
  const next = met === Infinity ? 10 * unmet || FIRST : Math.sqrt(unmet * met) || met / 10;
  // Few digits, so that the slack that is printed is the one that was used.
  return Number(figure(next, 3));
}

/** The attempt with the least slack that is optimal, or else the first; with the work of them all. */
export async function withLeastSlack<T extends Attempt>(
  attempt: (slack: number) => Promise<T>,
): Promise<T & { slack?: number }> {
  const work: Verdict[] = [];
  let [unmet, met] = [0, Infinity];
  let kept: T | undefined;
  let refusal: unknown;
  for (let slack: number | undefined = 0; slack !== undefined; slack = nextSlack(unmet, met)) {
    // Some sums that disagree are refused unless slack covers them. Input that no slack mends is refused below.
    const found = await attempt(slack).catch((error: unknown) => {
      if (!(error instanceof ElpError) || error.code !== 'ERR_ELP_INVALID_INPUT') throw error;
      refusal ??= error;
    });
    const status = found?.verdict.status;
    if (found) work.push(found.verdict);
    if (found && (status === 'time-limit' || status === 'iteration-limit')) {
      const notes = [...found.notes, `The search for the least slack ended there, at ${slack}.`];
      return { ...found, verdict: { ...found.verdict, ...combinedWork(work) }, notes };
    }
    if (status === 'optimal') met = slack;
    else unmet = slack;
    if (found && (status === 'optimal' || !kept)) kept = found;
  }
  if (!kept) throw refusal;
  const verdict = { ...kept.verdict, ...combinedWork(work) };
  if (met === Infinity) {
    // Groups that succeed at the widest slack are hardly weighted at all, so that attempt gives only its reason.
    const { message } = work[work.length - 1];
    const reason = message === verdict.message ? '' : ` With that much: ${message}`;
    return { ...kept, verdict, notes: [...kept.notes, `No slack up to ${WIDEST} is enough.${reason}`] };
  }
  const note = met > 0 ? `The least slack that can be met is ${met}, to within 5%.` : 'The targets need no slack.';
  return { ...kept, verdict, notes: [note, ...kept.notes], slack: met };
}
