// 95% confidence intervals, from Student's t with each estimate's own degrees of freedom.
import type { Estimate, WeightingDiagnostics } from '../jobs/weights/types';

const CONFIDENCE = 0.95;
/** With more degrees of freedom, the quantile is the normal one to five digits. */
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

export interface Interval extends Estimate {
  against?: string;
  per?: string;
  isShare: boolean;
  low: number;
  high: number;
}

/** A share's interval is symmetric in its logit, which keeps it inside 0 to 1. At either end a share has no spread. */
function endsOfShare(share: number, reach: number): number[] {
  if (Number.isNaN(reach)) return [NaN, NaN];
  if (share <= 0 || share >= 1) return [share, share];
  const factor = Math.exp(reach / (share * (1 - share)));
  return [factor, 1 / factor].map((odds) => share / (share + (1 - share) * odds));
}

export function intervalsOf(estimates: readonly Estimate[] = [], diagnostics: WeightingDiagnostics): Interval[] {
  const degrees = new Set(estimates.map(({ degreesOfFreedom }) => degreesOfFreedom));
  const criticals = new Map([...degrees].map((own) => [own, criticalValue(Math.max(own, 1))]));
  const shares = new Set(diagnostics.outcomes?.filter(({ unit }) => unit === 'shares').map(({ name }) => name));
  return estimates.map((estimate) => {
    const { name, value, standardError, degreesOfFreedom } = estimate;
    const isShare = shares.has(name);
    // A census may have a standard error with no degrees of freedom, for which the critical value of 1 degree is used.
    const reach = standardError * (criticals.get(degreesOfFreedom) ?? NaN);
    // A difference of two shares lies between −1 and 1.
    const most = isShare && !('per' in estimate) ? 1 : Infinity;
    const [low, high] =
      isShare && !('against' in estimate)
        ? endsOfShare(value, reach)
        : [Math.max(-most, value - reach), Math.min(most, value + reach)];
    return { ...estimate, isShare, low, high };
  });
}
