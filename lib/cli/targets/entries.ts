// Targets as a table lists them, one to a cell, and the specification that they add up to.
import { malformed } from '../../io/failures';
import type { TableFile } from '../../io/tables/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { figure, quoted } from '../../jobs/wording';
import { wholeOf } from '../inputs/names';

export interface TargetContext {
  /** The table that the targets are for. */
  data: TableFile;
  by?: string;
  /** The heading of the amounts, if the user chose one. */
  column?: string;
  /** Whether a blank stands for a total that is not known. */
  mayBeBlank?: boolean;
}

export interface Entry {
  kind: 'margins' | 'clusterMargins' | 'totals' | 'means' | 'population';
  variable: string;
  /** For a margin. */
  level: string;
  group?: string;
  value: number;
  /** Whether its heading calls it a percentage or a share. */
  isPart?: boolean;
  /** Where it stands and how it is written, for messages. */
  cell(): [place: string, text: string];
}

export const isOfMargin = ({ kind }: Entry): boolean => kind === 'margins' || kind === 'clusterMargins';

/** The entries of each margin of each group. */
export function byMargin<T extends Entry>(entries: readonly T[]): T[][] {
  const margins = new Map<string, T[]>();
  for (const entry of entries.filter(isOfMargin)) {
    const key = JSON.stringify([entry.group, entry.kind, entry.variable]);
    if (!margins.get(key)?.push(entry)) margins.set(key, [entry]);
  }
  return [...margins.values()];
}

/** Margins that all fall far short of the whole would pass for tiny counts, so they are refused. */
function toShares(margins: Entry[][]): void {
  const sums = margins.map((margin) => {
    const whole = wholeOf(margin.map(({ value }) => value)) ?? 1;
    return margin.reduce((sum, entry) => sum + (entry.value /= whole), 0);
  });
  if (sums.length === 0 || !sums.every((sum) => sum < 0.95)) return;
  const problem = `the shares of ${quoted(margins[0][0].variable)} sum to only ${figure(100 * sums[0], 4)}%`;
  throw malformed(margins[0][0].cell()[0], `${problem}; if they are counts, head the column "total"`);
}

type Tree = { [key: string]: Tree | number | null };

export function specOf(entries: readonly Entry[], { mayBeBlank }: TargetContext): CalibrateSpec {
  toShares(byMargin(entries.filter(({ isPart }) => isPart)));
  // Without prototypes, a level may be called anything.
  const spec: Tree = Object.create(null);
  for (const entry of entries) {
    const { kind, variable, level, group, value } = entry;
    const names = isOfMargin(entry) ? [variable, level] : kind === 'population' ? [] : [variable];
    const path = [...(group === undefined ? [] : ['groups', group]), kind, ...names];
    const key = path.pop() as string;
    const owner = path.reduce((tree, step) => (tree[step] ??= Object.create(null)), spec);
    const what = (): string => quoted(names.join(' = ') || kind);
    if (key in owner) throw malformed(entry.cell()[0], `${what()} has a target already`);
    if (!Number.isFinite(value) && !(mayBeBlank && Number.isNaN(value))) {
      throw malformed(entry.cell()[0], `expected a target for ${what()}, got ${quoted(entry.cell()[1])}`);
    }
    owner[key] = Number.isNaN(value) ? null : value;
  }
  return spec;
}
