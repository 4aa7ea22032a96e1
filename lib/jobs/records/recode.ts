// `missingValues` and `recode`: from a survey's raw codes to the levels that its targets have.
import { mismatch } from '../../base/errors';
import { checkEntries, checkList } from '../checks';
import type { JobRun } from '../run';
import { invalid, quoted } from '../wording';
import { isNumberText } from './columns';
import { CodedColumn, requireColumn, withReplaced, type Records } from './records';

export const RECODING_FIELDS = ['missingValues', 'recode'] as const;

/** One listed value or range. A number is a range of one, so that 9 matches "9" and "9.0". */
type Code = { written: string; level: string } & ({ text: string } | { low: number; high: number });

function checkCode(place: string, value: unknown, level: string): Code {
  if (typeof value === 'number' ? !Number.isFinite(value) : !['string', 'boolean', 'bigint'].includes(typeof value))
    throw mismatch(place, 'a value, or a range such as "18..39"', value);
  const written = String(value).trim();
  const ends = written.split('..');
  const isRange = ends.length === 2 && written !== '..' && ends.every((end) => end.trim() === '' || isNumberText(end));
  if (!isRange && !isNumberText(written)) return { written, level, text: written };
  const [low, high] = [ends[0].trim() || -Infinity, ends[ends.length - 1].trim() || Infinity].map(Number);
  if (low > high) throw invalid(`${place}: the range ${quoted(written)} ends below its start`);
  return { written, level, low, high };
}

const checkCodes = (place: string, value: unknown, level: string = ''): Code[] =>
  checkList(place, value, 'an array of values or ranges').map((code, k) => checkCode(`${place}[${k}]`, code, level));

/** Finds the level under which a value is listed. */
class CodeList {
  private readonly texts = new Map<string, Code>();
  /** Sorted in ascending order, and disjoint. */
  private readonly ranges: Extract<Code, { low: number }>[] = [];

  /** From the single-precision form of each fractional code to the code, as a Float32Array holds 99.9 as 99.900002. */
  private readonly fromSingle = new Map<number, number>();
  /** The texts with a digit that no value has matched so far. */
  private readonly unmatched = new Set<string>();
  private hasMetNumber = false;

  constructor(
    private readonly place: string,
    codes: readonly Code[],
  ) {
    const requireOneLevel = (first: Code | undefined, second: Code): void => {
      if (!first || first.level === second.level) return;
      const [one, other] = [first, second].map(({ written, level }) => `${quoted(written)} of ${quoted(level)}`);
      throw invalid(
        `${place}: ${one} overlaps ${other}; a value can have only one level, and a range includes its ends`,
      );
    };
    for (const code of codes.filter((code) => 'text' in code)) {
      requireOneLevel(this.texts.get(code.text), code);
      this.texts.set(code.text, code);
      if (/\d/.test(code.text)) this.unmatched.add(code.text);
    }
    for (const code of codes.filter((code) => 'low' in code).sort((a, b) => a.low - b.low || 0)) {
      for (const end of [code.low, code.high]) if (Math.fround(end) % 1) this.fromSingle.set(Math.fround(end), end);
      const last = this.ranges.at(-1);
      if (!last || last.high < code.low) this.ranges.push({ ...code });
      else {
        requireOneLevel(last, code);
        if (code.high > last.high) Object.assign(last, { high: code.high, written: code.written });
      }
    }
  }

  private ofNumber(given: number): string | undefined {
    const { ranges, fromSingle } = this;
    const value = fromSingle.size > 0 ? (fromSingle.get(given) ?? given) : given;
    this.hasMetNumber ||= !Number.isNaN(value);
    let [from, to] = [0, ranges.length];
    while (from < to) {
      const middle = (from + to) >> 1;
      if (value > ranges[middle].high) from = middle + 1;
      else to = middle;
    }
    return from < ranges.length && value >= ranges[from].low ? ranges[from].level : undefined;
  }

  levelOf(value: unknown): string | undefined {
    if (typeof value === 'number') return this.ofNumber(value);
    if (!['string', 'boolean', 'bigint'].includes(typeof value)) return undefined;
    const text = String(value).trim();
    if (isNumberText(text)) return this.ofNumber(Number(text));
    this.unmatched.delete(text);
    return this.texts.get(text)?.level;
  }

  /** Once a column has been looked up: a text such as "98-99" that matches none of its numbers is a mistyped range. */
  requireMatched(): void {
    const [text] = this.unmatched;
    if (text === undefined || !this.hasMetNumber) return;
    const forms = 'list numbers one by one, or write a range as "18..39", "..39" or "40.."';
    throw invalid(`${this.place}: ${quoted(text)} is no number, no range and no value of the column; ${forms}`);
  }
}

export class Recoder {
  constructor(
    private readonly noAnswers?: CodeList,
    private readonly newLevels?: CodeList,
  ) {}

  /** NaN if a raw value means no answer, its new level if it has one, or else the value itself. */
  recoded(value: unknown): unknown {
    const level = this.newLevels?.levelOf(value);
    return this.noAnswers?.levelOf(value) === undefined ? (level ?? value) : NaN;
  }

  requireMatched(): void {
    this.noAnswers?.requireMatched();
    this.newLevels?.requireMatched();
  }
}

/** Checks `missingValues` and `recode`, and gives a recoder for each column that they name. */
export function checkRecoders({
  missingValues = {},
  recode = {},
}: Partial<Record<(typeof RECODING_FIELDS)[number], unknown>>): Map<string, Recoder> {
  const [missing, levels] = [new Map<string, CodeList>(), new Map<string, CodeList>()];
  for (const [column, codes] of checkEntries('missingValues', missingValues, 'arrays of values')) {
    const place = `missingValues[${quoted(column)}]`;
    missing.set(column, new CodeList(place, checkCodes(place, codes)));
  }
  for (const [column, byLevel] of checkEntries('recode', recode, 'levels')) {
    const place = `recode[${quoted(column)}]`;
    const codes = checkEntries(place, byLevel, 'arrays of values').flatMap(([level, own]) =>
      checkCodes(`${place}[${quoted(level)}]`, own, level),
    );
    levels.set(column, new CodeList(place, codes));
  }
  return new Map(
    [...missing.keys(), ...levels.keys()].map((column) => [
      column,
      new Recoder(missing.get(column), levels.get(column)),
    ]),
  );
}

async function recodedColumn(
  records: Records,
  column: string,
  recoder: Recoder,
  run: JobRun,
): Promise<unknown[] | CodedColumn> {
  const coded = records.coded?.(column);
  if (coded)
    return new CodedColumn(
      coded.codes,
      coded.values.map((value) => recoder.recoded(value)),
    );
  const [recoded, ofText] = [[] as unknown[], new Map<string, unknown>()];
  await run.inSlices(records.count, (from, to) => {
    const { values, start } = records.slice(column, from, to);
    for (let at = start; at < start + to - from; at++) {
      const value = values[at];
      if (typeof value === 'string' && !ofText.has(value)) ofText.set(value, recoder.recoded(value));
      recoded.push(typeof value === 'string' ? ofText.get(value) : recoder.recoded(value));
    }
  });
  return recoded;
}

/** The records as `fields` recode them. The user's data is left as it is. */
export async function recodeRecords(records: Records, fields: Record<string, unknown>, run: JobRun): Promise<Records> {
  const columns = new Map<string, unknown[] | CodedColumn>();
  for (const [column, recoder] of checkRecoders(fields)) {
    requireColumn(records, Object.hasOwn(fields.recode ?? {}, column) ? 'recode' : 'missingValues', column);
    columns.set(column, await recodedColumn(records, column, recoder, run));
    recoder.requireMatched();
  }
  return columns.size > 0 ? withReplaced(records, columns) : records;
}
