// Reads one number for each row or each column of a grid: a supply, a demand or a margin.
import { existsSync } from 'node:fs';
import { malformed } from '../../io/failures';
import { countsFromZero } from '../../io/tables/matrix';
import { isMissing, isNumber, isText, plainNumber, styledNumber } from '../../io/tables/numbers';
import { withTable } from '../../io/tables/open';
import { readBare, type Table } from '../../io/tables/table';
import { countTerms, isSumOf, isTotalName, LEAST_TERMS, without } from '../../io/tables/totals';
import type { OpenOptions } from '../../io/tables/types';
import { checkNames } from '../../jobs/checks';
import { sumOf } from '../../jobs/sums';
import type { Unit } from '../../jobs/targets/types';
import { counted, invalid, quotedList } from '../../jobs/wording';
import type { Arguments } from '../flags';
import { amountsOf, headedIf, isIndexName, tellOfTotal, type AmountRule } from './cells';
import { areRowNumbers, positionsIn } from './names';
import { namesParts, withWrittenUnit } from './units';

export interface Amounts {
  /** For messages. */
  flag: string;
  /** NaN where one is not known. */
  values: Float64Array;
  names?: string[];
  /** Set if it is written. */
  unit?: Unit;
  /** What else a bare column may stand for, if its length is not the one needed. */
  otherwise?: (count: number) => Float64Array | undefined;
}

export type NamedAmounts = Amounts & { names: string[] };

/** Its first line may be pandas' header, 0, and an empty line may be an amount that is not known. */
function otherReadings(
  { lines, hasHeader, file }: Table,
  values: Float64Array,
  rule: AmountRule,
): Amounts['otherwise'] {
  const [top, bottom] = [hasHeader ? file.sample[0].line : 0, lines[lines.length - 1]];
  return (count) => {
    if (count === values.length - 1 && !hasHeader && file.sample[0].cells[0].trim() === '0') return values.slice(1);
    if (!rule.mayBeBlank || count <= bottom - lines[0] || count > bottom - top) return undefined;
    const spread = new Float64Array(count).fill(NaN);
    values.forEach((value, k) => (spread[count - 1 - bottom + lines[k]] = value));
    return spread;
  };
}

function columnOfAmounts(table: Table, columns: number[]): number {
  const numeric = columns.filter((k) => table.isNumeric(k));
  const last = columns[columns.length - 1];
  if (columns.length <= 2) return numeric.length === 1 && table.cells(last).every(isText) ? numeric[0] : last;
  // Beside counts, their percentages add nothing, and the first column may name the lines by number.
  const counts = numeric.filter((k) => !namesParts(table.names[k]));
  const chosen =
    [numeric, counts].find(({ length }) => length === 1) ??
    (counts.length < numeric.length && counts.filter((k) => k !== columns[0]));
  if (chosen && chosen.length === 1) return chosen[0];
  throw malformed(table.file.name, `expected one column of amounts, got ${counted(numeric.length, 'numeric column')}`);
}

function amountsFrom(flag: string, ...written: Parameters<typeof withWrittenUnit>): Amounts {
  const { totals, unit } = withWrittenUnit(...written);
  return { flag, values: totals, unit };
}

function fromTable(flag: string, table: Table, rule: AmountRule): Amounts {
  const { hasHeader, names: headings, file } = table;
  const all = [...headings.keys()];
  const isLabelled =
    all.length > 2 &&
    !table.isNumeric(0) &&
    all.slice(1).every((k) => table.isNumeric(k)) &&
    !headings.some(namesParts);
  if (table.rowCount === 1 && all.length > 1 && (table.isNumeric(0) || isLabelled)) {
    const across = all.slice(Number(isLabelled || (hasHeader && isIndexName(headings[0]))));
    const values = Float64Array.from(across, (column) => amountsOf(table, column, rule)[0]);
    return {
      ...amountsFrom(flag, values, isLabelled ? table.cell(0, 0) : '', (k) => [
        table.placeOf(0, across[k]),
        table.cell(0, across[k]),
      ]),
      names: hasHeader
        ? checkNames(
            file.name,
            across.map((k) => headings[k]),
          )
        : undefined,
    };
  }
  const columns = all.filter((k) => all.length < 3 || !isIndexName(headings[k]));
  const column = columnOfAmounts(table, columns);
  const label = columns.find((k) => k !== column);
  const read = amountsOf(table, column, rule);
  const amounts = amountsFrom(flag, read, headings[column], (k) => [table.placeOf(k, column), table.cell(k, column)]);
  const { values } = amounts;
  if (label === undefined) return { ...amounts, otherwise: otherReadings(table, values, rule) };
  const names = table.cells(label);
  // A sum at the foot often has no name.
  const blank = names.findIndex(
    (name, k) => name === '' && !(k === names.length - 1 && isSumOf(values[k], without(values, k), true)),
  );
  if (blank >= 0) throw malformed(table.placeOf(blank, label), 'expected a name, got an empty cell');
  return { ...amounts, names: checkNames(file.name, names) };
}

/** A header has an empty corner above names, or text above numbers, or is pandas' 0, 1, 2 above one row. */
function startsWithHeader({ file: { sample } }: Table): boolean {
  const [top, ...below] = sample.map(({ cells }) => cells);
  if (below.length === 0) return false;
  const isAboveNumbers = (k: number): boolean =>
    below.some((cells) => isNumber(cells[k])) && (k === top.length - 1 || !below.some((cells) => isText(cells[k])));
  if (top.length > 1 && (top[0].trim() === '' || (below.length === 1 && top.length > 2 && countsFromZero(top))))
    return true;
  return top.some((cell, k) => isText(cell) && (isAboveNumbers(k) || isNumber(below[0][k])));
}

/** The flag's value is a list such as "10,20,30", or a file with one row or column of amounts, named or not. */
export async function readAmounts(
  args: Arguments,
  name: string,
  options: OpenOptions,
  rule: AmountRule,
): Promise<Amounts> {
  const [flag, value] = [`--${name}`, args.required(name)];
  const entries = value.split(',').map((entry) => entry.trim());
  const valueOf = (entry: string): number => (entry.endsWith('%') ? styledNumber(entry, '.') : plainNumber(entry));
  const isAmount = (entry: string): boolean =>
    !Number.isNaN(valueOf(entry)) || (entries.length > 1 && isMissing(entry));
  if (entries.every(isAmount) && !existsSync(value)) {
    const values = Float64Array.from(entries, valueOf);
    if (rule.mayBeBlank || !values.some(Number.isNaN)) return amountsFrom(flag, values, '', (k) => [flag, entries[k]]);
    throw invalid(`${flag}: amount ${values.findIndex(Number.isNaN) + 1} is missing`);
  }
  return withTable(value, options, async (file) => {
    const bare = await readBare(file, options);
    const isTitled = !rule.mayBeBlank && bare.names.length === 2 && bare.rowCount > 1 && bare.cell(0, 1) === '';
    return fromTable(flag, headedIf(isTitled || startsWithHeader(bare), bare), rule);
  });
}

/** Whether the amount at `at` is the sum of the others, as far as they are known. */
export function totalsOthers({ values }: Amounts, at: number): boolean {
  const parts = without(values, at);
  return (
    isSumOf(values[at], parts, true) || (parts.some(Number.isNaN) && values[at] > sumOf(parts.map((part) => part || 0)))
  );
}

/** The position of a sum of the others that has no line of its own, by `isLine`. It is the last, or is named as one. */
export function spareTotal(
  amounts: Amounts,
  isLine: (k: number) => boolean,
  leastTerms: number = LEAST_TERMS,
): number | undefined {
  const { values, names } = amounts;
  return [values.length - 1, 0].find((at) => {
    if (values.length < 2 || isLine(at)) return false;
    if (isTotalName(names?.[at] ?? '')) return totalsOthers(amounts, at);
    const parts = without(values, at);
    return at > 0 && countTerms(parts) >= leastTerms && isSumOf(values[at], parts, false);
  });
}

export function withoutTotal(amounts: Amounts, at: number | undefined): Amounts {
  if (at === undefined) return amounts;
  const { flag, values, names, unit } = amounts;
  tellOfTotal(flag, 'amount', names?.[at]);
  return { flag, unit, values: without(values, at), names: names?.filter((_, k) => k !== at) };
}

/** For each label, the position of its amount or −1; undefined if they go by position. */
export function positionsOf(labels: string[] | undefined, { names }: Amounts): number[] | undefined {
  if (!labels || !names) return undefined;
  const positions = positionsIn(labels, names);
  const [areIndices, isShifted] = [
    [names, labels].map(areRowNumbers),
    positions.includes(-1) && names.length === labels.length,
  ];
  const byPosition = areIndices.every(Boolean)
    ? isShifted
    : areIndices.includes(true) && positions.every((at) => at < 0);
  return byPosition ? undefined : positions;
}

/** Names and amounts for the lines of a grid: matched by name when both have names, and otherwise by position. */
export function matched(given: Amounts, count: number, labels: string[] | undefined, line: string): NamedAmounts {
  const known = positionsOf(labels, given);
  // A title above two columns reads as a name with a blank amount.
  if (given.names && Number.isNaN(given.values[0]) && given.values.length > count && !known?.includes(0)) {
    return matched({ ...given, values: given.values.slice(1), names: given.names.slice(1) }, count, labels, line);
  }
  const isLine = (at: number): boolean => known?.includes(at) ?? given.values.length !== count + 1;
  const other = given.values.length === count ? undefined : given.otherwise?.(count);
  const amounts = other ? { ...given, values: other } : withoutTotal(given, spareTotal(given, isLine, 2));
  const { flag, values, names = [] } = amounts;
  const positions = positionsOf(labels, amounts);
  if (labels && positions) {
    const used = new Set(positions);
    const [lacking, unknown] = [labels.filter((_, k) => positions[k] < 0), names.filter((_, k) => !used.has(k))];
    const faults = [
      ...(lacking.length > 0 ? [`there is no amount for ${quotedList(lacking)}`] : []),
      ...(unknown.length > 0 ? [`there is no ${line} for ${quotedList(unknown)}`] : []),
    ];
    if (faults.length > 0) throw invalid(`${flag}: ${faults.join('; ')}`);
    return { ...amounts, names: labels, values: Float64Array.from(positions, (at) => values[at]) };
  }
  if (values.length !== count) {
    throw invalid(`${flag}: expected ${counted(count, 'amount')}, one per ${line}, got ${values.length}`);
  }
  return { ...amounts, names: labels ?? amounts.names ?? Array.from(values, (_, k) => String(k + 1)) };
}
