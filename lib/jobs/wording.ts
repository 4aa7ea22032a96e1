import { ElpError } from '../base/errors';
import { listOf } from '../core/messages';

/** Enough digits to tell two sums apart, and none of the noise of adding them. */
export const figure = (value: number, digits: number = 12): string => String(Number(value.toPrecision(digits)));

/** In quotes, with tabs, line breaks and other invisible characters spelled out. */
export function quoted(text: string): string {
  const escape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return JSON.stringify(text).replace(/(?! )[\p{C}\p{Z}]/gu, escape);
}

export const quotedList = (names: readonly string[]): string => listOf(names.slice(0, 100).map(quoted), names.length);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const invalid = (message: string): ElpError => new ElpError('ERR_ELP_INVALID_INPUT', message);
