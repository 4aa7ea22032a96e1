// The one place where bytes become text.
import { constants, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { mismatch } from '../errors';
import { formatBytes } from '../machine';
import { codePage } from './code-page';
import { atOffset, malformed, requireHeap } from './failures';
import { chunksOf, firstBytes, type Source } from './source';

export interface Text {
  name: string;
  /** An upper bound on the number of characters. */
  size: number;
  encoding: string;
  hasBom: boolean;
  /** The text in pieces of about a megabyte, each of whole lines. Lines end in "\n" or "\r\n". */
  pieces(): AsyncGenerator<string>;
}

const BOMS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };
const OTHER_FORMATS: [RegExp, string][] = [
  [/^504b0304/, 'a zip archive or a workbook; save the sheet as CSV'],
  [/^d0cf11e0/, 'an Excel workbook; save the sheet as CSV'],
  [/^4d41544c4142203[57]2e/, 'a MATLAB .mat file; save it with writematrix'],
  [/^89484446/, 'an HDF5 file; save it as .npy or CSV'],
  [/^800[2-5]/, 'pickled Python data, which is never read; save it with numpy.save'],
  [/^(580a0000|524458)/, "R's binary data; save it with write.csv or Matrix::writeMM"],
  [/^(425a683.314159|fd377a58|28b52ffd)/, 'compressed, but not by gzip; unpack it'],
  [/^(fffe0000|0000feff)/, 'UTF-32 text; save it as UTF-8'],
];

export const countLines = (text: string, from: number = 0, to: number = text.length): number => {
  let count = 0;
  for (let at = text.indexOf('\n', from); at >= 0 && at < to; at = text.indexOf('\n', at + 1)) count++;
  return count;
};

/** In UTF-16, separators and digits put zero bytes at every second place. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const zeros = [0, 0];
  head.forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  if (zeros[1] > head.length / 16 + 8 * zeros[0]) return 'utf-16le';
  return zeros[0] > head.length / 16 + 8 * zeros[1] ? 'utf-16be' : undefined;
}

async function isAllUtf8(source: Source): Promise<boolean> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunksOf(source)) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    let end = bytes.length;
    // Hold back a last character that the next chunk may complete.
    while (end > bytes.length - 3 && (bytes[end - 1] & 0xc0) === 0x80) end--;
    if (bytes[end - 1] >= 0xc0) end--;
    if (!isUtf8(bytes.subarray(0, end))) return false;
    rest = bytes.subarray(end);
  }
  return isUtf8(rest);
}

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
    if (text.includes('\0')) throw malformed(place, 'expected text, got binary data');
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

/** A byte-order mark decides the encoding, then `given`, then the bytes themselves. */
export async function openText(source: Source, given?: string): Promise<Text> {
  const { name, size } = source;
  const head = await firstBytes(source, 4096);
  const hex = head.toString('hex', 0, 12);
  const other = OTHER_FORMATS.find(([magic]) => magic.test(hex));
  if (other) throw malformed(name, `this is ${other[1]}`, 'ERR_ELP_UNSUPPORTED');
  const chosen = given === undefined ? undefined : checkEncoding(given);
  const marked = Object.entries(BOMS).find(([bom]) => hex.startsWith(bom))?.[1];
  let encoding = marked ?? chosen ?? unmarkedUtf16(head);
  if (!encoding && head.includes(0)) throw malformed(atOffset(name, head.indexOf(0)), 'expected text, got binary data');
  encoding ??= (await isAllUtf8(source)) ? 'utf-8' : await codePage(source);
  return {
    name,
    size,
    encoding,
    hasBom: marked !== undefined,
    pieces: () => wholeLines(name, decoded(source, encoding)),
  };
}

export async function wholeText(text: Text): Promise<string> {
  let whole = '';
  for await (const piece of text.pieces()) {
    requireStringOf(whole.length + piece.length, text.name, 'the text');
    whole += piece;
  }
  return whole;
}

/** Visits each line, without its ending. Returns the number of lines. */
export async function forEachLine(text: Text, visit: (line: string, number: number) => void): Promise<number> {
  let number = 0;
  for await (const piece of text.pieces()) {
    for (let start = 0; start < piece.length;) {
      const found = piece.indexOf('\n', start);
      const end = found < 0 ? piece.length : found;
      visit(piece.slice(start, end > start && piece[end - 1] === '\r' ? end - 1 : end), ++number);
      start = end + 1;
    }
  }
  return number;
}
