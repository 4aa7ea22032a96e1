// A table of any number of axes, written as a row per cell: its levels, then its count.
import { atLine } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { isSumOf, isTotalName } from '../../io/tables/totals';
import type { FitListSpec } from '../../jobs/tables/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { invalid, quoted } from '../../jobs/wording';
import { usageError } from '../flags';
import { dropTotals, targetedColumns } from '../targets/margins';
import { amountsOf, isIndexName, levelsOf, tellOfTotal } from '../inputs/cells';

export interface LongTable {
  /** Without its rows of totals. */
  table: Table;
  spec: FitListSpec & { cells: Record<string, (string | null)[]> };
  /** The columns that have targets, in the table's order. */
  axes: string[];
}

function countColumn(table: Table, axes: readonly string[], chosen?: string): number {
  if (chosen !== undefined) return table.indexOf(chosen);
  const numeric = [...table.names.keys()].filter(
    (k) => !isIndexName(table.names[k]) && !axes.includes(table.names[k]) && table.isNumeric(k),
  );
  if (numeric.length === 1) return numeric[0];
  const found = numeric.length > 0 ? numeric.map((k) => quoted(table.names[k])).join(' or ') : 'missing';
  throw usageError(
    `${atLine(table.file.name, table.lines[0])}: the column of counts is ${found}; name it with --count`,
  );
}

/** Without the rows of a level such as R's "Sum", whose counts add up to those of all the other levels. */
function withoutTotalLevels(whole: Table, count: number): Table {
  let table = whole;
  for (const column of whole.names.keys()) {
    for (const level of column === count ? [] : whole.columns[column].texts.filter(isTotalName)) {
      const [counts, isOwn] = [table.numbers(count), table.columns[column].map((cell) => cell === level)];
      const total = counts.reduce((sum, value, row) => sum + (isOwn[row] ? value : 0), 0);
      const hasTerms = table.columns[column].texts.length > 2 && total !== 0;
      if (
        !hasTerms ||
        !isSumOf(
          total,
          counts.filter((_, row) => !isOwn[row]),
          true,
        )
      )
        continue;
      tellOfTotal(`${table.file.name}, column ${quoted(table.names[column])}`, 'level', level);
      table = table.filter((row) => !isOwn[row]);
    }
  }
  return table;
}

export function readLongTable(whole: Table, targets: CalibrateSpec, chosen?: string): LongTable {
  const { margins = {}, ...others } = targets;
  const extra = Object.entries(others).find(
    ([, value]) => typeof value !== 'object' || Object.keys(value ?? {}).length > 0,
  );
  if (extra) throw invalid(`--targets: a table is fitted to margins alone, got ${extra[0]}; see elp calibrate`);
  const count = countColumn(whole, targetedColumns(targets, whole.names), chosen);
  const table = withoutTotalLevels(whole, count);
  const targeted = dropTotals(targets, table);
  if (targeted.size === 0) throw invalid('--targets: expected at least one margin, got none');
  const axes = [...targeted.keys()].sort((a, b) => table.indexOf(a) - table.indexOf(b));
  const cells = Object.fromEntries(
    axes.map((name) => [name, levelsOf(table, table.indexOf(name), targeted.get(name))]),
  );
  return { table, axes, spec: { cells, seed: amountsOf(table, count, { isSigned: true }), margins } };
}
