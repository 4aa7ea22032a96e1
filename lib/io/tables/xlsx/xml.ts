// Streams a workbook's XML through saxes, and writes text into it.
import { SaxesParser } from 'saxes';
import { malformed, refusedBy } from '../../failures';

/** Real workbooks nest about a dozen deep. */
const MOST_DEPTH = 100;
/** The limit on text between two tags. A cell holds 32,767 characters, each of which may take seven when escaped. */
const LONGEST_RUN = 2 ** 24;

export type Attributes = Record<string, string | undefined>;

/** Names come without their prefix. `end` is the position in the whole text that follows the tag. */
export interface Visitor {
  open(name: string, attributes: Attributes, end: number): void;
  close?(name: string, end: number): void;
  text?(text: string): void;
}

const localName = (name: string): string => (name.includes(':') ? name.slice(name.indexOf(':') + 1) : name);

/** Parses each piece of XML, calling the visitor, and then yields the piece. */
export async function* visited(place: string, pieces: AsyncIterable<string>, visitor: Visitor): AsyncGenerator<string> {
  const parser = new SaxesParser();
  let [depth, lastTag] = [0, 0];
  const tooLarge = (problem: string): Error => malformed(place, problem, 'ERR_ELP_TOO_LARGE');
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MOST_DEPTH) throw tooLarge(`its XML is nested past the limit of ${MOST_DEPTH} levels`);
    visitor.open(localName(name), attributes, (lastTag = parser.position));
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    visitor.close?.(localName(name), (lastTag = parser.position));
  });
  if (visitor.text) for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => visitor.text?.(text));
  try {
    let length = 0;
    for await (const piece of pieces) {
      parser.write(piece);
      if ((length += piece.length) - lastTag > LONGEST_RUN)
        throw tooLarge(`a text in it passes the limit of ${LONGEST_RUN} characters`);
      yield piece;
    }
    parser.close();
  } catch (error) {
    refusedBy(place, 'a workbook')(error);
  }
}

export const isTrue = (attribute: string | undefined): boolean => attribute === '1' || attribute === 'true';

/** A workbook spells a character that XML forbids as _xHHHH_. */
export const unescaped = (text: string): string =>
  text.includes('_x')
    ? text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
    : text;

const NEEDS_ESCAPE = /[&<>"\r]|[^\P{Cc}\t\n\x7f-\x9f]|[\p{Cs}\uFFFE\uFFFF]|_(?=x[\dA-Fa-f]{4}_)/gu;

export const escaped = (text: string): string =>
  text.replace(NEEDS_ESCAPE, (character) => {
    const code = character.charCodeAt(0);
    return '&<>"\r'.includes(character) ? `&#${code};` : `_x${code.toString(16).toUpperCase().padStart(4, '0')}_`;
  });
