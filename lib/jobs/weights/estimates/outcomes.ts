// Reads what is to be estimated. The share of a level is the mean of its indicator, so everything is a mean.
import { checkNames } from '../../checks';
import { MISSING, type LevelColumn, type NumberColumn } from '../../records/columns';
import { isIndicator, readFeature } from '../../records/features';
import type { Records } from '../../records/records';
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';
import type { OutcomeDiagnostic } from '../types';

export interface Quantity extends OutcomeDiagnostic {
  /** For every record; NaN where it has no value. */
  values(): Float64Array;
}

export interface Outcomes {
  quantities: Quantity[];
  /** By name. */
  columns: Map<string, LevelColumn | NumberColumn>;
}

/** A column with more levels than this holds names or free text. */
const MOST_LEVELS = 1000;

export async function readOutcomes(records: Records, fields: Record<string, unknown>, run: JobRun): Promise<Outcomes> {
  const categorical = checkNames('categorical', fields.categorical ?? []);
  const { quantities, columns }: Outcomes = { quantities: [], columns: new Map() };
  for (const name of checkNames('outcomes', fields.outcomes ?? [])) {
    const settings = { isCategorical: categorical.includes(name), rule: 'exempt' } as const;
    const column = await readFeature(records, 'outcome', name, settings, run);
    columns.set(name, column);
    const known = records.count - column.missing;
    if ('values' in column) {
      const unit = isIndicator(column.values) ? 'shares' : 'mean';
      quantities.push({ name, unit, records: known, values: () => column.values });
      continue;
    }
    const { codes, levels } = column;
    if (levels.length > MOST_LEVELS) {
      throw invalid(
        `outcome ${quoted(name)}: expected numbers, or at most ${MOST_LEVELS} levels, got ${levels.length}`,
      );
    }
    levels.forEach((level, code) => {
      const values = (): Float64Array => {
        const indicator = new Float64Array(codes.length);
        for (let i = 0; i < codes.length; i++) indicator[i] = codes[i] === MISSING ? NaN : Number(codes[i] === code);
        return indicator;
      };
      quantities.push({ name: `${name} = ${level}`, unit: 'shares', records: known, values });
    });
  }
  return { quantities, columns };
}
