import { withTable } from '../../io/tables/open';
import { namesIn, type Table } from '../../io/tables/table';
import type { TableFile } from '../../io/tables/types';
import { withColumns } from '../../io/tables/write';
import { calibrate } from '../../jobs/weights/calibrate/calibrate';
import { outcomeColumns } from '../../jobs/weights/outcome-requests';
import { IMPORTANCE } from '../../jobs/weights/reweight/importance';
import { checkCategorical } from '../../jobs/weights/reweight/settings';
import type { CalibrateResult, CalibrateSpec } from '../../jobs/weights/types';
import { calibrateReport, weightFigures } from '../../report/weights';
import { isRecord, NON_NEGATIVE, POSITIVE } from '../../validate/fields';
import { usageError, type Arguments, type Command } from '../flags';
import { levelsOf, type JobColumn } from '../inputs/cells';
import { newColumnName } from '../inputs/new-column';
import { rawColumn, recodedColumns, recodingFrom } from '../inputs/recoding';
import { respelled } from '../inputs/spelling';
import { mainOptions, sideOptions } from '../reading';
import { readTargets } from '../targets/file';
import { levelChecks } from '../targets/level-checks';
import { targetedColumns, targetSets } from '../targets/margins';
import { referenceTargets } from '../targets/reference';
import { dropTotals } from '../targets/total-levels';
import { estimateFlags, findingsOf, requireOutcomes } from './estimates';
import { commonFlags, JobCommand, numberTable, TARGETS_COLUMN_FLAG } from './job';
import {
  definedIn,
  designColumns,
  asRecoded,
  listsFrom,
  numberByName,
  readWithFeatures,
  weightColumns,
  weightingFlags,
  weightingFrom,
} from './weighting';

const TARGET_FILES = ['targets', 'groups', 'cluster-margins', 'targets-from'];

/** Objects are joined field by field; otherwise the later value wins. */
function merged(earlier: unknown, later: unknown, isLevels: (key: string) => boolean = () => false): unknown {
  if (!isRecord(earlier) || !isRecord(later)) return later === undefined ? earlier : later;
  const own = (fields: Record<string, unknown>, key: string): unknown =>
    Object.hasOwn(fields, key) ? fields[key] : undefined;
  const join = (key: string): unknown =>
    isLevels(key)
      ? (own(later, key) ?? own(earlier, key))
      : merged(own(earlier, key), own(later, key), () => /^(margins|clusterMargins)$/.test(key));
  return Object.fromEntries(
    [...new Set([...Object.keys(earlier), ...Object.keys(later)])].map((key) => [key, join(key)]),
  );
}

/** Flags override the files, and the files override a reference sample. */
async function specFrom(args: Arguments, flags: CalibrateSpec, data: TableFile): Promise<CalibrateSpec> {
  let spec: CalibrateSpec = {};
  for (const flag of TARGET_FILES.slice(0, -1).filter((name) => args.has(name))) {
    const context = { data, by: flags.by ?? spec.by, column: args.text('targets-column') };
    const read = await readTargets(
      args.required(flag),
      sideOptions(args),
      context,
      flag === 'groups' ? 'groups' : 'margins',
    );
    const { margins, ...rest } = read;
    spec = merged(spec, flag === 'cluster-margins' ? merged(rest, { clusterMargins: margins }) : read) as CalibrateSpec;
  }
  const { standardDeviations, ...overriding } = flags;
  spec = merged({ ...spec, ...overriding }, { standardDeviations, ...recodingFrom(args, data) }) as CalibrateSpec;
  spec = definedIn({ ...spec, ...listsFrom(args, data, spec.baseWeight) });
  return args.has('targets-from') ? (merged(await referenceTargets(args, spec, data), spec) as CalibrateSpec) : spec;
}

interface Sample {
  table: Table;
  data: Record<string, JobColumn>;
}

async function readSample(args: Arguments, file: TableFile, spec: CalibrateSpec): Promise<Sample> {
  const [{ classes, amounts }, recoded] = [designColumns(spec, file), recodedColumns(spec)];
  classes.push(...checkCategorical({ ...spec }));
  const numbers = [
    ...targetSets(spec).flatMap(({ totals, means }) =>
      [totals, means].flatMap((own) => (isRecord(own) ? Object.keys(own) : [])),
    ),
    ...amounts,
  ];
  const levels = [...targetedColumns(spec, namesIn(file)), ...classes];
  const outcomes = outcomeColumns(spec.outcomes).filter((name) => !levels.includes(name));
  const checks = levelChecks(spec, namesIn(file), args.all('level'));
  const { table, worded, coded } = await readWithFeatures(
    file,
    { levels, numbers: [...numbers, ...recoded], checks },
    outcomes,
    mainOptions(args),
  );
  classes.push(...worded, ...coded);
  numbers.push(...outcomes.filter((name) => !classes.includes(name)));
  const targeted = dropTotals(spec, table, mainOptions(args));
  if (spec.by !== undefined)
    targeted.set(spec.by, new Set([...(targeted.get(spec.by) ?? []), ...Object.keys(spec.groups ?? {})]));
  const columns = new Map<string, JobColumn>();
  const spelledIn = (name: string): Set<string> => new Set([...(targeted.get(name) ?? []), ...args.all('level')]);
  for (const name of new Set([...targeted.keys(), ...classes, ...recoded]))
    columns.set(
      name,
      recoded.includes(name)
        ? rawColumn(table, name, spec, spelledIn(name))
        : levelsOf(table, table.indexOf(name), spelledIn(name)),
    );
  // A column read as levels keeps its targets' spelling and serves as numbers too, unless its levels parse to other
  // values.
  for (const name of new Set(numbers.filter((name) => !recoded.includes(name)))) {
    const values = table.numbers(table.indexOf(name));
    const own = columns.get(name);
    if (!own || values.some((value, k) => Number(own.at(k) ?? NaN) !== value && !Number.isNaN(value)))
      columns.set(name, values);
  }
  // Keep the table's order of columns, which decides the margin that others are rescaled to under --reconcile.
  const ordered = [...columns].sort(([a], [b]) => table.indexOf(a) - table.indexOf(b));
  return { table, data: Object.fromEntries(columns.size > 0 ? ordered : [['', table.lines]]) };
}

function missedTable({ diagnostics: { missed = [] } }: CalibrateResult): string | undefined {
  const rows = missed.map(({ name, target, after }): [string, ...number[]] => [name, target, after, after - target]);
  return rows.length > 0 ? numberTable(['missed, the worst first', 'target', 'after', 'by'], rows) : undefined;
}

export const command: Command = {
  usage: [
    'calibrate DATA --targets FILE [--base-weight COLUMN] [--out FILE]',
    'calibrate DATA --targets-from FILE --margins A,B [--means X] [--out FILE]',
    'calibrate DATA --outcomes X,Y [--base-weight COLUMN] [--estimates FILE]',
  ],
  description:
    'Weights the records of a table to known totals (raking), and writes the table with a column of weights.\n' +
    'The targets are JSON, as {"margins": {"sex": {"F": 510, "M": 490}}, "means": {"age": 41}}, or a table of\n' +
    'variable, level and total. There, the level "(total)", "(mean)" or "(sd)" marks a target for a numeric column.\n' +
    'A frequency table or a cross-tab serves too.',
  operands: 1,
  groups: [
    {
      title: 'Targets',
      flags: {
        targets: { value: 'FILE', help: 'counts or shares of levels, and totals or means of numeric columns' },
        ...TARGETS_COLUMN_FLAG,
        groups: { value: 'FILE', help: "with --by: the groups' own targets" },
        'cluster-margins': { value: 'FILE', help: 'with --cluster: margins that count each cluster once' },
        'targets-from': { value: 'FILE', help: 'a reference sample to take targets from' },
        margins: { value: 'A,B', help: 'the columns whose counts it gives; "a:b" is a joint margin', repeats: true },
        means: { value: 'X,Y', help: 'the columns whose means it gives', repeats: true },
        'standard-deviations': {
          value: 'X,Y',
          help: 'those whose standard deviations it gives too; or targets, as age=14',
        },
        weight: { value: 'COLUMN', help: "the reference sample's weights, or 1 for none" },
        population: { value: 'N', help: 'what the weights sum to, for targets that are shares' },
        reconcile: { help: 'rescale margins whose sums differ' },
      },
    },
    {
      title: 'Calibration',
      flags: {
        ...weightingFlags({
          slack: 'the fraction of itself by which a target may be missed',
          missing: 'leave a record out of the targets it has no value for',
        }),
        importance: {
          value: 'K',
          help: 'lets targets be missed, the less the larger it is; or by variable, as age=10',
        },
      },
    },
    estimateFlags('outcomes'),
    ...commonFlags('weight'),
  ],
  async run(args) {
    const dataFile = args.operand(0, 'DATA');
    if (![...TARGET_FILES, 'outcomes'].some((flag) => args.has(flag))) args.required('targets');
    const statesDeviations = args.text('standard-deviations')?.includes('=');
    const stray = ['margins', 'means', 'weight', ...(statesDeviations ? [] : ['standard-deviations'])].find(
      (flag) => args.has(flag) && !args.has('targets-from'),
    );
    if (stray)
      throw usageError(`--${stray} goes with --targets-from${stray === 'weight' ? '; see --base-weight' : ''}`);
    const flags = definedIn({
      ...weightingFrom(args),
      population: args.number('population', POSITIVE),
      importance: numberByName(args, 'importance', IMPORTANCE),
      standardDeviations: statesDeviations
        ? (numberByName(args, 'standard-deviations', NON_NEGATIVE) as Record<string, number>)
        : undefined,
      reconcile: args.has('reconcile') || undefined,
    });
    const job = await JobCommand.start(args, [dataFile, ...TARGET_FILES.map((flag) => args.text(flag))]);
    return withTable(dataFile, mainOptions(args), async (file) => {
      const spec = await specFrom(args, respelled(flags, namesIn(file)), file);
      requireOutcomes(args, spec);
      const { table, data } = await readSample(args, file, spec);
      const endings = (spec.replicates ?? []).map((replicate) => `_${replicate}`);
      const name = newColumnName(args, table, 'weight', endings);
      job.requireRoom(table.rowCount, table.names.length + 1 + endings.length);
      const result = await job.solve((options) => calibrate(data, spec, options));
      const added = weightColumns(result, name, asRecoded(data, spec.by, spec));
      return job.deliver(result, {
        output: added.length > 0 ? () => withColumns(table, added) : undefined,
        figures: weightFigures(result.diagnostics),
        details: missedTable(result),
        ...findingsOf(result, spec),
        report: (context) => calibrateReport(result, spec, added.at(0)?.values, context),
      });
    });
  },
};
