// `missing: 'drop'`: the records that have every value which a job needs of them.
import type { JobRun } from '../run';
import { invalid } from '../wording';
import { isBlank, MISSING, readLevels } from './columns';
import type { Records } from './records';

export interface Need {
  column: string;
  /** Only the records with this value of `by` need it. */
  group?: string;
  /** Whether blank text has a target of its own, and so is a value. */
  blankIsLevel?: boolean;
  /** Whether one record of each cluster is enough. */
  isOfCluster?: boolean;
}

/** The records at `positions`, which ascend. */
function subsetOf(records: Records, positions: Int32Array): Records {
  const picked: unknown[] = [];
  return {
    ...records,
    positions,
    count: positions.length,
    coded: undefined,
    numbers: undefined,
    copyFinite: (_, from) => from,
    slice(column, from, to) {
      const first = positions[from];
      const { values, start } =
        from < to ? records.slice(column, first, positions[to - 1] + 1) : { values: [], start: 0 };
      for (let i = from; i < to; i++) picked[i - from] = values[start + positions[i] - first];
      return { values: picked, start: 0 };
    },
  };
}

/** 1 for each record that has no value in the column. */
async function blanksIn(records: Records, { column, blankIsLevel }: Need, run: JobRun): Promise<Uint8Array> {
  const blanks = new Uint8Array(records.count);
  await run.inSlices(records.count, (from, to) => {
    const { values, start } = records.slice(column, from, to);
    for (let i = from; i < to; i++) blanks[i] = Number(isBlank(values[start + i - from], blankIsLevel));
  });
  return blanks;
}

/** A column that the data lacks is passed over, for the job to refuse. */
export async function completeRecords(
  records: Records,
  needs: readonly Need[],
  { by, cluster }: { by?: unknown; cluster?: unknown },
  run: JobRun,
): Promise<Records> {
  const isColumn = (name: unknown): name is string => typeof name === 'string' && records.has(name);
  const groups = isColumn(by) ? await readLevels(records, by, run) : undefined;
  const clusters = isColumn(cluster) ? await readLevels(records, cluster, run) : undefined;
  const dropped = new Uint8Array(records.count);
  // Needs of clusters come last, as only a record that is kept can give its cluster's value.
  const ordered = needs.toSorted((a, b) => Number(a.isOfCluster ?? 0) - Number(b.isOfCluster ?? 0));
  const alike = new Map<string, Need[]>();
  for (const need of ordered) {
    const key = JSON.stringify([need.column, need.blankIsLevel, need.isOfCluster]);
    const same = alike.get(key);
    if (same) same.push(need);
    else alike.set(key, [need]);
  }
  for (const same of alike.values()) {
    if (!isColumn(same[0].column)) continue;
    const blanks = await blanksIn(records, same[0], run);
    if (same[0].isOfCluster && clusters) {
      const isStated = new Uint8Array(clusters.levels.length);
      clusters.codes.forEach((code, i) => {
        if (code !== MISSING && !blanks[i] && !dropped[i]) isStated[code] = 1;
      });
      clusters.codes.forEach((code, i) => (blanks[i] = Number(!isStated[code])));
    }
    const takers = new Set(same.map(({ group }) => group));
    const isTaker = (i: number): boolean => takers.has(undefined) || takers.has(groups?.levels[groups.codes[i]]);
    for (let i = 0; i < records.count; i++) if (blanks[i] && isTaker(i)) dropped[i] = 1;
  }
  if (!dropped.includes(1)) return records;
  if (!dropped.includes(0)) throw invalid('missing: every record lacks some value that the job needs');
  return subsetOf(
    records,
    new Int32Array(records.count).map((_, i) => i).filter((i) => !dropped[i]),
  );
}
