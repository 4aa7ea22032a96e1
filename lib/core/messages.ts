// The sentence that explains a result.
import type { NativeSummary } from '../native/addon';
import type { CheckedOptions } from '../validate/options';

const MOST_NAMED = 30;

/** "a", "a and b", "a, b and c", or the first few and a count of the rest. */
export function listOf(items: readonly string[], total: number = items.length): string {
  const shown = items.slice(0, MOST_NAMED);
  if (total > shown.length) return `${shown.join(', ')} and ${total - shown.length} more`;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** The rows on which a certificate rests. */
export function supportOf(certificate: Float64Array): number[] {
  const rows: number[] = [];
  for (let j = 0; j < certificate.length; j++) if (certificate[j] !== 0) rows.push(j);
  return rows;
}

function rowLabel(row: number, names?: readonly string[]): string {
  return names ? `"${names[row]}"` : `row ${row}`;
}

function conflict(certificate: Float64Array, names?: readonly string[]): string {
  const rows = supportOf(certificate);
  const labels = rows.slice(0, MOST_NAMED).map((row) => rowLabel(row, names));
  return `Infeasible: no x within its bounds meets ${listOf(labels, rows.length)}${rows.length > 1 ? ' together' : ''}.`;
}

export function explain(
  summary: NativeSummary,
  certificate: Float64Array,
  options: CheckedOptions,
  names?: readonly string[],
): string {
  const { status, method, iterations, worstRow } = summary;
  if (status === 'infeasible') return conflict(certificate, names);
  const residual = summary.residual.toExponential(1);
  const steps = `${iterations} iteration${iterations === 1 ? '' : 's'}`;
  if (status === 'optimal') return `Optimal: the residual is ${residual} after ${steps}.`;

  const where = worstRow >= 0 ? ` (at ${rowLabel(worstRow, names)})` : '';
  const best =
    `The best point has residual ${residual}${where} and gap ${summary.gap.toExponential(1)}; ` +
    `the tolerance is ${options.tolerance}.`;
  if (status === 'iteration-limit') return `Stopped at the limit of ${steps}. ${best}`;
  if (status === 'time-limit') return `Stopped at the time limit of ${options.timeLimitSeconds} s. ${best}`;
  const advice =
    method === 'newton'
      ? 'Double precision may not reach it on this problem, or the solution may overflow.'
      : 'Method "auto" may get further, or prove that there is no solution.';
  return `Stalled after ${steps}. ${best} ${advice}`;
}
