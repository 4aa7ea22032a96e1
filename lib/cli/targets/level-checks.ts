// Checks whether a level has a target: a row whose levels have targets is a record, and not a row of totals.
import type { LevelCheck } from '../../io/tables/totals/suspects';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { valueKey } from '../inputs/names';
import { recodedColumns } from '../inputs/recoding';
import { marginsOf, targetedLevels } from './margins';
import { summingLevels } from './total-levels';

/**
 * A check for each column. It gives undefined for a level whose target is the sum of the others. `marks` are levels in
 * any column.
 */
export function levelChecks(
  spec: CalibrateSpec,
  known: readonly string[],
  marks: readonly string[] = [],
): Map<string, LevelCheck> {
  const summing = summingLevels(spec, known);
  const checks = new Map<string, LevelCheck>();
  for (const [column, levels] of targetedLevels(marginsOf(spec, known))) {
    // A recoded column's cells are not yet the levels that have targets.
    if (recodedColumns(spec).includes(column)) continue;
    const [all, sums] = [[...levels, ...marks], summing.get(column) ?? []].map(
      (names) => new Set(Array.from(names, valueKey)),
    );
    checks.set(column, (cell) => (sums.has(valueKey(cell.trim())) ? undefined : all.has(valueKey(cell.trim()))));
  }
  return checks;
}
