// The margins of a specification, and the columns and levels that they name.
import { columnsOfMargin } from '../../jobs/records/levels';
import type { CalibrateSpec, CalibrationTargets } from '../../jobs/weights/types';
import { unwrapUnit } from '../../jobs/targets/units';
import { quoted } from '../../jobs/wording';
import { isRecord } from '../../validate/fields';

type Levels = Record<string, number>;

export interface Margin {
  /** The targets that hold this margin: the job's, or one group's. */
  targets: CalibrationTargets;
  columns: string[];
  /** The specification's own object, not a copy, so that totals can be deleted from it. */
  levels: Levels;
}

/** The entries that are objects. Anything else is skipped here, and the job refuses it later. */
const entriesOf = <T>(value: Readonly<Record<string, T>> | undefined): [string, T][] =>
  isRecord(value) ? Object.entries(value).filter(([, entry]) => isRecord(entry)) : [];

export const targetSets = (spec: CalibrateSpec): CalibrationTargets[] => [
  spec,
  ...entriesOf(spec.groups).map(([, own]) => own),
];

export function marginsOf(spec: CalibrateSpec, known: readonly string[]): Margin[] {
  const all = targetSets(spec).flatMap((targets) =>
    [targets.margins, targets.clusterMargins].flatMap((own) =>
      entriesOf(own).map((entry) => [targets, ...entry] as const),
    ),
  );
  return all.flatMap(([targets, name, margin]) => {
    const { totals } = unwrapUnit(`margin ${quoted(name)}`, margin);
    const columns = columnsOfMargin(name, (column) => known.includes(column));
    return isRecord(totals) ? [{ targets, columns, levels: totals as Levels }] : [];
  });
}

export const partsOf = ({ columns }: Margin, level: string): string[] =>
  columns.length > 1 ? level.split(':') : [level];

/** The columns that the margins use. `known` are the names of the data's columns. */
export const targetedColumns = (spec: CalibrateSpec, known: readonly string[]): string[] => [
  ...new Set(marginsOf(spec, known).flatMap(({ columns }) => columns)),
];

/** For each column of the margins, the levels that the targets name. */
export function targetedLevels(margins: readonly Margin[]): Map<string, Set<string>> {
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
