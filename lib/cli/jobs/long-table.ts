// A table of any number of axes, written as a row per cell: its levels, then its count.
import { atLine } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { recordsIn } from '../../io/tables/records';
import type { Ends } from '../../io/tables/totals/suspects';
import type { OpenOptions } from '../../io/tables/types';
import type { CodedColumn } from '../../jobs/records/records';
import type { FitListSpec } from '../../jobs/tables/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { invalid, quoted } from '../../jobs/wording';
import { usageError } from '../flags';
import { levelChecks } from '../targets/level-checks';
import { targetedColumns } from '../targets/margins';
import { dropTotals } from '../targets/total-levels';
import { amountsOf, levelsOf } from '../inputs/cells';
import { mayHoldAmounts } from '../inputs/roles';
import { withoutTotalLevels } from './long-totals';

export interface LongTable {
  /** Without its rows of totals. */
  table: Table;
  spec: FitListSpec & { cells: Record<string, CodedColumn> };
  /** The columns that have targets, in the table's order. */
  axes: string[];
}

function countColumn(table: Table, axes: readonly string[], chosen?: string): number {
  if (chosen !== undefined) return table.indexOf(chosen);
  const numeric = [...table.names.keys()].filter((k) => !axes.includes(table.names[k]) && mayHoldAmounts(table, k));
  if (numeric.length === 1) return numeric[0];
  const found = numeric.length > 0 ? numeric.map((k) => quoted(table.names[k])).join(' or ') : 'missing';
  throw usageError(
    `${atLine(table.file.name, table.lines[0])}: the column of counts is ${found}; name it with --count`,
  );
}

export async function readLongTable(
  [whole, ends]: [Table, Ends],
  targets: CalibrateSpec,
  options: OpenOptions,
  chosen?: string,
): Promise<LongTable> {
  const { margins = {}, ...others } = targets;
  const extra = Object.entries(others).find(
    ([, value]) => typeof value !== 'object' || Object.keys(value ?? {}).length > 0,
  );
  if (extra) throw invalid(`--targets: a table is fitted to margins alone, got ${extra[0]}; see elp calibrate`);
  const count = countColumn(whole, targetedColumns(targets, whole.names), chosen);
  const checks = new Map([...levelChecks(targets, whole.names)].map(([name, check]) => [whole.indexOf(name), check]));
  const table = await recordsIn(withoutTotalLevels(whole, count, checks, options), ends, checks, options);
  const targeted = dropTotals(targets, table, options);
  if (targeted.size === 0) throw invalid('--targets: expected at least one margin, got none');
  const axes = [...targeted.keys()].sort((a, b) => table.indexOf(a) - table.indexOf(b));
  const cells = Object.fromEntries(
    axes.map((name) => [name, levelsOf(table, table.indexOf(name), targeted.get(name))]),
  );
  return { table, axes, spec: { cells, seed: amountsOf(table, count, { isSigned: true }), margins } };
}
