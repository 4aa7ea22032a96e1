import { mismatch } from '../base/errors';
import { checkChoice, checkFields, checkNumber, wholeNumber } from '../validate/fields';
import type { ReadOptions } from './types';

const OPTION = 'ERR_ELP_INVALID_OPTION';
export const HEADER_ROWS = wholeNumber(1, 20);
export const SUMMARY_RULES = ['keep', 'drop'] as const;

/** `others` are further fields that the caller checks. */
export function checkReadOptions(options: unknown, others: string[] = []): ReadOptions {
  const known = ['delimiter', 'decimal', 'encoding', 'skip', 'header', 'headerRows', 'sheet', ...others];
  const fields = checkFields('options', options ?? {}, known, OPTION);
  const { delimiter, decimal, skip, header, headerRows, sheet, summaryRows } = fields;
  if (delimiter !== undefined && (typeof delimiter !== 'string' || !/^[^"\r\n\w\uFEFF]$/.test(delimiter))) {
    throw mismatch('delimiter', 'one character, such as "," or "\\t"', delimiter, OPTION);
  }
  if (decimal !== undefined) checkChoice('decimal', decimal, ['.', ','], OPTION);
  if (skip !== undefined) checkNumber('skip', skip, wholeNumber(0), OPTION);
  if (header !== undefined && typeof header !== 'boolean') throw mismatch('header', 'true or false', header, OPTION);
  if (headerRows !== undefined) checkNumber('headerRows', headerRows, HEADER_ROWS, OPTION);
  if (summaryRows !== undefined) checkChoice('summaryRows', summaryRows, SUMMARY_RULES, OPTION);
  if (sheet !== undefined && typeof sheet !== 'string') checkNumber('sheet', sheet, wholeNumber(1), OPTION);
  return fields;
}

/** Reports a reader's note, such as a row left out, to a library user. The command prints its notes itself. */
export const warn = (sentence: string): void => process.emitWarning(sentence, 'ElpWarning');
