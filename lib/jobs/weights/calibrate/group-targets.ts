// The targets of each group, with their units read for the job as a whole.
import type { Group } from '../../records/groups';
import type { JobRun } from '../../run';
import { scaled, sumOf } from '../../sums';
import type { NamedMargin } from '../../targets/named-margins';
import { arePartsWithin, readUnits, type Base, type Evidence } from '../../targets/units';
import { figure, invalid, quoted } from '../../wording';
import type { Crossing } from './crossing';
import { divideAmongGroups, type Division } from './group-sizes';
import { leadingSize, type Population, type ReadTarget } from './population';
import { isEmpty, MARGIN_KINDS, noTargets, type AllTargets, type MarginKind, type Targets } from './spec';

export interface Facts {
  groups: readonly Group[];
  reconcile: boolean;
  slackOf(variable: string): number;
  /** Of a group, or of all the records. */
  baseOf(group?: string): Base;
  /** The share of the records that have no value for a margin. */
  blankOf(kind: MarginKind, name: string): number;
}

export type OwnTargets = Pick<Targets, 'totals' | 'means'> &
  Record<MarginKind, Map<string, ReadTarget>> & { population?: Population };

export class GroupTargets {
  readonly notes: string[] = [];
  /** Whether the groups' sizes are parts of the sum of all the base weights. */
  readonly followsBase: boolean;
  private readonly readings = new Map<NamedMargin, ReadTarget>();
  /** The crossing margins that describe all the records together. Each of the others is just the groups' own. */
  private readonly wholes: Crossing[];
  private readonly crossingOf = new Map<NamedMargin, Crossing>();
  private readonly division: Division;

  constructor(
    private readonly targets: AllTargets,
    crossings: readonly Crossing[],
    private readonly facts: Facts,
    run: JobRun,
  ) {
    for (const crossing of crossings)
      for (const slice of crossing.slices.values()) this.crossingOf.set(slice, crossing);
    this.wholes = crossings.filter(
      ({ slices, margin, rest }) =>
        facts.groups.every(({ name = '' }) => slices.has(name)) &&
        (rest === margin.name || !arePartsWithin([...slices.values()])),
    );
    for (const crossing of crossings) if (crossing.givesSizes) this.takeSizes(crossing);
    this.readAll();
    this.division = facts.groups[0].members ? this.divide(run) : { notes: [] };
    this.notes.push(...this.division.notes);
    this.followsBase = this.division.parts !== undefined && this.division.size === undefined;
  }

  /** A margin of `by` alone replaces the groups' populations. If it holds counts, it may leave some groups out. */
  private takeSizes({ margin, slices }: Crossing): void {
    const { own } = this.targets;
    const absent = this.facts.groups.find(({ name = '' }) => !slices.has(name));
    if (absent && readUnits([margin], false)[0].whole)
      throw invalid(`${margin.label}: there is no target for ${quoted(absent.name ?? '')}`);
    if ([...slices.keys()].some((group) => own.get(group)?.population !== undefined))
      this.notes.push(`The groups' sizes are those of ${margin.label}, not their own populations.`);
    for (const [group, { totals }] of slices)
      own.set(group, { ...(own.get(group) ?? noTargets()), population: absent && totals[0] });
  }

  private readAll(): void {
    const { shared, own } = this.targets;
    const { facts } = this;
    const stated: (NamedMargin & Evidence & { key: NamedMargin; slack: number; blank: number })[] = [];
    const state = (kind: MarginKind, key: NamedMargin, evidence: Evidence, column: string = key.name): void => {
      const slack = facts.slackOf(column) || facts.slackOf((this.crossingOf.get(key)?.margin ?? key).name);
      const ofRecords = kind === 'margins' && {
        base: facts.baseOf(evidence.group),
        population: own.get(evidence.group ?? '')?.population ?? shared.population,
      };
      stated.push({ ...key, key, ...evidence, ...ofRecords, slack, blank: facts.blankOf(kind, column) });
    };
    for (const kind of MARGIN_KINDS) {
      for (const margin of shared[kind].values()) state(kind, margin, { isShared: Boolean(facts.groups[0].members) });
      for (const [group, targets] of own) {
        for (const margin of targets[kind].values()) if (!this.wholeOf(margin)) state(kind, margin, { group });
      }
    }
    for (const { kind, margin, rest } of this.wholes) state(kind, margin, {}, rest);
    const inPercent = new Set<string>();
    for (const read of readUnits(stated, facts.reconcile)) {
      this.readings.set(read.key, read);
      if (read.group !== undefined && read.whole === 100 && !read.written) inPercent.add(read.label);
    }
    for (const label of inPercent) this.notes.push(`Read ${label} as percentages in each group where it sums to 100.`);
  }

  private wholeOf(slice: NamedMargin): Crossing | undefined {
    return this.wholes.find((crossing) => crossing === this.crossingOf.get(slice));
  }

  private read(margin: NamedMargin): ReadTarget {
    return this.readings.get(margin) as ReadTarget;
  }

  private divide(run: JobRun): Division {
    const { shared, own } = this.targets;
    const sizesIn = ({ margins, population }: Targets): { margins: ReadTarget[]; population?: number } => ({
      margins: [...margins.values()].filter((margin) => !this.wholeOf(margin)).map((margin) => this.read(margin)),
      population,
    });
    const { groups, baseOf, reconcile } = this.facts;
    const facts = {
      groups: groups.map(({ name = '' }) => ({ name, ...sizesIn(own.get(name) ?? noTargets()) })),
      shared: sizesIn(shared),
      wholes: this.wholes
        .filter(({ kind }) => kind === 'margins')
        .map((whole) => ({ ...whole, read: this.read(whole.margin) })),
    };
    return divideAmongGroups({ ...facts, base: baseOf(), reconcile }, run);
  }

  /** A slice of a margin that describes all the records, as counts. `size` is the sum of all the weights. */
  private asCounts(slice: NamedMargin, { kind, margin }: Crossing, size: number): ReadTarget {
    const { whole, unit, slack, blank } = this.read(margin);
    const alike = this.wholes.filter((other) => other.kind === kind).map((other) => this.read(other.margin));
    const all = kind === 'margins' ? size : leadingSize(alike, this.facts.reconcile)?.size;
    if (whole && all === undefined) {
      throw invalid(`cluster ${margin.label}: under by, ${unit} of all the clusters need their number; give counts`);
    }
    const totals = whole ? scaled(slice.totals, (all ?? 0) / whole) : slice.totals;
    return {
      ...slice,
      totals,
      sum: sumOf(totals),
      written: 'counts',
      unit: 'counts',
      slack,
      blank,
      isFromShares: Boolean(whole),
    };
  }

  /** `baseSum` is that of all the records, in the sample or in a replicate. */
  of(group: string | undefined, baseSum: number): OwnTargets {
    const { shared } = this.targets;
    const own = (group !== undefined && this.targets.own.get(group)) || noTargets();
    const [part, size] = [this.division.parts?.get(group ?? ''), this.division.size ?? baseSum];
    if (isEmpty(own) && isEmpty(shared) && part === undefined)
      throw invalid(`groups: there is no target for ${quoted(group ?? '')}, and none that all groups share`);
    const marginsOf = (kind: MarginKind): Map<string, ReadTarget> => {
      const margins = [...shared[kind].values(), ...own[kind].values()].map((margin) => {
        const whole = this.wholeOf(margin);
        return whole ? this.asCounts(margin, whole, size) : this.read(margin);
      });
      return new Map(margins.map((margin) => [margin.name, margin]));
    };
    const stated = own.population ?? (part === undefined ? shared.population : undefined);
    const population = stated ?? (part === undefined ? undefined : part * size);
    const source = stated === undefined ? `the group's part of ${figure(size)}` : 'the population';
    return {
      margins: marginsOf('margins'),
      clusterMargins: marginsOf('clusterMargins'),
      totals: new Map([...shared.totals, ...own.totals]),
      means: new Map([...shared.means, ...own.means]),
      population:
        population === undefined ? undefined : { size: population, source: `${source} is ${figure(population)}` },
    };
  }
}
