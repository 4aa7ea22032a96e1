// Which levels have targets, since a row of such levels is a record and no total.
import type { LevelCheck } from '../../io/tables/totals/suspects';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { valueKey } from '../inputs/names';
import { recodedColumns } from '../inputs/recoding';
import { marginsOf, targetedLevels } from './margins';
import { summingLevels } from './total-levels';

/** By column. A target that is the sum of the others speaks for neither side. `marks` are levels in any column. */
export function levelChecks(
  spec: CalibrateSpec,
  known: readonly string[],
  marks: readonly string[] = [],
): Map<string, LevelCheck> {
  const summing = summingLevels(spec, known);
  const checks = new Map<string, LevelCheck>();
  for (const [column, levels] of targetedLevels(marginsOf(spec, known))) {
    // Its cells are not yet the levels that have targets.
    if (recodedColumns(spec).includes(column)) continue;
    const [all, sums] = [[...levels, ...marks], summing.get(column) ?? []].map(
      (names) => new Set(Array.from(names, valueKey)),
    );
    checks.set(column, (cell) => (sums.has(valueKey(cell.trim())) ? undefined : all.has(valueKey(cell.trim()))));
  }
  return checks;
}
