// The targets of each group, with their units read for the job as a whole, and the size that they give the group.
import type { Group } from '../../records/groups';
import type { JobRun } from '../../run';
import { RECONCILE_ADVICE, relativeGap, rescaledNote, scaled, sumOf } from '../../sums';
import type { NamedMargin } from '../../targets/named-margins';
import { arePartsWithin, doubtsAbout, readUnits, type Base, type Evidence } from '../../targets/units';
import { counted, figure, invalid, quoted } from '../../wording';
import type { Crossing } from './crossing';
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

/** The groups' own sizes add up to a population this near to their sum, which then describes all of them together. */
const ADDS_UP = 0.01;

export class GroupTargets {
  readonly notes: string[] = [];
  /** Whether the groups' sizes are parts of the sum of all the base weights. */
  readonly followsBase: boolean;
  private readonly readings = new Map<NamedMargin, ReadTarget>();
  /** The crossing margins that describe all the records together. Each of the others is just the groups' own. */
  private readonly wholes: Crossing[];
  private readonly crossingOf = new Map<NamedMargin, Crossing>();
  /** The sum of all the weights, where the targets give it, and how they divide it among the groups. */
  private size?: number;
  private parts?: Map<string, number>;

  constructor(
    private readonly targets: AllTargets,
    private readonly crossings: readonly Crossing[],
    private readonly facts: Facts,
    private readonly run: JobRun,
  ) {
    for (const crossing of crossings)
      for (const slice of crossing.slices.values()) this.crossingOf.set(slice, crossing);
    this.wholes = crossings.filter(
      ({ slices, margin, rest }) =>
        facts.groups.every(({ name = '' }) => slices.has(name)) &&
        (rest === margin.name || !arePartsWithin([...slices.values()])),
    );
    this.readAll();
    if (facts.groups[0].members) this.divide();
    this.followsBase = this.parts !== undefined && this.size === undefined;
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

  /** The size that a group's own targets give it, apart from those that describe all the records. */
  private ownSize(group: string): number | undefined {
    const { margins, population } = this.targets.own.get(group) ?? noTargets();
    const read = [...margins.values()].filter((margin) => !this.wholeOf(margin)).map((margin) => this.read(margin));
    return population ?? leadingSize(read, this.facts.reconcile)?.size;
  }

  private divide(): void {
    const { population } = this.targets.shared;
    const names = this.facts.groups.map(({ name = '' }) => name);
    const sizes = names.map((name) => this.ownSize(name) ?? NaN);
    const wholes = this.wholes.filter(({ kind }) => kind === 'margins');
    const partial = this.crossings.find((crossing) => crossing.givesSizes && !wholes.includes(crossing));
    if (partial) this.takeSomeSizes(partial, names);
    if (wholes.length > 0) this.divideBy(wholes, names, sizes);
    else if (population !== undefined && names.length > 1 && relativeGap(population, sumOf(sizes) || 0) < ADDS_UP) {
      this.size = population;
      this.parts = new Map(names.map((name, k) => [name, sizes[k] / sumOf(sizes)]));
    } else if (names.length > 1) this.tellOfSharedSize(names);
  }

  /** Counts for some of the groups leave the others to their own targets. Shares cannot. */
  private takeSomeSizes({ margin, slices }: Crossing, names: readonly string[]): void {
    const absent = names.find((name) => !slices.has(name)) ?? '';
    if (readUnits([margin], false)[0].whole) throw invalid(`${margin.label}: there is no target for ${quoted(absent)}`);
    const { own } = this.targets;
    for (const [group, { totals }] of slices)
      own.set(group, { ...(own.get(group) ?? noTargets()), population: totals[0] });
  }

  private divideBy(wholes: readonly Crossing[], names: readonly string[], sizes: readonly number[]): void {
    const { reconcile, baseOf } = this.facts;
    const { population } = this.targets.shared;
    const ordered = wholes.toSorted((a, b) => Number(b.givesSizes) - Number(a.givesSizes));
    const read = ordered.map(({ margin }) => this.read(margin));
    const leading = leadingSize(read, reconcile);
    if (population === undefined && leading?.margin) this.notes.push(...doubtsAbout(leading.margin, baseOf()));
    // Margins of counts give each group its size by themselves.
    if (population === undefined && !ordered[0].givesSizes && !read.some(({ unit }) => unit !== 'counts')) return;

    const at = ordered[0].givesSizes ? 0 : Math.max(0, read.indexOf(leading?.margin as ReadTarget));
    const { label, sum, whole, slack } = read[at];
    const partOf = (name: string): number => sumOf(ordered[at].slices.get(name)?.totals ?? []) / sum || 0;
    this.parts = new Map(names.map((name) => [name, partOf(name)]));
    const sized = [...names.keys()].filter((k) => sizes[k] > 0 && partOf(names[k]) > 0);
    const implied = sumOf(sized.map((k) => sizes[k])) / sumOf(sized.map((k) => partOf(names[k])));
    this.size = population ?? leading?.size ?? (implied || undefined);

    const expected = whole ?? this.size ?? sum;
    if (!ordered[at].givesSizes || !this.run.differ(sum, expected) || Math.abs(sum - expected) <= slack * sum) return;
    const against = whole ? `${read[at].unit} must sum to` : 'the population is';
    if (!reconcile)
      throw invalid(`${label} sums to ${figure(sum)}, but ${against} ${figure(expected)}. ${RECONCILE_ADVICE}`);
    this.notes.push(rescaledNote(label, sum, expected));
  }

  /** A shared size holds in every group, though it may have been meant for all of them together. */
  private tellOfSharedSize(names: readonly string[]): void {
    const { shared, own } = this.targets;
    const takers = names.filter((name) => own.get(name)?.population === undefined);
    if (shared.population !== undefined && takers.length === 0) {
      this.notes.push(
        `Warning: the population, ${figure(shared.population)}, was not used, as every group has its own.`,
      );
    }
    const { margin } =
      leadingSize(
        [...shared.margins.values()].map((given) => this.read(given)),
        false,
      ) ?? {};
    const size = shared.population ?? margin?.sum;
    const count = takers.filter((name) => shared.population ?? !own.get(name)?.margins.has(margin?.name ?? '')).length;
    if (size === undefined || count < 2) return;
    const source = shared.population === undefined ? margin?.label : 'the population';
    const advice = 'To divide it among them, give their shares of it as a margin of the by column';
    this.notes.push(
      `Note: ${source} holds in each of ${counted(count, 'group')}, so each sums to ${figure(size)}. ${advice}.`,
    );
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
    return { ...slice, totals, sum: sumOf(totals), written: 'counts', unit: 'counts', slack, blank };
  }

  /** `baseSum` is that of all the records, in the sample or in a replicate. */
  of(group: string | undefined, baseSum: number): OwnTargets {
    const { shared } = this.targets;
    const own = (group !== undefined && this.targets.own.get(group)) || noTargets();
    const [part, size] = [this.parts?.get(group ?? ''), this.size ?? baseSum];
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
