// Subgroups that get estimates of their own, under the weights of the whole sample.
import type { Partition } from '../../../native/estimate-requests';
import { checkNames } from '../../checks';
import { checkMissing, readLevels } from '../../records/columns';
import { sortLevels } from '../../records/features';
import { asMargin, columnsOfMargin, crossAll, type MarginColumn } from '../../records/levels';
import { requireColumn, type Records } from '../../records/records';
import { requireOneSpelling } from '../../records/spelling';
import type { JobRun } from '../../run';
import { invalid, quoted } from '../../wording';

export interface Domain {
  /** As in "party = b". The domain of all the records has none. */
  label?: string;
  /** The index of the domain's partition, and the domain's code within that partition. */
  partition: number;
  code: number;
}

/** Both lists begin with the entry for all the records. */
export interface Domains {
  partitions: Partition[];
  list: Domain[];
}

/** A column with more levels than this holds measurements or names. */
const MOST_DOMAINS = 10_000;

/** Level 2 comes before level 10. The order is the same in every locale. */
function compareLevels(a: string, b: string): number {
  const padded = (level: string): string => level.replace(/\d+/g, (digits) => digits.padStart(20, '0'));
  return Number(a) - Number(b) || (padded(a) + a < padded(b) + b ? -1 : 1);
}

export async function readDomains(records: Records, field: unknown, run: JobRun): Promise<Domains> {
  const domains: Domains = { partitions: [{ domains: 1 }], list: [{ partition: 0, code: 0 }] };
  for (const name of checkNames('domains', field ?? [])) {
    const parts: MarginColumn[] = [];
    for (const column of columnsOfMargin(name, records.has)) {
      requireColumn(records, 'domains', column);
      const read = await readLevels(records, column, run);
      checkMissing(column, read, 'exempt');
      requireOneSpelling(`domain ${quoted(column)}`, read.levels);
      parts.push(asMargin(column, read));
    }
    const found = await crossAll(`domain ${quoted(name)}`, parts, run);
    if (found.levels.length > MOST_DOMAINS) {
      const expected = `at most ${MOST_DOMAINS} levels, got ${found.levels.length}`;
      throw invalid(`domain ${quoted(name)}: expected ${expected}; use recode to cut numbers into ranges`);
    }
    const { codes, levels } = sortLevels(found, compareLevels);
    const partition = domains.partitions.push({ codes, domains: levels.length }) - 1;
    levels.forEach((level, code) => domains.list.push({ label: `${name} = ${level}`, partition, code }));
  }
  return domains;
}
