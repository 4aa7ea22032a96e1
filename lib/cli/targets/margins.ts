// Fits the margins of a specification to the data that was read: their levels and their totals.
import { requireHeap } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { countTerms, isSumOf, isTotalName, LEAST_TERMS } from '../../io/tables/totals';
import { columnsOfMargin } from '../../jobs/records/levels';
import type { CalibrateSpec, CalibrationTargets } from '../../jobs/weights/types';
import { unwrapUnit } from '../../jobs/targets/units';
import { quoted } from '../../jobs/wording';
import { isRecord } from '../../validate/fields';
import { spellingsOf, tellOfTotal } from '../inputs/cells';
import { TARGET_BYTES } from './entries';

type Levels = Record<string, number>;

interface Margin {
  columns: string[];
  /** The specification's own object. */
  levels: Levels;
}

/** What is not an object is passed over here, and refused by the job. */
const entriesOf = <T>(value: Readonly<Record<string, T>> | undefined): [string, T][] =>
  isRecord(value) ? Object.entries(value).filter(([, entry]) => isRecord(entry)) : [];

export const targetSets = (spec: CalibrateSpec): CalibrationTargets[] => [
  spec,
  ...entriesOf(spec.groups).map(([, own]) => own),
];

function marginsOf(spec: CalibrateSpec, known: readonly string[]): Margin[] {
  const all = targetSets(spec).flatMap(({ margins, clusterMargins }) => [
    ...entriesOf(margins),
    ...entriesOf(clusterMargins),
  ]);
  return all.flatMap(([name, margin]) => {
    const { totals } = unwrapUnit(`margin ${quoted(name)}`, margin);
    const columns = columnsOfMargin(name, (column) => known.includes(column));
    return isRecord(totals) ? [{ columns, levels: totals as Levels }] : [];
  });
}

const partsOf = ({ columns }: Margin, level: string): string[] => (columns.length > 1 ? level.split(':') : [level]);

/** The columns that the margins use. `known` are the names of the data's columns. */
export const targetedColumns = (spec: CalibrateSpec, known: readonly string[]): string[] => [
  ...new Set(marginsOf(spec, known).flatMap(({ columns }) => columns)),
];

/** For each of those columns, the levels that the targets name. */
function targetedLevels(margins: readonly Margin[]): Map<string, Set<string>> {
  const targeted = new Map<string, Set<string>>();
  for (const margin of margins) {
    const sets = margin.columns.map((column) => targeted.get(column) ?? new Set<string>());
    sets.forEach((levels, k) => targeted.set(margin.columns[k], levels));
    for (const level of Object.keys(margin.levels)) {
      const parts = partsOf(margin, level);
      sets.forEach((levels, k) => levels.add(parts[k] ?? ''));
    }
  }
  return targeted;
}

/** The cells of a margin at one level of one of its columns, if each is the sum of its fellows at the other levels. */
function totallingCells(margin: Margin, axis: number, part: string): string[] {
  const lines = new Map<string, { total?: string; parts: number[] }>();
  for (const [level, amount] of Object.entries(margin.levels)) {
    const parts = partsOf(margin, level);
    const key = parts.filter((_, k) => k !== axis).join(':');
    const line = lines.get(key) ?? { parts: [] };
    if (parts[axis] === part) line.total = level;
    else line.parts.push(amount);
    lines.set(key, line);
  }
  const isNamed = isTotalName(part);
  const summed = [...lines.values()].flatMap(({ total, parts }) =>
    total === undefined || parts.length === 0 ? [] : [{ total, parts }],
  );
  const areSums = summed.every(({ total, parts }) => isSumOf(margin.levels[total], parts, isNamed));
  if (!areSums || !summed.some(({ parts }) => countTerms(parts) >= (isNamed ? 1 : LEAST_TERMS))) return [];
  return [...lines.values()].flatMap(({ total }) => total ?? []);
}

/** The levels that no record has, however it is spelled. */
function absentLevels(table: Table, column: number, levels: ReadonlySet<string>): Set<string> {
  const absent = new Set(levels);
  for (const text of table.columns[column].texts) absent.delete(text);
  if (absent.size > 0) for (const level of spellingsOf(table, column, levels).values()) absent.delete(level as string);
  return absent;
}

/**
 * Takes out of `spec` the levels that only total the others: those that add up so, and that no record has. Gives the
 * levels that the targets name in each column.
 */
export function dropTotals(spec: CalibrateSpec, table: Table): Map<string, Set<string>> {
  const margins = marginsOf(spec, table.names);
  const count = margins.reduce((sum, { levels }) => sum + Object.keys(levels).length, 0);
  requireHeap(TARGET_BYTES * count, `${table.file.name}, with ${count} targets`);
  const targeted = targetedLevels(margins);
  const absent = new Map(
    [...targeted].map(([column, levels]) => [column, absentLevels(table, table.indexOf(column), levels)]),
  );
  const told = new Set<string>();
  for (const margin of margins) {
    margin.columns.forEach((column, axis) => {
      if (absent.get(column)?.size === 0) return;
      const parts = Object.keys(margin.levels).map((level) => partsOf(margin, level)[axis]);
      for (const part of new Set(parts)) {
        const isLikely = absent.get(column)?.has(part) && (part === parts[parts.length - 1] || isTotalName(part));
        const cells = isLikely ? totallingCells(margin, axis, part) : [];
        for (const level of cells) Reflect.deleteProperty(margin.levels, level);
        const key = JSON.stringify([column, part]);
        if (cells.length > 0 && !told.has(key)) tellOfTotal(`The targets of ${quoted(column)}`, 'level', part);
        if (cells.length > 0) told.add(key);
      }
    });
  }
  return told.size > 0 ? targetedLevels(margins) : targeted;
}
