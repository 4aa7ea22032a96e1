// Tells Windows-1252 from Windows-1251, for text that is not UTF-8.
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { describe } from '../../base/errors';
import { atLine, malformed } from '../failures';
import { chunksOf, type Source } from './source';

const ENOUGH_WORDS = 1000;
/** A run of high bytes other than the no-break space, with the letters that touch it. */
const WORD = /[A-Za-z]?[\x80-\x9f\xa1-\xff]+[A-Za-z]?|\n/g;

// Without `stream`, some versions of Node decode Windows-1252 as ISO 8859-1.
const decodeAs = (encoding: string, bytes: Buffer): string => new TextDecoder(encoding).decode(bytes, { stream: true });

/** A Cyrillic word is all high bytes; a Western word has a few among its ASCII letters. */
function kindOf(word: string, bytes: Buffer): 'utf8' | 'western' | 'cyrillic' | 'foreign' | 'unclear' | 'sign' {
  if (isUtf8(bytes)) return 'utf8';
  const letters = word.replace(/[^\xc0-\xff]/g, '').length;
  if (letters === 0) return 'sign';
  if (/[A-Za-z]/.test(word) && letters <= 2) return 'western';
  if (letters === 1) return 'unclear';
  return /^\P{L}*\p{Lu}*[\p{Ll}’]*\P{L}*$/u.test(decodeAs('windows-1251', bytes)) ? 'cyrillic' : 'foreign';
}

export async function codePage(source: Source): Promise<string> {
  const votes = { utf8: 0, western: 0, cyrillic: 0, foreign: 0, unclear: 0, sign: 0 };
  let [line, words] = [1, 0];
  let example: { line: number; bytes: Buffer } | undefined;
  for await (const chunk of chunksOf(source)) {
    for (const [word] of chunk.toString('latin1').matchAll(WORD)) {
      if (word === '\n') line++;
      else if (words++ < ENOUGH_WORDS || !example) {
        const bytes = Buffer.from(word.slice(0, 60), 'latin1');
        const kind = kindOf(word.slice(0, 60), bytes);
        votes[kind]++;
        if (kind !== 'utf8') example ??= { line, bytes };
      }
    }
    if (example && words >= ENOUGH_WORDS) break;
  }
  const { utf8, western, cyrillic, foreign, unclear } = votes;
  const place = atLine(source.name, example?.line ?? line);
  if (!example || 4 * utf8 > western + cyrillic + foreign + unclear) {
    throw malformed(place, 'the file is UTF-8 elsewhere but not here; mend it, or choose with --encoding');
  }
  if (western > 4 * (cyrillic + foreign) || western + cyrillic + foreign + unclear === 0) return 'windows-1252';
  if (cyrillic > 4 * (western + foreign)) return 'windows-1251';
  const { bytes } = example;
  const readings = ['windows-1252', 'windows-1251'].map((page) => `${describe(decodeAs(page, bytes))} in ${page}`);
  throw malformed(place, `the text is not UTF-8, and reads ${readings.join(' or ')}; choose with --encoding`);
}
