// JSON that keeps every bit of a number.
import { constants } from 'node:buffer';
import { formatBytes } from '../../base/machine';
import { isRecord } from '../../validate/fields';
import { atLine, malformed, requireHeap } from '../failures';
import { exactText } from '../tables/numbers';
import { countLines, wholeText, type Text } from '../bytes/text';

/** V8 ends the process on an array much longer than this. */
const MOST_VALUES = 1e8;
/** A limit on nesting. A problem file nests four deep, and a targets file seven. */
const MOST_DEPTH = 100;
const PER_CHUNK = 4096;

/** Replaces Python's Infinity, which JSON lacks, by 1e999, padded so that positions in errors stay right. */
const withInfinity = (text: string): string =>
  text.includes('Infinity')
    ? text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|Infinity/g, (_, string?: string) => string ?? '1e999   ')
    : text;

function parsed(name: string, text: string): unknown {
  try {
    return JSON.parse(withInfinity(text));
  } catch (error) {
    const { message } = error as Error;
    const [, problem = message, position] = /^(.*?)(?: in JSON)? at position (\d+)/s.exec(message) ?? [];
    const place = position
      ? atLine(name, 1 + countLines(text, 0, Math.min(Number(position), text.trimEnd().length)))
      : name;
    throw malformed(place, `not valid JSON: ${problem.replace(/\s+/g, ' ').replace(/ is not valid JSON$/, '')}`);
  }
}

function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

function requireShallow(name: string, text: string): void {
  let [depth, isInString] = [0, false];
  for (const [mark] of text.matchAll(/[[\]{}"]|\\[^]/g)) {
    if (mark === '"') isInString = !isInString;
    else if (!isInString) depth += mark === '[' || mark === '{' ? 1 : -1;
    if (depth > MOST_DEPTH)
      throw malformed(name, `is nested past the limit of ${MOST_DEPTH} levels`, 'ERR_ELP_TOO_LARGE');
  }
}

export async function parseJson(source: Text): Promise<unknown> {
  const text = await wholeText(source);
  const [values, containers] = [countOf(',', text), countOf('[', text) + countOf('{', text)];
  if (values > MOST_VALUES) {
    throw malformed(source.name, `passes the limit of ${MOST_VALUES} values; use .npz`, 'ERR_ELP_TOO_LARGE');
  }
  if (containers > MOST_DEPTH) requireShallow(source.name, text);
  requireHeap(24 * values + 64 * containers, source.name);
  return parsed(source.name, text);
}

/** JSON has no infinity, but 1e999 overflows to it in JavaScript, Python and R alike. */
function numberText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0.0' : exactText(value);
  return Number.isNaN(value) ? 'null' : value > 0 ? '1e999' : '-1e999';
}

/** `infinity` gives, for a key, the infinite value that `null` stands for in its array. */
function* valueChunks(
  value: unknown,
  indent: string,
  infinity: Record<string, number>,
  key?: string,
): Generator<string> {
  if (isRecord(value)) {
    const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
    yield '{';
    for (const [k, [name, entry]] of entries.entries()) {
      yield `${k > 0 ? ',' : ''}\n${indent}  ${JSON.stringify(name)}: `;
      yield* valueChunks(entry, `${indent}  `, infinity, name);
    }
    yield `\n${indent}}`;
  } else if (ArrayBuffer.isView(value)) {
    const [numbers, absent] = [value as Float64Array, infinity[key ?? '']];
    const spell = (entry: number): string => (entry === absent && !Number.isFinite(entry) ? 'null' : numberText(entry));
    yield '[';
    for (let at = 0; at < numbers.length; at += PER_CHUNK) {
      yield (at > 0 ? ',' : '') + Array.from(numbers.subarray(at, at + PER_CHUNK), spell).join(',');
    }
    yield ']';
  } else yield typeof value === 'number' ? numberText(value) : JSON.stringify(value);
}

/** The text of a value, in pieces. Typed arrays become arrays. */
export function* jsonChunks(value: unknown, infinity: Record<string, number> = {}): Generator<string> {
  yield* valueChunks(value, '', infinity);
  yield '\n';
}

/** Passes text on, but fails rather than finish a file that `parseJson` could not open. */
export function* readableJson(name: string, chunks: Iterable<string>): Generator<string> {
  let [length, values] = [0, 0];
  for (const chunk of chunks) {
    [length, values] = [length + chunk.length, values + countOf(',', chunk)];
    if (length > constants.MAX_STRING_LENGTH || values > MOST_VALUES) {
      const limits = `${formatBytes(constants.MAX_STRING_LENGTH)} or ${MOST_VALUES} values`;
      throw malformed(name, `JSON holds at most ${limits}; write .npz instead`, 'ERR_ELP_TOO_LARGE');
    }
    yield chunk;
  }
}
