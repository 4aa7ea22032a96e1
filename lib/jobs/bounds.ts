// Limits on weights, given as ratios to the base weights.
import { mismatch } from '../errors';
import { listOf } from '../messages';
import { checkNumber, NON_NEGATIVE } from '../validate/fields';
import type { Design } from './design';
import type { JobRun } from './run';
import { figure, quoted } from './wording';

export interface Limits {
  xLower: Float64Array;
  xUpper: Float64Array;
}

export function checkBounds(value: unknown): [number, number] | undefined {
  if (value === undefined) return undefined;
  if (!Array.isArray(value) || value.length !== 2) throw mismatch('bounds', '[low, high]', value);
  const low = checkNumber('bounds[0]', value[0] ?? 0, NON_NEGATIVE);
  const rule = {
    expected: `a number above 0 and at least bounds[0], ${low}`,
    accepts: (v: number) => v >= low && v > 0,
  };
  return [low, checkNumber('bounds[1]', value[1] ?? Infinity, rule)];
}

/** Limits that hold in floating point whether they are checked as `weight / base` or as `ratio · base`. */
export async function limitsOf(base: Float64Array, [low, high]: [number, number], run: JobRun): Promise<Limits> {
  const [xLower, xUpper] = [new Float64Array(base.length), new Float64Array(base.length)];
  await run.inSlices(base.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (base[i] === 0) continue;
      const least = low * base[i];
      const most = high * base[i];
      xLower[i] = least / base[i] < low ? Math.min(most, least * (1 + Number.EPSILON)) : least;
      xUpper[i] = most / base[i] > high ? Math.max(xLower[i], most * (1 - Number.EPSILON)) : most;
    }
  });
  return { xLower, xUpper };
}

export function clipped(weights: Float64Array, limits?: Limits): Float64Array {
  if (!limits) return weights.slice();
  return weights.map((weight, i) => Math.max(limits.xLower[i], Math.min(limits.xUpper[i], weight)));
}

/** A sentence that names every target the limits rule out by itself, if there are any. */
export async function outOfReach(
  { rows, cols, indptr, indices, data }: Design,
  b: Float64Array,
  names: readonly string[],
  { xLower, xUpper }: Limits,
  run: JobRun,
): Promise<string[]> {
  const [least, most] = [new Float64Array(rows), new Float64Array(rows)];
  const addColumns = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      for (let k = indptr[i]; k < indptr[i + 1]; k++) {
        least[indices[k]] += data[k] * (data[k] > 0 ? xLower[i] : xUpper[i]);
        most[indices[k]] += data[k] * (data[k] > 0 ? xUpper[i] : xLower[i]);
      }
    }
  };
  await run.inSlices(cols, addColumns, data.length / cols);
  const missed = names.flatMap((name, j) => {
    const room = run.tolerance * Math.abs(b[j]);
    if (b[j] >= least[j] - room && b[j] <= most[j] + room) return [];
    if (b[j] === 0) return [quoted(name)]; // The row of a mean is centred, so its sums would mean nothing to the user.
    const reach = b[j] < least[j] ? `at least ${figure(least[j], 8)}` : `at most ${figure(most[j], 8)}`;
    return [`${quoted(name)} (needs ${figure(b[j], 8)}, gets ${reach})`];
  });
  return missed.length > 0 ? [`Out of reach within the bounds: ${listOf(missed)}.`] : [];
}
