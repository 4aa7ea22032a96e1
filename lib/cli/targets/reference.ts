// `--targets-from`: the targets that a reference sample implies.
import { withTable } from '../../io/tables/open';
import { namesIn } from '../../io/tables/table';
import { columnsOfMargin } from '../../jobs/weights/records/levels';
import { targetsFrom } from '../../jobs/weights/calibrate/targets-from';
import type { CalibrateSpec, ReferenceTargets } from '../../jobs/weights/types';
import { usageError, type Arguments } from '../flags';
import { levelsOf } from '../inputs/cells';
import { listedColumns, readColumns } from '../inputs/columns';
import { sideOptions } from '../reading';

function asShares({ margins, means, population }: ReferenceTargets): CalibrateSpec {
  const shares = Object.entries(margins).map(([name, levels]) => [
    name,
    Object.fromEntries(Object.entries(levels).map(([level, count]) => [level, count / population])),
  ]);
  return { margins: Object.fromEntries(shares), means };
}

/** Under `by`, each group takes its targets from its own part of the reference, or all share those of the whole. */
export function referenceTargets(args: Arguments, { by, population }: CalibrateSpec): Promise<CalibrateSpec> {
  const options = sideOptions(args);
  return withTable(args.required('targets-from'), options, async (file) => {
    const known = namesIn(file);
    const spec = {
      margins: listedColumns(args, 'margins', file),
      means: listedColumns(args, 'means', file),
      weight: args.text('weight'),
    };
    if (spec.margins.length + spec.means.length === 0) throw usageError('--targets-from needs --margins or --means');
    const splitter = by !== undefined && known.includes(by) ? [by] : [];
    const levels = [
      ...spec.margins.flatMap((name) => columnsOfMargin(name, (column) => known.includes(column))),
      ...splitter,
    ];
    const numbers = [...spec.means, ...(spec.weight === undefined ? [] : [spec.weight])];
    const table = await readColumns(file, { levels, numbers }, options);
    const columns = new Map<string, ArrayLike<unknown>>(
      levels.map((name) => [name, levelsOf(table, table.indexOf(name))]),
    );
    for (const name of numbers) columns.set(name, table.numbers(table.indexOf(name)));
    if (splitter.length === 0) {
      const targets = await targetsFrom(Object.fromEntries(columns), spec);
      return by === undefined && population === undefined ? targets : asShares(targets);
    }
    const members = new Map<unknown, number[]>();
    Array.from(columns.get(splitter[0]) ?? []).forEach(
      (group, row) => members.get(group)?.push(row) ?? members.set(group, [row]),
    );
    const groups: [string, ReferenceTargets][] = [];
    for (const [group, rows] of members) {
      const own = [...columns].map(([name, values]) => [name, rows.map((row) => values[row])]);
      if (group !== null) groups.push([String(group), await targetsFrom(Object.fromEntries(own), spec)]);
    }
    return { groups: Object.fromEntries(groups) };
  });
}
