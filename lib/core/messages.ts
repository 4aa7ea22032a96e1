// The sentence that explains a result.
import type { NativeProblem, NativeSummary } from '../native/addon';
import type { CheckedOptions } from '../validate/options';

const MOST_NAMED = 30;

/** "a", "a and b", "a, b and c", or the first few and a count of the rest. */
export function listOf(items: readonly string[], total: number = items.length): string {
  const shown = items.slice(0, MOST_NAMED);
  if (total > shown.length) return `${shown.join(', ')} and ${total - shown.length} more`;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** The rows where a certificate is not zero. */
export function supportOf(certificate: Float64Array): number[] {
  const rows: number[] = [];
  for (let j = 0; j < certificate.length; j++) if (certificate[j] !== 0) rows.push(j);
  return rows;
}

function rowLabel(row: number, { rowNames, nameOf }: NativeProblem): string {
  const name = nameOf?.(row) ?? rowNames?.[row];
  return name === undefined ? `row ${row}` : `"${name}"`;
}

function conflict(certificate: Float64Array, problem: NativeProblem): string {
  const { xLower, xUpper } = problem;
  const rows = supportOf(certificate);
  const labels = rows.slice(0, MOST_NAMED).map((row) => rowLabel(row, problem));
  const allowed = xLower === 0 && xUpper === Infinity ? 'x ≥ 0' : 'x within its bounds';
  return `Infeasible: no ${allowed} meets ${listOf(labels, rows.length)}${rows.length > 1 ? ' together' : ''}.`;
}

/** A residual within this multiple of the rounding error is blamed on rounding, as a row sums many rounded terms. */
const ROUNDINGS = 100;

function rowsLeft({ count, worst }: NativeSummary['unmet'], problem: NativeProblem): string {
  if (count === 0) return 'It meets every row.';
  const labels = worst.map(({ row, error }) => `${rowLabel(row, problem)} by ${error.toExponential(1)}`);
  return `It misses ${listOf(labels, count)}.`;
}

function causeOfStall({ residual, objective, unmet }: NativeSummary, asked: CheckedOptions['method']): string {
  if (unmet.overflows || !Number.isFinite(objective)) return 'The solution overflows double precision.';
  const rounding = `the last digits of the multipliers move x by ${unmet.rounding.toExponential(0)}`;
  if (unmet.count === 0) return `But rounding keeps x from being verified: ${rounding}.`;
  if (residual <= ROUNDINGS * unmet.rounding) return `Rounding is the cause: ${rounding}.`;
  const advice =
    asked === 'lbfgs' || asked === 'ralg'
      ? 'Method "auto" may get further, or prove that there is no solution.'
      : 'The rows may all but conflict, or the solution may overflow.';
  return `Rounding does not explain that: ${rounding}. ${advice}`;
}

export const outOfTime = (limit: number): string =>
  `Stopped at the time limit of ${limit} s, too soon to make any answer.`;

export function explain(
  summary: NativeSummary,
  certificate: Float64Array,
  options: CheckedOptions,
  problem: NativeProblem,
): string {
  const { status, iterations, unmet } = summary;
  if (status === 'infeasible') return conflict(certificate, problem);
  if (!summary.hasAnswer) return outOfTime(options.timeLimitSeconds);
  const residual = summary.residual.toExponential(1);
  const steps = `${iterations} iteration${iterations === 1 ? '' : 's'}`;
  if (status === 'optimal') return `Optimal: the residual is ${residual} after ${steps}.`;

  const best =
    `The best point has residual ${residual} and gap ${summary.gap.toExponential(1)}; ` +
    `the tolerance is ${options.tolerance}. ${rowsLeft(unmet, problem)}`;
  if (status === 'iteration-limit') return `Stopped at the limit of ${steps}. ${best}`;
  if (status === 'time-limit') return `Stopped at the time limit of ${options.timeLimitSeconds} s. ${best}`;
  return `Stalled after ${steps}. ${best} ${causeOfStall(summary, options.method)}`;
}
