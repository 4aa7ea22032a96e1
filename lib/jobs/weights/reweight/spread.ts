// How uneven the weights are.
import { ValueSums } from '../../../native/estimates';
import { ratioRange } from '../../ratios';
import type { JobRun } from '../../run';
import type { WeightDiagnostics } from '../../types';

/** Squares of weights within this factor of 1 can be summed without overflow or underflow. */
const SAFE_SIZE = 1e100;

interface Spread {
  least: number;
  most: number;
  positive: number;
  sum: number;
  /** Kish's (Σw)² / Σw². */
  effectiveSize: number;
}

function spreadOf(weights: Float64Array): Spread {
  const {
    total: squares,
    weight: sum,
    known,
    weighted: positive,
    ...range
  } = new ValueSums({ values: weights, weights }).add(0, weights.length).read();
  const [least, most] = [positive < known ? 0 : range.least, Math.max(range.most, 0)];
  const isSafe = most < SAFE_SIZE && most > 1 / SAFE_SIZE;
  const effectiveSize = isSafe ? sum ** 2 / squares : most > 0 ? sizeAtScale(weights, most) : 0;
  return { least, most, positive, sum: known < weights.length ? NaN : sum, effectiveSize };
}

const sizeAtScale = (weights: Float64Array, largest: number): number =>
  largest < Infinity ? spreadOf(weights.map((weight) => weight / largest)).effectiveSize : NaN;

export interface Description {
  after: WeightDiagnostics;
  baseDesignEffect: number;
  /** The number of records with some base weight. */
  records: number;
}

/** The diagnostics of weights that are NaN. */
export const noSpread = (): WeightDiagnostics => ({
  effectiveSampleSize: NaN,
  designEffect: NaN,
  weightRange: [NaN, NaN],
  ratioRange: [NaN, NaN],
});

export async function describeWeights(weights: Float64Array, base: Float64Array, run: JobRun): Promise<Description> {
  const { least, most, sum, effectiveSize } = spreadOf(weights);
  const { positive: records, effectiveSize: baseSize } = spreadOf(base);
  const baseDesignEffect = records / baseSize;
  if (Number.isNaN(sum)) return { after: noSpread(), baseDesignEffect, records };
  return {
    after: {
      effectiveSampleSize: effectiveSize,
      designEffect: records / effectiveSize,
      weightRange: [least, most],
      ratioRange: await ratioRange(weights, base, run),
    },
    baseDesignEffect,
    records,
  };
}
