// The one place where bytes become text.
import { constants, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { mismatch } from '../../base/errors';
import { formatBytes } from '../../base/machine';
import { refuseOtherFormats } from './other-formats';
import { atLine, atOffset, malformed, REPLACEMENT, requireHeap, undecoded } from '../failures';
import { bytesAt, CHUNK, chunksOf, firstBytes, type Source } from './source';

export interface Text {
  name: string;
  /** An upper bound on the number of characters. */
  size: number;
  encoding: string;
  hasBom: boolean;
  /** The text in pieces of about a megabyte, each of whole lines. Lines end in "\n" or "\r\n". */
  pieces(): AsyncGenerator<string>;
  /** As `pieces`, in UTF-8 bytes, with the last line ended too. A file that is read as UTF-8 is not re-encoded. */
  utf8(): AsyncGenerator<Buffer>;
  /** Whether `text`, read from this file, had bytes that are not UTF-8. Only code that uses such text refuses it. */
  isUndecoded(text: string): boolean;
}

const BOMS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };
const BINARY = 'expected text, got binary data; UTF-16 with no byte-order mark needs --encoding';
const [LF, CR, CTRL_Z] = [0x0a, 0x0d, 0x1a];

export const countLines = (text: string, from: number = 0, to: number = text.length): number => {
  let count = 0;
  for (let at = text.indexOf('\n', from); at >= 0 && at < to; at = text.indexOf('\n', at + 1)) count++;
  return count;
};

function checkEncoding(label: unknown): string {
  try {
    return new TextDecoder(String(label).replace(/^utf-?16-?/i, 'utf-16')).encoding;
  } catch {
    throw mismatch('encoding', 'a name such as utf-8, utf-16le or windows-1251', label, 'ERR_ELP_INVALID_OPTION');
  }
}

async function* decoded(source: Source, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let offset = 0;
  const decode = (chunk?: Buffer): string => {
    const place = atOffset(source.name, offset);
    offset += chunk?.length ?? 0;
    let text;
    try {
      text = decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw malformed(place, `what follows is not valid ${encoding}; it is damaged, or needs another --encoding`);
    }
    if (text.includes('\0')) throw malformed(place, BINARY);
    return text;
  };
  for await (const chunk of chunksOf(source)) yield decode(chunk);
  yield decode();
}

function requireStringOf(length: number, name: string, what: string): void {
  requireHeap(2 * length, name);
  if (length <= constants.MAX_STRING_LENGTH) return;
  const limit = formatBytes(constants.MAX_STRING_LENGTH);
  throw malformed(name, `${what} passes the limit of ${limit}; use .npy or .npz`, 'ERR_ELP_TOO_LARGE');
}

async function* wholeLines(name: string, chunks: AsyncIterable<string>): AsyncGenerator<string> {
  // Old Macs end lines with a lone CR. DOS ends a file with Ctrl-Z.
  const mend = (text: string): string => (text.includes('\n') ? text : text.replaceAll('\r', '\n'));
  let rest = '';
  for await (const chunk of chunks) {
    requireStringOf(rest.length + chunk.length, name, 'a line');
    const end = chunk.lastIndexOf('\n') + 1 || chunk.slice(0, -1).lastIndexOf('\r') + 1;
    if (end > 0) yield mend(rest + chunk.slice(0, end));
    rest = end > 0 ? chunk.slice(end) : rest + chunk;
  }
  if (rest.endsWith('\x1a')) rest = rest.slice(0, -1);
  if (rest !== '') yield mend(rest);
}

async function* encoded(pieces: AsyncIterable<string>): AsyncGenerator<Buffer> {
  for await (const piece of pieces) yield Buffer.from(piece.endsWith('\n') ? piece : `${piece}\n`);
}

/** The lines of a file that is UTF-8 already, without making strings of them. */
async function* ownLines(source: Source, start: number): AsyncGenerator<Buffer> {
  for (let [at, length] = [start, CHUNK]; at < source.size;) {
    const bytes = await bytesAt(source, at, Math.min(length, source.size - at));
    if (bytes.includes(0)) throw malformed(atOffset(source.name, at + bytes.indexOf(0)), BINARY);
    // Old Macs end lines with a lone CR.
    if (!bytes.includes(LF)) for (let k = bytes.indexOf(CR); k >= 0; k = bytes.indexOf(CR, k)) bytes[k] = LF;
    const end = bytes.lastIndexOf(LF) + 1;
    if (end > 0) yield bytes.subarray(0, end);
    else if (at + bytes.length < source.size) requireStringOf((length *= 2), source.name, 'a line');
    else return yield Buffer.concat([bytes.subarray(0, bytes.at(-1) === CTRL_Z ? -1 : undefined), Buffer.of(LF)]);
    at += end;
  }
}

/** A byte-order mark decides the encoding, then `given`; otherwise it is UTF-8. */
export async function openText(source: Source, given: string = 'utf-8'): Promise<Text> {
  const { name, size } = source;
  const head = await firstBytes(source, 4096);
  refuseOtherFormats(name, head);
  const chosen = checkEncoding(given);
  const marked = Object.entries(BOMS).find(([bom]) => head.toString('hex', 0, 3).startsWith(bom))?.[1];
  const encoding = marked ?? chosen;
  let hasFaults = false;
  async function* own(): AsyncGenerator<Buffer> {
    for await (const lines of ownLines(source, marked ? 3 : 0)) {
      hasFaults ||= !isUtf8(lines);
      yield lines;
    }
  }
  async function* ownPieces(): AsyncGenerator<string> {
    for await (const lines of own()) yield lines.toString();
  }
  const isOwn = encoding === 'utf-8';
  const pieces = isOwn ? ownPieces : (): AsyncGenerator<string> => wholeLines(name, decoded(source, encoding));
  const utf8 = isOwn ? own : (): AsyncGenerator<Buffer> => encoded(pieces());
  const isUndecoded = (text: string): boolean => hasFaults && text.includes(REPLACEMENT);
  return { name, size, encoding, hasBom: marked !== undefined, pieces, utf8, isUndecoded };
}

export async function wholeText(text: Text): Promise<string> {
  let whole = '';
  for await (const piece of text.pieces()) {
    requireStringOf(whole.length + piece.length, text.name, 'the text');
    whole += piece;
  }
  if (!text.isUndecoded(whole)) return whole;
  throw malformed(
    atLine(text.name, 1 + countLines(whole, 0, whole.indexOf(REPLACEMENT))),
    'this is not UTF-8; save it so',
  );
}

/** Visits each line, without its ending, and returns the count. Only a comment (after * or %) may fail to decode. */
export async function forEachLine(text: Text, visit: (line: string, number: number) => void): Promise<number> {
  let number = 0;
  for await (const piece of text.pieces()) {
    for (let start = 0; start < piece.length;) {
      const found = piece.indexOf('\n', start);
      const end = found < 0 ? piece.length : found;
      const line = piece.slice(start, end > start && piece[end - 1] === '\r' ? end - 1 : end);
      if (text.isUndecoded(line) && !/^\s*[*%]/.test(line)) throw undecoded(atLine(text.name, number + 1), line);
      visit(line, ++number);
      start = end + 1;
    }
  }
  return number;
}
