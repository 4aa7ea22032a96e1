// The standard errors of all domains in a few passes over the records; see native/estimates/domain_variances.h.
import { positionsByCode } from '../../records/groups';
import { sumOf } from '../../sums';
import type { Batch, Figure, Line } from './figures';
import { factorOf, type Units } from './sample-design';
import { steepestSlope } from './statistics';
import { leastCarried } from './tallies';

/** Limits on the addon's memory, which holds rows² numbers for the pairs of targets and rows × estimates sums. */
const [MOST_ROWS, MOST_SUMS] = [1000, 1 << 23];
/** With fewer estimates, finding each one's influences takes no longer. */
const LEAST_LINES = 3;

/**
 * Sets the standard errors that it can, and returns the other lines: all of them if the weighting is unsuited, or else
 * those for which the addon gave no usable variance.
 */
export async function addErrorsAtOnce({ statistics, domains, values, lines }: Batch, design: Units): Promise<Line[]> {
  const [{ fit }] = values;
  const { variances, weights } = fit;
  if (!variances || fit.members || lines.length < LEAST_LINES) return lines;
  if (variances.rows > MOST_ROWS || variances.rows * lines.length > MOST_SUMS) return lines;

  const weight = sumOf(weights);
  const figureOf = (line: Line): Figure => line.groups[0] as Figure;
  const [slopes, results] = [new Float64Array(2 * lines.length), new Float64Array(2 * lines.length)];
  const units = lines.map((line, k) => {
    const [statistic, [sums]] = [statistics[line.statistic], figureOf(line).sums];
    const [unit, [byWeight, byValue, byDenominator = byWeight]] = [
      steepestSlope(statistic, sums),
      statistic.gradientOf(sums),
    ];
    if (unit > 0 && unit < Infinity) slopes.set([byValue / unit, byDenominator / unit], 2 * k);
    return unit * (weight / sums.weight);
  });
  const hasRatios = statistics.some(({ columns }) => columns.length > 1);
  const ones = { values: new Float64Array(hasRatios ? weights.length : 0), origin: -1 };
  const { starts, positions } = design.unitOf
    ? positionsByCode(design.unitOf, design.units)
    : { starts: undefined, positions: undefined };
  await variances.find({
    least: leastCarried(weights),
    order: positions,
    unitStarts: design.units < weights.length ? starts : undefined,
    stratumStarts: Int32Array.from([...design.strata.map(({ from }) => from), design.units]),
    stratumFactors: Float64Array.from(design.strata, factorOf),
    partitions: domains.partitions,
    values: statistics.map(({ columns }) => columns[0]),
    denominators: hasRatios ? statistics.map(({ columns }) => columns[1] ?? ones) : undefined,
    slopes,
    results,
  });
  return lines.filter((line, k) => {
    const [standardError, degreesOfFreedom] = [Math.sqrt(results[2 * k]) * units[k], results[2 * k + 1]];
    if (!(standardError < Infinity && degreesOfFreedom > 0)) return figureOf(line).estimates[0].records > 0;
    Object.assign(figureOf(line).estimates[0], { standardError, degreesOfFreedom });
    return false;
  });
}
