// What all forms of `elp transport` share: the flags of the model, and the fields of the diagnostics file.
import { mismatch } from '../../base/errors';
import { withSource } from '../../io/bytes/source';
import { openText } from '../../io/bytes/text';
import { malformed } from '../../io/failures';
import { parseJson } from '../../io/models/json';
import { plainNumber } from '../../io/tables/numbers';
import type { PointsResult, TransportModel } from '../../jobs/transport/types';
import { FINITE, isRecord, POSITIVE } from '../../validate/fields';
import { usageError, type Arguments } from '../flags';

function marginPenalty(args: Arguments): number | [number, number] | undefined {
  const text = args.text('margin-penalty');
  if (text === undefined) return undefined;
  const penalties = text.split(',').map((entry) => plainNumber(entry.trim()));
  if (penalties.length <= 2 && penalties.every((penalty) => penalty > 0))
    return penalties.length === 1 ? penalties[0] : [penalties[0], penalties[1]];
  throw mismatch('--margin-penalty', 'a number above 0, or two such as 5,inf', text, 'ERR_ELP_INVALID_OPTION');
}

type Model = TransportModel & { debias?: false };

/** `transport` refuses the flags that do not go together. */
export function modelFrom(args: Arguments): Model {
  if (!args.has('epsilon') && !args.has('mean-cost'))
    throw usageError('--epsilon is missing, or --mean-cost in its place; see --help');
  return {
    epsilon: args.number('epsilon', POSITIVE),
    meanCost: args.number('mean-cost', FINITE),
    mass: args.number('mass', POSITIVE),
    marginPenalty: marginPenalty(args),
    reconcile: args.has('reconcile'),
  } as Model;
}

/** The potentials in an earlier run's diagnostics file. `transport` checks them. */
export async function startFrom(args: Arguments): Promise<Model['start']> {
  const path = args.text('start');
  if (path === undefined) return undefined;
  const saved = await withSource(path, async (source) => parseJson(await openText(source)));
  if (isRecord(saved) && isRecord(saved.potentials)) return saved.potentials as Model['start'];
  throw malformed(path, 'expected the --diagnostics of an earlier transport, with its potentials');
}

export function transportFields({
  cost,
  objective,
  divergence,
  epsilon,
  potentials,
}: Pick<PointsResult, 'cost' | 'objective' | 'divergence' | 'epsilon' | 'potentials'>): object {
  return {
    cost,
    objective,
    divergence,
    epsilon,
    potentials: { supply: [...potentials.supply], demand: [...potentials.demand] },
  };
}
