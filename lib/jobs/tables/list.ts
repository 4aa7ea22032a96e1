// A table as a list of its cells. No cost here grows with the full cross of the levels, most of which may not exist.
import { recode } from '../../native/levels';
import { checkFields, FINITE } from '../../validate/fields';
import { checkSeed } from '../checks';
import { MISSING } from '../records/columns';
import { readMarginColumns, requireMatch, type MarginColumn } from '../records/levels';
import { recordsOf } from '../records/records';
import { levelTotals } from '../records/tally';
import type { JobRun } from '../run';
import { checkMargins, layoutOfLevels, type NamedMargin } from '../targets/named-margins';
import { nestedDisagreement } from '../targets/nesting';
import { invalid } from '../wording';
import { solveInRows } from './live-cells';
import { placeOfTotal, type CheckedTable } from './table';

/** The result of a job keeps this closure, so it is made here, where it cannot capture the cells. */
function namerOf(margins: readonly Pick<MarginColumn, 'columns' | 'parts'>[]): CheckedTable['nameOf'] {
  const sizes = margins.map(({ parts }) => parts.length);
  return (row) => {
    const [margin, level] = placeOfTotal(sizes, row);
    const { columns, parts } = margins[margin];
    return parts[level].map((value, k) => `${columns[k]} = ${value}`).join(', ');
  };
}

/** A separate function for the same reason as `namerOf`. `found` has the levels of each margin that some cell has. */
function byLevel(given: readonly NamedMargin[], found: readonly string[][]): CheckedTable['likeTotals'] {
  return (values) =>
    Object.fromEntries(
      given.map(({ name, levels }, k) => {
        const valueOf = new Map(found[k].map((level, at) => [level, values[k][at]]));
        return [name, Object.fromEntries(Array.from(levels.keys(), (level) => [level, valueOf.get(level) ?? 1]))];
      }),
    );
}

/** Recodes `column` in the order of `leader`, if they have the same levels. The solver can then see a symmetric table. */
async function inOrderOf(leader: MarginColumn, column: MarginColumn, run: JobRun): Promise<MarginColumn> {
  const { levels } = leader;
  if (levels.length !== column.levels.length || levels.every((level, k) => level === column.levels[k])) return column;
  const placeOf = new Map(levels.map((level, place) => [level, place]));
  const places = new Int32Array(column.levels.map((level) => placeOf.get(level) ?? MISSING));
  if (places.includes(MISSING)) return column;
  await run.inSlices(column.codes.length, (from, to) => recode(column.codes, places, from, to));
  const parts = column.parts.slice();
  places.forEach((place, code) => (parts[place] = column.parts[code]));
  return { ...column, levels, parts };
}

export async function checkCellList(spec: unknown, run: JobRun): Promise<CheckedTable> {
  const fields = checkFields('fitTable', spec, ['cells', 'seed', 'margins', 'reconcile']);
  const records = recordsOf(fields.cells);
  const { seed, isSigned } = await checkSeed(fields.seed, { length: records.count, because: 'one per cell' }, run);
  const given = [...checkMargins('margins', fields.margins, records, FINITE, true).values()];
  if (given.length === 0) throw invalid('margins: expected at least one margin, got none');
  await run.mayPause();
  const wanted = new Map(given.map(({ name, levels }) => [name, levels]));
  const columns = [...(await readMarginColumns(records, wanted, undefined, run)).values()];
  if (columns.length === 2) columns[1] = await inOrderOf(columns[0], columns[1], run);
  const { layout, axes } = layoutOfLevels(columns);
  const margins: CheckedTable['margins'] = [];
  for (const [k, { label, levels, written, places }] of given.entries()) {
    await run.mayPause();
    requireMatch(label, columns[k], levels);
    const totals = new Float64Array(columns[k].levels.map((level) => levels.get(level) ?? 0));
    margins.push({ label, written, places, axes: axes[k], totals });
  }
  const [sizes, lines] = [columns.map(({ levels }) => levels.length), columns.map(({ codes }) => codes)];
  return {
    seed,
    isSigned,
    margins,
    layout,
    nameOf: namerOf(columns.map(({ columns, parts }) => ({ columns, parts }))),
    linesOf: (margin) => lines[margin],
    sumsOf: (margin, values) => levelTotals(lines[margin], sizes[margin], values, run),
    likeTotals: byLevel(
      given,
      columns.map(({ levels }) => levels),
    ),
    obstacles(totals) {
      const named = given.map(({ name }, k) => ({ name, column: columns[k], totals: totals[k] }));
      return nestedDisagreement(named, 'join the coarser column to the finer margin, as "a:b", and use reconcile', run);
    },
    solve: (rest, options, signs) => solveInRows(sizes, lines, rest, run, options, signs),
  };
}
