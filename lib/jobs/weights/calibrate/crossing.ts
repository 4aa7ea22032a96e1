// Under `by`, a margin that crosses that column is cut into a margin for each group.
import { columnsOfMargin } from '../../records/levels';
import type { Records } from '../../records/records';
import { namedMargin, type NamedMargin } from '../../targets/named-margins';
import { invalid, quoted } from '../../wording';
import { MARGIN_KINDS, noTargets, type AllTargets, type MarginKind } from './spec';

export interface Crossing {
  kind: MarginKind;
  margin: NamedMargin;
  /** By group: the margin of the other columns, or with none, that of `by` at the group's one level. */
  slices: Map<string, NamedMargin>;
  /** The name of the slices. */
  rest: string;
  /** Whether it gives only the groups' sizes, which then take the place of their populations. */
  givesSizes: boolean;
}

const others = (parts: string[], at: number): string =>
  parts.filter((_, k) => k !== at || parts.length === 1).join(':');

function slicesOf({ label, levels, written }: NamedMargin, columns: string[], axis: number): Crossing['slices'] {
  const byGroup = new Map<string, Map<string, number>>();
  for (const [level, total] of levels) {
    const parts = columns.length > 1 ? level.split(':') : [level];
    if (parts.length < columns.length)
      throw invalid(`${label}: expected a value of each column, joined by colons, got ${quoted(level)}`);
    // The other columns' values may have colons of their own.
    const at = axis === columns.length - 1 ? parts.length - 1 : axis;
    byGroup.set(parts[at], (byGroup.get(parts[at]) ?? new Map()).set(others(parts, at), total));
  }
  return new Map([...byGroup].map(([group, own]) => [group, namedMargin(others(columns, axis), own, written)]));
}

/** Takes such margins out of the shared targets, and adds their slices to the groups' own. */
export function cutCrossings({ shared, own }: AllTargets, by: unknown, records: Records): Crossing[] {
  const crossings: Crossing[] = [];
  for (const kind of MARGIN_KINDS) {
    for (const margin of typeof by === 'string' ? [...shared[kind].values()] : []) {
      const columns = columnsOfMargin(margin.name, records.has);
      const axis = columns.indexOf(by as string);
      if (axis < 0) continue;
      const [slices, rest] = [slicesOf(margin, columns, axis), others(columns, axis)];
      const givesSizes = columns.length === 1 && kind === 'margins';
      crossings.push({ kind, margin, slices, rest, givesSizes });
      shared[kind].delete(margin.name);
      for (const [group, slice] of givesSizes ? [] : slices) {
        const targets = own.get(group) ?? noTargets();
        if (targets[kind].has(slice.name))
          throw invalid(`${margin.label}: group ${quoted(group)} has a ${slice.label} already`);
        targets[kind].set(slice.name, slice);
        own.set(group, targets);
      }
    }
  }
  return crossings;
}
