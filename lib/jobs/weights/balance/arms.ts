// The arms of a comparison: the treated, and one or more others.
import { mismatch } from '../../../base/errors';
import type { JobRun } from '../../run';
import { counted, invalid, quoted, quotedList } from '../../wording';
import { recode } from '../../../native/levels';
import { gather, positionsByCode, readClasses } from '../../records/groups';
import { requireOneSpelling } from '../../records/spelling';
import type { Records } from '../../records/records';
import type { BalanceSpec } from '../types';

export type Estimand = NonNullable<BalanceSpec['estimand']>;

export interface Arm {
  /** Its value of the treatment. */
  name: string;
  /** "treated" or "controls" where there are two arms, and else as in "dose = high". */
  label: string;
  /** As in "none of the controls". */
  owner: string;
  isReweighted: boolean;
}

/** An arm within one group of records. */
export interface ArmRecords extends Arm {
  /** The records' positions in the data. */
  members: Int32Array;
  base: Float64Array;
}

export interface Treatment {
  /** The treated first. */
  arms: Arm[];
  /** Each record's arm. */
  codes: Int32Array;
  /** What was assumed. */
  notes: string[];
}

/** A column with more values than this is a measurement. */
const MOST_ARMS = 100;

/** With more numbers than this for arms, the treatment may well be a dose. */
const MOST_NUMBERED_ARMS = 10;

/** The treated, if the user names them or the values are a yes and a no. */
function markedLevel(levels: readonly string[], treated: unknown): string | undefined {
  if (treated !== undefined) {
    if (!levels.includes(String(treated))) throw mismatch('treated', `one of ${quotedList(levels)}`, treated);
    return String(treated);
  }
  const code = levels.findIndex((level) => /^(1(\.0*)?|true)$/i.test(level));
  return levels.length === 2 && code >= 0 && /^(0(\.0*)?|false)$/i.test(levels[1 - code]) ? levels[code] : undefined;
}

/** Under ATE the choice decides only names and signs. A word that another negates by a prefix is taken as the treated. */
function assumedLevel(levels: readonly string[]): string {
  const [first, second] = levels.toSorted();
  if (levels.length > 2) return first;
  return /^\p{L}/u.test(first) && second.toLowerCase().endsWith(first.toLowerCase()) ? first : second;
}

export async function readTreatment(
  records: Records,
  { treatment, treated }: Record<string, unknown>,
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
  if (marked === undefined && estimand !== 'ATE')
    throw invalid(`treatment: ${found}; set treated to the one that marks the treated`);
  const first = marked ?? assumedLevel(levels);
  const names = [first, ...levels.filter((level) => level !== first).sort()];
  recode(
    codes,
    Int32Array.from(levels, (level) => names.indexOf(level)),
    0,
    codes.length,
  );
  const arms = names.map((name, k): Arm => {
    const isReweighted = estimand === 'ATE' || (estimand === 'ATC') === (k === 0);
    if (names.length === 2) {
      return { name, isReweighted, label: k ? 'controls' : 'treated', owner: k ? 'the controls' : 'the treated group' };
    }
    return { name, isReweighted, label: `${String(treatment)} = ${name}`, owner: `arm ${quoted(name)}` };
  });
  const notes: string[] = [];
  if (marked === undefined && names.length === 2) {
    notes.push(
      `Took ${quoted(first)} as the treated, so differences are it minus ${quoted(names[1])}; set treated to choose.`,
    );
  }
  if (names.length > MOST_NUMBERED_ARMS && names.every((name) => /^[+-]?\.?\d/.test(name))) {
    const advice = 'A continuous treatment is not supported; cut it into a few ranges';
    notes.push(`Warning: the numbers in ${quoted(String(treatment))} were read as ${names.length} arms. ${advice}.`);
  }
  return { arms, codes, notes };
}

/** The arms among the records at `members`, or among all. */
export function armsAt({ arms, codes }: Treatment, base: Float64Array, members?: Int32Array): ArmRecords[] {
  const { starts, positions } = positionsByCode(gather(codes, members), arms.length);
  const inData = members ? gather(members, positions) : positions;
  return arms.map((arm, k) => {
    const own = inData.subarray(starts[k], starts[k + 1]);
    return { ...arm, members: own, base: gather(base, own) };
  });
}
