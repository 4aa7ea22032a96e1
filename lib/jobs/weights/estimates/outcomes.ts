// Reads what is to be estimated. The share of a level is the mean of its indicator, and its count is the total of that.
import { checkNames } from '../../checks';
import { MISSING, type LevelColumn, type NumberColumn } from '../../records/columns';
import { isIndicator, readFeature } from '../../records/features';
import type { Records } from '../../records/records';
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import { checkRequests, nameOf, outcomeColumns, type Request } from '../outcome-requests';
import type { OutcomeDiagnostic } from '../types';
import type { Statistic, Statistics } from './statistics';

export interface Quantity extends OutcomeDiagnostic {
  /** Makes the statistic on demand, as the indicators of all the levels at once could fill the memory. */
  statistic(maker: Statistics): Statistic;
  /** Of a mean: its values, for every record. */
  values?(): Float64Array;
  /** Of a slope, which is an effect: the column of the dose. */
  per?: string;
}

export interface Outcomes {
  quantities: Quantity[];
  /** By name. */
  columns: Map<string, LevelColumn | NumberColumn>;
}

/** A column with more levels than this holds names or free text. */
const MOST_LEVELS = 1000;

function indicatorOf({ codes }: LevelColumn, code: number): Float64Array {
  const indicator = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) indicator[i] = codes[i] === MISSING ? NaN : Number(codes[i] === code);
  return indicator;
}

function ratioOf(request: Request, columns: Outcomes['columns']): Quantity {
  const [above, below] = request.columns.map((name) => {
    const column = columns.get(name) as LevelColumn | NumberColumn;
    if ('values' in column) return column.values;
    throw invalid(`outcome ${quoted(nameOf(request))}: a ratio needs numbers, and ${quoted(name)} holds levels`);
  });
  const records = above.reduce((count, value, i) => count + Number(!Number.isNaN(value) && !Number.isNaN(below[i])), 0);
  return { name: nameOf(request), unit: 'ratio', records, statistic: (maker) => maker.ratio(above, below) };
}

function quantitiesOf(request: Request, columns: Outcomes['columns'], count: number): Quantity[] {
  if (request.kind === 'ratio') return [ratioOf(request, columns)];
  const column = columns.get(request.columns[0]) as LevelColumn | NumberColumn;
  const records = count - column.missing;
  const quantity = (name: string, isShare: boolean, values: () => Float64Array): Quantity =>
    request.kind === 'total'
      ? { name, unit: 'total', records, statistic: (maker) => maker.total(values()) }
      : { name, unit: isShare ? 'shares' : 'mean', records, values, statistic: (maker) => maker.mean(values()) };
  if ('values' in column) return [quantity(nameOf(request), isIndicator(column.values), () => column.values)];
  return column.levels.map((level, code) =>
    quantity(`${nameOf(request)} = ${level}`, true, () => indicatorOf(column, code)),
  );
}

export async function readOutcomes(records: Records, fields: Record<string, unknown>, run: JobRun): Promise<Outcomes> {
  const categorical = checkNames('categorical', fields.categorical ?? []);
  const columns: Outcomes['columns'] = new Map();
  for (const name of outcomeColumns(fields.outcomes)) {
    const settings = { isCategorical: categorical.includes(name), rule: 'exempt' } as const;
    const column = await readFeature(records, 'outcome', name, settings, run);
    if ('levels' in column && column.levels.length > MOST_LEVELS) {
      const found = column.levels.length;
      throw invalid(`outcome ${quoted(name)}: expected numbers, or at most ${MOST_LEVELS} levels, got ${found}`);
    }
    columns.set(name, column);
  }
  const quantities = checkRequests(fields.outcomes).flatMap((request) => quantitiesOf(request, columns, records.count));
  return { quantities, columns };
}
