import { ElpError } from '../base/errors';
import { listOf } from '../core/messages';

/** Enough digits to tell two sums apart, and none of the noise of adding them. */
export const figure = (value: number, digits: number = 12): string => String(Number(value.toPrecision(digits)));

/** In quotes, with tabs, line breaks and other invisible characters spelled out. */
export function quoted(text: string): string {
  const escape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return JSON.stringify(text).replace(/(?! )[\p{C}\p{Z}]/gu, escape);
}

/** A list of the items' names in quotes. Only the first 100 names are made, since no more are shown. */
export const quotedNames = <T>(items: readonly T[], nameOf: (item: T) => string): string =>
  listOf(
    items.slice(0, 100).map((item) => quoted(nameOf(item))),
    items.length,
  );

export const quotedList = (names: readonly string[]): string => quotedNames(names, String);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const invalid = (message: string): ElpError => new ElpError('ERR_ELP_INVALID_INPUT', message);
