// `--targets-from`: the targets that a reference sample implies.
import { withTable } from '../../io/tables/open';
import { namesIn } from '../../io/tables/table';
import type { TableFile } from '../../io/tables/types';
import { columnsOfMargin } from '../../jobs/records/levels';
import { requireWeightChoice, targetsFrom } from '../../jobs/weights/calibrate/targets-from';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { usageError, type Arguments } from '../flags';
import { levelsOf, type JobColumn } from '../inputs/cells';
import { listedColumns, readColumns } from '../inputs/columns';
import { rawColumn, recodedColumns, recodingOf } from '../inputs/recoding';
import { isColumn, respelled, variableAs } from '../inputs/spelling';
import { sideOptions } from '../reading';

/** Under `by`, each group takes its targets from its own part of the reference, or all share those of the whole. */
export function referenceTargets(
  args: Arguments,
  { by, population, ...given }: CalibrateSpec,
  data: TableFile,
): Promise<CalibrateSpec> {
  const options = sideOptions(args);
  return withTable(args.required('targets-from'), options, async (file) => {
    const known = namesIn(file);
    const spec = {
      margins: listedColumns(args, 'margins', file).map((name) => variableAs(known, name)),
      means: listedColumns(args, 'means', file),
      standardDeviations: args.text('standard-deviations')?.includes('=')
        ? []
        : listedColumns(args, 'standard-deviations', file),
      weight: args.text('weight') === '1' && !known.includes('1') ? (1 as const) : args.text('weight'),
    };
    spec.means = [...new Set([...spec.means, ...spec.standardDeviations])];
    if (spec.margins.length + spec.means.length === 0) throw usageError('--targets-from needs --margins or --means');
    requireWeightChoice(spec.weight, known, [...spec.margins, ...spec.means]);
    const splitter = by !== undefined && isColumn(known, by) ? [by] : [];
    const levels = [
      ...spec.margins.flatMap((name) => columnsOfMargin(name, (column) => known.includes(column))),
      ...splitter,
    ];
    const numbers = [...spec.means, ...(typeof spec.weight === 'string' ? [spec.weight] : [])];
    const table = await readColumns(file, { levels, numbers }, options);
    const recoding = recodingOf(respelled(given, known), [...levels, ...numbers]);
    const columnOf = (name: string): JobColumn => {
      if (recodedColumns(recoding).includes(name)) return rawColumn(table, name, recoding, []);
      return numbers.includes(name) ? table.numbers(table.indexOf(name)) : levelsOf(table, table.indexOf(name));
    };
    const columns = new Map([...levels, ...numbers].map((name) => [name, columnOf(name)]));
    // Counts would overrule a population, and make every group that shares them as large as the whole.
    const unit = population !== undefined || (by !== undefined && splitter.length === 0) ? 'shares' : 'counts';
    return respelled(
      await targetsFrom(Object.fromEntries(columns), { ...spec, ...recoding, by: splitter.at(0), unit }),
      namesIn(data),
    );
  });
}
