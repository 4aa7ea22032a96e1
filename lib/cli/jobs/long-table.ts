// A table of any number of axes, written as a row per cell: its levels, then its count.
import { atLine } from '../../io/failures';
import type { Table } from '../../io/table';
import { checkMargins } from '../../jobs/checks';
import { checkMissing, readLevels, type LevelColumn } from '../../jobs/columns';
import { columnsOfMargin, readMargins } from '../../jobs/levels';
import { recordsOf } from '../../jobs/records';
import { JobRun } from '../../jobs/run';
import { cellCount, shapeOf } from '../../jobs/table-cells';
import type { CalibrateSpec, FitTableSpec, TableMargin } from '../../jobs/types';
import { invalid, quoted } from '../../jobs/wording';
import { requireMemory } from '../../machine';
import { usageError } from '../flags';
import { amountsOf, levelsOf } from './cells';
import { targetedLevels } from './targets-file';

export interface LongTable {
  spec: FitTableSpec & { seed: Float64Array; labels: NonNullable<FitTableSpec['labels']> };
  /** Each row's part of the fitted table. Rows that differ only in columns without a target share their cell. */
  fittedRows(fitted: Float64Array): Float64Array;
}

function countColumn(table: Table, axes: ReadonlyMap<string, unknown>, chosen?: string): number {
  if (chosen !== undefined) return table.indexOf(chosen);
  const numeric = [...table.names.keys()].filter(
    (k) => table.names[k] !== '' && !axes.has(table.names[k]) && table.isNumeric(k),
  );
  if (numeric.length === 1) return numeric[0];
  const found = numeric.length > 0 ? numeric.map((k) => quoted(table.names[k])).join(' or ') : 'missing';
  throw usageError(`${atLine(table.file, table.lines[0])}: the column of counts is ${found}; name it with --count`);
}

/** Each row's cell in the table of the given axes. */
function cellsOf(axes: readonly LevelColumn[], rowCount: number): Float64Array {
  const cells = new Float64Array(rowCount);
  for (const { codes, levels } of axes) codes.forEach((code, row) => (cells[row] = cells[row] * levels.length + code));
  return cells;
}

export async function readLongTable(table: Table, targets: CalibrateSpec, count?: string): Promise<LongTable> {
  const { margins: given = {}, ...others } = targets;
  const extra = Object.entries(others).find(
    ([, value]) => typeof value !== 'object' || Object.keys(value ?? {}).length > 0,
  );
  if (extra) throw invalid(`--targets: a table is fitted to margins alone, got ${extra[0]}; see elp calibrate`);
  const targeted = targetedLevels(targets, table);
  if (targeted.size === 0) throw invalid('--targets: expected at least one margin, got none');
  const names = [...targeted.keys()].sort((a, b) => table.indexOf(a) - table.indexOf(b));
  const records = recordsOf(
    Object.fromEntries(names.map((name) => [name, levelsOf(table, table.indexOf(name), targeted.get(name))])),
  );
  const counts = amountsOf(table, countColumn(table, targeted, count));

  const run = new JobRun(undefined);
  const axes: LevelColumn[] = [];
  for (const name of names) {
    axes.push(await readLevels(records, name, run, true));
    checkMissing(name, axes[axes.length - 1]);
  }
  const shape = axes.map(({ levels }) => levels.length);
  requireMemory(16 * cellCount(shape), `a table of ${shape.join(' × ')} cells`);
  const cells = cellsOf(axes, table.rowCount);
  const seed = new Float64Array(cellCount(shape));
  cells.forEach((cell, row) => (seed[cell] += counts[row]));

  const margins: TableMargin[] = [];
  for (const margin of checkMargins(given)) {
    const [{ codes }] = await readMargins(records, [margin], 'error', run);
    const amounts = [...margin.targets.values()];
    const kept = columnsOfMargin(margin.name, records.has).map((column) => names.indexOf(column));
    const totals = new Float64Array(cellCount(shapeOf(shape, kept)));
    cellsOf(
      kept.map((axis) => axes[axis]),
      table.rowCount,
    ).forEach((cell, row) => (totals[cell] = amounts[codes[row]]));
    margins.push({ axes: kept, totals });
  }
  const labels = names.map((name, axis) => ({ name, levels: axes[axis].levels }));
  return {
    spec: { shape, seed, margins, labels },
    fittedRows: (fitted) => counts.map((own, row) => own && (own / seed[cells[row]]) * fitted[cells[row]]),
  };
}
