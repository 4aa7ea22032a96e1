// The targets of each group: those that it shares, its own, and its part of those that describe all the records.
import type { Group } from '../../records/groups';
import type { JobRun } from '../../run';
import { scaled, sumOf } from '../../sums';
import type { NamedMargin } from '../../targets/named-margins';
import type { Unit } from '../../targets/types';
import { isSameSum, readingOf, requireSureUnits, type Base, type Sum } from '../../targets/units';
import { figure, invalid, quoted } from '../../wording';
import { givesSizes, type Crossing } from './crossing';
import { divideAmongGroups, sharedAmount, type Division } from './group-sizes';
import { arePartsWithin, holdsPlainCounts, unitByAnalogy, unitOfShared } from './group-units';
import { leadingSize, statedSize, type Population, type ReadTarget } from './population';
import { isEmpty, MARGIN_KINDS, noTargets, type AllTargets, type MarginKind, type Targets } from './spec';

export interface Facts {
  groups: readonly Group[];
  reconcile: boolean;
  slackOf(variable: string): number;
  importanceOf(variable: string): number;
  /** The sum of the base weights of a group, or of all the records. */
  baseOf(group?: string): Base;
  /** As `baseOf`, with each cluster counted once. */
  clusterBaseOf(group?: string): Base;
  /** The share of the records that have no value for a margin. */
  blankOf(kind: MarginKind, name: string): number;
}

export type OwnTargets = Pick<Targets, 'totals' | 'means' | 'standardDeviations'> &
  Record<MarginKind, Map<string, ReadTarget>> & { population?: Population };

export class GroupTargets {
  readonly division: Division = { rounding: 0, slack: 0, notes: [] };
  private readonly isGrouped: boolean;
  private readonly readings = new Map<NamedMargin, ReadTarget>();
  /**
   * The margins that cross `by` and describe all the records together. Any other crossing margin is read group by
   * group.
   */
  private readonly wholes: Crossing[];
  private readonly crossingOf = new Map<NamedMargin, Crossing>();

  constructor(
    private readonly targets: AllTargets,
    crossings: readonly Crossing[],
    private readonly facts: Facts,
    private readonly run: JobRun,
  ) {
    this.isGrouped = facts.groups[0].members !== undefined;
    for (const crossing of crossings)
      for (const slice of crossing.slices.values()) this.crossingOf.set(slice, crossing);
    this.wholes = crossings.filter(
      ({ slices, isOfGroups }) =>
        facts.groups.every(({ name = '' }) => slices.has(name)) &&
        (isOfGroups || !arePartsWithin([...slices.values()], run)),
    );
    for (const crossing of crossings)
      if (givesSizes(crossing) && !this.wholes.includes(crossing)) this.takeSizes(crossing);
    for (const kind of MARGIN_KINDS) this.readAll(kind);
    if (this.isGrouped) {
      this.division = this.divide();
      this.refuseSharedAmounts();
    }
    for (const { name } of facts.groups) this.requireSureUnitsOf(name);
  }

  /** Whether the groups' sizes are parts of the sum of all the base weights. */
  get followsBase(): boolean {
    return this.division.parts !== undefined && this.division.size === undefined;
  }

  private ownOf(group?: string): Targets {
    return (group !== undefined && this.targets.own.get(group)) || noTargets();
  }

  /**
   * A margin of `by` alone that leaves some groups out must hold counts, which become the populations of the groups
   * that it lists.
   */
  private takeSizes({ margin, slices }: Crossing): void {
    const absent = this.facts.groups.find(({ name = '' }) => !slices.has(name));
    if (readingOf(margin, this.run).whole)
      throw invalid(`${margin.label}: there is no target for ${quoted(absent?.name ?? '')}`);
    for (const [group, { totals }] of slices) {
      const own = this.ownOf(group);
      if (this.run.differ(own.population ?? totals[0], totals[0]))
        throw invalid(
          `${margin.label} gives ${totals[0]} to group ${quoted(group)}, but its population is ${own.population}`,
        );
      this.targets.own.set(group, { ...own, population: totals[0] });
    }
  }

  private readAll(kind: MarginKind): void {
    const { facts, run } = this;
    const read = (margin: NamedMargin, written: Unit | undefined, column: string = margin.name): ReadTarget => {
      const { name } = this.crossingOf.get(margin)?.margin ?? margin;
      const [slack, importance] = [
        facts.slackOf(column) || facts.slackOf(name),
        Math.min(facts.importanceOf(column), facts.importanceOf(name)),
      ];
      const leeway =
        importance < Infinity
          ? { slack: Number.MAX_VALUE, soft: { importance, slack: slack < Infinity ? slack : 0 } }
          : { slack };
      const target = { ...margin, written, ...leeway, blank: facts.blankOf(kind, column) };
      this.readings.set(margin, { ...target, ...readingOf(target, run) });
      return this.read(margin);
    };
    const shared = this.targets.shared[kind];
    for (const margin of shared.values()) {
      const reading = read(margin, this.isGrouped ? unitOfShared(margin, run) : margin.written);
      // Ranked last, so that a group's own margin sets its size before a shared one does.
      if (this.isGrouped) reading.places = [Infinity];
    }
    for (const whole of this.wholes) if (whole.kind === kind) read(whole.margin, whole.margin.written, whole.rest);

    const owned = [...this.targets.own].flatMap(([group, own]) =>
      this.ownMargins(own, kind).map((margin) => ({ group, margin, alone: read(margin, margin.written) })),
    );
    const counted = new Set(owned.filter(({ alone }) => holdsPlainCounts(alone)).map(({ margin }) => margin.name));
    for (const { group, margin, alone } of owned) {
      const replaced = shared.get(margin.name);
      const elsewhere = { shared: replaced && this.read(replaced).unit, hasPlainCounts: counted.has(margin.name) };
      const unit = unitByAnalogy(alone, elsewhere, facts.baseOf(group));
      if (unit) read(margin, unit);
    }
  }

  private wholeOf(slice: NamedMargin): Crossing | undefined {
    return this.wholes.find((crossing) => crossing === this.crossingOf.get(slice));
  }

  /** Without the slices of the margins that describe all the records. */
  private ownMargins(own: Targets, kind: MarginKind): NamedMargin[] {
    return [...own[kind].values()].filter((margin) => !this.wholeOf(margin));
  }

  private read(margin: NamedMargin): ReadTarget {
    return this.readings.get(margin) as ReadTarget;
  }

  private divide(): Division {
    const { facts, run } = this;
    const { reconcile } = facts;
    const population = statedSize(this.targets.shared.population);
    const wholes = this.wholes
      .filter(({ kind }) => kind === 'margins')
      .map((whole) => ({ ...whole, read: this.read(whole.margin) }));
    requireSureUnits(
      wholes.map(({ read }) => read),
      { population, base: facts.baseOf(), reconcile },
      run,
    );
    const groups = facts.groups.map(({ name = '' }) => {
      const own = this.ownOf(name);
      const margins = this.ownMargins(own, 'margins').map((margin) => this.read(margin));
      return { name, size: statedSize(own.population) ?? leadingSize(margins, reconcile, run) };
    });
    return divideAmongGroups({ groups, population, wholes, reconcile }, run);
  }

  /** Whether the group has a size from another source, which these shared counts sum to or will be rescaled to. */
  private bearsOut(group: string, counts: ReadTarget): boolean {
    const { facts, run } = this;
    const { margins, population } = this.of(group, facts.baseOf().sum);
    const own = [...margins.values()].filter(({ name }) => this.ownOf(group).margins.has(name));
    const size = population ?? leadingSize(own, facts.reconcile, run);
    return size !== undefined && (facts.reconcile || isSameSum(counts, size, run));
  }

  private refuseSharedAmounts(): void {
    const { shared } = this.targets;
    const takersOf = (kind: MarginKind | 'totals', name: string): string[] =>
      this.facts.groups.map((group) => group.name ?? '').filter((group) => !this.ownOf(group)[kind].has(name));
    for (const name of shared.totals.keys()) {
      const { length } = takersOf('totals', name);
      if (length > 1) throw sharedAmount(`the total of ${quoted(name)}`, length, "give each group's own under groups");
    }
    for (const kind of MARGIN_KINDS) {
      for (const margin of shared[kind].values()) {
        const [{ whole, sum }, takers] = [this.read(margin), takersOf(kind, margin.name)];
        if (
          whole ||
          takers.length < 2 ||
          (kind === 'margins' && takers.every((group) => this.bearsOut(group, this.read(margin))))
        )
          continue;
        const remedy = "give it as shares, cross it with the by column, or give each group's own under groups";
        throw sharedAmount(`the sum of ${margin.label}, ${figure(sum)},`, takers.length, remedy);
      }
    }
  }

  private requireSureUnitsOf(group?: string): void {
    const { facts, run } = this;
    const { reconcile } = facts;
    const { margins, clusterMargins, population } = this.of(group, facts.baseOf().sum);
    const { sum, isGiven } = facts.baseOf(group);
    const all = [...margins.values()].map((margin) => ({ ...margin, label: this.labelIn(margin, group) }));
    // The groups' sizes must be in proportion to each other, so under `by` even the number of records is evidence of a
    // unit.
    const base = { sum, isGiven: isGiven || (this.isGrouped && all.some(({ suspected }) => suspected)) };
    requireSureUnits(all, { population, base, reconcile }, run);
    if (clusterMargins.size === 0) return;
    const isSized = population !== undefined || all.some(({ whole }) => !whole);
    requireSureUnits(
      [...clusterMargins.values()],
      { base: isSized ? undefined : facts.clusterBaseOf(group), reconcile },
      run,
    );
  }

  private labelIn({ label }: ReadTarget, group?: string): string {
    return group === undefined ? label : `${label} of group ${quoted(group)}`;
  }

  /** A slice of a margin that describes all the records, as counts. `size` is the sum of all the weights. */
  private asCounts(slice: NamedMargin, { kind, margin }: Crossing, size: Sum | undefined): ReadTarget {
    const read = this.read(margin);
    const { whole, unit, slack, soft, blank } = read;
    const alike = this.wholes.filter((other) => other.kind === kind).map((other) => this.read(other.margin));
    const all = (kind === 'margins' && size) || leadingSize(alike, this.facts.reconcile, this.run);
    if (whole && !all) {
      throw invalid(`cluster ${margin.label}: under by, ${unit} of all the clusters need their number; give counts`);
    }
    const factor = whole && all ? all.sum / whole : 1;
    const totals = scaled(slice.totals, factor);
    // The whole margin's rounding error may fall in any one group. It is allowed only if it explains the margin's sum.
    const isRounded = isSameSum(read, whole ? { sum: whole, rounding: 0 } : (all ?? read), this.run);
    const rounding = isRounded ? factor * read.rounding + this.division.rounding * (all?.sum ?? 0) : 0;
    const counts = { totals, sum: sumOf(totals), rounding, written: 'counts', unit: 'counts' } as const;
    return { ...slice, ...counts, slack, soft, blank, isFromShares: Boolean(whole) };
  }

  /**
   * The targets of one group. `baseSum` is the sum of all the records' base weights, in the sample or in a replicate.
   */
  of(group: string | undefined, baseSum: number): OwnTargets {
    const { shared } = this.targets;
    const own = this.ownOf(group);
    const part = this.division.parts?.get(group ?? '');
    const size = part === undefined ? undefined : (this.division.size ?? { sum: baseSum, rounding: 0 });
    if (isEmpty(own) && isEmpty(shared) && part === undefined && this.targets.own.size > 0)
      throw invalid(`groups: there is no target for ${quoted(group ?? '')}, and none that all groups share`);
    const marginsOf = (kind: MarginKind): Map<string, ReadTarget> => {
      const margins = [...shared[kind].values(), ...own[kind].values()].map((margin) => {
        const whole = this.wholeOf(margin);
        return whole ? this.asCounts(margin, whole, size) : this.read(margin);
      });
      return new Map(margins.map((margin) => [margin.name, margin]));
    };
    const sum = (part ?? 0) * (size?.sum ?? 0);
    return {
      margins: marginsOf('margins'),
      clusterMargins: marginsOf('clusterMargins'),
      totals: new Map([...shared.totals, ...own.totals]),
      means: new Map([...shared.means, ...own.means]),
      standardDeviations: new Map([...shared.standardDeviations, ...own.standardDeviations]),
      population: size
        ? { sum, rounding: 0, source: `the group's part of ${figure(size.sum)} is ${figure(sum)}` }
        : statedSize(own.population ?? shared.population),
    };
  }
}
