// Checks the field `outcomes`.
import { mismatch } from '../../base/errors';
import { checkFields, isRecord } from '../../validate/fields';
import { checkList, checkNames, checkText } from '../checks';

export interface Request {
  kind: 'mean' | 'total' | 'ratio';
  columns: string[];
}

function checkRequest(place: string, value: unknown): Request {
  if (typeof value === 'string') return { kind: 'mean', columns: [value] };
  const expected = "a column's name, {total: name} or {ratio: [name, name]}";
  if (!isRecord(value) || Object.keys(value).length !== 1) throw mismatch(place, expected, value);
  const { total, ratio } = checkFields(place, value, ['total', 'ratio']);
  if (ratio === undefined) return { kind: 'total', columns: [checkText(`${place}.total`, total)] };
  return {
    kind: 'ratio',
    columns: checkNames(`${place}.ratio`, ratio, { length: 2, because: 'above and below the line' }),
  };
}

export const nameOf = ({ kind, columns }: Request): string =>
  kind === 'total' ? `total of ${columns[0]}` : columns.join(' / ');

export function checkRequests(outcomes: unknown): Request[] {
  const requests = checkList('outcomes', outcomes ?? [], 'an array of names').map((own, k) =>
    checkRequest(`outcomes[${k}]`, own),
  );
  checkNames('outcomes', requests.map(nameOf));
  return requests;
}

/** The columns that the field `outcomes` names. */
export const outcomeColumns = (outcomes: unknown): string[] => [
  ...new Set(checkRequests(outcomes).flatMap(({ columns }) => columns)),
];
