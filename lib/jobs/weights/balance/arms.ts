// The arms of a comparison: the treated, and one or more others.
import { mismatch } from '../../../base/errors';
import type { JobRun } from '../../run';
import { counted, invalid, quoted, quotedList } from '../../wording';
import { recode } from '../../../native/levels';
import { gather, positionsByCode, readClasses } from '../../records/groups';
import { checkNames } from '../../checks';
import { isNumberText } from '../../records/columns';
import { MOST_NUMERIC_LEVELS } from '../../records/features';
import { requireOneSpelling } from '../../records/spelling';
import type { Records } from '../../records/records';
import { outcomeColumns } from '../outcome-requests';
import type { BalanceSpec } from '../types';

export type Estimand = NonNullable<BalanceSpec['estimand']>;

export interface Arm {
  /** The arm's value in the treatment column. */
  name: string;
  /** "treated" or "controls" where those are the two arms, and else as in "dose = high". */
  label: string;
  /** How messages refer to the arm's records, as in "none of the controls". */
  owner: string;
  isReweighted: boolean;
  /** Whether its label says which side of a comparison of two arms it is on. */
  hasRole: boolean;
}

/** Some of the records. */
export interface Subset {
  /** Their positions in the data. */
  members: Int32Array;
  base: Float64Array;
  /** The subset's entries of a column. They are cached, so the column must not change. */
  entriesOf<T extends Float64Array | Int32Array>(column: T): T;
}

/** An arm within one group of records. */
export type ArmRecords = Arm & Subset;

export function subsetAt(members: Int32Array, base: Float64Array): Subset {
  const gathered = new WeakMap<object, Float64Array | Int32Array>();
  const entriesOf = <T extends Float64Array | Int32Array>(column: T): T => {
    if (!gathered.has(column)) gathered.set(column, gather(column, members));
    return gathered.get(column) as T;
  };
  return { members, base, entriesOf };
}

export interface Treatment {
  /** The treated first. */
  arms: Arm[];
  /** Each record's arm. */
  codes: Int32Array;
  /** Whether the treated are known. If not, the arms are in the order of their names. */
  hasTreated: boolean;
}

/** A column with more values than this is a measurement. */
const MOST_ARMS = 100;

/** The treated, if the user names them or the values are a yes and a no. */
function markedLevel(levels: readonly string[], treated: unknown): string | undefined {
  if (treated !== undefined) {
    if (!levels.includes(String(treated))) throw mismatch('treated', `one of ${quotedList(levels)}`, treated);
    return String(treated);
  }
  const code = levels.findIndex((level) => /^(1(\.0*)?|true)$/i.test(level));
  return levels.length === 2 && code >= 0 && /^(0(\.0*)?|false)$/i.test(levels[1 - code]) ? levels[code] : undefined;
}

export async function readTreatment(
  records: Records,
  { treatment, treated, categorical, outcomes }: Record<string, unknown>,
  estimand: Estimand,
  run: JobRun,
): Promise<Treatment> {
  const { codes, levels } = await readClasses(records, 'treatment', treatment, run);
  const found = `column ${quoted(String(treatment))} has ${counted(levels.length, 'value')}, ${quotedList(levels)}`;
  if (levels.length < 2 || levels.length > (estimand === 'ATC' ? 2 : MOST_ARMS)) {
    const expected = estimand === 'ATC' ? 'two groups under ATC' : `two groups, or up to ${MOST_ARMS}`;
    throw invalid(`treatment: expected ${expected}, but ${found}`);
  }
  if (levels.length > 2) requireOneSpelling('treatment', levels);
  const marked = markedLevel(levels, treated);
  const isListed = checkNames('categorical', categorical ?? []).includes(String(treatment));
  if (!isListed && levels.length > MOST_NUMERIC_LEVELS && levels.every(isNumberText)) {
    const remedy = 'set continuous for a dose, or list the column under categorical';
    throw invalid(`treatment: ${found}, which would be read as ${levels.length} arms; ${remedy}`);
  }
  // Under ATE the weights are the same whichever arm is the treated, but the sign of an effect is not.
  if (marked === undefined && (estimand !== 'ATE' || outcomeColumns(outcomes).length > 0))
    throw invalid(`treatment: ${found}; set treated to the one that marks the treated`);
  const names = levels.toSorted().sort((a, b) => Number(b === marked) - Number(a === marked));
  recode(
    codes,
    Int32Array.from(levels, (level) => names.indexOf(level)),
    0,
    codes.length,
  );
  const arms = names.map((name, k): Arm => {
    const isReweighted = estimand === 'ATE' || (estimand === 'ATC') === (k === 0);
    if (names.length === 2 && marked !== undefined) {
      return {
        name,
        isReweighted,
        hasRole: true,
        label: k ? 'controls' : 'treated',
        owner: k ? 'the controls' : 'the treated group',
      };
    }
    return {
      name,
      isReweighted,
      hasRole: false,
      label: `${String(treatment)} = ${name}`,
      owner: `arm ${quoted(name)}`,
    };
  });
  return { arms, codes, hasTreated: marked !== undefined };
}

/** The arms among the records at `members`, or among all. */
export function armsAt({ arms, codes }: Treatment, base: Float64Array, members?: Int32Array): ArmRecords[] {
  const { starts, positions } = positionsByCode(gather(codes, members), arms.length);
  const inData = members ? gather(members, positions) : positions;
  return arms.map((arm, k) => {
    const own = inData.subarray(starts[k], starts[k + 1]);
    return { ...arm, ...subsetAt(own, gather(base, own)) };
  });
}
