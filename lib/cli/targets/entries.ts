// Targets as a table lists them, one to a cell, and the specification that they add up to.
import { malformed } from '../../io/failures';
import type { TableFile } from '../../io/tables/types';
import { sumOf } from '../../jobs/sums';
import type { Unit } from '../../jobs/targets/types';
import type { CalibrateSpec } from '../../jobs/weights/types';
import { figure, quoted } from '../../jobs/wording';
import { namesParts, withWrittenUnit } from '../inputs/units';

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
  kind: 'margins' | 'clusterMargins' | 'totals' | 'means' | 'standardDeviations' | 'population';
  variable: string;
  /** For a margin. */
  level: string;
  group?: string;
  value: number;
  /** The heading of the entry's column, which may name its unit. */
  heading?: string;
  /** The entry's place in the file and its text, for messages. */
  cell(): [place: string, text: string];
}

/** The heap that one target takes, as an entry here or as a row of a job. */
export const TARGET_BYTES = 600;

export const isOfMargin = ({ kind }: Entry): boolean => kind === 'margins' || kind === 'clusterMargins';

/** The entries of each margin of each group. */
export function byMargin<T extends Entry>(entries: readonly T[]): T[][] {
  const margins = new Map<string, T[]>();
  for (const entry of entries.filter(isOfMargin)) {
    const key = JSON.stringify([entry.group, entry.kind, entry.variable]);
    const margin = margins.get(key);
    if (margin) margin.push(entry);
    else margins.set(key, [entry]);
  }
  return [...margins.values()];
}

/** Gives each margin the unit that the table writes for it, and its entries their values in that unit. */
function unitsOf(margins: Entry[][]): Map<Entry, Unit> {
  const units = new Map<Entry, Unit>();
  const headedSums: [Entry, number][] = [];
  for (const margin of margins) {
    const [{ heading = '' }] = margin;
    const { totals, unit } = withWrittenUnit(
      Float64Array.from(margin, ({ value }) => value),
      heading,
      (k) => margin[k].cell(),
    );
    if (!unit) continue;
    margin.forEach((entry, k) => (entry.value = totals[k]));
    units.set(margin[0], unit);
    if (namesParts(heading)) headedSums.push([margin[0], sumOf(totals)]);
  }
  // If every margin under a heading of shares sums to far less than 1, the heading is more likely wrong than the
  // numbers.
  if (headedSums.length === 0 || !headedSums.every(([, sum]) => sum < 0.95)) return units;
  const [[first, sum]] = headedSums;
  const problem = `the shares of ${quoted(first.variable)} sum to only ${figure(100 * sum, 4)}%`;
  throw malformed(first.cell()[0], `${problem}; if they are counts, head the column "count"`);
}

type Tree = { [key: string]: Tree | Unit | number | null };

export function specOf(entries: readonly Entry[], context: TargetContext): CalibrateSpec {
  const { mayBeBlank } = context;
  const units = unitsOf(byMargin(entries));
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
  for (const [{ kind, variable, group }, unit] of units) {
    const targets = group === undefined ? spec : ((spec.groups as Tree)[group] as Tree);
    const margins = targets[kind] as Tree;
    margins[variable] = { unit, totals: margins[variable] };
  }
  return spec;
}
