// Finds the further header rows that survey tools put below the names: the questions' wording, their answers, codes.
import { isMissing, isNumber } from '../numbers';
import { BLANK, FITS, WORD, type Pattern } from './patterns';

/** Qualtrics has two. */
const MOST_SUBHEADERS = 4;

/** It has no number and no key, and several cells out of place, one of which no record could have. */
function isSubheader(patterns: readonly Pattern[], row: number): boolean {
  const isFilled = ({ column }: Pattern): boolean => !isMissing(column.cell(row));
  const broken = patterns.filter(({ breaks }) => breaks[row] !== FITS);
  const looksLikeData = (pattern: Pattern): boolean =>
    isNumber(pattern.column.cell(row)) ||
    (pattern.numbers !== undefined && pattern.kind === 'key' && !broken.includes(pattern));
  const isImpossible = ({ kind, breaks, isKnown }: Pattern): boolean =>
    kind === 'key' || (breaks[row] !== BLANK && (kind === 'measure' || isKnown !== undefined));
  const fitting = patterns.filter(
    (pattern) => pattern.kind === 'key' && !broken.includes(pattern) && isFilled(pattern),
  );
  return (
    // Below one such row, another takes less proof.
    broken.length > Number(row === 0) + fitting.length &&
    broken.some(({ breaks }) => breaks[row] === WORD) &&
    broken.some(isImpossible) &&
    !patterns.some(looksLikeData)
  );
}

/** The number of rows at the top that seem to belong to the header. */
export function countSubheaders(patterns: readonly Pattern[], rowCount: number): number {
  let count = 0;
  while (count < Math.min(MOST_SUBHEADERS, rowCount - 1) && isSubheader(patterns, count)) count++;
  return count;
}
