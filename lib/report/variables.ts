// The targets of a weighting, variable by variable.
import type { VariableDiagnostic } from '../jobs/weights/types';
import { markup, readable, type Content } from './markup';
import { note, section, table } from './page';
import { furthest, omission, percentOff, targetColumns, type TargetRow } from './targets';

const MOST_VARIABLES = 300;
const MOST_LEVELS = 3000;
/** A longer table starts folded. */
const MOST_UNFOLDED = 40;

type Level = TargetRow & { records: number };

interface Variable extends Omit<VariableDiagnostic, 'records'> {
  levels: Level[];
}

function largestMiss(levels: readonly Level[], when: 'before' | 'after'): number {
  return levels.reduce((most, level) => Math.max(most, Math.abs(percentOff(level)[when] ?? NaN)), 0);
}

function overview(variables: readonly Variable[], hasAfter: boolean): Content {
  const times = hasAfter ? (['before', 'after'] as const) : (['before'] as const);
  const rows = variables.map(({ name, unit, levels }) => [
    name,
    unit,
    readable(levels.length),
    readable(levels.reduce((least, { records }) => Math.min(least, records), Infinity)),
    ...times.map((when) => readable(Math.round(100 * largestMiss(levels, when)) / 100)),
  ]);
  return table(
    ['Variable', 'Read as', 'Targets', 'Fewest records', ...times.map((when) => `Largest miss ${when}, %`)],
    rows,
  );
}

function details({ name, levels }: Variable, most: number, columns: ReturnType<typeof targetColumns>): Content {
  const shown = furthest(levels.map(percentOff), most).map((k) => levels[k]);
  const rows = shown.map((level) => [level.name, readable(level.records), ...columns.cellsOf(level)]);
  const body = [
    omission(shown.length, levels.length),
    table(['Target', 'Records', 'Wanted', ...columns.header.slice(1)], rows),
  ];
  const isOpen = levels.length <= MOST_UNFOLDED || levels.some(({ conflicts }) => conflicts);
  return markup`<details${isOpen && markup` open`}><summary>${name}</summary>${body}</details>`;
}

/** The targets of each variable follow each other. */
export function variableSections(all: readonly VariableDiagnostic[], targets: readonly TargetRow[]): Content {
  let next = 0;
  const grouped = all.map(({ records, ...rest }): Variable => ({
    ...rest,
    levels: records.map((count) => ({ ...targets[next++], records: count })),
  }));
  const isInConflict = ({ levels }: Variable): number => Number(levels.some(({ conflicts }) => conflicts));
  const variables =
    grouped.length > MOST_VARIABLES
      ? grouped.toSorted((a, b) => isInConflict(b) - isInConflict(a)).slice(0, MOST_VARIABLES)
      : grouped;
  const columns = targetColumns(targets);
  const most = targets.length <= MOST_LEVELS ? Infinity : Math.ceil(MOST_LEVELS / variables.length);
  const rest =
    variables.length < all.length &&
    note(`The first ${variables.length} of ${readable(all.length)}; the diagnostics file has them all.`);
  return [
    section('Variables', [rest, overview(variables, columns.header.includes('After'))]),
    section(
      'Targets',
      variables.map((variable) => details(variable, most, columns)),
    ),
  ];
}
