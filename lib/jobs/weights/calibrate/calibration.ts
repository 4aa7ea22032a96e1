// Poses the calibration of a group of records: reads the columns that have targets, and makes the rows for them.
import type { JobRun } from '../../run';
import { joined, sumOf } from '../../sums';
import { invalid, quoted } from '../../wording';
import { isEmpty, type AllTargets, type Targets } from './spec';
import { clustersAt, sharesOfCluster, spreadOverClusters } from '../reweight/clusters';
import { checkMissing, MISSING, readNumbers } from '../records/columns';
import { gather, type Group } from '../records/groups';
import { MarginReader, readMarginColumns, type Levels } from '../records/levels';
import { settleScale, type Scale } from './population';
import { requireColumn, type Records } from '../records/records';
import type { Weighting } from '../reweight/reweight';
import type { Settings } from '../reweight/settings';
import {
  emptiness,
  marginSet,
  meanSet,
  sizeSet,
  totalSet,
  withScale,
  type MarginTargets,
  type TargetSet,
} from '../reweight/target-sets';
import type { GivenMargin } from './units';

export interface Calibration {
  weighting: Weighting;
  base: Float64Array;
  /** The sum of the weights, unless it is free. */
  size?: number;
  notes: string[];
}

type MarginKind = 'margins' | 'clusterMargins';
const OWNER = 'the records';

/** For each margin, every level that some group has a target for. Only a shared target demands records. */
function levelsAnywhere(kind: MarginKind, { shared, byGroup }: AllTargets): Map<string, Levels> {
  const merged = new Map([...shared[kind]].map(([name, levels]) => [name, new Map(levels)]));
  for (const [name, levels] of [...byGroup.values()].flatMap((targets) => [...targets[kind]])) {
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

  private constructor(
    private readonly targets: AllTargets,
    private readonly settings: Settings & { reconcile: boolean; hasBaseWeights: boolean },
    private readonly run: JobRun,
  ) {}

  static async read(
    records: Records,
    targets: AllTargets,
    settings: Calibrations['settings'],
    run: JobRun,
  ): Promise<Calibrations> {
    const self = new Calibrations(targets, settings, run);
    const { rule, clusters } = settings;
    for (const kind of ['margins', 'clusterMargins'] as const) {
      const wanted = levelsAnywhere(kind, targets);
      const isPerCluster = kind === 'clusterMargins';
      for (const [name, column] of await readMarginColumns(records, wanted, isPerCluster ? 'exempt' : rule, run)) {
        const place = `${isPerCluster ? 'cluster margin' : 'margin'} ${quoted(name)}`;
        if (isPerCluster && clusters) spreadOverClusters(place, column, clusters);
        checkMissing(name, column, rule);
        self.readers[kind].set(name, new MarginReader(place, column, wanted.get(name) ?? new Map()));
      }
    }
    for (const own of [targets.shared, ...targets.byGroup.values()]) {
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
    return self;
  }

  private async marginsOf(kind: MarginKind, targets: Targets, group: Group): Promise<GivenMargin[]> {
    const given: GivenMargin[] = [];
    for (const [name, reader] of this.readers[kind]) {
      const levels = targets[kind].get(name);
      if (!levels) continue;
      const isShared = group.members !== undefined && levels === this.targets.shared[kind].get(name);
      given.push({
        name,
        ...(await reader.select(levels, group, this.run)),
        slack: this.settings.slackOf(name),
        isShared,
      });
    }
    return given;
  }

  /** Shares of a number of clusters that is itself free: the share of each level is a mean. */
  private async shareSets(margin: MarginTargets, base: Float64Array, suffix: string): Promise<TargetSet[]> {
    const { name, unit, column, totals, room } = margin;
    const [whole, sum] = [unit === 'shares' ? 1 : 100, sumOf(totals)];
    const factor = this.settings.reconcile ? whole / sum : 1;
    const sets: TargetSet[] = [];
    for (const [k, level] of column.levels.entries()) {
      const values = Float64Array.from(column.codes, (code) => (code === MISSING ? NaN : code === k ? whole : 0));
      const share = { name: `${name} = ${level}${suffix}`, values, target: factor * totals[k], room: room?.[k] ?? 0 };
      sets.push({ ...(await meanSet(share, base, OWNER, this.run)), unit });
    }
    return sets;
  }

  private async clusterSets(
    scale: Scale,
    given: GivenMargin[],
    base: Float64Array,
    group: Group,
  ): Promise<TargetSet[]> {
    const suffix = ` (clusters)${group.suffix}`;
    const sets: TargetSet[] = [];
    for (const [k, margin] of scale.margins.entries()) {
      const isFraction = margin.unit === 'shares' || (margin.unit === 'percentages' && given[k].isShared);
      if (isFraction && scale.size === undefined) sets.push(...(await this.shareSets(margin, base, suffix)));
      else sets.push(marginSet(margin, { suffix, owner: 'the clusters' }, this.run));
    }
    if (scale.needsSizeRow) sets.push(sizeSet(`number of clusters${group.suffix}`, base.length, scale.size ?? 0));
    return sets;
  }

  async pose(group: Group): Promise<Calibration> {
    const { run, settings } = this;
    const { name = '', suffix, members } = group;
    const targets = this.targets.byGroup.get(name) ?? this.targets.shared;
    if (isEmpty(targets))
      throw invalid(`groups: there is no target for ${quoted(name)}, and none that all groups share`);
    const base = gather(settings.base, members);
    const clusters = settings.clusters && clustersAt(settings.clusters, members);
    const baseSum = sumOf(base);
    const evidence = { reconcile: settings.reconcile, hasBaseWeights: settings.hasBaseWeights };

    const perCluster = await this.marginsOf('clusterMargins', targets, group);
    const clusterScale = await settleScale(perCluster, evidence, true, run);
    const scale = await settleScale(
      await this.marginsOf('margins', targets, group),
      { ...evidence, population: targets.population, baseSum: baseSum || 1 },
      targets.totals.size > 0 || clusterScale.size !== undefined,
      run,
    );
    const sets = scale.margins.map((margin) => marginSet(margin, { suffix, owner: OWNER }, run));
    if (scale.needsSizeRow) sets.push(sizeSet(`population${suffix}`, base.length, scale.size ?? 0));
    const firstOfClusters = sets.length;
    if (clusters && perCluster.length > 0) {
      const shares = sharesOfCluster(clusters);
      sets.push(
        ...(await this.clusterSets(clusterScale, perCluster, base, group)).map((set) => withScale(set, shares)),
      );
    }
    for (const kind of ['total', 'mean'] as const) {
      for (const [column, target] of targets[`${kind}s`]) {
        const values = gather(this.numbers.get(column) ?? base, members);
        const room = settings.slackOf(column) * Math.abs(target);
        const numeric = { name: `${kind} of ${column}${suffix}`, values, target, room };
        sets.push(kind === 'total' ? totalSet(numeric, run) : await meanSet(numeric, base, OWNER, run));
      }
    }

    const weighting: Weighting = {
      samples: [{ count: base.length, sets }],
      clusters,
      slip: Math.max(scale.slip, clusterScale.slip),
      isPart: members !== undefined,
    };
    const [{ contradiction, margins, needsSizeRow }, first] = scale.contradiction
      ? [scale, 0]
      : [clusterScale, firstOfClusters];
    if (baseSum === 0) {
      weighting.contradiction = emptiness(sets, base.length > 0 ? 'its base weights are all 0.' : 'it has no records.');
    } else if (contradiction) {
      const rows = contradiction.rows.slice(0, margins.length + Number(needsSizeRow));
      const certificate = joined(sets.map(({ names }, k) => rows[k - first] ?? names.map(() => 0)));
      weighting.contradiction = { message: contradiction.message, certificate };
    }
    return { weighting, base, size: scale.size, notes: [...scale.notes, ...clusterScale.notes] };
  }
}
