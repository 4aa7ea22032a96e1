// Spells the columns that flags and targets name as the data does, so that one column has one name throughout a job.
import { findName } from '../../io/tables/table';
import { isRecord } from '../../validate/fields';

/** The data's spelling of a column's name. An unknown name is kept, to be refused where it is used. */
export const spelledAs = (known: readonly string[], name: string): string => known[findName(known, name)] ?? name;

export const isColumn = (known: readonly string[], name: string): boolean => findName(known, name) >= 0;

/** Whether a name is that of a column, or of several joined by colons. */
export const namesVariable = (known: readonly string[], name: string): boolean =>
  isColumn(known, name) || name.split(':').every((part) => isColumn(known, part));

/** As `spelledAs`, for a name that may join several columns by colons. */
export function variableAs(known: readonly string[], name: string): string {
  if (isColumn(known, name) || !namesVariable(known, name)) return spelledAs(known, name);
  return name
    .split(':')
    .map((part) => spelledAs(known, part))
    .join(':');
}

const NAMING_FIELDS = [
  'baseWeight',
  'by',
  'cluster',
  'strata',
  'psu',
  'fpc',
  'domains',
  'treatment',
  'replicates',
  'outcomes',
  'categorical',
];
const KEYED_FIELDS = [
  'margins',
  'clusterMargins',
  'totals',
  'means',
  'standardDeviations',
  'slack',
  'importance',
  'moments',
  'missingValues',
  'recode',
];

/** A job's settings, with each column that they name respelled. What has the wrong type is left for the job to refuse. */
export function respelled<Spec extends object>(spec: Spec, known: readonly string[]): Spec {
  const named = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(named);
    if (isRecord(value)) return Object.fromEntries(Object.entries(value).map(([key, own]) => [key, named(own)]));
    return typeof value === 'string' ? variableAs(known, value) : value;
  };
  const fieldAs = (field: string, value: unknown): unknown => {
    if (NAMING_FIELDS.includes(field)) return named(value);
    if (!isRecord(value) || !(field === 'groups' || KEYED_FIELDS.includes(field))) return value;
    const entries = Object.entries(value).map(([key, own]) =>
      field === 'groups' ? [key, isRecord(own) ? respelled(own, known) : own] : [variableAs(known, key), own],
    );
    // Two spellings of one column stay two targets, so that neither is lost.
    return new Set(entries.map(([key]) => key)).size === entries.length ? Object.fromEntries(entries) : value;
  };
  return Object.fromEntries(Object.entries(spec).map(([field, value]) => [field, fieldAs(field, value)])) as Spec;
}
