// 95% confidence intervals, from Student's t with as many degrees of freedom as there are units beyond the strata.
import type { Estimate, WeightingDiagnostics } from '../jobs/weights/types';

const CONFIDENCE = 0.95;
/** With more, the quantile is the normal one to five digits. */
const MOST_DEGREES = 100_000;

/** P(|t| < √degrees · tan angle), by the finite series for whole degrees of freedom. */
function coverage(angle: number, degrees: number): number {
  const [cosine, odd] = [Math.cos(angle), degrees % 2];
  let [term, sum] = [odd ? cosine : 1, 0];
  for (let power = odd; power <= degrees - 2; power += 2) {
    sum += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}

/** How many standard errors an interval reaches to each side. */
export function criticalValue(degrees: number): number {
  const kept = Math.min(degrees, MOST_DEGREES);
  let [low, high] = [0, Math.PI / 2];
  for (let halving = 0; halving < 50; halving++) {
    const middle = (low + high) / 2;
    if (coverage(middle, kept) < CONFIDENCE) low = middle;
    else high = middle;
  }
  return Math.sqrt(kept) * Math.tan(low);
}

export const degreesOf = ({ design }: WeightingDiagnostics): number => (design ? design.units - design.strata : NaN);

export interface Interval extends Estimate {
  against?: string;
  isShare: boolean;
  low: number;
  high: number;
}

/** An interval ends where a share, or a difference of shares, must. */
export function intervalsOf(estimates: readonly Estimate[] = [], diagnostics: WeightingDiagnostics): Interval[] {
  if (estimates.length === 0) return [];
  const reach = criticalValue(degreesOf(diagnostics));
  const shares = new Set(diagnostics.outcomes?.filter(({ unit }) => unit === 'shares').map(({ name }) => name));
  return estimates.map((estimate) => {
    const { name, value, standardError } = estimate;
    const isShare = shares.has(name);
    const [least, most] = isShare ? ['against' in estimate ? -1 : 0, 1] : [-Infinity, Infinity];
    const [low, high] = [Math.max(least, value - reach * standardError), Math.min(most, value + reach * standardError)];
    return { ...estimate, isShare, low, high };
  });
}
