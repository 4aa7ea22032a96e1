// The targets of a weighting, in one table and in their own units.
import { sumOf } from '../jobs/sums';
import { wholeFor } from '../jobs/targets/units';
import type { TargetDiagnostic } from '../jobs/types';
import type { VariableDiagnostic } from '../jobs/weights/types';
import { decimalsFor, fixed, markup, percent, readable, type Content } from './markup';
import { firstOf, section, table } from './page';
import { furthest, omission, percentOff, targetChart, type TargetRow } from './targets';

const MOST_LISTED = 3000;
/** A longer table starts folded, unless it shows a conflict. */
const MOST_UNFOLDED = 100;

const COLUMNS = ['target', 'before', 'after'] as const;
type Column = (typeof COLUMNS)[number];

export interface WeightingTarget extends TargetRow {
  unit: VariableDiagnostic['unit'];
  records: number;
  /** The index of the target's variable. */
  variable: number;
  /** For a margin of counts with several levels: what each column sums to. */
  sums?: Record<Column, number>;
}

/** Adds each target's unit and records. `targets` are ordered variable by variable. */
export function withUnits(variables: readonly VariableDiagnostic[], targets: readonly TargetRow[]): WeightingTarget[] {
  let next = 0;
  return variables.flatMap(({ unit, records }, variable) => {
    const levels = targets.slice(next, (next += records.length));
    const [target, before, after] = COLUMNS.map((column) => sumOf(levels.map((level) => level[column] ?? NaN)));
    const sums = unit === 'counts' && levels.length > 1 ? { target, before, after } : undefined;
    return levels.map((level, k) => ({ ...level, unit, records: records[k], variable, sums }));
  });
}

/** Base weights are often on another scale than the counts, which would hide how the levels differ. */
const onTargetScale = (row: WeightingTarget): TargetRow =>
  row.sums && row.sums.before > 0 ? { ...row, before: ((row.before ?? NaN) * row.sums.target) / row.sums.before } : row;

export const distanceChart = (targets: readonly WeightingTarget[]): Content => targetChart(targets.map(onTargetScale));

/** A count has its share beside it. If `isPadded`, other figures leave that place empty, so that all line up. */
function cellOf(row: WeightingTarget, column: Column, isPadded: boolean): Content {
  const { unit, sums, target, before = 0, [column]: value = NaN } = row;
  const whole = unit === 'shares' || unit === 'percentages' ? wholeFor(unit) : undefined;
  const text = whole ? percent(value / whole) : fixed(value, decimalsFor(target || before, unit === 'counts' ? 3 : 4));
  const share = sums && sums[column] > 0 && percent(value / sums[column]);
  return isPadded ? markup`${text}<span class="share">${share}</span>` : text;
}

/** `isAside` folds a table whose figures the page has shown already. */
export function targetSection(targets: readonly WeightingTarget[], isAside: boolean): Content {
  const shown = furthest(targets.map(onTargetScale).map(percentOff), MOST_LISTED).map((k) => targets[k]);
  const hasConflict = targets.some(({ conflicts }) => conflicts);
  const hasCounts = shown.some(({ sums }) => sums);
  const columns = COLUMNS.filter((column) => targets.some((row) => !Number.isNaN(row[column])));
  const headings = { target: 'Target', before: 'Before', after: 'After' };
  const header = [
    'Variable',
    'Records',
    ...columns.map((column) => headings[column]),
    ...(hasConflict ? ['In conflict'] : []),
  ];
  const rows = shown.map((row) => [
    row.name,
    readable(row.records),
    ...columns.map((column) => cellOf(row, column, hasCounts)),
    ...(hasConflict ? [row.conflicts && markup`<b>yes</b>`] : []),
  ]);
  const continues = (k: number): boolean => shown[k].variable === shown[k + 1]?.variable;
  const body = [omission(shown.length, targets.length), table(header, rows, 1, continues)];
  const isFolded = (isAside || shown.length > MOST_UNFOLDED) && !hasConflict;
  const folded = markup`<details><summary>Show ${readable(shown.length)} targets</summary>${body}</details>`;
  return shown.length > 0 && section('Targets', isFolded ? folded : body);
}

const MOST_MISSED = 100;

export function missedSection(missed: readonly TargetDiagnostic[] = []): Content {
  const rows = missed
    .slice(0, MOST_MISSED)
    .map(({ name, target, after }) => [name, readable(target, 6), readable(after, 6), readable(after - target, 3)]);
  return (
    rows.length > 0 &&
    section('Missed targets, the worst first', [
      firstOf(rows.length, missed.length),
      table(['Name', 'Target', 'After', 'Missed by'], rows),
    ])
  );
}
