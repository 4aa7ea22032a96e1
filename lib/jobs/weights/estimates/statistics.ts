// Every estimate is a smooth function of a few weighted sums. So the same sums serve domains, groups and replicates, and
// the function's gradient gives its slope by each weight.
import type { Values } from '../../../native/estimate-requests';
import { rangeOf } from '../../../native/range';
import { hasUnknown } from '../../sums';

export interface Column extends Values {
  /** The most that a value differs from the origin. */
  size: number;
}

/** Over some records that have a value. */
export interface Sums {
  weight: number;
  /** Σ weight·(value − origin), for each column. */
  of: number[];
  /** The number of records with some weight. */
  records: number;
}

export interface Statistic {
  /** All of a statistic's columns are missing for the same records. */
  columns: Column[];
  valueOf(sums: Sums): number;
  /**
   * The derivatives by `weight`, and then by each entry of `of`. All are multiplied by `weight`, to avoid underflow.
   */
  gradientOf(sums: Sums): number[];
}

/** The range of the values, over the records with some base weight only: the others may hold anything. */
function extremes(values: Float64Array, weighted?: Float64Array): [number, number] {
  const { lowest, highest } = weighted ? { lowest: NaN, highest: NaN } : rangeOf(values);
  if (!Number.isNaN(highest)) return [lowest, highest];
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (weighted && weighted[i] === 0) continue;
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  return least <= most ? [least, most] : [0, 0];
}

/** Makes statistics for the records that have these base weights. */
export class Statistics {
  /** The base weights, if some are 0. */
  private readonly weighted?: Float64Array;

  constructor(base: Float64Array) {
    if (rangeOf(base).lowest === 0) this.weighted = base;
  }

  /** A column that may be shifted is measured from the point of its range that is nearest to 0. */
  private columnOf(values: Float64Array, mayShift: boolean = false): Column {
    const [least, most] = extremes(values, this.weighted);
    const origin = mayShift ? Math.max(least, Math.min(most, 0)) : 0;
    return { values, origin, size: Math.max(origin - least, most - origin) };
  }

  mean(values: Float64Array): Statistic {
    const column = this.columnOf(values, true);
    return {
      columns: [column],
      valueOf: ({ weight, of: [sum] }) => column.origin + sum / weight,
      gradientOf: ({ weight, of: [sum] }) => [-sum / weight, 1],
    };
  }

  total(values: Float64Array): Statistic {
    return {
      columns: [this.columnOf(values)],
      valueOf: ({ of: [sum] }) => sum,
      gradientOf: ({ weight }) => [0, weight],
    };
  }

  /** Over the records that have both values. */
  ratio(numerators: Float64Array, denominators: Float64Array): Statistic {
    return {
      columns: [whereKnown(numerators, denominators), whereKnown(denominators, numerators)].map((own) =>
        this.columnOf(own),
      ),
      valueOf: ({ of: [above, below] }) => (below === 0 ? NaN : above / below),
      gradientOf: ({ weight, of: [above, below] }) => [0, weight / below, (-above / below) * (weight / below)],
    };
  }

  /** The slope of the weighted least-squares line of `values` on `doses`. */
  slope(values: Float64Array, doses: Float64Array): Statistic {
    const [y, d] = [whereKnown(values, doses), whereKnown(doses, values)].map((own) => this.columnOf(own, true));
    const timesDose = ({ values, origin }: Column): Column =>
      this.columnOf(values.map((value, i) => (value - origin) * (d.values[i] - d.origin)));
    const lineOf = ({
      weight,
      of: [ofY, ofD, products, squares],
    }: Sums): Record<'meanY' | 'meanD' | 'spread' | 'slope', number> => {
      const [meanY, meanD] = [ofY / weight, ofD / weight];
      const spread = squares - meanD * ofD;
      return { meanY, meanD, spread, slope: spread > LEAST_SPREAD * squares ? (products - meanD * ofY) / spread : NaN };
    };
    return {
      columns: [y, d, timesDose(y), timesDose(d)],
      valueOf: (sums) => lineOf(sums).slope,
      gradientOf(sums) {
        // A record's slope is (d − d̄)(y − ȳ − slope·(d − d̄)) / spread, multiplied out.
        const { meanY, meanD, spread, slope } = lineOf(sums);
        return [meanD * (meanY - slope * meanD), -meanD, 2 * slope * meanD - meanY, 1, -slope].map(
          (term) => term / (spread / sums.weight),
        );
      },
    };
  }
}

/** Doses whose centred sum of squares is below this fraction of the uncentred one differ only by rounding. */
const LEAST_SPREAD = 1e-12;

const whereKnown = (values: Float64Array, others: Float64Array): Float64Array =>
  hasUnknown(others) ? values.map((value, i) => (Number.isNaN(others[i]) ? NaN : value)) : values;

/** NaN if no record has both a value and some weight. */
export const estimateFrom = (statistic: Statistic, sums: Sums): number =>
  sums.weight === 0 ? NaN : statistic.valueOf(sums);

/** The most that the slope by any one weight can be, times the sum of the weights. */
export function steepestSlope(statistic: Statistic, sums: Sums): number {
  const [byWeight, ...byColumn] = statistic.gradientOf(sums);
  return byColumn.reduce((most, slope, k) => most + Math.abs(slope) * statistic.columns[k].size, Math.abs(byWeight));
}
