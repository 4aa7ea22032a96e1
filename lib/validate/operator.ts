// A matrix that is given by its products.
import { mismatch } from '../base/errors';
import type { Operator } from '../base/types';
import { checkFields, checkNumber, isRecord, wholeNumber } from './fields';
import { MAX_DIMENSION } from './matrix';

const REQUIRED = ['multiply', 'multiplyTransposed'] as const;
const OPTIONAL = ['multiplyMagnitude', 'precondition'] as const;

export const isOperator = (value: unknown): boolean => isRecord(value) && value.format === 'operator';

/** Checks an operator. Its functions stay bound to it, so a class instance will do, and may have other fields. */
export function checkOperator(value: unknown): Operator {
  const given = value as Record<string, unknown>;
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(given) ?? given) === null;
  if (isPlain) checkFields('A', given, ['format', 'rows', 'cols', ...REQUIRED, ...OPTIONAL]);
  const [rows, cols] = ['rows', 'cols'].map((side) =>
    checkNumber(`A.${side}`, given[side], wholeNumber(1, MAX_DIMENSION)),
  );
  const functions = [...REQUIRED, ...OPTIONAL.filter((name) => given[name] !== undefined)].map((name) => {
    const own = given[name];
    if (typeof own !== 'function') throw mismatch(`A.${name}`, 'a function', own);
    const call = (...vectors: Float64Array[]): void => {
      const returned: unknown = own.apply(given, vectors);
      const isOwnVector = ArrayBuffer.isView(returned) && !vectors.includes(returned as Float64Array);
      const isPending = typeof (returned as PromiseLike<unknown> | undefined)?.then === 'function';
      if (
        isPending ||
        ((isOwnVector || Array.isArray(returned)) &&
          vectors[1].every((entry) => entry === 0) &&
          (returned as number[]).some((entry) => entry !== 0))
      )
        throw mismatch(`A.${name}`, 'its product in out, before it returns', isPending ? 'a promise' : 'an array');
    };
    return [name, call];
  });
  return { format: 'operator', rows, cols, ...Object.fromEntries(functions) };
}
