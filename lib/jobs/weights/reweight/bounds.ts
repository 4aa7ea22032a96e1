// Limits on weights.
import { mismatch } from '../../../base/errors';
import { listOf } from '../../../core/messages';
import { checkChoice, checkNumber, NON_NEGATIVE } from '../../../validate/fields';
import type { Design } from './design';
import { countWeighted } from '../../records/tally';
import type { Remedy } from '../../remedies';
import type { JobRun } from '../../run';
import { NOISE, relativeGap, sumOf } from '../../sums';
import { figure, invalid, quoted } from '../../wording';

export interface Limits {
  xLower: Float64Array;
  xUpper: Float64Array;
}

export const BOUNDS_ON = ['base', 'mean', 'weight'] as const;

export interface Bounds {
  low: number;
  high: number;
  on: (typeof BOUNDS_ON)[number];
}

export function checkBounds({ bounds, boundsOn }: Record<string, unknown>): Bounds | undefined {
  const on = checkChoice('boundsOn', boundsOn ?? 'base', BOUNDS_ON);
  if (bounds === undefined && boundsOn !== undefined) throw invalid('boundsOn: needs bounds');
  if (bounds === undefined) return undefined;
  if (!Array.isArray(bounds) || bounds.length !== 2) throw mismatch('bounds', '[low, high]', bounds);
  const low = checkNumber('bounds[0]', bounds[0] ?? 0, NON_NEGATIVE);
  const rule = {
    expected: `a number above 0 and at least bounds[0], ${low}`,
    accepts: (v: number) => v >= low && v > 0,
  };
  return { low, high: checkNumber('bounds[1]', bounds[1] ?? Infinity, rule), on };
}

/**
 * Limits that hold in floating point whether they are checked as a ratio or as a product. `size` is the sum of the
 * weights, unless it is free. A record with no base weight keeps none, and does not count towards the mean.
 */
export async function limitsOf(
  base: Float64Array,
  bounds: Bounds,
  size: number | undefined,
  run: JobRun,
): Promise<Limits> {
  const { low, high, on } = bounds;
  if (on === 'mean' && size === undefined) {
    throw invalid(
      'boundsOn: "mean" needs to know the sum of the weights, which these targets leave free; set population',
    );
  }
  const common = on === 'mean' ? (size ?? 0) / countWeighted(base) : 1;
  const [xLower, xUpper] = [new Float64Array(base.length), new Float64Array(base.length)];
  await run.inSlices(base.length, (from, to) => {
    for (let i = from; i < to; i++) {
      const unit = on === 'base' ? base[i] : common;
      if (base[i] <= 0 || unit === 0) continue;
      const least = low * unit;
      const most = high * unit;
      xLower[i] = least / unit < low ? Math.min(most, least * (1 + Number.EPSILON)) : least;
      xUpper[i] = most / unit > high ? Math.max(xLower[i], most * (1 - Number.EPSILON)) : most;
    }
  });
  return { xLower, xUpper };
}

/** The limits, with both ends set to the base weight for each record that is `pinned`. */
export function withPins({
  base,
  limits,
  pinned,
}: {
  base: Float64Array;
  limits?: Limits;
  pinned?: Uint8Array;
}): Limits | undefined {
  if (!pinned) return limits;
  return {
    xLower: base.map((weight, i) => (pinned[i] ? weight : (limits?.xLower[i] ?? 0))),
    xUpper: base.map((weight, i) => (pinned[i] ? weight : (limits?.xUpper[i] ?? Infinity))),
  };
}

export function countAtBounds(weights: Float64Array, { xLower, xUpper }: Limits): { low: number; high: number } {
  const counts = { low: 0, high: 0 };
  for (let i = 0; i < weights.length; i++) {
    if (xLower[i] > 0 && weights[i] <= xLower[i] * (1 + 1e-12)) counts.low++;
    else if (xUpper[i] > 0 && weights[i] >= xUpper[i] * (1 - 1e-12)) counts.high++;
  }
  return counts;
}

/** A note for a failed run, since users who give bounds on the base weights often mean multiples of the mean weight. */
export function noteOnBounds(bounds: Bounds, base: Float64Array, size: number | undefined, hasBase: boolean): string[] {
  const growth = (size ?? NaN) / sumOf(base);
  // With no base weights and a mean weight of 1, the two kinds of bounds are the same.
  const mayBeMeant = hasBase
    ? growth < bounds.low || growth > bounds.high
    : !(relativeGap(growth, 1) <= NOISE && growth > 0);
  if (bounds.on !== 'base' || !mayBeMeant) return [];
  const fact = hasBase
    ? 'The bounds multiply the base weights'
    : 'With no baseWeight the base is 1, and the bounds multiply that';
  const need = Number.isFinite(growth) ? `; the weights must be ${figure(growth, 4)} times the base on average` : '';
  return [`${fact}${need}.`];
}

export const BOUNDS_ON_MEAN: Remedy = {
  fields: { boundsOn: 'mean' },
  advice: 'Set boundsOn to "mean" for bounds on each weight over the mean weight.',
};

/** In place. */
export function clip(weights: Float64Array, limits?: Limits): Float64Array {
  if (!limits) return weights;
  const { xLower, xUpper } = limits;
  for (let i = 0; i < weights.length; i++) weights[i] = Math.max(xLower[i], Math.min(xUpper[i], weights[i]));
  return weights;
}

/** A sentence that names every target the limits rule out by itself, if there are any. */
export async function outOfReach(
  { rows, cols, indptr, indices, data }: Design,
  {
    bLower,
    bUpper,
    names,
    centred,
  }: Record<'bLower' | 'bUpper', Float64Array> & Record<'names' | 'centred', readonly string[]>,
  { xLower, xUpper }: Limits,
  run: JobRun,
): Promise<string[]> {
  const [least, most] = [new Float64Array(rows), new Float64Array(rows)];
  const addColumns = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      for (let k = indptr[i]; k < indptr[i + 1]; k++) {
        if (data[k] === 0) continue;
        least[indices[k]] += data[k] * (data[k] > 0 ? xLower[i] : xUpper[i]);
        most[indices[k]] += data[k] * (data[k] > 0 ? xUpper[i] : xLower[i]);
      }
    }
  };
  await run.inSlices(cols, addColumns, data.length / cols);
  const missed = names.flatMap((name, j) => {
    const isOver = least[j] > bUpper[j] + run.tolerance * Math.abs(bUpper[j]);
    if (!isOver && !(most[j] < bLower[j] - run.tolerance * Math.abs(bLower[j]))) return [];
    const needed = isOver ? bUpper[j] : bLower[j];
    // The sums of a centred row, such as a mean's, would mean nothing to the user.
    if (needed === 0 || centred.includes(name)) return [quoted(name)];
    const reach = isOver ? `at least ${figure(least[j], 8)}` : `at most ${figure(most[j], 8)}`;
    return [`${quoted(name)} (needs ${figure(needed, 8)}, gets ${reach})`];
  });
  return missed.length > 0 ? [`Out of reach within the bounds: ${listOf(missed)}.`] : [];
}
