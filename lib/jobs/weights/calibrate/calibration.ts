// Poses the calibration of a group of records: reads the columns that have targets, and makes the rows for them.
import type { JobRun } from '../../run';
import { dot, joined, sumOf } from '../../sums';
import { nestedDisagreement } from '../../targets/nesting';
import { wholeFor, type Base } from '../../targets/units';
import { quoted } from '../../wording';
import { cutIfNested, type Crossing } from './crossing';
import type { Division } from './group-sizes';
import { GroupTargets, type OwnTargets } from './group-targets';
import { MARGIN_KINDS, type AllTargets, type MarginKind } from './spec';
import { clustersAt, sharesOfCluster, spreadOverClusters } from '../reweight/clusters';
import { checkMissing, MISSING, readNumbers } from '../../records/columns';
import { gather, type Group } from '../../records/groups';
import { MarginReader, readMarginColumns, type Levels, type MarginColumn } from '../../records/levels';
import { settleScale, type ReadTarget, type Scale } from './population';
import { requireColumn, type Records } from '../../records/records';
import type { BaseWeights } from '../replicates/weigh';
import { withImportance } from '../reweight/importance';
import type { Weighting } from '../reweight/system';
import type { Settings } from '../reweight/settings';
import {
  deviationSet,
  emptiness,
  marginSet,
  meanSet,
  sizeSet,
  totalSet,
  withScale,
  type MarginTargets,
  type NumericTarget,
  type TargetSet,
} from '../reweight/target-sets';

export interface Calibration {
  weighting: Weighting;
  base: Float64Array;
  /** The sum of the weights, unless it is free. */
  size?: number;
  /** If some targets are soft: the population over the sum of the base weights. */
  growth?: number;
  /** Whether other base weights would give other targets, or other penalties for missing them. */
  followsBase: boolean;
  /** The targets that are in proportion to a sum of base weights: the group's own, or the whole sample's. */
  moving?: { sets: TargetSet[]; with: 'group' | 'sample' };
  notes: string[];
}

const OWNER = 'the records';

const isExact = ({ slack, column }: MarginTargets): boolean => slack === 0 && column.missing === 0;

/**
 * For each margin, every level that some group has a target for. Levels of a group's own margin get 0, so that they
 * need no records.
 */
function levelsAnywhere(kind: MarginKind, { shared, own }: AllTargets): Map<string, Levels> {
  const merged = new Map([...shared[kind]].map(([name, { levels }]) => [name, new Map(levels)]));
  for (const [name, { levels }] of [...own.values()].flatMap((targets) => [...targets[kind]])) {
    const known = merged.get(name) ?? new Map<string, number>();
    for (const level of levels.keys()) if (!known.has(level)) known.set(level, 0);
    merged.set(name, known);
  }
  return merged;
}

export class Calibrations {
  private readonly readers = {
    margins: new Map<string, MarginReader>(),
    clusterMargins: new Map<string, MarginReader>(),
  };
  private readonly numbers = new Map<string, Float64Array>();
  /** For each group and margin, the records' level codes, kept for the replicates. */
  private readonly columns = new Map<Group, Map<Levels, MarginColumn>>();
  private targets!: GroupTargets;

  private constructor(
    private readonly settings: Settings & { reconcile: boolean; hasBaseWeights: boolean; hasReplicates: boolean },
    private readonly run: JobRun,
  ) {}

  static async read(
    records: Records,
    targets: AllTargets,
    named: readonly Crossing[],
    settings: Calibrations['settings'],
    run: JobRun,
  ): Promise<Calibrations> {
    const self = new Calibrations(settings, run);
    const { rule, clusters } = settings;
    const crossings = [...named];
    for (const kind of MARGIN_KINDS) {
      const wanted = levelsAnywhere(kind, targets);
      const isPerCluster = kind === 'clusterMargins';
      for (const [name, column] of await readMarginColumns(records, wanted, isPerCluster ? 'exempt' : rule, run)) {
        const place = `${isPerCluster ? 'cluster margin' : 'margin'} ${quoted(name)}`;
        if (isPerCluster && clusters) spreadOverClusters(place, column, clusters);
        checkMissing(name, column, rule);
        // A soft target may have no records, and is then missed.
        const levels = wanted.get(name) ?? new Map<string, number>();
        const demanded =
          settings.importanceOf(name) < Infinity ? new Map([...levels.keys()].map((level) => [level, 0])) : levels;
        self.readers[kind].set(name, new MarginReader(place, column, demanded));
        crossings.push(...cutIfNested(targets, kind, name, column, settings.groups));
      }
    }
    for (const own of [targets.shared, ...targets.own.values()]) {
      for (const place of ['totals', 'means'] as const) {
        for (const name of own[place].keys()) {
          if (self.numbers.has(name)) continue;
          requireColumn(records, place, name);
          const column = await readNumbers(records, name, run);
          checkMissing(name, column, rule);
          self.numbers.set(name, column.values);
        }
      }
    }
    const membersOf = new Map(settings.groups.map(({ name, members }) => [name, members]));
    const bases = new Map<string | undefined, number>();
    const baseOf = (group?: string): Base => {
      if (!bases.has(group)) bases.set(group, sumOf(gather(settings.base, membersOf.get(group))));
      return { sum: bases.get(group) ?? 0, isGiven: settings.hasBaseWeights };
    };
    const clusterBaseOf = (group?: string): Base => {
      const members = membersOf.get(group);
      const sum = clusters ? dot(gather(settings.base, members), sharesOfCluster(clustersAt(clusters, members))) : 0;
      return { sum, isGiven: settings.hasBaseWeights };
    };
    const blankOf = (kind: MarginKind, name: string): number => self.blankShare(self.readers[kind].get(name)?.found);
    self.targets = new GroupTargets(targets, crossings, { ...settings, baseOf, clusterBaseOf, blankOf }, run);
    return self;
  }

  /** How the whole was divided among the groups. */
  get division(): Division {
    return this.targets.division;
  }

  /** The share of the records that are exempt from a margin. */
  private blankShare(column?: MarginColumn): number {
    return column?.missing && this.settings.rule === 'exempt' ? column.missing / column.codes.length : 0;
  }

  private async marginsOf(
    kind: MarginKind,
    targets: OwnTargets,
    group: Group,
  ): Promise<(ReadTarget & { column: MarginColumn })[]> {
    const columns = this.columns.get(group) ?? new Map<Levels, MarginColumn>();
    if (this.settings.hasReplicates) this.columns.set(group, columns);
    const margins = [];
    for (const [name, reader] of this.readers[kind]) {
      const margin = targets[kind].get(name);
      if (!margin) continue;
      const column = columns.get(margin.levels) ?? (await reader.select(margin.levels, group, this.run));
      columns.set(margin.levels, column);
      margins.push({ ...margin, column, blank: this.blankShare(column) });
    }
    return margins;
  }

  /** With the number of clusters free, each level's share of them is posed as the mean of an indicator. */
  private async shareSets(margin: MarginTargets, base: Float64Array, suffix: string): Promise<TargetSet[]> {
    const { name, unit, column, totals, slack } = margin;
    const whole = wholeFor(unit) ?? 1;
    const sets: TargetSet[] = [];
    for (const [k, level] of column.levels.entries()) {
      const values = Float64Array.from(column.codes, (code) => (code === MISSING ? NaN : code === k ? whole : 0));
      const share = { name: `${name} = ${level}${suffix}`, values, target: totals[k], slack, unit };
      sets.push(await meanSet(share, base, OWNER, this.run));
    }
    return sets;
  }

  private async clusterSets(
    scale: Scale,
    given: readonly ReadTarget[],
    base: Float64Array,
    group: Group,
    finish: (set: TargetSet, importance?: number) => Promise<TargetSet>,
  ): Promise<TargetSet[]> {
    const suffix = ` (clusters)${group.suffix}`;
    const sets: TargetSet[] = [];
    for (const [k, { whole, soft }] of given.entries()) {
      const margin = { ...scale.margins[k], ...soft };
      const own =
        whole && scale.size === undefined
          ? await this.shareSets(margin, base, suffix)
          : [marginSet(margin, { suffix, owner: 'the clusters' }, this.run)];
      for (const set of own) sets.push(await finish(set, soft?.importance));
    }
    if (scale.needsSizeRow)
      sets.push(await finish(sizeSet(`number of clusters${group.suffix}`, base.length, scale.size ?? 0)));
    return sets;
  }

  private async numericSets(
    { totals, means, standardDeviations }: OwnTargets,
    { members, suffix }: Group,
    base: Float64Array,
    sizing: TargetSet | undefined,
    finish: (set: TargetSet, importance: number) => Promise<TargetSet>,
  ): Promise<TargetSet[]> {
    const { run, settings } = this;
    const sets: TargetSet[] = [];
    const add = async (
      kind: string,
      targets: Map<string, number>,
      make: (target: NumericTarget, column: string) => Promise<TargetSet>,
    ): Promise<void> => {
      for (const [column, target] of targets) {
        const values = gather(this.numbers.get(column) ?? base, members);
        const numeric = { name: `${kind} of ${column}${suffix}`, values, target, slack: settings.slackOf(column) };
        sets.push(await finish(await make(numeric, column), settings.importanceOf(column)));
      }
    };
    // A soft total's penalty is defined on its row as the user gave it, so that row is not centred.
    await add('total', totals, (own, column) =>
      totalSet(own, base, settings.importanceOf(column) < Infinity ? undefined : sizing, run),
    );
    await add('mean', means, (own) => meanSet(own, base, OWNER, run));
    await add('standard deviation', standardDeviations, (own, column) =>
      deviationSet(own, means.get(column) ?? NaN, base, OWNER, run),
    );
    return sets;
  }

  async pose(group: Group, all: BaseWeights): Promise<Calibration> {
    const { run, settings } = this;
    const { suffix, members } = group;
    const targets = this.targets.of(group.name, all.sum);
    const base = gather(all.weights, members);
    const clusters = settings.clusters && clustersAt(settings.clusters, members);
    const baseSum = members ? sumOf(base) : all.sum;
    const { reconcile } = settings;

    const perCluster = await this.marginsOf('clusterMargins', targets, group);
    const clusterScale = await settleScale(perCluster, { reconcile }, true, run);
    const perRecord = await this.marginsOf('margins', targets, group);
    const scale = await settleScale(
      perRecord,
      {
        reconcile,
        group: group.name,
        population: targets.population,
        base: { sum: baseSum || 1, isGiven: settings.hasBaseWeights && all.weights === settings.base },
      },
      targets.totals.size > 0 || clusterScale.size !== undefined,
      run,
    );
    // Soft margins of clusters only suggest their number, unless nothing else gives the weights a size.
    if (scale.size !== undefined && perCluster.every(({ soft }) => soft)) clusterScale.needsSizeRow = false;
    const growth = (scale.size ?? baseSum) / baseSum;
    const weighed = (set: TargetSet, importance: number = Infinity): Promise<TargetSet> =>
      withImportance(set, importance, base, growth, run);
    const sets: TargetSet[] = [];
    for (const [k, { soft }] of perRecord.entries())
      sets.push(
        await weighed(marginSet({ ...scale.margins[k], ...soft }, { suffix, owner: OWNER }, run), soft?.importance),
      );
    if (scale.needsSizeRow) sets.push(sizeSet(`population${suffix}`, base.length, scale.size ?? 0));
    const firstOfClusters = sets.length;
    const sizing = sets.find((_, k) => k >= perRecord.length || isExact(scale.margins[k]));
    const sized = sets.filter(
      (_, k) => k >= perRecord.length || scale.margins[k].coversAll || perRecord[k].isFromShares,
    );
    if (clusters && perCluster.length > 0) {
      const shares = sharesOfCluster(clusters);
      const finish = (set: TargetSet, importance?: number): Promise<TargetSet> =>
        weighed(withScale(set, shares), importance);
      sets.push(...(await this.clusterSets(clusterScale, perCluster, base, group, finish)));
    }
    sets.push(...(await this.numericSets(targets, group, base, sizing, weighed)));

    const exact = scale.margins.filter(isExact);
    const weighting: Weighting = {
      samples: [{ count: base.length, sets }],
      clusters,
      slip: Math.max(scale.slip, clusterScale.slip),
      isPart: members !== undefined,
      obstacles: () => nestedDisagreement(exact, 'give those margins some slack', run),
    };
    const [{ contradiction, margins, needsSizeRow }, first] = scale.contradiction
      ? [scale, 0]
      : [clusterScale, firstOfClusters];
    if (baseSum === 0) {
      weighting.contradiction = emptiness(sets, base.length > 0 ? 'its base weights are all 0.' : 'it has no records.');
    } else if (contradiction) {
      const rows = contradiction.rows.slice(0, margins.length + Number(needsSizeRow));
      const certificate = joined(sets.map(({ names }, k) => rows[k - first] ?? names.map(() => 0)));
      weighting.contradiction = { message: contradiction.message, certificate, isOfSums: true };
    }
    const source = scale.followsBase ? 'group' : this.targets.followsBase ? 'sample' : undefined;
    const moving: Calibration['moving'] = source && { sets: sized, with: source };
    const isSoft = sets.some(({ rows }) => rows[0].baseSquares);
    // The rows of numeric targets leave out the values of records that have no base weight.
    const omitsValues = targets.totals.size + targets.means.size > 0 && base.includes(0);
    const followsBase = source !== undefined || baseSum === 0 || isSoft || omitsValues;
    const notes = [...scale.notes, ...clusterScale.notes];
    return { weighting, base, size: scale.size, growth: isSoft ? growth : undefined, followsBase, moving, notes };
  }
}
