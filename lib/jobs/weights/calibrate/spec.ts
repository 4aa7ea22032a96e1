// Checks the targets of a calibration.
import type { Need } from '../../records/complete';
import { needsOfMargin } from '../../records/levels';
import { checkFields, checkNumber, FINITE, NON_NEGATIVE, POSITIVE } from '../../../validate/fields';
import { checkEntries, checkTargets } from '../../checks';
import type { Records } from '../../records/records';
import { invalid, quoted } from '../../wording';
import { checkMargins, type NamedMargin } from '../../targets/named-margins';
import { outcomeColumns } from '../outcome-requests';
import { WEIGHTING_FIELDS } from '../reweight/settings';

const TARGET_FIELDS = ['margins', 'totals', 'means', 'standardDeviations', 'population', 'clusterMargins'];
export const CALIBRATE_FIELDS = [...TARGET_FIELDS, ...WEIGHTING_FIELDS, 'groups', 'importance', 'reconcile'];

export const MARGIN_KINDS = ['margins', 'clusterMargins'] as const;
export type MarginKind = (typeof MARGIN_KINDS)[number];

export interface Targets extends Record<MarginKind, Map<string, NamedMargin>> {
  totals: Map<string, number>;
  means: Map<string, number>;
  standardDeviations: Map<string, number>;
  population?: number;
}

function checkOwnTargets(prefix: string, fields: Record<string, unknown>, records: Records): Targets {
  const { population } = fields;
  return {
    margins: checkMargins(`${prefix}margins`, fields.margins, records, NON_NEGATIVE),
    clusterMargins: checkMargins(`${prefix}clusterMargins`, fields.clusterMargins, records, NON_NEGATIVE),
    totals: checkTargets(`${prefix}totals`, fields.totals ?? {}, FINITE),
    means: checkTargets(`${prefix}means`, fields.means ?? {}, FINITE),
    standardDeviations: checkTargets(`${prefix}standardDeviations`, fields.standardDeviations ?? {}, NON_NEGATIVE),
    population: population === undefined ? undefined : checkNumber(`${prefix}population`, population, POSITIVE),
  };
}

export const noTargets = (): Targets => ({
  margins: new Map(),
  clusterMargins: new Map(),
  totals: new Map(),
  means: new Map(),
  standardDeviations: new Map(),
});

export const variablesOf = ({ margins, clusterMargins, totals, means, standardDeviations }: Targets): string[] =>
  [margins, clusterMargins, totals, means, standardDeviations].flatMap((byName) => [...byName.keys()]);

export const isEmpty = (targets: Targets): boolean =>
  variablesOf(targets).length === 0 && targets.population === undefined;

export interface AllTargets {
  shared: Targets;
  /** By group. These targets add to the shared ones, and replace those of the same name. */
  own: Map<string, Targets>;
}

export function checkCalibrationTargets(fields: Record<string, unknown>, records: Records): AllTargets {
  const shared = checkOwnTargets('', fields, records);
  const own = new Map<string, Targets>();
  for (const [name, value] of checkEntries('groups', fields.groups ?? {}, 'targets')) {
    const place = `groups[${quoted(name)}]`;
    own.set(name, checkOwnTargets(`${place}.`, checkFields(place, value, TARGET_FIELDS), records));
  }
  const all = [shared, ...own.values()];
  if (own.size > 0 && fields.by === undefined) throw invalid('groups: needs by, the column that tells them apart');
  if (fields.cluster === undefined && all.some(({ clusterMargins }) => clusterMargins.size > 0)) {
    throw invalid('clusterMargins: needs cluster, the column that tells the clusters apart');
  }
  for (const { means, standardDeviations } of all) {
    const alone = [...standardDeviations.keys()].find((name) => !means.has(name) && !shared.means.has(name));
    if (alone !== undefined) throw invalid(`standardDeviations: ${quoted(alone)} needs a target under means too`);
  }
  if (all.every(isEmpty) && outcomeColumns(fields.outcomes).length === 0)
    throw invalid('calibrate: expected margins, totals or means, or else outcomes to estimate, got no target');
  return { shared, own };
}

/** The values that the targets need of the records. */
export function needsOf({ shared, own }: AllTargets, records: Records): Need[] {
  return [[undefined, shared] as const, ...own].flatMap(([group, targets]) =>
    [
      ...MARGIN_KINDS.flatMap((kind) =>
        [...targets[kind]]
          .flatMap(([name, { levels }]) => needsOfMargin(records, name, levels))
          .map((need) => ({ ...need, isOfCluster: kind === 'clusterMargins' })),
      ),
      ...[...targets.totals.keys(), ...targets.means.keys()].map((column) => ({ column })),
    ].map((need) => ({ ...need, group })),
  );
}
