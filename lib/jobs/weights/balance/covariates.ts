// Reads the covariates of a comparison.
import { requireMemory } from '../../../base/machine';
import { checkChoice, checkNumber, wholeNumber } from '../../../validate/fields';
import { checkEntries, checkNames } from '../../checks';
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import { MISSING, type LevelColumn, type NumberColumn } from '../../records/columns';
import { isIndicator, readFeature, sortLevels } from '../../records/features';
import { asMargin, columnsOfMargin, crossAll } from '../../records/levels';
import type { Records } from '../../records/records';
import type { MissingRule } from '../../records/types';
import { checkCategorical } from '../reweight/settings';

export const MOMENTS = wholeNumber(1, 10);

interface Categories {
  column: LevelColumn;
}

interface Numbers {
  values: Float64Array;
  /** Whether it holds only 0 and 1. */
  isIndicator: boolean;
}

/** Something to balance: a covariate, or a power of one. */
export type Feature = Categories | Numbers;

/** `variable` is the entry of the field `covariates` that gave this covariate. One entry may give several. */
export type Covariate = { name: string; variable: string; missing: number } & (
  Categories | (Numbers & { moments: number })
);

/** A column of k distinct values has only k − 1 independent moments. */
function usefulMoments(values: Float64Array, wanted: number): number {
  const distinct = new Set<number>();
  for (let i = 0; i < values.length && distinct.size <= wanted; i++) {
    if (!Number.isNaN(values[i])) distinct.add(values[i]);
  }
  return Math.max(1, distinct.size - 1);
}

function checkMoments(value: unknown, covariates: readonly string[]): Map<string, number> {
  if (typeof value !== 'object')
    return new Map(covariates.map((name) => [name, checkNumber('moments', value, MOMENTS)]));
  const entries = checkEntries('moments', value, 'numbers');
  for (const [name] of entries) checkChoice('moments', name, covariates);
  return new Map(entries.map(([name, count]) => [name, checkNumber(`moments[${quoted(name)}]`, count, MOMENTS)]));
}

/** The columns behind the field `covariates`. */
export const covariateColumns = (covariates: unknown, has: (column: string) => boolean): string[] => [
  ...new Set(checkNames('covariates', covariates).flatMap((name) => columnsOfMargin(name, has))),
];

/** The field `covariates`, and the columns whose numbers are codes. */
export function checkCovariates(
  records: Records,
  fields: Record<string, unknown>,
): { names: string[]; categorical: string[] } {
  const [names, columns] = [
    checkNames('covariates', fields.covariates),
    covariateColumns(fields.covariates, records.has),
  ];
  if (names.length === 0) throw invalid('covariates: expected at least one column, got none');
  const itself = columns.find((name) => name === fields.treatment);
  if (itself !== undefined) throw invalid(`covariates: ${quoted(itself)} is the treatment itself`);
  return { names, categorical: checkCategorical(fields, [...columns, String(fields.treatment)]) };
}

function numeric(name: string, variable: string, values: Float64Array, missing: number, wanted: number): Covariate {
  return { name, variable, missing, values, isIndicator: isIndicator(values), moments: usefulMoments(values, wanted) };
}

/** Columns of levels give their combinations, and columns of numbers their product: one within each level, if there are both. */
async function productsOf(
  name: string,
  parts: [string, LevelColumn | NumberColumn][],
  moments: number,
  run: JobRun,
): Promise<Covariate[]> {
  const ofLevels = parts.flatMap(([column, part]) => ('codes' in part ? [asMargin(column, part)] : []));
  const ofNumbers = parts.flatMap(([column, part]) => ('values' in part ? [{ column, ...part }] : []));
  const crossed =
    ofLevels.length > 1 ? sortLevels(await crossAll(`covariate ${quoted(name)}`, ofLevels, run)) : ofLevels.at(0);
  if (crossed && ofNumbers.length === 0) return [{ name, variable: name, missing: crossed.missing, column: crossed }];
  if (parts.length === 1) return [numeric(name, name, ofNumbers[0].values, ofNumbers[0].missing, moments)];
  const product = ofNumbers[0].values.map((_, i) =>
    crossed?.codes[i] === MISSING ? NaN : ofNumbers.reduce((factor, { values }) => factor * values[i], 1),
  );
  if (product.includes(Infinity) || product.includes(-Infinity))
    throw invalid(`covariate ${quoted(name)}: the product overflows; rescale its columns`);
  const missing = product.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  if (!crossed) return [numeric(name, name, product, missing, moments)];
  requireMemory(8 * product.length * crossed.levels.length, `covariate ${quoted(name)}`);
  const [factor, within] = [ofNumbers.map(({ column }) => column), ofLevels.flatMap(({ columns }) => columns)].map(
    (own) => own.join(':'),
  );
  return crossed.levels.map((level, code) => {
    const values = product.map((value, i) => value * Number(crossed.codes[i] === code));
    return numeric(`${factor} × (${within} = ${level})`, name, values, missing, moments);
  });
}

export async function readCovariates(
  records: Records,
  fields: Record<string, unknown>,
  rule: MissingRule,
  run: JobRun,
): Promise<Covariate[]> {
  const { names, categorical } = checkCovariates(records, fields);
  const moments = checkMoments(fields.moments ?? 1, names);
  const columns = new Map<string, LevelColumn | NumberColumn>();
  for (const name of covariateColumns(names, records.has)) {
    const isMeasured = typeof fields.moments === 'object' && moments.has(name);
    const settings = { isCategorical: categorical.includes(name), isMeasured, rule };
    columns.set(name, await readFeature(records, 'covariate', name, settings, run));
  }
  const covariates: Covariate[] = [];
  for (const name of names) {
    const parts = columnsOfMargin(name, records.has).map((column): [string, LevelColumn | NumberColumn] => [
      column,
      columns.get(column) as LevelColumn | NumberColumn,
    ]);
    covariates.push(...(await productsOf(name, parts, moments.get(name) ?? 1, run)));
  }
  return covariates;
}

/** A central moment, since plain powers of a column far from zero, such as a year, are almost collinear. */
export function higherMoment({ name, values }: Covariate & Numbers, center: number, power: number): Numbers {
  const powers = values.map((value) => (value - center) ** power);
  if (powers.includes(Infinity) || powers.includes(-Infinity)) {
    throw invalid(`covariate ${quoted(name)}: moment ${power} overflows; rescale the column`);
  }
  return { values: powers, isIndicator: false };
}
