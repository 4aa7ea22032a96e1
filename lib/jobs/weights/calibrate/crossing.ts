// Under `by`, a margin whose levels each lie within one group is cut into a margin for each group.
import { MISSING, type LevelColumn } from '../../records/columns';
import type { Group } from '../../records/groups';
import { columnsOfMargin } from '../../records/levels';
import type { Records } from '../../records/records';
import { namedMargin, type NamedMargin } from '../../targets/named-margins';
import { invalid, quoted } from '../../wording';
import { MARGIN_KINDS, noTargets, type AllTargets, type MarginKind } from './spec';

export interface Crossing {
  kind: MarginKind;
  margin: NamedMargin;
  /** By group: its part of the margin, without the `by` column unless there is no other. */
  slices: Map<string, NamedMargin>;
  /** The name of the slices. */
  rest: string;
  /** Whether the margin is of the `by` column alone. */
  isOfGroups: boolean;
}

/** A margin of records over the `by` column alone makes no rows. It only gives the groups their sizes. */
export const givesSizes = ({ kind, isOfGroups }: Crossing): boolean => isOfGroups && kind === 'margins';

/** Splits a margin by group. `place` gives a level's group, and the level's name within that group. */
function slicesOf(
  margin: NamedMargin,
  rest: string,
  place: (level: string) => [group: string | undefined, level: string],
): Crossing['slices'] {
  const byGroup = new Map<string, Map<string, number>>();
  for (const [level, total] of margin.levels) {
    const [group, own] = place(level);
    if (group !== undefined) byGroup.set(group, (byGroup.get(group) ?? new Map()).set(own, total));
  }
  return new Map([...byGroup].map(([group, levels]) => [group, namedMargin(rest, levels, margin)]));
}

/** Takes the margin out of the shared targets, and adds its slices to the groups' own. */
function handOut({ shared, own }: AllTargets, crossing: Crossing): Crossing {
  const { kind, margin, slices } = crossing;
  shared[kind].delete(margin.name);
  for (const [group, slice] of givesSizes(crossing) ? [] : slices) {
    const targets = own.get(group) ?? noTargets();
    if (targets[kind].has(slice.name))
      throw invalid(`${margin.label}: group ${quoted(group)} has a ${slice.label} already`);
    targets[kind].set(slice.name, slice);
    own.set(group, targets);
  }
  return crossing;
}

const others = (parts: string[], at: number): string =>
  parts.filter((_, k) => k !== at || parts.length === 1).join(':');

/** Cuts the shared margins that name the `by` column. */
export function cutCrossings(targets: AllTargets, by: unknown, records: Records): Crossing[] {
  return MARGIN_KINDS.flatMap((kind) =>
    [...targets.shared[kind].values()].flatMap((margin) => {
      const columns = columnsOfMargin(margin.name, records.has);
      const axis = columns.indexOf(by as string);
      if (axis < 0) return [];
      const rest = others(columns, axis);
      const slices = slicesOf(margin, rest, (level) => {
        const parts = columns.length > 1 ? level.split(':') : [level];
        if (parts.length < columns.length)
          throw invalid(`${margin.label}: expected a value of each column, joined by colons, got ${quoted(level)}`);
        // The other columns' values may have colons of their own.
        const at = axis === columns.length - 1 ? parts.length - 1 : axis;
        return [parts[at], others(parts, at)];
      });
      return handOut(targets, { kind, margin, slices, rest, isOfGroups: columns.length === 1 });
    }),
  );
}

/** The group of each level; undefined if some level has records in two. */
function homesOf(
  { codes, levels }: LevelColumn,
  groups: readonly Group[],
): Map<string, string | undefined> | undefined {
  const homes = new Int32Array(levels.length).fill(-1);
  for (const [k, { members = [] }] of groups.entries()) {
    for (const i of members) {
      if (codes[i] === MISSING) continue;
      if (homes[codes[i]] >= 0 && homes[codes[i]] !== k) return undefined;
      homes[codes[i]] = k;
    }
  }
  return new Map(levels.map((level, code) => [level, groups[homes[code]]?.name]));
}

/** Cuts a shared margin if the records show that its levels lie within the groups, as zones do within tracts. */
export function cutIfNested(
  targets: AllTargets,
  kind: MarginKind,
  name: string,
  column: LevelColumn,
  groups: readonly Group[],
): Crossing[] {
  const margin = targets.shared[kind].get(name);
  const isReplaced = [...targets.own.values()].some((own) => own[kind].has(name));
  const homes = margin && !isReplaced && groups.length > 1 ? homesOf(column, groups) : undefined;
  if (!margin || !homes) return [];
  const slices = slicesOf(margin, name, (level) => [homes.get(level), level]);
  return [handOut(targets, { kind, margin, slices, rest: name, isOfGroups: false })];
}
