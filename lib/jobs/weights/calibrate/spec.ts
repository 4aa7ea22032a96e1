// Checks the targets of a calibration.
import { checkFields, checkNumber, FINITE, NON_NEGATIVE, POSITIVE } from '../../../validate/fields';
import { checkEntries, checkTargets } from '../../checks';
import { invalid, quoted } from '../../wording';
import type { Levels } from '../records/levels';
import { WEIGHTING_FIELDS } from '../reweight/settings';

const TARGET_FIELDS = ['margins', 'totals', 'means', 'population', 'clusterMargins'];
export const CALIBRATE_FIELDS = [...TARGET_FIELDS, ...WEIGHTING_FIELDS, 'groups', 'replicates', 'reconcile'];

export interface Targets {
  margins: Map<string, Levels>;
  clusterMargins: Map<string, Levels>;
  totals: Map<string, number>;
  means: Map<string, number>;
  population?: number;
}

function checkMargins(value: unknown, place: string): Map<string, Levels> {
  const entries = checkEntries(place, value ?? {}, 'margins');
  return new Map(
    entries.map(([name, levels]) => [name, checkTargets(`${place}[${quoted(name)}]`, levels, NON_NEGATIVE)]),
  );
}

function checkOwnTargets(prefix: string, fields: Record<string, unknown>): Targets {
  const { population } = fields;
  return {
    margins: checkMargins(fields.margins, `${prefix}margins`),
    clusterMargins: checkMargins(fields.clusterMargins, `${prefix}clusterMargins`),
    totals: checkTargets(`${prefix}totals`, fields.totals ?? {}, FINITE),
    means: checkTargets(`${prefix}means`, fields.means ?? {}, FINITE),
    population: population === undefined ? undefined : checkNumber(`${prefix}population`, population, POSITIVE),
  };
}

export const variablesOf = ({ margins, clusterMargins, totals, means }: Targets): string[] =>
  [margins, clusterMargins, totals, means].flatMap((byName) => [...byName.keys()]);

export const isEmpty = (targets: Targets): boolean =>
  variablesOf(targets).length === 0 && targets.population === undefined;

export interface AllTargets {
  shared: Targets;
  /** For each group that has targets of its own: those, with the shared ones that they do not replace. */
  byGroup: Map<string, Targets>;
}

export function checkCalibrationTargets(fields: Record<string, unknown>): AllTargets {
  const shared = checkOwnTargets('', fields);
  const byGroup = new Map<string, Targets>();
  for (const [name, value] of checkEntries('groups', fields.groups ?? {}, 'targets')) {
    const place = `groups[${quoted(name)}]`;
    const own = checkOwnTargets(`${place}.`, checkFields(place, value, TARGET_FIELDS));
    byGroup.set(name, {
      margins: new Map([...shared.margins, ...own.margins]),
      clusterMargins: new Map([...shared.clusterMargins, ...own.clusterMargins]),
      totals: new Map([...shared.totals, ...own.totals]),
      means: new Map([...shared.means, ...own.means]),
      population: own.population ?? shared.population,
    });
  }
  const all = [shared, ...byGroup.values()];
  if (byGroup.size > 0 && fields.by === undefined) throw invalid('groups: needs by, the column that tells them apart');
  if (fields.cluster === undefined && all.some(({ clusterMargins }) => clusterMargins.size > 0)) {
    throw invalid('clusterMargins: needs cluster, the column that tells the clusters apart');
  }
  if (all.every(isEmpty)) throw invalid('calibrate: expected margins, totals or means, got no target');
  return { shared, byGroup };
}
