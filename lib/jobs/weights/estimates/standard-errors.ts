// From the influences of an estimate to its standard error.
import { gather } from '../../records/groups';
import type { JobRun } from '../../run';
import { dot, scaled, sumOf } from '../../sums';
import {
  covarianceWeights,
  isTakenWhole,
  unitsOf,
  supportOf,
  unitTotals,
  varianceOf,
  type Units,
  type Support,
} from './sample-design';

/** The derivatives of an estimate by the logarithms of the base weights. */
export interface Influence {
  /** For the records of its group. */
  own: Float64Array;
  /**
   * The derivative by ln Σ base over the whole sample, which adds to each record's influence by its share of that sum.
   */
  common: number;
}

/**
 * Influences below this fraction of the outcome's size, or of their own absolute sum, are within the solver's
 * tolerance.
 */
const NEGLIGIBLE = 1e-6;

/**
 * Whether the influences cancel within every unit, as when each unit is a level with a target. No variance can then be
 * estimated.
 */
function isSpent(own: Float64Array, totals: Float64Array, units: Units): boolean {
  const { unitOf, strata } = units;
  if (!unitOf) return false;
  // A stratum that was taken whole has no variance to estimate.
  const isDrawn = new Uint8Array(units.units);
  for (const stratum of strata) isDrawn.fill(Number(!isTakenWhole(stratum)), stratum.from, stratum.to);
  let size = 0;
  for (let i = 0; i < own.length; i++) size += isDrawn[unitOf[i]] * Math.abs(own[i]);
  const squares = varianceOf(units, totals, (stratum) => Number(!isTakenWhole(stratum)));
  return size > NEGLIGIBLE && Math.sqrt(squares) < NEGLIGIBLE * size;
}

export class StandardErrors {
  private unitsAt?: ReturnType<typeof unitsOf>;
  private shares?: Promise<{ variance: number; covariances: Float64Array }>;

  constructor(
    private readonly design: Units,
    private readonly base: Float64Array,
    private readonly run: JobRun,
  ) {}

  private async measureShares(): Promise<{ variance: number; covariances: Float64Array }> {
    const { design, base, run } = this;
    const totals = await unitTotals(design, scaled(base, 1 / sumOf(base)), run);
    return { variance: varianceOf(design, totals), covariances: covarianceWeights(design, totals) };
  }

  /**
   * Standard errors of estimates from the records at `members`, in time that does not grow with the rest of the sample.
   */
  within(members?: Int32Array): {
    supportOf(carriers: readonly Uint8Array[]): Support;
    of(influence: Influence): Promise<number>;
  } {
    const units = (this.unitsAt ??= unitsOf(this.design))(members);
    const of = async ({ own, common }: Influence): Promise<number> => {
      const totals = await unitTotals(units, own, this.run);
      const variance = varianceOf(units, totals);
      if (isSpent(own, totals, units)) return NaN;
      if (common === 0) return Math.sqrt(variance);
      const shares = await (this.shares ??= this.measureShares());
      const covariance = dot(totals, gather(shares.covariances, units.inSample));
      return Math.sqrt(Math.max(0, variance + 2 * common * covariance + common ** 2 * shares.variance));
    };
    return { supportOf: (carriers) => supportOf(units, carriers), of };
  }
}
