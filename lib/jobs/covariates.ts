// Reads the covariates of a comparison, and says what balancing each one asks of a group.
import { gather, type Arm } from './arms';
import { checkMissing, isNumberText, MISSING, readLevels, tryNumbers, type LevelColumn } from './columns';
import { recode, spellingFaults } from './levels';
import { requireColumn, type Records } from './records';
import type { JobRun } from './run';
import { scaled, sumOf } from './sums';
import { levelTotals, tallyValues } from './tally';
import { marginGroup, meanGroup, type TargetGroup } from './targets';
import type { MissingRule } from './types';
import { invalid, quoted, quotedList } from './wording';

export type Covariate = { name: string } & ({ column: LevelColumn } | { values: Float64Array; moments: number });

export interface CovariateSettings {
  isCategorical: boolean;
  moments: number;
  rule: MissingRule;
}

/** With more distinct numbers than this, text in a column is a stray value rather than one more level. */
const MOST_NUMERIC_LEVELS = 10;

/** Sorted, so that the targets do not depend on the order of the records. */
function sortLevels({ codes, levels, missing }: LevelColumn): LevelColumn {
  const order = [...levels.keys()].sort((a, b) => (levels[a] < levels[b] ? -1 : 1));
  const rank = new Int32Array(order.length);
  order.forEach((code, k) => (rank[code] = k));
  recode(codes, rank, 0, codes.length);
  return { codes, levels: order.map((code) => levels[code]), missing };
}

/** A column of k distinct values has only k − 1 independent moments. */
function usefulMoments(values: Float64Array, wanted: number): number {
  const distinct = new Set<number>();
  for (let i = 0; i < values.length && distinct.size <= wanted; i++) {
    if (!Number.isNaN(values[i])) distinct.add(values[i]);
  }
  return Math.max(1, distinct.size - 1);
}

export async function readCovariate(
  records: Records,
  name: string,
  { isCategorical, moments, rule }: CovariateSettings,
  run: JobRun,
): Promise<Covariate> {
  requireColumn(records, 'covariates', name);
  const numbers = isCategorical ? undefined : await tryNumbers(records, name, run);
  if (numbers && 'values' in numbers) {
    checkMissing(name, numbers, rule);
    return { name, values: numbers.values, moments: usefulMoments(numbers.values, moments) };
  }
  const column = await readLevels(records, name, run);
  const words = column.levels.filter((level) => !isNumberText(level));
  if (!isCategorical && column.levels.length - words.length > MOST_NUMERIC_LEVELS) {
    const remedy = 'correct those values, or list the column under categorical';
    throw invalid(`covariate ${quoted(name)} holds numbers, but also ${quotedList(words)}; ${remedy}`);
  }
  const faults = spellingFaults(column.levels, new Set(isCategorical ? column.levels : []));
  if (faults.length > 0) throw invalid(`covariate ${quoted(name)}: ${faults.join('; ')}`);
  checkMissing(name, column, rule);
  return { name, column: sortLevels(column) };
}

/** The population whose covariates a group must match: a weight for every record, 0 for those outside it. */
export interface Reference {
  weights: Float64Array;
  size: number;
}

export async function levelShares(column: LevelColumn, weights: Float64Array, run: JobRun): Promise<Float64Array> {
  const totals = await levelTotals(column.codes, column.levels.length, weights, run);
  const sum = sumOf(totals);
  return totals.map((total) => total / sum);
}

/** `suffix` tells the targets of the two groups apart when both are weighted. */
export async function covariateGroups(
  covariate: Covariate,
  arm: Arm,
  reference: Reference,
  suffix: string,
  run: JobRun,
): Promise<TargetGroup[]> {
  const { name } = covariate;
  if ('column' in covariate) {
    const shares = await levelShares(covariate.column, reference.weights, run);
    const codes = gather(covariate.column.codes, arm.members);
    const missing = covariate.column.missing && codes.filter((code) => code === MISSING).length;
    const column = { codes, levels: covariate.column.levels.map((level) => level + suffix), missing };
    return [marginGroup({ name, column, totals: scaled(shares, reference.size), coversAll: true, shares }, run)];
  }

  const groupOf = async (label: string, values: Float64Array): Promise<TargetGroup> => {
    const { mean } = await tallyValues(values, reference.weights, run);
    const owner = arm.label === 'treated' ? "the treated group's" : "the controls'";
    const own = gather(values, arm.members);
    return meanGroup({ name: `mean of ${label}${suffix}`, values: own, mean, base: arm.base, owner }, run);
  };
  const groups = [await groupOf(name, covariate.values)];
  for (let power = 2; power <= covariate.moments; power++) {
    // Central moments: plain powers of a column far from zero, such as a year, are all but collinear.
    const center = groups[0].targets[0];
    const powers = covariate.values.map((value) => (value - center) ** power);
    if (powers.includes(Infinity) || powers.includes(-Infinity)) {
      throw invalid(`covariate ${quoted(name)}: moment ${power} overflows; rescale the column`);
    }
    groups.push(await groupOf(`(${name} - mean)^${power}`, powers));
  }
  return groups;
}
