// Checks on objects and single values, shared by problems, options and jobs.
import { ElpError, mismatch, type ErrorCode } from '../base/errors';

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, k) => k);
  for (let i = 0; i < a.length; i++) {
    const current = [i + 1];
    for (let k = 0; k < b.length; k++) {
      current.push(Math.min(previous[k] + (a[i] === b[k] ? 0 : 1), previous[k + 1] + 1, current[k] + 1));
    }
    previous = current;
  }
  return previous[b.length];
}

/**
 * The known name most like `name`, ignoring case, if the two are near enough for a typo. When one name is a prefix of
 * the other ("tol" for "tolerance", "column" for "col"), they count as very near.
 */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const typed = name.slice(0, 100).toLowerCase();
  let [nearest, least]: [string | undefined, number] = [undefined, Infinity];
  for (const candidate of known) {
    const spelled = candidate.slice(0, 100).toLowerCase();
    const distance = editDistance(typed, spelled);
    const [shorter, longer] = [typed, spelled].sort((a, b) => a.length - b.length);
    const score =
      shorter.length > 2 && longer.startsWith(shorter) ? Math.min(distance, 0.5 + distance / 100) : distance;
    const isSwap = distance === 2 && shorter.length > 2 && [...typed].sort().join() === [...spelled].sort().join();
    const isClose = score <= (longer.length < 3 ? 0 : Math.max(1, 0.4 * longer.length)) || isSwap;
    if (isClose && score < least) [nearest, least] = [candidate, score];
  }
  return nearest;
}

/** The end of a message about an unknown name: the name that was probably meant, or else `otherwise`. */
export function hint(name: string, known: readonly string[], otherwise: string = ''): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? otherwise : `; did you mean ${JSON.stringify(nearest)}?`;
}

/** Whether text is a code such as "01", whose spelling a number would lose. */
export const isCode = (text: string): boolean => /^\s*0\d+\s*$/.test(text);

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** `value` as an object whose keys are all in `known`. */
export function checkFields(
  place: string,
  value: unknown,
  known: readonly string[],
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): Record<string, unknown> {
  if (!isRecord(value) || typeof value.then === 'function') throw mismatch(place, 'an object', value, code);
  for (const key of Object.keys(value)) {
    if (!known.includes(key)) {
      throw new ElpError(
        code,
        `${place}: unknown field "${key}"${hint(key, known, `; the fields are ${known.join(', ')}`)}`,
      );
    }
  }
  return value;
}

export function checkChoice<T extends string>(
  place: string,
  value: unknown,
  choices: readonly T[],
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): T {
  if (choices.includes(value as T)) return value as T;
  const error = mismatch(place, `one of ${choices.map((choice) => `"${choice}"`).join(', ')}`, value, code);
  if (typeof value === 'string') error.message += hint(value, choices);
  throw error;
}

export interface NumberRule {
  expected: string;
  accepts: (value: number) => boolean;
}

export const FINITE: NumberRule = { expected: 'a finite number', accepts: Number.isFinite };
export const POSITIVE: NumberRule = { expected: 'a finite number above 0', accepts: (v) => v > 0 && v < Infinity };
export const NON_NEGATIVE: NumberRule = {
  expected: 'a finite number, 0 or more',
  accepts: (v) => v >= 0 && v < Infinity,
};

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): NumberRule {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  return { expected: `a whole number${range}`, accepts: (v) => Number.isInteger(v) && v >= least && v <= most };
}

export function checkNumber(
  place: string,
  value: unknown,
  rule: NumberRule,
  code: ErrorCode = 'ERR_ELP_INVALID_INPUT',
): number {
  if (typeof value !== 'number' || !rule.accepts(value)) throw mismatch(place, rule.expected, value, code);
  return value;
}
