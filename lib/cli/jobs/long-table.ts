// A table of any number of axes, written as a row per cell: its levels, then its count.
import { atLine } from '../../io/failures';
import type { Table } from '../../io/tables/table';
import { isSumOf, isTotalName } from '../../io/tables/totals';
import { checkEntries } from '../../jobs/checks';
import { JobRun } from '../../jobs/run';
import { cellCount, shapeOf } from '../../jobs/tables/cells';
import type { FitTableSpec, TableMargin } from '../../jobs/tables/types';
import { checkMissing, readLevels, type LevelColumn } from '../../jobs/weights/records/columns';
import { columnsOfMargin, MarginReader, readMarginColumns } from '../../jobs/weights/records/levels';
import { recordsOf } from '../../jobs/weights/records/records';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { invalid, quoted } from '../../jobs/wording';
import { requireMemory } from '../../base/machine';
import { checkNumber, FINITE } from '../../validate/fields';
import { usageError } from '../flags';
import { dropTotals, targetedLevels } from '../targets/margins';
import { amountsOf, isIndexName, levelsOf, tellOfTotal } from '../inputs/cells';

export interface LongTable {
  /** Without its rows of totals. */
  table: Table;
  spec: FitTableSpec & { seed: Float64Array; labels: NonNullable<FitTableSpec['labels']> };
  /** Each row's part of the fitted table. Rows that differ only in columns without a target share their cell. */
  fittedRows(fitted: Float64Array): Float64Array;
}

function countColumn(table: Table, axes: ReadonlyMap<string, unknown>, chosen?: string): number {
  if (chosen !== undefined) return table.indexOf(chosen);
  const numeric = [...table.names.keys()].filter(
    (k) => !isIndexName(table.names[k]) && !axes.has(table.names[k]) && table.isNumeric(k),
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

/** Each row's cell in the table of the given axes. */
function cellsOf(axes: readonly LevelColumn[], rowCount: number): Float64Array {
  const cells = new Float64Array(rowCount);
  for (const { codes, levels } of axes) codes.forEach((code, row) => (cells[row] = cells[row] * levels.length + code));
  return cells;
}

/** A total that is not known is NaN. */
function checkTotals(name: string, levels: unknown): Map<string, number> {
  const place = `margins[${quoted(name)}]`;
  const entries = checkEntries(place, levels, 'numbers');
  return new Map(
    entries.map(([level, total]) => [
      level,
      total === null ? NaN : checkNumber(`${place}[${quoted(level)}]`, total, FINITE),
    ]),
  );
}

/** Under GRAS the rows of one cell move together only if they have one sign. */
function seedOf(table: Table, count: number, counts: Float64Array, cells: Float64Array, size: number): Float64Array {
  const seed = new Float64Array(size);
  cells.forEach((cell, row) => {
    if (seed[cell] * counts[row] < 0) {
      throw invalid(
        `${table.placeOf(row, count)}: this row shares a cell with one of the other sign; give their other columns a margin too`,
      );
    }
    seed[cell] += counts[row];
  });
  return seed;
}

export async function readLongTable(whole: Table, targets: CalibrateSpec, chosen?: string): Promise<LongTable> {
  const { margins: given = {}, ...others } = targets;
  const extra = Object.entries(others).find(
    ([, value]) => typeof value !== 'object' || Object.keys(value ?? {}).length > 0,
  );
  if (extra) throw invalid(`--targets: a table is fitted to margins alone, got ${extra[0]}; see elp calibrate`);
  const count = countColumn(whole, targetedLevels(targets, whole.names), chosen);
  const table = withoutTotalLevels(whole, count);
  dropTotals(targets, table);
  const wanted = new Map(
    checkEntries('margins', given, 'margins').map(([name, levels]) => [name, checkTotals(name, levels)]),
  );
  if (wanted.size === 0) throw invalid('--targets: expected at least one margin, got none');
  const targeted = targetedLevels(targets, table.names);
  const names = [...targeted.keys()].sort((a, b) => table.indexOf(a) - table.indexOf(b));
  const records = recordsOf(
    Object.fromEntries(names.map((name) => [name, levelsOf(table, table.indexOf(name), targeted.get(name))])),
  );
  const counts = amountsOf(table, count, { isSigned: true });

  const run = new JobRun(undefined);
  const axes: LevelColumn[] = [];
  for (const name of names) {
    axes.push(await readLevels(records, name, run, true));
    checkMissing(name, axes[axes.length - 1]);
  }
  const shape = axes.map(({ levels }) => levels.length);
  requireMemory(16 * cellCount(shape), `a table of ${shape.join(' × ')} cells`);
  const cells = cellsOf(axes, table.rowCount);
  const seed = seedOf(table, count, counts, cells, cellCount(shape));

  const margins: TableMargin[] = [];
  for (const [name, found] of await readMarginColumns(records, wanted, 'error', run)) {
    const levels = wanted.get(name) ?? new Map<string, number>();
    const { column, targets: amounts } = await new MarginReader(`margin ${quoted(name)}`, found, levels).select(
      levels,
      { suffix: '' },
      run,
    );
    const kept = columnsOfMargin(name, records.has).map((own) => names.indexOf(own));
    const totals = new Array<number | null>(cellCount(shapeOf(shape, kept))).fill(0);
    cellsOf(
      kept.map((axis) => axes[axis]),
      table.rowCount,
    ).forEach((cell, row) => {
      const amount = amounts[column.codes[row]];
      totals[cell] = Number.isNaN(amount) ? null : amount;
    });
    margins.push({ axes: kept, totals });
  }
  const labels = names.map((name, axis) => ({ name, levels: axes[axis].levels }));
  return {
    table,
    spec: { shape, seed, margins, labels },
    fittedRows: (fitted) => counts.map((own, row) => own && (own / seed[cells[row]]) * fitted[cells[row]]),
  };
}
